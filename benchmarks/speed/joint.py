"""Several columns together beside hyppo, and every column against every other beside phik."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401

from ..runner import Verdicts, print_table
from .racing import extra_memory, least_seconds

_TIMED = 5  # of hyppo's 1,000 permutations, each of which costs the same


def _frame(rows: int, columns: int) -> pd.DataFrame:
    """Two levels that differ in a shift of the first column and in a correlation."""
    rng = np.random.default_rng(0)
    values, level = rng.normal(size=(rows, columns)), rng.integers(2, size=rows)
    values[:, 0] += 0.3 * level
    values[:, 1] += level * values[:, 2]
    return pd.DataFrame(values).add_prefix("y").assign(level=level)


def _joint(frame: pd.DataFrame) -> Callable[[], object]:
    columns = frame.columns[:-1]
    return partial(frame.hdep.measure, columns, "level", joint=True, n_jobs=1, progress=False)


def joint(verdicts: Verdicts) -> None:
    from hyppo.ksample import Energy

    small, long, longest = _frame(5000, 10), _frame(100_000, 20), _frame(1_000_000, 20)
    parts = [part.drop(columns="level").to_numpy() for _, part in small.groupby("level")]
    Energy().test(*(part[:50] for part in parts), reps=2, auto=False)  # which compiles it
    ours = least_seconds(_joint(small), turns=3)
    once, several = (
        least_seconds(partial(Energy().test, *parts, reps=reps, auto=False))
        for reps in (1, 1 + _TIMED)
    )
    energy = once + 999 * (several - once) / _TIMED
    times = {
        "5,000 × 10": ours,
        "hyppo's energy test, 1,000 permutations (extrapolated)": energy,
        "hyppo's energy test, by its χ²": least_seconds(partial(Energy().test, *parts)),
        "100,000 × 20": (shorter := least_seconds(_joint(long), turns=2)),
        "1,000,000 × 20": (longer := least_seconds(_joint(longest))),
    }
    rows = [(name, f"{seconds:.3g}") for name, seconds in times.items()]
    print_table("Joint: processor time", ["", "seconds"], rows)
    memory = extra_memory(_joint(longest)) / longest.memory_usage().sum()
    verdicts.at_most("joint: time over that of hyppo's energy test", ours / energy, 0.5)
    verdicts.at_most("joint: time for ten times the rows", longer / shorter, 15)
    verdicts.at_most("joint: extra memory over the frame's", memory, 3)


def bins(verdicts: Verdicts) -> None:
    from phik import phik_matrix

    frame = _frame(100_000, 20).drop(columns="level")
    ours = least_seconds(
        partial(frame.hdep.matrix, bins=5, nominal=True, n_jobs=1, progress=False), 2
    )
    theirs = least_seconds(partial(phik_matrix, frame, interval_cols=list(frame), njobs=1))
    rows = [("matrix(bins=5, nominal=True)", f"{ours:.3g}"), ("phik_matrix", f"{theirs:.3g}")]
    print_table("Every column against every other, at 100,000 × 20", ["", "seconds"], rows)
    verdicts.at_least("bins: phik's time over ours", theirs / ours, 3)
