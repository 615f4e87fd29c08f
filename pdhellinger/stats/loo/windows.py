"""The ladder of windows over which the default estimator sums counts.

A rung cuts the scale t into equal bins. A bin's window is itself and `REACH` bins on each side.
All rungs lie end to end along one axis, so that one array operation serves them all.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ..cells import centred_ranks, grid

REACH = 2
SPAN = 2 * REACH + 1
BINS = (7, 11, 15, 21, 29, 41, 57, 81, 113, 161, 227, 321, 453, 641, 907)  # odd, in steps of √2


@dataclass(frozen=True)
class Ladder:
    """Rungs from wide to narrow. Empty bins keep each rung's windows out of the next."""

    edges: np.ndarray  # centred ranks; ±inf at the ends of each rung
    starts: np.ndarray  # the first bin of each rung
    gaps: np.ndarray  # the empty bins
    by_cell: bool  # whether there is a last rung in which each cell is its own window

    @property
    def rungs(self) -> int:
        """The number of rungs."""
        return len(self.starts)

    @property
    def length(self) -> int:
        """The number of bins, up to the rung of cells."""
        return len(self.edges) - SPAN

    def first(self, rungs: int) -> "Ladder":
        """The ladder of the widest few rungs. Its edges are the first of these."""
        return self if rungs >= self.rungs else _ladder(rungs, by_cell=False)

    def cuts(self, masses: np.ndarray) -> np.ndarray:
        """For each row of `masses`, the number of cells below each edge."""
        return np.array([ranks.searchsorted(self.edges) for ranks in centred_ranks(masses)])

    def sums(self, counts: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sum (B, J, G) counts in each bin and in its window. `cuts` has 1 or B rows."""
        tables, levels, cells = counts.shape
        running = np.zeros((tables, levels, cells + 1), counts.dtype)
        np.cumsum(counts, axis=-1, out=running[..., 1:])
        running, cuts = running.astype(float), cuts[:, : len(self.edges)]
        if len(cuts) == 1:
            below = running.take(cuts[0], axis=-1, mode="clip")
        else:
            offsets = np.arange(0, running.size, cells + 1).reshape(tables, levels, 1)
            below = running.take(offsets + cuts[:, None], mode="clip")
        inside, around = np.empty((2, tables, levels, self.length + cells * self.by_cell))
        binned = np.s_[..., : self.length]
        np.subtract(below[..., SPAN:], below[..., :-SPAN], out=around[binned])
        np.subtract(
            below[..., REACH + 1 : -REACH], below[..., REACH : -REACH - 1], out=inside[binned]
        )
        inside[..., self.gaps] = around[..., self.gaps] = 0
        if self.by_cell:
            inside[..., self.length :] = around[..., self.length :] = counts
        return inside, around

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """Sum the last axis within each rung."""
        # Leaving out the gaps gives a rung the same sum, to the bit, on every ladder.
        return np.add.reduceat(terms, _bounds(self.rungs, self.by_cell), axis=-1)[..., ::2]


@lru_cache(maxsize=1024)
def ladder(n: int) -> Ladder:
    """The rungs for n rows: down to windows of a few rows, or to single cells."""
    most_bins = min(2.3 * n, max(n, 227))
    return _ladder(max(3, bisect_right(BINS, most_bins)), by_cell=n >= BINS[-1])


@cache
def _ladder(binned_rungs: int, by_cell: bool) -> Ladder:
    end = np.full(REACH + 1, np.inf)
    parts = [np.concatenate([-end, grid(bins), end]) for bins in BINS[:binned_rungs]]
    bounds = _bounds(binned_rungs + by_cell, by_cell)
    gaps = bounds[1 : 2 * binned_rungs - 1 : 2, None] + np.arange(SPAN)
    return Ladder(np.concatenate(parts), bounds[::2], gaps.ravel(), by_cell)


@cache
def _bounds(rungs: int, by_cell: bool) -> np.ndarray:
    """Where each rung starts and stops, but for the last stop."""
    lengths = [length for bins in BINS[: rungs - by_cell] for length in (bins, SPAN)]
    bounds = np.cumsum([0, *lengths[:-1]])
    return np.append(bounds, bounds[-1]) if by_cell else bounds[:-1]
