"""Each level against all the others, from the one table of all levels."""

import numpy as np

from .counts import CountTable, islands


class Rest:
    """The two-level tables of a pair, given its table and each level's range of values."""

    def __init__(self, table: CountTable, lowest: np.ndarray, highest: np.ndarray) -> None:
        self._table, self._ranges = table, (lowest, highest)
        self._masses = np.asarray(table.counts.sum(0), np.int64).ravel()
        self._outermost = np.argsort(lowest)[:2], np.argsort(highest)[:-3:-1]

    def table(self, code: int) -> CountTable:
        """The level with this code as level 0, and the rest as level 1."""
        place = int(self._table.codes.searchsorted(code))
        own = self._table.counts[[place]]
        own = (own if isinstance(own, np.ndarray) else own.toarray())[0]
        lowest, highest = (
            ends[[place, outermost[int(outermost[0] == place)]]]
            for ends, outermost in zip(self._ranges, self._outermost, strict=True)
        )
        counts, codes = np.array([own, self._masses - own]), np.arange(2)
        return self._table._replace(counts=counts, codes=codes, islands=islands(lowest, highest))
