"""The ladder's box windows, laid over the cells of a stack."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike

from ..counts import Stack
from . import windows
from .roots import root


class BinLayout(NamedTuple):
    """Where a stack's bins and windows begin and end, as numbers of cells.

    Every sum of the estimator is linear in a bin's rows, so a bin may be split into its cells, each
    with the bin's window. Rungs with far more bins than there are cells are held in that way,
    which leaves out their empty bins. Each array has one row for all tables, or one for each.
    """

    binned: windows.Ladder  # the wide rungs
    cuts: np.ndarray  # of these
    starts: np.ndarray  # of each cell's window, on each of the other rungs in turn
    stops: np.ndarray

    @classmethod
    def of(cls, ladder: windows.Ladder, masses: np.ndarray) -> Self:
        """The layout for each row of `masses`."""
        binned, width = ladder.binned(masses.shape[1]), masses.shape[1]
        cuts, bins = ladder.cuts_and_bins(masses, first=binned.rungs)
        bins = bins + np.arange(0, cuts.size, cuts.shape[1])[:, None]
        starts, stops = cuts.take(bins), cuts.take(bins + windows.SPAN)
        if ladder.by_cell:
            own = np.broadcast_to(np.arange(width), masses.shape)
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
            by_rung = inside[..., split:].reshape(*shape[:2], -1, counts.shape[2])  # a view
            by_rung[...] = counts[:, :, None]
        return inside, around


class Boxes(NamedTuple):
    """The windows of a stack on the first few rungs of its ladder."""

    stack: Stack
    layout: BinLayout
    bounds: np.ndarray  # where each rung starts and stops
    inside: np.ndarray  # m: the rows in each bin, in one row for all tables or in one each
    around: np.ndarray  # M: the rows in its window
    kept: tuple[np.ndarray, np.ndarray] | None  # C_j and N_j, if the stack is dense

    @classmethod
    def of(cls, stack: Stack) -> Self:
        """All rungs. The tables must share a ladder."""
        n, (profiles, which) = int(stack.sizes.sum(-1).max()), stack.profiles
        ladder, dtype = windows.ladder(n), np.min_scalar_type(-max(n, 2**7) - 1)
        layout = BinLayout.of(ladder, profiles)
        inside, around = (each[:, 0] for each in layout.sums(profiles[:, None], dtype))
        if 1 < len(profiles) < len(stack):
            layout = BinLayout(layout.binned, *(each[which] for each in layout[1:]))
            inside, around = inside[which], around[which]
        kept = layout.sums(stack.counts, dtype) if stack.dense else None
        return cls(stack, layout, ladder.bounds(profiles.shape[1]), inside, around, kept)

    def part(self, tables: np.ndarray, rungs: int) -> Self:
        """Some of the tables, on the widest few rungs."""
        bounds = self.bounds[: 2 * rungs]
        own = np.s_[tables, ..., : bounds[-1]]
        pooled = own if len(self.inside) > 1 else np.s_[:, : bounds[-1]]
        kept = self.kept and (self.kept[0][own], self.kept[1][own])
        inside, around = self.inside[pooled], self.around[pooled]
        return type(self)(self.stack.take(tables), self.layout, bounds, inside, around, kept)

    def sums(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Yield slices of the levels, each with its C_j and N_j."""
        for levels, counts in self.stack.blocks():
            inside, around = self.kept or self.layout.sums(counts, np.int64)
            yield levels, inside[..., : self.bounds[-1]], around[..., : self.bounds[-1]]

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        """C·g(N)/N and g(N), each over g(n), and whether N is 1."""
        for levels, inside, around in self.sums():
            roots = root(around)
            roots /= root(self.stack.sizes[:, levels, None])
            own = inside * roots
            own /= np.maximum(around, 1)
            yield own, roots, around == 1

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """Sum the last axis within each rung."""
        return np.add.reduceat(terms, self.bounds[:-1], axis=-1)[..., ::2]
