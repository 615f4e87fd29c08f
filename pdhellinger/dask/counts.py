"""Tables of counts that are made a part of the rows at a time, and added up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..stats.cells import Ties, cell_extremes
from ..stats.counts import CountTable, count, islands, padded
from ..stats.rows import Rows, UsableLevels


def narrow(counts: np.ndarray) -> np.ndarray:
    """Counts in the smallest type that holds them, for travel."""
    return counts.astype(np.min_scalar_type(int(counts.max(initial=0))))


@dataclass(frozen=True)
class Counts:
    """Some of a pair's rows: their counts by level and cell, and the range of each."""

    counts: Any  # as in `CountTable`, but narrow
    lowest: np.ndarray
    highest: np.ndarray
    ends: np.ndarray  # each cell's least value, and below that its greatest
    rows_at_ends: np.ndarray  # 0, 1, or 2 for more

    @classmethod
    def of(cls, rows: Rows, n_levels: int, cuts: np.ndarray) -> Self:
        """Count sorted rows, in cells that start at `cuts` and in one below them."""
        values, repeats = rows.ranking.values[rows.ranking.order], rows.ranking.repeats
        masses = np.diff(values.searchsorted(cuts), prepend=0, append=len(values))
        cells = np.arange(len(masses), dtype=np.int16).repeat(masses)
        levels = rows.levels.astype(np.intp)
        counts = count(levels, n_levels, cells, padded(len(masses)), repeats)
        # A level without rows here gets the opposite extremes, which any of its rows outdoes.
        lowest = np.full(n_levels, _extremes(values.dtype)[1], values.dtype)
        highest = np.full(n_levels, _extremes(values.dtype)[0], values.dtype)
        np.minimum.at(lowest, levels, values)
        np.maximum.at(highest, levels, values)
        ends, tied = cell_extremes(rows.ranking.values, rows.ranking.order, repeats, masses)
        ends[1, masses == 0], ends[0, masses == 0] = _extremes(values.dtype)
        rows_at_ends = (masses > 0).astype(np.uint8) + tied
        return cls(_narrow_table(counts), lowest, highest, ends, rows_at_ends)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """The counts of all these rows together."""
        every = np.array([part.ends for part in parts])
        ends = np.array([every[:, 0].min(0), every[:, 1].max(0)])
        rows = np.sum([part.rows_at_ends * (part.ends == ends) for part in parts], axis=0)
        return cls(
            _narrow_table(sum(part.counts.astype(np.int64) for part in parts)),
            np.minimum.reduce([part.lowest for part in parts]),
            np.maximum.reduce([part.highest for part in parts]),
            ends,
            np.minimum(rows, 2).astype(np.uint8),
        )

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.counts.sum())

    def table(self, usable: UsableLevels) -> CountTable:
        """The table, once these are all the rows."""
        counts = self.counts.astype(np.int64, casting="same_kind")
        ties = Ties.of(self.ends[0], self.rows_at_ends.max(0) > 1)
        return CountTable(counts, usable.n, usable.codes, islands(self.lowest, self.highest), ties)


def _narrow_table(counts: Any) -> Any:
    if isinstance(counts, np.ndarray):
        return narrow(counts)
    parts = narrow(counts.data), counts.indices.astype(np.int32), counts.indptr.astype(np.int32)
    return type(counts)(parts, shape=counts.shape)


def _extremes(dtype: np.dtype) -> tuple[float, float]:
    return (-np.inf, np.inf) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
