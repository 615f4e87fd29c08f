"""A sparse column, sorted and counted from its stored entries alone."""

from typing import NamedTuple, Self

import numpy as np

from .rows import Design, Ranking, Rows, level_sizes
from .sorting import sorted_rows


class SparseRanking(NamedTuple):
    """The stored entries in ascending order, those that are NaN last."""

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

    def with_levels(
        self, codes: np.ndarray, totals: np.ndarray, repeats: np.ndarray | None
    ) -> Rows:
        """The rows, among which one for each level stands for all its rows with the `fill`."""
        levels = codes.take(self.rows)
        repeats = np.ones(len(levels), np.int64) if repeats is None else repeats.take(self.rows)
        others = totals - level_sizes(levels, len(totals), repeats)
        filled = np.flatnonzero((others > 0) & ~np.isnan(self.fill))
        at, stop = self.values.searchsorted(self.fill), len(self.values)
        values, levels, repeats = (
            np.concatenate([stored[:at], added, stored[at:stop]], dtype=stored.dtype)
            for stored, added in (
                (self.values, np.full(len(filled), self.fill)),
                (levels, filled),
                (repeats, others[filled]),
            )
        )
        return Rows(Ranking(values, np.arange(len(values)), Design(repeats=repeats)), levels)
