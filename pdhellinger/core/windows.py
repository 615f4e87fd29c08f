"""The ladder of windows over which the default estimator sums counts.

A rung cuts the scale t into equal bins. A bin's window is itself and `REACH` bins on each side.
All rungs lie end to end along one axis, so that one array operation serves them all.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cache

import numpy as np

from .cells import centred_ranks, grid

REACH = 2
SPAN = 2 * REACH + 1
BINS = (7, 11, 15, 21, 29, 41, 57, 81, 113, 161, 227, 321, 453, 641, 907)


@dataclass(frozen=True)
class Ladder:
    """Rungs from wide to narrow. Each is followed by empty bins that keep it from the next."""

    edges: np.ndarray  # centred ranks; ±inf at the ends of each rung
    starts: np.ndarray  # the first bin of each binned rung
    length: int  # of all binned rungs, with their gaps
    by_cell: bool  # whether one more rung follows, in which each cell is its own window

    @property
    def rungs(self) -> int:
        """The number of rungs."""
        return len(self.starts) + self.by_cell

    def cuts(self, masses: np.ndarray) -> np.ndarray:
        """For each row of `masses`, the number of cells below each edge."""
        return np.array([ranks.searchsorted(self.edges) for ranks in centred_ranks(masses)])

    def sums(self, counts: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sum (B, J, G) counts in each bin and in its window. `cuts` has 1 or B rows."""
        tables, levels, cells = counts.shape
        running = np.zeros((tables, levels, cells + 1), np.int64)
        np.cumsum(counts, axis=-1, out=running[..., 1:])
        if len(cuts) == 1:
            below = running.take(cuts[0], axis=-1)
        else:
            offsets = np.arange(0, running.size, cells + 1).reshape(tables, levels, 1)
            below = running.take(offsets + cuts[:, None])
        shape = (tables, levels, self.length + cells * self.by_cell)
        inside, around = np.empty(shape, np.int64), np.empty(shape, np.int64)
        binned = slice(self.length)
        np.subtract(below[..., SPAN:], below[..., :-SPAN], out=around[..., binned])
        np.subtract(
            below[..., REACH + 1 : -REACH], below[..., REACH : -REACH - 1], out=inside[..., binned]
        )
        gaps = (self.starts[1:, None] - np.arange(1, SPAN + 1)).ravel()
        inside[..., gaps] = around[..., gaps] = 0
        if self.by_cell:
            inside[..., self.length :] = around[..., self.length :] = counts
        return inside, around

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """Sum the last axis within each rung."""
        starts = np.append(self.starts, self.length) if self.by_cell else self.starts
        return np.add.reduceat(terms, starts, axis=-1)


def ladder(n: int) -> Ladder:
    """The rungs for n rows: down to windows of a few rows, or to single cells."""
    return _ladder(max(2, bisect_right(BINS, n)), by_cell=n >= BINS[-1])


@cache
def _ladder(rungs: int, by_cell: bool) -> Ladder:
    end = np.full(REACH + 1, np.inf)
    parts = [np.concatenate([-end, grid(bins), end]) for bins in BINS[:rungs]]
    starts = np.cumsum([0] + [len(part) for part in parts])
    return Ladder(np.concatenate(parts), starts[:-1], int(starts[-1]) - SPAN, by_cell)
