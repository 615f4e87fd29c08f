"""Mergeable summaries of ranks, from which the cells of `core.cells` follow.

A sketch holds each distinct value with its count until there are too many. Then it pools
neighbours on the scale t of the cells, only much finer. The rank error of one pooling is
proportional to √(u(1 − u)), which is concave, so that pooling the parts errs no more than
pooling the whole would, however the rows are spread over the parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from ..core.cells import MAX_CELLS, centred_ranks, grid
from ..core.merged import narrow

_grid = cache(grid)


class Lumps(NamedTuple):
    """Stretches of values, from each start up to the next, of which some lie within one cell."""

    starts: np.ndarray
    settled: np.ndarray

    def applied(self, values: np.ndarray) -> np.ndarray:
        """Ascending values, with those of each settled stretch rounded down to its start."""
        lengths = np.diff(values.searchsorted(self.starts[1:]), prepend=0, append=len(values))
        return np.where(self.settled.repeat(lengths), self.starts.repeat(lengths), values)


@dataclass(frozen=True)
class Sketch:
    """Ascending values with their rows. Pooled rows count for the lowest value of their pool."""

    values: np.ndarray
    masses: np.ndarray
    size: int  # the most values that it holds
    poolings: int  # the most that any row went through; 0 if the sketch is exact

    @classmethod
    def of(cls, values: np.ndarray, size: int) -> Self:
        """Summarise ascending values."""
        starts = _run_starts(values)
        return cls._within(values[starts], np.diff(starts, append=len(values)), size, 0)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Summarise all these rows together."""
        values = np.concatenate([part.values for part in parts])
        masses = np.concatenate([part.masses for part in parts], dtype=np.int64)
        order = values.argsort(kind="stable")  # which makes use of the sorted runs
        starts = _run_starts(values[order])
        masses = np.add.reduceat(masses[order], starts)
        poolings = max(part.poolings for part in parts)
        return cls._within(values[order[starts]], masses, parts[0].size, poolings)

    @classmethod
    def _within(cls, values: np.ndarray, masses: np.ndarray, size: int, poolings: int) -> Self:
        if len(values) > size:
            starts = np.append(0, _pool_starts(masses, size))
            values, masses, poolings = values[starts], np.add.reduceat(masses, starts), poolings + 1
        return cls(values, narrow(masses), size, poolings)

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.masses.sum())

    def cuts(self, lumped: bool = False) -> np.ndarray:
        """The lowest value of each cell but the first. `lumped` says that `Lumps` were applied."""
        if len(self.values) <= MAX_CELLS and not (lumped or self.poolings):
            return self.values[1:]
        return self.values[_pool_starts(self.masses.astype(np.int64), MAX_CELLS - 1)]

    def lumps(self, surplus: int) -> Lumps:
        """The stretches in which no cell can start, if `surplus` of the rows are not to be used.

        With each taken as one value, a second sketch has room for the rows that matter.
        """
        edges = _grid(MAX_CELLS - 1)
        ranks = self.n * (1 + edges) / 2
        pool = self.n * np.pi / 2 * np.sqrt(1 - edges**2) / self.size  # its rows, at these ranks
        ends = np.cumsum(self.masses, dtype=np.int64)
        # Pooling only rounds values down, so the true edges lie at or above these ranks.
        first = ends.searchsorted(ranks - surplus - 1)
        last = ends.searchsorted(ranks + surplus + 1 + self.poolings * (pool + 1))
        opened = np.bincount(first, minlength=len(ends) + 2)
        closed = np.bincount(last + 1, minlength=len(ends) + 2)
        settled = np.cumsum(opened - closed)[: len(ends)] == 0
        starts = _run_starts(settled)
        return Lumps(self.values[starts], settled[starts])


def _run_starts(values: np.ndarray) -> np.ndarray:
    first = np.ones(len(values), bool)
    first[1:] = values[1:] != values[:-1]
    return first.nonzero()[0]


def _pool_starts(masses: np.ndarray, bins: int) -> np.ndarray:
    """The first run of each bin that has any, but for the first such bin."""
    starts = centred_ranks(masses).searchsorted(_grid(bins))
    starts = starts[_run_starts(starts)]
    return starts[(starts > 0) & (starts < len(masses))]
