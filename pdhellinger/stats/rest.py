"""Each level against all the others, from the one table of all levels."""

import numpy as np

from .counts import CountTable, islands

_CODES = np.arange(2)


class Rest:
    """The two-level tables of a pair, given its table and each level's range of values."""

    def __init__(self, table: CountTable, lowest: np.ndarray, highest: np.ndarray) -> None:
        self._table, self._masses = table, np.asarray(table.counts.sum(0), np.int64).ravel()
        self._places = {code: place for place, code in enumerate(table.codes.tolist())}
        self._lowest = _with_others(lowest, np.sort(lowest))
        self._highest = _with_others(highest, np.sort(highest)[::-1])
        self._apart = self._lowest.max(-1) > self._highest.min(-1)

    def table(self, code: int) -> CountTable:
        """The level with this code as level 0, and the rest as level 1."""
        place, whole = self._places[code], self._table
        counts = np.empty((2, len(self._masses)), np.int64)
        dense = isinstance(whole.counts, np.ndarray)
        counts[0] = whole.counts[place] if dense else whole.counts[[place]].toarray()
        np.subtract(self._masses, counts[0], out=counts[1])
        apart = islands(self._lowest[place], self._highest[place]) if self._apart[place] else None
        return CountTable(counts, whole.n, _CODES, apart, whole.ties)


def _with_others(ends: np.ndarray, outermost: np.ndarray) -> np.ndarray:
    """Each level's end of its range beside that of the rest, given all from the outermost in."""
    return np.stack([ends, np.where(ends == outermost[0], outermost[1], outermost[0])], axis=-1)
