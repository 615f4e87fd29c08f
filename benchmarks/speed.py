"""Time this package and its peers in one run: ``python -m benchmarks.speed [SHAPE ...]``.

Ours always includes the estimate, the interval, the p-value and the correction. Contenders take
turns, and the fastest turn of each counts.
"""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np
import pandas as pd
from phik import phik_from_array
from scipy.stats import kruskal
from sklearn.feature_selection import mutual_info_classif
from threadpoolctl import threadpool_limits

import pdhellinger  # noqa: F401

from .runner import Verdicts, print_table

OURS, MI = "pdhellinger", "mutual information"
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


def ours(frame: pd.DataFrame, *names: str, n_jobs: int | None = 1) -> Callable[[], object]:
    return partial(frame.hdep.matrix, *names, n_jobs=n_jobs, progress=False)


def tall(verdicts: Verdicts) -> None:
    frame, codes, values = long_frame(100_000, (2, 3, 5, 8, 12), 20)
    y = values[0]
    contenders: Contenders = {
        OURS: (ours(frame), 100),
        "two threads": (ours(frame, n_jobs=2), 100),
        "floor": (partial(floor, codes, values), 100),
        "Kruskal–Wallis": (
            lambda: [kruskal(*(y[x == j] for j in range(x.max() + 1))) for x in codes],
            5,
        ),
        "phik": (lambda: [phik_from_array(x, y, num_vars=["y"]) for x in codes], 5),
        MI: (lambda: [mutual_info_classif(y[:, None], x, random_state=0) for x in codes], 5),
    }
    ratios = race("Tall: 100,000 rows, 5 × 20", contenders, turns=9)
    verdicts.at_most("tall: ours / floor", 1 / ratios["floor"], 3)
    for peer, least in ((MI, 75), ("phik", 15), ("Kruskal–Wallis", 3)):
        verdicts.at_least(f"tall: {peer} / ours", ratios[peer], least)
    verdicts.at_least("tall: one thread / two", 1 / ratios["two threads"], 1.5)


def wide(verdicts: Verdicts) -> None:
    rng = np.random.default_rng(0)
    shape, sampled = (500, 20_000), 300
    label = rng.integers(2, size=shape[0])
    effect = label[:, None] * (rng.random(shape[1]) < 0.1)  # a tenth of the columns depend on it
    plain = rng.normal(0.5 * effect)
    variants = {
        "wide": (plain, 15),
        "wide, 5% missing": (np.where(rng.random(shape) < 0.05, np.nan, plain), 5),
        "wide, 90% zeros": ((rng.random(shape) < 0.1) * (1 + rng.poisson(3 + effect)), 5),
    }

    def mutual_information(values: np.ndarray) -> None:
        if not np.isnan(values).any():
            mutual_info_classif(values, label, random_state=0)
            return
        for column in values.T:  # it takes no NaN
            present = ~np.isnan(column)
            mutual_info_classif(column[present, None], label[present], random_state=0)

    for name, (values, least) in variants.items():
        frame = pd.DataFrame(values).add_prefix("y").assign(label=pd.Categorical(label))
        contenders: Contenders = {
            OURS: (ours(frame, "label"), shape[1]),
            MI: (partial(mutual_information, values[:, :sampled]), sampled),
        }
        ratios = race(f"{name.capitalize()}: 500 rows, 1 × 20,000", contenders, turns=3)
        verdicts.at_least(f"{name}: {MI} / ours", ratios[MI], least)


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
        "two threads": (ours(frame, n_jobs=2), 15),
        "floor": (partial(floor, codes, values), 15),
    }
    race("Huge: 10,000,000 rows, 3 × 5", contenders, turns=2)
    for threads, n_jobs in (("one thread", 1), ("automatic threads", None)):
        tracemalloc.start()
        ours(frame, n_jobs=n_jobs)()
        extra = tracemalloc.get_traced_memory()[1] / frame.memory_usage().sum()
        tracemalloc.stop()
        verdicts.at_most(f"huge: extra memory / frame, {threads}", extra, 1)


def start_up(verdicts: Verdicts) -> None:
    contenders: Contenders = {
        name: (partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True), 1)
        for name in (OURS, "pandas")
    }
    ratios = race("Import, in a new process", contenders, turns=10)
    verdicts.at_most("import: ours / pandas", 1 / ratios["pandas"], 1.5)


SHAPES = {"tall": tall, "wide": wide, "small": small, "huge": huge, "import": start_up}


def main(shapes: list[str]) -> int:
    if unknown := set(shapes) - set(SHAPES):
        sys.exit(f"Unknown shape {', '.join(unknown)}. Choose from {', '.join(SHAPES)}.")
    verdicts = Verdicts()
    with threadpool_limits(1):
        for name in shapes or SHAPES:
            SHAPES[name](verdicts)
    return verdicts.report()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
