"""Box windows of every width, over which the default estimator sums the counts of a stack.

Each width cuts the scale t into equal bins. A bin's window is itself and `REACH` bins on each side.
The bins of all widths lie end to end along one axis, so that one array operation serves them all.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator
from copy import copy
from functools import cache, lru_cache
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from .. import missing_cell, tuning
from ..cells import centred_ranks, cumulated, grid
from ..tables import Sampling, Stack
from .roots import lift, root

REACH = 2
SPAN = 2 * REACH + 1
BINS = (7, 11, 15, 21, 29, 41, 57, 81, 113, 161, 227, 321, 453, 641, 907)  # odd, in steps of √2
_WITH_CELLS = np.append(BINS, BINS[-1])  # the last width has each cell as its own window
_BOUNDS = np.cumsum([0, *(n for bins in BINS for n in (bins, SPAN))])  # each one's start and stop
_BINS_PER_CELL = 1.5
_TINY = 1e-100

Index = np.ndarray | slice


class WidthGrid:
    """Window widths from wide to narrow. Empty bins keep each width's windows out of the next."""

    def __init__(self, size: int) -> None:
        """The widest few. Beyond `BINS` is a last width in which each cell is its own window."""
        self.size = size
        self.by_cell = size > len(BINS)
        grids = [grid(bins) for bins in BINS[:size]]
        end = np.full(REACH + 1, np.inf)
        edges = np.concatenate([part for inner in grids for part in (-end, inner, end)])
        self.length = len(edges) - SPAN  # the number of bins, up to the width of cells
        self._gaps = (_BOUNDS[1 : 2 * len(grids) - 1 : 2, None] + np.arange(SPAN)).ravel()
        # All edges in order, each one's place there, and each width's bin between two of them.
        self._ascending, self._places = np.unique(edges, return_inverse=True)
        lower = np.append(-np.inf, self._ascending)
        bins = np.array([inner.searchsorted(lower, side="right") for inner in grids])
        self._bins = bins + _BOUNDS[: 2 * len(grids) : 2, None]

    def binned(self, n_cells: int) -> "WidthGrid":
        """The widths that are best held as bins, for tables of `n_cells` cells."""
        return first_widths(min(max(bisect_right(BINS, _BINS_PER_CELL * n_cells), 1), self.size))

    def bounds(self, n_cells: int) -> np.ndarray:
        """Where each width starts and stops, if those beyond `binned` hold one entry a cell."""
        binned = self.binned(n_cells)
        ends = binned.length + n_cells * np.arange(self.size - binned.size + 1)
        return np.concatenate([_BOUNDS[: 2 * binned.size - 1], ends.repeat(2)[:-1]])

    def cuts_and_bins(self, masses: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """The cells below each edge, and each cell's bin at each width from the `first` on."""
        spans = self._ascending.searchsorted(centred_ranks(masses), side="right")
        lengths = np.diff(spans, prepend=0, append=len(self._ascending))
        below = np.tile(np.arange(lengths.shape[1]), len(masses)).repeat(lengths.ravel())
        found = self._bins[first:].take(spans, axis=1).swapaxes(0, 1).reshape(len(masses), -1)
        return below.reshape(len(masses), -1).take(self._places, axis=1), found

    def fill(
        self, running: np.ndarray, cuts: np.ndarray, inside: np.ndarray, around: np.ndarray
    ) -> None:
        """Write the sums of the binned widths, from `cumulated` counts."""
        below = gathered(running, cuts[:, : self.length + SPAN])
        np.subtract(below[..., SPAN:], below[..., :-SPAN], out=around)
        np.subtract(below[..., REACH + 1 : -REACH], below[..., REACH : -REACH - 1], out=inside)
        inside[..., self._gaps] = around[..., self._gaps] = 0


first_widths = cache(WidthGrid)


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
    most = np.minimum(tuning.MOST_BINS_PER_ROW * rows, np.maximum(rows, tuning.BINS_FOR_FEW_ROWS))
    return np.maximum(_WITH_CELLS.searchsorted(most, "right"), tuning.FEWEST_WIDTHS)


@lru_cache(maxsize=1024)
def grid_for(n: int) -> WidthGrid:
    """The grid for n rows."""
    return first_widths(int(widths_for(n)))


class BinLayout:
    """Where a stack's bins and windows begin and end, as numbers of cells.

    Every sum of the estimator is linear in a bin's rows, so a bin may be split into its cells, each
    with the bin's window. Widths with far more bins than there are cells are held in that way,
    which leaves out their empty bins. Each array has one row for all tables, or one for each.
    """

    def __init__(self, widths: WidthGrid, masses: np.ndarray) -> None:
        """The layout for each row of `masses`."""
        self.bounds = widths.bounds(masses.shape[1])
        self._binned = widths.binned(masses.shape[1])  # the wider ones
        cuts, bins = widths.cuts_and_bins(masses, first=self._binned.size)
        bins = bins + np.arange(0, cuts.size, cuts.shape[1])[:, None]
        # Each cell's window, at each of the other widths in turn.
        starts = cuts.take(bins)
        stops = cuts.take(bins + SPAN)
        if widths.by_cell:
            own = np.broadcast_to(np.arange(masses.shape[1]), masses.shape)
            starts = np.hstack([starts, own])
            stops = np.hstack([stops, own + 1])
        self._places = cuts[:, : self._binned.length + SPAN], starts, stops

    def sums(self, counts: np.ndarray, dtype: DTypeLike, which: Index) -> tuple[np.ndarray, ...]:
        """Sum (B, J, G) counts in each bin and in its window, given `which` row each table has."""
        cuts, starts, stops = (each[which] for each in self._places)
        running = cumulated(counts, dtype)
        split = self._binned.length
        shape = *counts.shape[:2], split + starts.shape[1]
        inside: np.ndarray = np.empty(shape, dtype)
        around = np.empty_like(inside)
        self._binned.fill(running, cuts, inside[..., :split], around[..., :split])
        if starts.shape[1]:
            below = gathered(running, starts)
            np.subtract(gathered(running, stops), below, out=around[..., split:])
            by_width = inside[..., split:].reshape(*shape[:2], -1, counts.shape[2])  # a view
            by_width[...] = counts[:, :, None]
        return inside, around


class LayoutWithMissing(BinLayout):
    """The same for the other cells. Each width starts with the missing cell, as its own window."""

    def __init__(self, widths: WidthGrid, masses: np.ndarray) -> None:
        super().__init__(widths, missing_cell.ranked(masses))
        self._starts = self.bounds[::2]
        self.bounds = self.bounds + (np.arange(len(self.bounds)) + 1) // 2

    def sums(self, counts: np.ndarray, dtype: DTypeLike, which: Index) -> tuple[np.ndarray, ...]:
        sums = super().sums(missing_cell.observed(counts), dtype, which)
        return tuple(np.insert(each, self._starts, counts[..., :1], axis=-1) for each in sums)


class Windows(ABC):
    """Windows of several widths over a stack's cells, end to end along the last axis."""

    stack: Stack
    bounds: np.ndarray  # where each width starts and stops
    inside: np.ndarray  # m: the rows of all levels in each bin, for all tables alike or for each
    around: np.ndarray  # M: those in its window
    rows: np.ndarray  # n_j: (B, J, 1), or (B, J, widths) if they are effective rows

    @abstractmethod
    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        """C·g(N)/N and g(N), each over g(n), and the share of g(N) that is from a single row.

        They come for a block of levels at a time.
        """

    @property
    def divisor(self) -> np.ndarray:
        """M, kept above 0."""
        return np.maximum(self.around, _TINY if self.stack.sampling else 1)

    def dimensions(self) -> np.ndarray:
        """K, the effective number of windows at each width."""
        return self.totals(self.inside / self.divisor)

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """Sum the last axis within each width."""
        return np.add.reduceat(terms, self.bounds[:-1], axis=-1)[..., ::2]

    def by_bin(self, by_width: np.ndarray) -> np.ndarray:
        """Repeat a value for each width along its bins."""
        return by_width.repeat(np.diff(self.bounds[::2], append=self.bounds[-1]), -1)


class Boxes(Windows):
    """The windows of a stack of counts, at the first few widths of its grid."""

    def __init__(self, stack: Stack) -> None:
        """All widths. The tables must share a grid."""
        n = round(stack.sizes.sum(-1).max())
        profiles, which = stack.profiles
        dtype = float if stack.sampling else np.min_scalar_type(-max(n, 2**7) - 1)
        self.stack = stack
        self.rows = stack.sizes[..., None]
        widths = grid_for(n)
        self.layout = (LayoutWithMissing if stack.missing else BinLayout)(widths, profiles)
        self.bounds = self.layout.bounds
        self.which: Index = which if 1 < len(profiles) < len(stack) else slice(None)
        pooled = self.layout.sums(profiles[:, None], dtype, slice(None))
        self.inside, self.around = (each[self.which, 0] for each in pooled)
        # C_j and N_j, if the stack is dense.
        self.kept = self.layout.sums(stack.counts, dtype, self.which) if stack.dense else ()

    def part(self, tables: np.ndarray, count: int) -> Self:
        """Some of the tables, at the first `count` widths."""
        part = copy(self)
        stop = self.bounds[2 * count - 1]
        part.stack = self.stack.take(tables)
        part.bounds = self.bounds[: 2 * count]
        pooled = np.s_[tables if len(self.inside) > 1 else slice(None), :stop]
        part.inside = self.inside[pooled]
        part.around = self.around[pooled]
        part.kept = tuple(each[tables, :, :stop] for each in self.kept)
        part.rows = self.rows[tables, :, :count]
        return part

    def sums(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray | None]]:
        """Yield slices of the levels, with C_j, N_j and the weight of a row, unless it is 1."""
        for levels, counts in self.stack.blocks():
            inside, around = self.kept or self.layout.sums(counts, np.int64, self.which)
            yield levels, inside[..., : self.bounds[-1]], around[..., : self.bounds[-1]], None

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        for levels, inside, around, _ in self.sums():
            roots = root(around)
            roots /= root(self.rows[:, levels])
            own = inside * roots
            own /= np.maximum(around, 1)
            yield own, roots, around == 1


class WeightedBoxes(Boxes):
    """The same windows over sums of weights. Each holds an effective number of rows (U5)."""

    def __init__(self, stack: Stack, sampling: Sampling) -> None:
        """Add what the sampling design says of the windows' variances."""
        super().__init__(stack)
        inside = self.kept[0]
        around = np.maximum(self.kept[1], _TINY)
        effects = sampling.design_effects(self.dimensions())
        row_weight = self.layout.sums(sampling.squares, float, self.which)[1]
        row_weight *= self.by_bin(effects)
        row_weight /= around
        # The weight in each bin, in its window, and of one effective row.
        self.kept = inside, around, np.clip(row_weight, _TINY, around, out=row_weight)
        self.rows = np.maximum(sampling.rows[..., None] / effects, 2)

    def sums(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray | None]]:
        yield slice(None), self.kept[0], self.kept[1], self.kept[2]

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        inside, around, row_weight = self.kept
        counts = around / row_weight
        single = np.maximum(2 - counts, 0)
        roots = np.sqrt(around) * lift(counts) * (1 + tuning.SINGLE_BONUS * single)
        roots /= self.by_bin(np.sqrt(self.stack.sizes[..., None]) * lift(self.rows))
        yield roots * inside / around, roots, single
