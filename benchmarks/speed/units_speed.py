"""What the options cost beside the plain call, and how that grows. Contenders take turns."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..calibration.designs import autoregression, regimes
from ..calibration.simulate import generator
from ..calibration.units_real import MONTHS, cube
from ..runner import Verdicts, print_table
from .racing import extra_memory

ROWS = 100_000
# The options, and the most that they may cost as a multiple of the plain call.
OPTIONS = {
    "plain": ({}, 1),
    "weights": ({"weights": "weight"}, 3),
    "clusters of 10": ({"cluster": "ten"}, 10),
    "pairs": ({"cluster": "two"}, 10),
    "serial": ({"serial": "day"}, 10),
}
Calls = dict[str, Callable[[], object]]


def _calls(rows: int, j: int) -> Calls:
    rng = generator("units speed", rows, j)
    frame = pd.DataFrame(rng.normal(size=(rows, 5)), columns=list("abcde"))
    drive, order = frame.a + frame.b + 3 * rng.normal(size=rows), rng.permutation(rows)
    frame = frame.assign(
        label=(drive.rank().astype(int) - 1) * j // rows,
        value=frame.a + autoregression(rng, (1, rows), [0.7])[0],
        weight=rng.lognormal(size=rows),
        ten=order // 10,
        two=order // 2,
        day=np.arange(rows),
    )
    measure = partial(frame.hdep.measure, "value", by="label")
    return {name: partial(measure, **options) for name, (options, _) in OPTIONS.items()}


def _seconds(calls: Calls, turns: int) -> np.ndarray:
    """The fastest turn of each call, in processor time."""
    found = np.empty((turns, len(calls)))
    for turn in found:
        for i, call in enumerate(calls.values()):
            start = time.process_time()
            call()
            turn[i] = time.process_time() - start
    return found.min(0)


def speed(verdicts: Verdicts) -> None:
    with threadpool_limits(1):
        for j in (2, 5):
            _long(verdicts, j)
        _map(verdicts)


def _long(verdicts: Verdicts, j: int) -> None:
    short, long = _calls(ROWS, j), _calls(10 * ROWS, j)
    seconds, later = _seconds(short, 9), _seconds(long, 3)
    peaks, greater = (
        np.array([extra_memory(call) / 1e6 for call in each.values()]) for each in (short, long)
    )
    columns = [1e3 * seconds, seconds / seconds[0], later / seconds, peaks, greater / peaks]
    rows = [
        (name, *(f"{x:.1f}" for x in row)) for name, *row in zip(OPTIONS, *columns, strict=True)
    ]
    header = ["", "ms", "over plain", "time for 10× the rows", "MB", "memory for 10× the rows"]
    print_table(f"{ROWS:,} rows in {j} levels", header, rows)
    for (name, (options, limit)), ratio in zip(OPTIONS.items(), columns[1], strict=True):
        if options:
            verdicts.at_most(f"{j} levels, {name}: time over plain", ratio, limit)
    verdicts.at_most(f"{j} levels: time for 10× the rows", columns[2][1:].max(), 13)
    verdicts.at_most(f"{j} levels: memory for 10× the rows", columns[4][1:].max(), 13)


def _map(verdicts: Verdicts) -> None:
    rng = generator("units map")
    array = cube(autoregression(rng, (10_000, MONTHS), [0.7]), regimes(rng, 3, MONTHS, 0.9))
    measure = partial(array.hdep.measure, by="label", dim="time")
    plain, serial = _seconds({"plain": measure, "serial": partial(measure, serial=True)}, 2)
    rows = [(f"{plain:.1f}", f"{serial:.1f}", f"{serial / plain:.1f}")]
    print_table(f"A 100 × 100 map of {MONTHS} months", ["plain, s", "serial, s", "ratio"], rows)
    verdicts.at_most("map: time over plain", serial / plain, 6)
