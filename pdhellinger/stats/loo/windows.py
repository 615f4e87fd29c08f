"""The ladder of windows over which the default estimator sums counts.

A rung cuts the scale t into equal bins. A bin's window is itself and `REACH` bins on each side.
All rungs lie end to end along one axis, so that one array operation serves them all.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import DTypeLike

from ..cells import centred_ranks, grid

REACH = 2
SPAN = 2 * REACH + 1
BINS = (7, 11, 15, 21, 29, 41, 57, 81, 113, 161, 227, 321, 453, 641, 907)  # odd, in steps of √2
_BINS_PER_CELL = 1.5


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

    def binned(self, width: int) -> "Ladder":
        """The rungs that are best held as bins, for tables of `width` cells."""
        rungs = max(bisect_right(BINS, _BINS_PER_CELL * width), 1)
        return _ladder(min(rungs, self.rungs - self.by_cell), by_cell=False)

    def bounds(self, width: int) -> np.ndarray:
        """Where each rung starts and stops, if those beyond `binned` hold one entry a cell."""
        binned = self.binned(width)
        ends = binned.length + width * np.arange(self.rungs - binned.rungs + 1)
        return np.concatenate([_bounds(binned.rungs, False), ends.repeat(2)[:-1]])

    def cuts(self, masses: np.ndarray) -> np.ndarray:
        """For each row of `masses`, the number of cells below each edge."""
        return self.cuts_and_bins(masses, self.rungs)[0]

    def cuts_and_bins(self, masses: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """The `cuts`, and each cell's bin on each binned rung in turn from the `first`."""
        ascending, places, bins = self._merged
        spans = ascending.searchsorted(centred_ranks(masses), side="right")
        lengths = np.diff(spans, prepend=0, append=len(ascending))
        below = np.tile(np.arange(lengths.shape[1]), len(masses)).repeat(lengths.ravel())
        found = bins[first:].take(spans, axis=1).swapaxes(0, 1).reshape(len(masses), -1)
        return below.reshape(len(masses), -1).take(places, axis=1), found

    @cached_property
    def _merged(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All edges in order, each one's place there, and each rung's bin between two of them."""
        ascending, places = np.unique(self.edges, return_inverse=True)
        lower = np.append(-np.inf, ascending)
        rungs = zip(self.starts, BINS[: self.rungs - self.by_cell], strict=False)
        bins = [start + grid(n).searchsorted(lower, side="right") for start, n in rungs]
        return ascending, places, np.array(bins)

    def sums(self, counts: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sum (B, J, G) counts in each bin and in its window. `cuts` has 1 or B rows."""
        tables, levels, cells = counts.shape
        inside, around = np.empty((2, tables, levels, self.length + cells * self.by_cell))
        binned = np.s_[..., : self.length]
        self.fill(cumulated(counts, float), cuts, inside[binned], around[binned])
        if self.by_cell:
            inside[..., self.length :] = around[..., self.length :] = counts
        return inside, around

    def fill(
        self, running: np.ndarray, cuts: np.ndarray, inside: np.ndarray, around: np.ndarray
    ) -> None:
        """Write the sums of the binned rungs, from `cumulated` counts."""
        below = gathered(running, cuts[:, : len(self.edges)])
        np.subtract(below[..., SPAN:], below[..., :-SPAN], out=around)
        np.subtract(below[..., REACH + 1 : -REACH], below[..., REACH : -REACH - 1], out=inside)
        inside[..., self.gaps] = around[..., self.gaps] = 0

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """Sum the last axis within each rung."""
        # Leaving out the gaps gives a rung the same sum, to the bit, on every ladder.
        return np.add.reduceat(terms, _bounds(self.rungs, self.by_cell), axis=-1)[..., ::2]


def cumulated(counts: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """The rows below each cell, and in all."""
    running = np.zeros((*counts.shape[:2], counts.shape[2] + 1), dtype)
    np.cumsum(counts.astype(dtype, copy=False), axis=-1, dtype=dtype, out=running[..., 1:])
    return running


def gathered(array: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Take from the last axis, at one row of `places` for all tables or at one for each."""
    if len(places) == 1:
        return array.take(places[0], axis=-1, mode="clip")
    found = np.empty((*array.shape[:-1], places.shape[1]), array.dtype)
    for table, own, out in zip(array, places, found, strict=True):
        table.take(own, axis=-1, out=out, mode="clip")
    return found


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
