"""The grid of window widths over which the default estimator sums counts.

Each width cuts the scale t into equal bins. A bin's window is itself and `REACH` bins on each side.
The bins of all widths lie end to end along one axis, so that one array operation serves them all.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import DTypeLike

from ..cells import centred_ranks, grid
from ..tuning import estimator as tuned

REACH = 2
SPAN = 2 * REACH + 1
BINS = (7, 11, 15, 21, 29, 41, 57, 81, 113, 161, 227, 321, 453, 641, 907)  # odd, in steps of √2
_WITH_CELLS = np.append(BINS, BINS[-1])  # the last width has each cell as its own window
_BINS_PER_CELL = 1.5


@dataclass(frozen=True)
class WidthGrid:
    """Window widths from wide to narrow. Empty bins keep each width's windows out of the next."""

    edges: np.ndarray  # centred ranks; ±inf at the ends of each width
    starts: np.ndarray  # the first bin of each width
    gaps: np.ndarray  # the empty bins
    by_cell: bool  # whether there is a last width in which each cell is its own window

    @property
    def size(self) -> int:
        """The number of widths."""
        return len(self.starts)

    @property
    def length(self) -> int:
        """The number of bins, up to the width of cells."""
        return len(self.edges) - SPAN

    def binned(self, n_cells: int) -> "WidthGrid":
        """The widths that are best held as bins, for tables of `n_cells` cells."""
        count = max(bisect_right(BINS, _BINS_PER_CELL * n_cells), 1)
        return first_widths(min(count, self.size - self.by_cell))

    def bounds(self, n_cells: int) -> np.ndarray:
        """Where each width starts and stops, if those beyond `binned` hold one entry a cell."""
        binned = self.binned(n_cells)
        ends = binned.length + n_cells * np.arange(self.size - binned.size + 1)
        return np.concatenate([_bounds(binned.size, False), ends.repeat(2)[:-1]])

    def cuts_and_bins(self, masses: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """The cells below each edge, and each cell's bin at each width from the `first` on."""
        ascending, places, bins = self._merged
        spans = ascending.searchsorted(centred_ranks(masses), side="right")
        lengths = np.diff(spans, prepend=0, append=len(ascending))
        below = np.tile(np.arange(lengths.shape[1]), len(masses)).repeat(lengths.ravel())
        found = bins[first:].take(spans, axis=1).swapaxes(0, 1).reshape(len(masses), -1)
        return below.reshape(len(masses), -1).take(places, axis=1), found

    @cached_property
    def _merged(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All edges in order, each one's place there, and each width's bin between two of them."""
        ascending, places = np.unique(self.edges, return_inverse=True)
        lower = np.append(-np.inf, ascending)
        widths = zip(self.starts, BINS[: self.size - self.by_cell], strict=False)
        bins = [start + grid(n).searchsorted(lower, side="right") for start, n in widths]
        return ascending, places, np.array(bins)

    def fill(
        self, running: np.ndarray, cuts: np.ndarray, inside: np.ndarray, around: np.ndarray
    ) -> None:
        """Write the sums of the binned widths, from `cumulated` counts."""
        below = gathered(running, cuts[:, : len(self.edges)])
        np.subtract(below[..., SPAN:], below[..., :-SPAN], out=around)
        np.subtract(below[..., REACH + 1 : -REACH], below[..., REACH : -REACH - 1], out=inside)
        inside[..., self.gaps] = around[..., self.gaps] = 0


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


def widths_for(rows: np.ndarray | float) -> np.ndarray:
    """How many widths so many rows bear: down to windows of a few rows, or to single cells."""
    rows = np.add(rows, 1e-6)  # effective rows may fall short of a whole number by rounding
    most = np.minimum(tuned.MOST_BINS_PER_ROW * rows, np.maximum(rows, tuned.BINS_FOR_FEW_ROWS))
    return np.maximum(_WITH_CELLS.searchsorted(most, "right"), tuned.FEWEST_WIDTHS)


@lru_cache(maxsize=1024)
def grid_for(n: int) -> WidthGrid:
    """The grid for n rows."""
    count = int(widths_for(n))
    return first_widths(min(count, len(BINS)), by_cell=count > len(BINS))


@cache
def first_widths(n_binned: int, by_cell: bool = False) -> WidthGrid:
    """The grid of the widest few, and perhaps of single cells after them."""
    end = np.full(REACH + 1, np.inf)
    parts = [np.concatenate([-end, grid(bins), end]) for bins in BINS[:n_binned]]
    bounds = _bounds(n_binned + by_cell, by_cell)
    gaps = bounds[1 : 2 * n_binned - 1 : 2, None] + np.arange(SPAN)
    return WidthGrid(np.concatenate(parts), bounds[::2], gaps.ravel(), by_cell)


@cache
def _bounds(count: int, by_cell: bool) -> np.ndarray:
    """Where each width starts and stops, but for the last stop."""
    lengths = [length for bins in BINS[: count - by_cell] for length in (bins, SPAN)]
    bounds = np.cumsum([0, *lengths[:-1]])
    return np.append(bounds, bounds[-1]) if by_cell else bounds[:-1]
