"""The table of each level against the rest, from the one table of all levels."""

import numpy as np

from .tables import CountTable

_CODES = np.arange(2)


class Rest:
    """The two-level tables of a pair, given its table and each level's range of values."""

    def __init__(self, table: CountTable, lowest: np.ndarray, highest: np.ndarray) -> None:
        self._table, self._masses = table, np.asarray(table.counts.sum(0), np.int64).ravel()
        self._places = {code: place for place, code in enumerate(table.codes.tolist())}
        # A level lies below the rest if it ends before the second one starts, and likewise above.
        self._below, self._above = highest < np.sort(lowest)[1], lowest > np.sort(highest)[-2]

    def table(self, code: int) -> CountTable:
        """The level with this code as level 0, and the rest as level 1."""
        place, whole = self._places[code], self._table
        counts = np.empty((2, len(self._masses)), np.int64)
        dense = isinstance(whole.counts, np.ndarray)
        counts[0] = whole.counts[place] if dense else whole.counts[[place]].toarray()
        np.subtract(self._masses, counts[0], out=counts[1])
        apart = _CODES if self._below[place] else 1 - _CODES if self._above[place] else None
        return CountTable(counts, whole.n, _CODES, apart, whole.ties, missing=whole.missing)
