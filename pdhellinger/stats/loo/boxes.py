"""The ladder's box windows, laid over the cells of a stack."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ..counts import Stack
from . import windows
from .roots import root

Sums = tuple[slice, np.ndarray, np.ndarray]  # some levels, with their C_j and N_j


class Layout(NamedTuple):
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
        starts, stops = (windows.gathered(cuts, bins + shift) for shift in (0, windows.SPAN))
        if ladder.by_cell:
            own = np.broadcast_to(np.arange(width), masses.shape)
            starts, stops = np.hstack([starts, own]), np.hstack([stops, own + 1])
        return cls(binned, cuts[:, : len(binned.edges)], starts, stops)

    def sums(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sum (B, J, G) counts in each bin and in its window."""
        running, split = windows.cumulated(counts), self.binned.length
        inside, around = np.empty((2, *counts.shape[:2], split + self.starts.shape[1]))
        self.binned.fill(running, self.cuts, inside[..., :split], around[..., :split])
        if self.starts.shape[1]:
            ends = (windows.gathered(running, each) for each in (self.stops, self.starts))
            np.subtract(*ends, out=around[..., split:])
            inside[..., split:].reshape(*counts.shape[:2], -1, counts.shape[2])[...] = counts[
                :, :, None
            ]
        return inside, around


class Boxes(NamedTuple):
    """The windows of a stack on the first few rungs of its ladder."""

    stack: Stack
    layout: Layout
    bounds: np.ndarray  # where each rung starts and stops
    inside: np.ndarray  # m: the rows in each bin, in one row for all tables or in one each
    around: np.ndarray  # M: the rows in its window
    kept: list[Sums] | None  # what `sums` gives, if the stack is dense

    @classmethod
    def of(cls, stack: Stack) -> Self:
        """All rungs. The tables must share a ladder."""
        ladder, (profiles, which) = windows.ladder(int(stack.sizes[0].sum())), stack.profiles
        layout = Layout.of(ladder, profiles)
        inside, around = (each[:, 0] for each in layout.sums(profiles[:, None]))
        if 1 < len(profiles) < len(stack):
            layout = Layout(layout.binned, *(each[which] for each in layout[1:]))
            inside, around = inside[which], around[which]
        kept = [(slice(None), *layout.sums(stack.counts))] if stack.dense else None
        return cls(stack, layout, ladder.bounds(profiles.shape[1]), inside, around, kept)

    def first(self, rungs: int) -> Self:
        """The widest few rungs."""
        bounds = self.bounds[: 2 * rungs]
        bins = np.s_[:, : bounds[-1]]
        return self._replace(bounds=bounds, inside=self.inside[bins], around=self.around[bins])

    def sums(self) -> Iterator[Sums]:
        """C_j and N_j, for a block of levels at a time."""
        blocks = ((levels, *self.layout.sums(counts)) for levels, counts in self.stack.blocks())
        for levels, inside, around in self.kept or blocks:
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
