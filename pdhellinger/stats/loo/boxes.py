"""Box windows of every width, laid over the cells of a stack."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike

from ..counts import Stack
from ..tuning import estimator as tuned
from . import windows
from .roots import lift, root

_TINY = 1e-100


class BinLayout(NamedTuple):
    """Where a stack's bins and windows begin and end, as numbers of cells.

    Every sum of the estimator is linear in a bin's rows, so a bin may be split into its cells, each
    with the bin's window. Widths with far more bins than there are cells are held in that way,
    which leaves out their empty bins. Each array has one row for all tables, or one for each.
    """

    binned: windows.WidthGrid  # the wider ones
    cuts: np.ndarray  # of these
    starts: np.ndarray  # of each cell's window, at each of the other widths in turn
    stops: np.ndarray

    @classmethod
    def of(cls, widths: windows.WidthGrid, masses: np.ndarray) -> Self:
        """The layout for each row of `masses`."""
        binned, n_cells = widths.binned(masses.shape[1]), masses.shape[1]
        cuts, bins = widths.cuts_and_bins(masses, first=binned.size)
        bins = bins + np.arange(0, cuts.size, cuts.shape[1])[:, None]
        starts, stops = cuts.take(bins), cuts.take(bins + windows.SPAN)
        if widths.by_cell:
            own = np.broadcast_to(np.arange(n_cells), masses.shape)
            starts, stops = np.hstack([starts, own]), np.hstack([stops, own + 1])
        return cls(binned, cuts[:, : len(binned.edges)], starts, stops)

    def sums(self, counts: np.ndarray, dtype: DTypeLike) -> tuple[np.ndarray, np.ndarray]:
        """Sum (B, J, G) counts in each bin and in its window."""
        running, split = windows.cumulated(counts, dtype), self.binned.length
        shape = *counts.shape[:2], split + self.starts.shape[1]
        inside: np.ndarray = np.empty(shape, dtype)
        around = np.empty_like(inside)
        self.binned.fill(running, self.cuts, inside[..., :split], around[..., :split])
        if self.starts.shape[1]:
            stops, starts = (windows.gathered(running, each) for each in (self.stops, self.starts))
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
        layout = BinLayout.of(widths := windows.grid_for(n), profiles)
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
