"""A sparse column, which is sorted and counted from its stored entries."""

from typing import NamedTuple, Self

import numpy as np

from .cells import Repeats
from .design import Design
from .levels import level_sizes
from .rows import Ranking, Rows
from .sorting import sorted_rows


class SparseRanking(NamedTuple):
    """A sparse column's stored entries in ascending order, those that are NaN last."""

    rows: np.ndarray
    values: np.ndarray  # of those that are not NaN
    fill: float  # the value of all other rows

    @classmethod
    def of(cls, rows: np.ndarray, values: np.ndarray, fill: float) -> Self:
        """The one sort that the column gets."""
        order = sorted_rows(values)
        return cls(np.concatenate([rows[order], rows[np.isnan(values)]]), values[order], fill)

    @property
    def complete(self) -> bool:
        """Whether every row has a value."""
        return len(self.values) == len(self.rows) and not np.isnan(self.fill)

    def with_levels(self, codes: np.ndarray, totals: np.ndarray, repeats: Repeats) -> Rows:
        """The rows, among which one for each level stands for all its rows with the `fill`."""
        levels = codes.take(self.rows)
        repeats = np.ones(len(levels), np.int64) if repeats is None else repeats.take(self.rows)
        others = totals - level_sizes(levels, len(totals), repeats)
        filled = np.flatnonzero((others > 0) & ~np.isnan(self.fill))
        values = np.concatenate([self.values, np.full(len(filled), self.fill, self.values.dtype)])
        levels = np.concatenate([levels[: len(self.values)], filled], dtype=levels.dtype)
        repeats = np.concatenate([repeats[: len(self.values)], others[filled]])
        order = values.argsort(kind="stable")  # which only merges two ascending runs
        return Rows(Ranking(values, order, Design(repeats=repeats)), levels[order])
