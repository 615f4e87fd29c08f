"""How time and memory grow with rows and levels.

Each case runs in a fresh process, through ``df.hdep.matrix()`` on one thread. Needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401

from ..runner import Verdicts
from .racing import extra_memory, ours

MB = 1e6
MILLION = 1_000_000


class Cost(NamedTuple):
    seconds: float
    frame_bytes: int
    extra_bytes: int  # allocated during the call, at its peak
    process_bytes: int  # resident at the peak, with Python, the libraries and the frame


def make_frame(rows: int, levels: tuple[int, ...], floats: int) -> pd.DataFrame:
    """Categories, and floats whose means depend on the first."""
    rng = np.random.default_rng(0)
    codes = [rng.integers(count, size=rows, dtype=np.int32) for count in levels]
    columns = {
        f"label{i}": pd.Categorical.from_codes(codes[i], [f"L{j}" for j in range(count)])
        for i, count in enumerate(levels)
    }
    for i in range(floats):
        columns[f"value{i}"] = rng.normal(codes[0] / levels[0])
    return pd.DataFrame(columns, copy=False)


def measure(rows: int, levels: tuple[int, ...], floats: int, repeats: int) -> Cost:
    make_frame(1000, (2, 3), 1).hdep.matrix()  # load what is imported on first use
    frame = make_frame(rows, levels, floats)
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        table = frame.hdep.matrix(n_jobs=1, progress=False)
        times.append(time.perf_counter() - start)
    if table["estimate"].count() != len(levels) * floats:
        raise RuntimeError(f"Some pairs were not computed:\n{table}")
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    resident *= 1 if sys.platform == "darwin" else 1024

    extra = extra_memory(ours(frame))  # in a run of its own, since tracing takes time
    return Cost(min(times), int(frame.memory_usage().sum()), extra, resident)


def run(rows: int, levels: tuple[int, ...], floats: int, repeats: int = 3) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        cost = process.submit(measure, rows, levels, floats, repeats).result()
    sizes = "".join(f"{size / MB:12,.0f}" for size in cost[1:])
    shape = ", ".join(map(str, levels))
    print(f"{rows:12,}{shape:>10}{floats:8}{cost.seconds:9.2f}{sizes}", flush=True)
    return cost


def scale(verdicts: Verdicts) -> None:
    print("        rows    levels  floats  seconds    frame MB    extra MB  process MB")
    many_levels = run(2 * MILLION, (20_000,), 1)
    small = run(MILLION, (2, 5, 12), 5)
    large = run(10 * MILLION, (2, 5, 12), 5)
    for name, value, limit in (
        ("process GB with many levels", many_levels.process_bytes / 1e9, 2),
        ("time for 10× the rows", large.seconds / small.seconds, 13),
        ("extra memory for 10× the rows", large.extra_bytes / small.extra_bytes, 13),
        ("extra memory / frame, largest case", large.extra_bytes / large.frame_bytes, 1),
    ):
        verdicts.at_most(f"scale: {name}", value, limit)
