"""Contenders take turns, and the fastest turn of each counts."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401

from ..runner import print_table

OURS, MI, KRUSKAL, THREADS = "pdhellinger", "mutual information", "Kruskal–Wallis", "two threads"
Contenders = dict[str, tuple[Callable[[], object], int]]  # a call, and the pairs that it covers


def race(title: str, contenders: Contenders, turns: int) -> dict[str, float]:
    """Print and return each contender's time for a pair, as a multiple of ours."""
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(turns):
        for name, (call, pairs) in contenders.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], (time.perf_counter() - start) / pairs)
    ratios = {name: seconds / best[OURS] for name, seconds in best.items()}
    rows = [(name, f"{1e3 * best[name]:.3g}", f"{ratios[name]:.3g}") for name in best]
    print_table(title, ["", "ms a pair", "multiple of ours"], rows)
    return ratios


def least_seconds(call: Callable[[], object], turns: int = 1) -> float:
    """The least processor time, which other programs disturb less than the clock's."""
    times = []
    for _ in range(turns):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def ours(frame: pd.DataFrame, *names: str, n_jobs: int | None = 1) -> Callable[[], object]:
    return partial(frame.hdep.matrix, *names, n_jobs=n_jobs, progress=False)


def extra_memory(call: Callable[[], object]) -> int:
    """The most bytes that a call holds at once, its result included."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
