"""Rows counted by cluster and cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import scipy as sp

from .merging import Mergeable

NO_CLUSTER = -1  # the key of the rows that have none
MISSING_CELL = 0  # that of the rows without a value
_GOLDEN = (5**0.5 - 1) / 2


class RowFacts(NamedTuple):
    """What counting needs to know of some rows, beside their values."""

    keys: np.ndarray = np.array([NO_CLUSTER])  # of their clusters, ascending
    clusters: np.ndarray | None = None  # each row's place among the keys, if there are several
    repeats: np.ndarray | None = None  # the rows that each stands for, unless it is 1


@dataclass(frozen=True, eq=False)
class CellCounts(Mergeable):
    """The rows of each cluster in each cell. Without clusters, all rows have `NO_CLUSTER`."""

    keys: np.ndarray  # ascending
    table: Any  # SciPy's CSR, of keys by cells

    @classmethod
    def of_totals(cls, totals: np.ndarray) -> Self:
        """Those of rows without clusters."""
        return cls(RowFacts().keys, sp.sparse.csr_array(totals[None].astype(np.int64)))

    @classmethod
    def of_rows(cls, cells: np.ndarray, width: int, rows: RowFacts) -> Self:
        """Count rows, given the cell of each."""
        if rows.clusters is None:
            return cls.of_totals(np.bincount(cells, rows.repeats, width))
        amounts = np.ones(len(cells), np.int64) if rows.repeats is None else rows.repeats
        return cls.of_entries(rows.keys, rows.clusters, cells, amounts, width)

    @classmethod
    def of_entries(
        cls, keys: np.ndarray, places: Any, cells: Any, amounts: np.ndarray, width: int
    ) -> Self:
        """Add up amounts, each of which has the place of its key, and a cell."""
        table = sp.sparse.csr_array((amounts, (places, cells)), shape=(len(keys), width))
        return cls(keys, table)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """The sum of counts that have the same cells. A cluster may lie in several parts."""
        keys = np.unique(np.concatenate([part.keys for part in parts]))
        entries = zip(*(part.entries() for part in parts), strict=True)
        own_keys, cells, amounts = map(np.concatenate, entries)
        return cls.of_entries(keys, keys.searchsorted(own_keys), cells, amounts, parts[0].width)

    @property
    def width(self) -> int:
        """The number of cells."""
        return self.table.shape[1]

    @property
    def rows(self) -> int:
        """All rows, with or without a value."""
        return int(self.table.data.sum())

    def entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The key, the cell and the rows of each count above 0."""
        return self.keys.repeat(np.diff(self.table.indptr)), self.table.indices, self.table.data

    def totals(self) -> np.ndarray:
        """The rows of each cell."""
        return np.bincount(self.table.indices, self.table.data, self.width).astype(np.int64)

    def moved(self, targets: np.ndarray, width: int) -> Self:
        """The counts once cell i has become part of the cell ``targets[i]``."""
        keys, cells, amounts = self.entries()
        places = self.keys.searchsorted(keys)
        return self.of_entries(self.keys, places, targets[cells], amounts, width)

    def divided(self, parents: np.ndarray, weights: np.ndarray) -> Self:
        """The counts in finer cells, which share out the rows of their ascending `parents`."""
        keys, cells, amounts = self.entries()
        firsts = parents.searchsorted(np.arange(self.width + 1))
        weights = weights + (np.add.reduceat(weights, firsts[:-1]) == 0)[parents]
        running = np.append(0, np.cumsum(weights, dtype=float))
        starts, stops = running[firsts[parents]], running[firsts[parents + 1]]
        before, after = ((each - starts) / (stops - starts) for each in (running[:-1], running[1:]))

        lengths = np.diff(firsts)[cells]
        entry = np.arange(len(cells)).repeat(lengths)
        parts = np.arange(len(entry)) + (firsts[cells] - np.cumsum(lengths) + lengths)[entry]
        # Each count is rounded at another offset, or the small ones would all go to one cell.
        offsets = (0.5 + _GOLDEN * entry) % 1
        low, high = (np.floor(amounts[entry] * each[parts] + offsets) for each in (before, after))
        shares = (high - low).astype(np.int64)
        used = shares > 0
        places = self.keys.searchsorted(keys)[entry]
        return self.of_entries(self.keys, places[used], parts[used], shares[used], len(parents))

    def in_clusters(self) -> Self:
        """Those of the rows that have a cluster."""
        kept = np.flatnonzero(self.keys != NO_CLUSTER)
        return type(self)(self.keys[kept], self.table[kept])
