"""A pair's counts by level and cell, for some of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy as sp

from ..stats import missing_cell
from ..stats.cells import Ties, cell_extremes
from ..stats.levels import UsableLevels
from ..stats.rows import Rows, extremes_of
from ..stats.tables import CountTable, count, islands, padded
from .merging import Mergeable, narrow


@dataclass(frozen=True)
class Counts(Mergeable):
    """Some of a pair's rows: their counts by level and cell, and the range of each."""

    counts: Any  # as in `CountTable`, but narrow
    ranges: np.ndarray  # each level's least value, and below that its greatest
    ends: np.ndarray  # the same for each cell
    rows_at_ends: np.ndarray  # 0, 1, or 2 for more

    @classmethod
    def of(cls, rows: Rows, n_levels: int, cuts: np.ndarray) -> Self:
        """Count sorted rows, in cells that start at the `cuts` and in one below them."""
        ranking = rows.ranking
        values = ranking.values[ranking.order]
        masses = np.diff(values.searchsorted(cuts), prepend=0, append=len(values))
        cells = np.arange(len(masses), dtype=np.int16).repeat(masses)
        counts = count(rows.levels, n_levels, cells, padded(len(masses)), ranking.repeats)

        ends, tied = cell_extremes(ranking.values, ranking.order, ranking.repeats, masses)
        # A cell without rows here gets the opposite extremes, which any of its rows outdoes.
        least, most = extremes_of(values.dtype)
        ends[0, masses == 0] = most
        ends[1, masses == 0] = least
        rows_at_ends = (masses > 0).astype(np.uint8) + tied
        return cls(narrow(counts), np.array(rows.ranges(n_levels)), ends, rows_at_ends)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """The counts of all these rows together."""
        ranges = _outermost([part.ranges for part in parts])
        ends = _outermost([part.ends for part in parts])
        rows = np.sum([part.rows_at_ends * (part.ends == ends) for part in parts], axis=0)
        counts = narrow(sum(part.counts.astype(np.int64) for part in parts))
        return cls(counts, ranges, ends, np.minimum(rows, 2).astype(np.uint8))

    def without_empty_start(self, cuts: np.ndarray) -> tuple[Self, np.ndarray]:
        """The counts and their `cuts`, less any of the first two cells that is empty."""
        kept = np.flatnonzero((self.rows_at_ends[0] > 0) | (np.arange(len(cuts) + 1) > 1))
        entries = np.ones(len(kept), np.int64), (kept, np.arange(len(kept)))
        moves = sp.sparse.csr_array(entries, shape=(self.counts.shape[1], padded(len(kept))))
        counts = narrow(self.counts @ moves)
        ends, rows_at_ends = self.ends[:, kept], self.rows_at_ends[:, kept]
        return type(self)(counts, self.ranges, ends, rows_at_ends), cuts[kept[1:] - 1]

    def table(self, usable: UsableLevels, marked: bool = False) -> CountTable:
        """The table, once these are all the rows. `marked` is as in a `Ranking`."""
        counts = self.counts.astype(np.int64, casting="same_kind")
        ties = Ties.of(self.ends[0], self.rows_at_ends.max(0) > 1)
        missing = marked and bool(self.ends[0, 0] == missing_cell.marker(self.ends.dtype))
        apart = islands(*self.ranges)
        return CountTable(counts, usable.n, usable.codes, apart, ties, missing=missing)


def _outermost(ranges: Sequence[np.ndarray]) -> np.ndarray:
    """The least of the first rows, and the greatest of the second."""
    stacked = np.array(ranges)
    return np.array([stacked[:, 0].min(0), stacked[:, 1].max(0)])
