"""Mergeable summaries of ranks, from which the cells of `stats.cells` follow.

A sketch holds each distinct value with its count until there are too many. Then it pools
neighbours on the scale t of the cells, only much finer. The rank error of one pooling is
proportional to √(u(1 − u)), which is concave, so that pooling the parts errs no more than
pooling the whole would, however the rows are spread over the parts.

From that error follow the ranges of values in which no cell can start. A further sketch takes
each of them as one lump, and so sees the edges of the cells about ten times more sharply.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from ..stats.cells import MAX_CELLS, centred_ranks, grid
from .merging import Mergeable, narrow

_grid = cache(grid)


class Lumps(NamedTuple):
    """Ranges of values, from each start up to the next. A settled one lies within one cell."""

    starts: np.ndarray
    settled: np.ndarray

    def lengths(self, values: np.ndarray) -> np.ndarray:
        """How many of these ascending values each range holds."""
        return np.diff(values.searchsorted(self.starts[1:]), prepend=0, append=len(values))

    def covers(self, values: np.ndarray) -> np.ndarray:
        """Whether each of these ascending values lies in a settled range."""
        return self.settled.repeat(self.lengths(values))

    def applied(self, values: np.ndarray) -> np.ndarray:
        """Ascending values, with those of each settled range rounded down to its start."""
        return np.where(self.covers(values), self.starts.repeat(self.lengths(values)), values)

    def pools(self, values: np.ndarray, masses: np.ndarray, size: int) -> np.ndarray:
        """Even pools of the rows outside the lumps, none of which reaches into another range."""
        weights = np.where(self.covers(values), 0.0, masses)
        # The weight of three pools is enough to give a heavy tie its own; more would waste them.
        # Each round takes off nine tenths of the excess.
        for _ in range(8):
            weights = np.minimum(weights, 3 * weights.sum() / size)
        pools = _bin_starts(weights, np.linspace(-1, 1, size, endpoint=False))
        edges = values.searchsorted(self.starts)
        return np.union1d(pools, edges[edges < len(values)])


@dataclass(frozen=True)
class Sketch(Mergeable):
    """Ascending values with their rows. Pooled rows count for the lowest value of their pool."""

    values: np.ndarray
    masses: np.ndarray
    size: int  # it is pooled when it has more values
    lumps: Lumps | None = None
    poolings: int = 0  # the most that any row went through; 0 if the sketch is exact
    moved: int = 0  # a bound on the rows that pooling took across any one value

    @classmethod
    def of(
        cls, values: np.ndarray, repeats: np.ndarray | None, size: int, lumps: Lumps | None = None
    ) -> Self:
        """Summarise ascending values, each of which may stand for `repeats` rows."""
        if lumps is not None:
            values = lumps.applied(values)
        runs = _run_starts(values)
        if repeats is None:
            masses = np.diff(runs, append=len(values))
        else:
            masses = np.add.reduceat(repeats, runs)
        values = values[runs]
        if len(values) <= size:
            return cls(values, narrow(masses), size, lumps)
        starts = lumps.pools(values, masses, size) if lumps else _bin_starts(masses, _grid(size))
        pools = np.add.reduceat(masses, starts)
        moved = int((pools - masses[starts]).max())
        return cls(values[starts], narrow(pools), size, lumps, poolings=1, moved=moved)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Summarise all these rows together."""
        values = np.concatenate([part.values for part in parts])
        masses = np.concatenate([part.masses for part in parts], dtype=np.int64)
        order = values.argsort(kind="stable")  # which makes use of the sorted runs
        whole = cls.of(values[order], masses[order], parts[0].size, parts[0].lumps)
        poolings = max(part.poolings for part in parts)
        moved = sum(part.moved for part in parts)
        return replace(whole, poolings=whole.poolings + poolings, moved=whole.moved + moved)

    @classmethod
    def blended(cls, parts: Sequence[Self]) -> Self:
        """As `merged`, but with each pool evenly spread, so that errors do not pile up one way.

        It has no bound on its error, and stays close however many parts are added one by one.
        """
        if not any(part.poolings for part in parts):
            return cls.merged(parts)
        values = np.unique(np.concatenate([part.values for part in parts]))
        below = np.sum([part.rows_below(values) for part in parts if part.n], axis=0)
        ends = np.append(np.rint(below[1:]), sum(part.n for part in parts)).astype(np.int64)
        masses = np.diff(ends, prepend=0)
        whole = cls.of(values[masses > 0], masses[masses > 0], parts[0].size)
        return replace(whole, poolings=1)

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.masses.sum())

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        """The values at which these shares of the rows are reached."""
        ends = np.cumsum(self.masses, dtype=np.int64)
        return self.values[ends.searchsorted(ends[-1] * np.asarray(shares))]

    @property
    def point_masses(self) -> np.ndarray:
        """The rows that are known to be at each value. A pool's are, only if it is very heavy."""
        masses = self.masses.astype(np.int64)
        heaviest_pool = np.pi / 2 * self.n / self.size
        return np.where(masses > 3 * heaviest_pool, masses, 0) if self.poolings else masses

    def rows_at(self, values: np.ndarray) -> np.ndarray:
        """The rows that are known to be at each of these values."""
        places = self.values.searchsorted(values).clip(max=len(self.values) - 1)
        return np.where(self.values[places] == values, self.point_masses[places], 0)

    def rows_below(self, values: np.ndarray) -> np.ndarray:
        """About how many rows are less than these values, if each pool is evenly spread."""
        ends = np.cumsum(self.masses, dtype=float)
        at = self.point_masses
        last = (self.values.searchsorted(values) - 1).clip(0)
        following = np.append(self.values[1:], np.inf)[last]
        with np.errstate(all="ignore"):  # the values may be the largest floats
            passed = np.nan_to_num((values - self.values[last]) / (following - self.values[last]))
        ahead = (self.masses - at)[last] * (1 - passed) * np.isfinite(following)
        return np.where(values > self.values[0], ends[last] - ahead, 0)

    def cuts(self) -> np.ndarray:
        """The lowest value of each cell but the first."""
        if len(self.values) <= MAX_CELLS and not self.poolings and self.lumps is None:
            return self.values[1:]
        starts = _bin_starts(self.masses.astype(np.int64), _grid(MAX_CELLS - 1))
        return self.values[starts[1:]]

    def narrowed(self, surplus: int = 0) -> Lumps:
        """The ranges in which no cell can start, if `surplus` of the rows are not to be used."""
        edges = _grid(MAX_CELLS - 1)
        ranks = self.n * (1 + edges) / 2
        error = np.full(len(edges), self.moved)
        if self.lumps is None:
            pool = self.n * np.pi / 2 * np.sqrt(1 - edges**2) / self.size  # its rows at these ranks
            error = np.minimum(error, self.poolings * (pool + 1))
        ends = np.cumsum(self.masses, dtype=np.int64)
        # Pooling only rounds values down, so the true edges lie at or above these ranks.
        first = ends.searchsorted(ranks - surplus - 1)
        last = ends.searchsorted(ranks + surplus + 1 + error)
        opened = np.bincount(first, minlength=len(ends) + 2)
        closed = np.bincount(last + 1, minlength=len(ends) + 2)
        settled = np.cumsum(opened - closed)[: len(ends)] == 0
        if self.lumps is not None:
            settled |= self.lumps.covers(self.values)
        starts = _run_starts(settled)
        return Lumps(self.values[starts], settled[starts])


def _run_starts(values: np.ndarray) -> np.ndarray:
    first = np.ones(len(values), bool)
    first[1:] = values[1:] != values[:-1]
    return first.nonzero()[0]


def _bin_starts(masses: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The first run of each bin that has any, where runs are binned by their centred rank."""
    starts = np.append(0, centred_ranks(masses).searchsorted(edges))
    starts = starts[_run_starts(starts)]
    return starts[starts < len(masses)]
