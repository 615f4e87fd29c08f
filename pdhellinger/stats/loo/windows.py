"""Box windows of every width, over which the default estimator sums the counts of a stack.

Each width cuts the scale t into equal bins. A bin's window is itself and `REACH` bins on each side.
The bins of all widths lie end to end along one axis, so that one array operation serves them all.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike

from ..cells import centred_ranks, grid
from ..counts import Stack
from ..tuning import estimator as tuned
from .roots import lift, root

REACH = 2
SPAN = 2 * REACH + 1
BINS = (7, 11, 15, 21, 29, 41, 57, 81, 113, 161, 227, 321, 453, 641, 907)  # odd, in steps of √2
_WITH_CELLS = np.append(BINS, BINS[-1])  # the last width has each cell as its own window
_BINS_PER_CELL = 1.5
_TINY = 1e-100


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


class BinLayout(NamedTuple):
    """Where a stack's bins and windows begin and end, as numbers of cells.

    Every sum of the estimator is linear in a bin's rows, so a bin may be split into its cells, each
    with the bin's window. Widths with far more bins than there are cells are held in that way,
    which leaves out their empty bins. Each array has one row for all tables, or one for each.
    """

    binned: WidthGrid  # the wider ones
    cuts: np.ndarray  # of these
    starts: np.ndarray  # of each cell's window, at each of the other widths in turn
    stops: np.ndarray

    @classmethod
    def of(cls, widths: WidthGrid, masses: np.ndarray) -> Self:
        """The layout for each row of `masses`."""
        binned, n_cells = widths.binned(masses.shape[1]), masses.shape[1]
        cuts, bins = widths.cuts_and_bins(masses, first=binned.size)
        bins = bins + np.arange(0, cuts.size, cuts.shape[1])[:, None]
        starts, stops = cuts.take(bins), cuts.take(bins + SPAN)
        if widths.by_cell:
            own = np.broadcast_to(np.arange(n_cells), masses.shape)
            starts, stops = np.hstack([starts, own]), np.hstack([stops, own + 1])
        return cls(binned, cuts[:, : len(binned.edges)], starts, stops)

    def sums(self, counts: np.ndarray, dtype: DTypeLike) -> tuple[np.ndarray, np.ndarray]:
        """Sum (B, J, G) counts in each bin and in its window."""
        running, split = cumulated(counts, dtype), self.binned.length
        shape = *counts.shape[:2], split + self.starts.shape[1]
        inside: np.ndarray = np.empty(shape, dtype)
        around = np.empty_like(inside)
        self.binned.fill(running, self.cuts, inside[..., :split], around[..., :split])
        if self.starts.shape[1]:
            stops, starts = (gathered(running, each) for each in (self.stops, self.starts))
            np.subtract(stops, starts, out=around[..., split:])
            by_width = inside[..., split:].reshape(*shape[:2], -1, counts.shape[2])  # a view
            by_width[...] = counts[:, :, None]
        return inside, around


@dataclass
class Boxes:
    """The windows of a stack of counts, at the first few widths of its grid."""

    stack: Stack
    layout: BinLayout
    bounds: np.ndarray  # where each width starts and stops
    inside: np.ndarray  # m: the rows in each bin, in one row for all tables or in one each
    around: np.ndarray  # M: the rows in its window
    kept: tuple[np.ndarray, ...] | None  # C_j and N_j, if the stack is dense
    rows: np.ndarray  # n_j: (B, J, 1), or (B, J, widths) if they are effective rows

    @staticmethod
    def of(stack: Stack) -> "Boxes":
        """All widths. The tables must share a grid."""
        n, (profiles, which) = round(stack.sizes.sum(-1).max()), stack.profiles
        dtype = float if stack.sampling else np.min_scalar_type(-max(n, 2**7) - 1)
        layout = BinLayout.of(widths := grid_for(n), profiles)
        inside, around = (each[:, 0] for each in layout.sums(profiles[:, None], dtype))
        if 1 < len(profiles) < len(stack):
            layout = BinLayout(layout.binned, *(each[which] for each in layout[1:]))
            inside, around = inside[which], around[which]
        kept = layout.sums(stack.counts, dtype) if stack.dense else None
        bounds = widths.bounds(profiles.shape[1])
        boxes = Boxes(stack, layout, bounds, inside, around, kept, stack.sizes[..., None])
        return WeightedBoxes.of_sums(boxes) if stack.sampling else boxes

    def part(self, tables: np.ndarray, count: int) -> Self:
        """Some of the tables, at the first `count` widths."""
        bounds = self.bounds[: 2 * count]
        own = np.s_[tables, ..., : bounds[-1]]
        pooled = own if len(self.inside) > 1 else np.s_[:, : bounds[-1]]
        kept = self.kept and tuple(each[own] for each in self.kept)
        inside, around = self.inside[pooled], self.around[pooled]
        rows = self.rows[tables, :, :count]
        return type(self)(self.stack.take(tables), self.layout, bounds, inside, around, kept, rows)

    @property
    def sizes(self) -> np.ndarray:
        """n_j, to be broadcast against the bins."""
        return self.rows

    @property
    def divisor(self) -> np.ndarray:
        """M, kept above 0."""
        return np.maximum(self.around, 1)

    def sums(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray | None]]:
        """Yield slices of the levels, with C_j, N_j and the weight of a row, unless it is 1."""
        for levels, counts in self.stack.blocks():
            inside, around = self.kept or self.layout.sums(counts, np.int64)
            yield levels, inside[..., : self.bounds[-1]], around[..., : self.bounds[-1]], None

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        """C·g(N)/N and g(N), each over g(n), and whether N is 1."""
        for levels, inside, around, _ in self.sums():
            roots = root(around)
            roots /= root(self.rows[:, levels])
            own = inside * roots
            own /= np.maximum(around, 1)
            yield own, roots, around == 1

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """Sum the last axis within each width."""
        return np.add.reduceat(terms, self.bounds[:-1], axis=-1)[..., ::2]


class WeightedBoxes(Boxes):
    """The same windows over sums of weights. Each holds an effective number of rows (U5)."""

    kept: tuple[np.ndarray, ...]  # the weight in each bin, in its window, and of one effective row

    @classmethod
    def of_sums(cls, boxes: Boxes) -> Self:
        """Add what the sampling design says of the windows' variances."""
        sampling = boxes.stack.sampling
        assert sampling and boxes.kept
        inside, around = boxes.kept[0], np.maximum(boxes.kept[1], _TINY)
        self = cls(**vars(boxes))
        effects = sampling.design_effects(self.totals(self.inside / self.divisor))
        row_weight = self.layout.sums(sampling.squares, float)[1]
        row_weight *= self.by_bin(effects)
        row_weight /= around
        np.clip(row_weight, _TINY, around, out=row_weight)
        rows = np.maximum(sampling.rows[..., None] / effects, 2)
        return replace(self, kept=(inside, around, row_weight), rows=rows)

    def by_bin(self, by_width: np.ndarray) -> np.ndarray:
        """Repeat a value for each width along its bins."""
        return by_width.repeat(np.diff(self.bounds[::2], append=self.bounds[-1]), -1)

    @property
    def sizes(self) -> np.ndarray:
        return self.by_bin(np.rint(self.rows))

    @property
    def divisor(self) -> np.ndarray:
        return np.maximum(self.around, _TINY)

    def sums(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray | None]]:
        yield slice(None), self.kept[0], self.kept[1], self.kept[2]

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        inside, around, row_weight = self.kept
        counts = around / row_weight
        single = np.maximum(2 - counts, 0)
        roots = np.sqrt(around) * lift(counts) * (1 + tuned.SINGLE_BONUS * single)
        roots /= self.by_bin(np.sqrt(self.stack.sizes[..., None]) * lift(self.rows))
        yield roots * inside / around, roots, single
