"""Tables of counts that are made a part of the rows at a time, and added up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..stats.counts import CountTable, count, islands, padded
from ..stats.rows import UsableLevels


def narrow(counts: np.ndarray) -> np.ndarray:
    """Counts in the smallest type that holds them, for travel."""
    return counts.astype(np.min_scalar_type(int(counts.max(initial=0))))


@dataclass(frozen=True)
class Counts:
    """Some of a pair's rows: their counts by level and cell, and each level's range."""

    counts: Any  # as in `CountTable`, but narrow
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, levels: np.ndarray, n_levels: int, cuts: np.ndarray) -> Self:
        """Count ascending values, in cells that start at `cuts` and in one below them."""
        masses = np.diff(values.searchsorted(cuts), prepend=0, append=len(values))
        cells = np.arange(len(masses), dtype=np.int16).repeat(masses)
        levels = levels.astype(np.intp)
        counts = count(levels, n_levels, cells, padded(len(masses)))
        # A level without rows here gets the opposite extremes, which any of its rows outdoes.
        lowest = np.full(n_levels, _extremes(values.dtype)[1], values.dtype)
        highest = np.full(n_levels, _extremes(values.dtype)[0], values.dtype)
        np.minimum.at(lowest, levels, values)
        np.maximum.at(highest, levels, values)
        return cls(_narrow_table(counts), lowest, highest)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """The counts of all these rows together."""
        return cls(
            _narrow_table(sum(part.counts.astype(np.int64) for part in parts)),
            np.minimum.reduce([part.lowest for part in parts]),
            np.maximum.reduce([part.highest for part in parts]),
        )

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.counts.sum())

    def table(self, usable: UsableLevels) -> CountTable:
        """The table, once these are all the rows."""
        counts = self.counts.astype(np.int64, casting="same_kind")
        return CountTable(counts, usable.n, usable.codes, islands(self.lowest, self.highest))


def _narrow_table(counts: Any) -> Any:
    if isinstance(counts, np.ndarray):
        return narrow(counts)
    parts = narrow(counts.data), counts.indices.astype(np.int32), counts.indptr.astype(np.int32)
    return type(counts)(parts, shape=counts.shape)


def _extremes(dtype: np.dtype) -> tuple[float, float]:
    return (-np.inf, np.inf) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
