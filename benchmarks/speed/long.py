"""Long frames, single calls and the import, timed beside the peers in one run.

Ours always includes the estimate, the interval, the p-value and the correction. Contenders take
turns, and the fastest turn of each counts.
"""

import compileall
import subprocess
import sys
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
from phik import phik_from_array
from scipy.stats import kruskal
from sklearn.feature_selection import mutual_info_classif

import pdhellinger

from ..runner import Verdicts
from .racing import KRUSKAL, MI, OURS, THREADS, Contenders, extra_memory, ours, race


def long_frame(
    rows: int, levels: tuple[int, ...], columns: int
) -> tuple[pd.DataFrame, list[np.ndarray], list[np.ndarray]]:
    """A frame with its codes and values. Each column depends on one of the categories."""
    rng = np.random.default_rng(0)
    codes = [rng.integers(j, size=rows, dtype=np.int8) for j in levels]
    values = [rng.normal(codes[i % len(levels)] / levels[i % len(levels)]) for i in range(columns)]
    frame = pd.DataFrame(
        {f"x{i}": pd.Categorical.from_codes(codes[i], range(j)) for i, j in enumerate(levels)}
        | {f"y{i}": column for i, column in enumerate(values)}
    )
    return frame, codes, values


def floor(codes: list[np.ndarray], values: list[np.ndarray]) -> None:
    """One argsort a column, then one gather and one bincount a pair."""
    cells = np.arange(len(values[0])) * 1024 // len(values[0]) * 16
    for column in values:
        order = column.argsort()
        for labels in codes:
            np.bincount(cells + labels[order])


def tall(verdicts: Verdicts) -> None:
    frame, codes, values = long_frame(100_000, (2, 3, 5, 8, 12), 20)
    y = values[0]
    contenders: Contenders = {
        OURS: (ours(frame), 100),
        THREADS: (ours(frame, n_jobs=2), 100),
        "floor": (partial(floor, codes, values), 100),
        KRUSKAL: (
            lambda: [kruskal(*(y[x == j] for j in range(x.max() + 1))) for x in codes],
            5,
        ),
        "phik": (lambda: [phik_from_array(x, y, num_vars=["y"]) for x in codes], 5),
        MI: (lambda: [mutual_info_classif(y[:, None], x, random_state=0) for x in codes], 5),
    }
    ratios = race("Tall: 100,000 rows, 5 × 20", contenders, turns=9)
    verdicts.at_most("tall: ours / floor", 1 / ratios["floor"], 3)
    for peer, least in ((MI, 75), ("phik", 15), (KRUSKAL, 3)):
        verdicts.at_least(f"tall: {peer} / ours", ratios[peer], least)
    verdicts.at_least("tall: one thread / two", 1 / ratios[THREADS], 1.5)


def small(verdicts: Verdicts) -> None:
    frame, (x,), (y,) = long_frame(500, (3,), 1)
    # Scores are remembered for a column's pattern of ties, so a first call costs more.
    longer, sizes = long_frame(700, (3,), 1)[0], count(501)
    contenders: Contenders = {
        OURS: (partial(frame.hdep.measure, "y0", by="x0"), 1),
        "a size not seen before": (lambda: longer[: next(sizes)].hdep.measure("y0", by="x0"), 1),
        MI: (partial(mutual_info_classif, y[:, None], x, random_state=0), 1),
    }
    ratios = race("Small: one measure on 500 rows", contenders, turns=100)
    verdicts.at_least(f"small: {MI} / ours", ratios[MI], 1)


def huge(verdicts: Verdicts) -> None:
    frame, codes, values = long_frame(10_000_000, (2, 5, 12), 5)
    contenders: Contenders = {
        OURS: (ours(frame), 15),
        THREADS: (ours(frame, n_jobs=2), 15),
        "floor": (partial(floor, codes, values), 15),
    }
    race("Huge: 10,000,000 rows, 3 × 5", contenders, turns=2)
    for threads, n_jobs in (("one thread", 1), ("automatic threads", None)):
        extra = extra_memory(ours(frame, n_jobs=n_jobs)) / frame.memory_usage().sum()
        verdicts.at_most(f"huge: extra memory / frame, {threads}", extra, 1)


def start_up(verdicts: Verdicts) -> None:
    compileall.compile_dir(Path(pdhellinger.__file__).parent, quiet=1)  # as pip does
    contenders: Contenders = {
        name: (partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True), 1)
        for name in (OURS, "pandas")
    }
    ratios = race("Import, in a new process", contenders, turns=10)
    verdicts.at_most("import: ours / pandas", 1 / ratios["pandas"], 1.5)
