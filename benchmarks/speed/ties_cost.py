"""The time that ``ties="auto"`` takes."""

import time

import numpy as np

from ..calibration.simulate import generator, screen
from ..runner import Verdicts, print_table

SHAPES = ((500, 1000), (5000, 200), (20_000, 100), (1_000_000, 4))  # rows and columns
_TURNS = 11


def _seconds(labels: np.ndarray, values: np.ndarray, ties: str) -> float:
    start = time.process_time()
    screen(labels, values, ties=ties, correction=None)
    return time.process_time() - start


def _ratio(labels: np.ndarray, values: np.ndarray) -> float:
    """The median over turns."""
    turns = ([_seconds(labels, values, ties) for ties in ("exact", "auto")] for _ in range(_TURNS))
    return float(np.median([auto / exact for exact, auto in turns]))


def cost(verdicts: Verdicts) -> None:
    found = []
    for rows, columns in SHAPES:
        labels, values = np.arange(rows) % 2, generator("cost").normal(size=(columns, rows))
        step = np.where(labels, 0.254, 0.1)
        kinds = values, values.round(1), np.round(values / step) * step
        found.append([_ratio(labels, each) for each in kinds])
    table = [
        (f"{rows:,}", *(f"{ratio:.2f}" for ratio in ratios))
        for (rows, _), ratios in zip(SHAPES, found, strict=True)
    ]
    header = ["rows", "no ties", "rounded alike", "rounded differently"]
    print_table("Time with the check for ties, as a multiple of that without", header, table)
    verdicts.at_most("time of a column without ties", max(ratios[0] for ratios in found), 1.05)
