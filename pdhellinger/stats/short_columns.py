"""Short columns, which are sorted and counted together."""

from typing import NamedTuple, Self

import numpy as np

from .cells import Ties, numbered
from .tables import CountTable, count, islands, padded


class Block(NamedTuple):
    """Short columns, as (B, n) arrays in their ascending orders. Each distinct value is a cell."""

    order: np.ndarray
    values: np.ndarray  # a missing one counts as infinite
    missing: np.ndarray | None

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        """The one sort that these columns get."""
        missing = np.isnan(values)
        # NumPy's vectorised sort gives way to a far slower one when it meets a NaN.
        keys = np.where(missing, np.inf, values) if (incomplete := missing.any()) else values
        order = keys.argsort()
        flat = order + np.arange(0, order.size, order.shape[1])[:, None]
        return cls(order, keys.take(flat), missing.take(flat) if incomplete else None)

    def lacking(self, codes: np.ndarray, n_levels: int) -> np.ndarray:
        """For each column, the rows of each level that have no value."""
        found = np.zeros((len(self.order), n_levels + 1), np.int64)
        if self.missing is not None:
            flat = np.flatnonzero(self.missing)
            np.add.at(found, (flat // len(codes), codes[self.order.take(flat)]), 1)
        return found[:, :-1]  # the code −1 went last

    def tables(self, levels: np.ndarray, codes: np.ndarray) -> list[CountTable]:
        """Each column's table, given each row's place among the levels `codes`, or −1."""
        columns, n_levels = len(self.order), len(codes)
        values, missing = self.values, self.missing
        levels = levels.take(self.order)
        kept = levels >= 0
        if not kept.all():
            values = values[kept].reshape(columns, -1)
            levels = levels[kept].reshape(columns, -1)
            if missing is not None:
                missing = missing[kept].reshape(columns, -1)

        # The columns' cells lie end to end, so that one count serves them all.
        cells = numbered(values)
        width = padded(int(cells[:, -1].max()) + 1)
        cells += np.arange(0, columns * width, width)[:, None]
        distinct = np.empty((columns, width))
        distinct.reshape(-1)[cells] = values
        if missing is not None:
            levels, cells = levels[~missing], cells[~missing]
        counts = count(levels.ravel(), n_levels, cells.ravel(), distinct.size)
        return _as_tables(counts.reshape(n_levels, columns, width), distinct, codes)


def _as_tables(counts: np.ndarray, distinct: np.ndarray, codes: np.ndarray) -> list[CountTable]:
    """A table for each column of (J, B, G) `counts`, whose cells have the `distinct` values."""
    masses = counts.sum(0)
    tied = masses > 1
    rows = masses.sum(1).tolist()
    n_cells = np.count_nonzero(masses, axis=1).tolist()

    filled = counts > 0
    first = filled.argmax(-1)
    last = counts.shape[-1] - 1 - filled[..., ::-1].argmax(-1)
    may_lie_apart = (first.max(0) > last.min(0)).tolist()

    tables = []
    for i, (n, cells) in enumerate(zip(rows, n_cells, strict=True)):
        values = distinct[i, :cells]
        apart = islands(first[:, i], last[:, i]) if may_lie_apart[i] else None
        ties = Ties(values, tied[i, :cells]) if cells < n else None
        tables.append(CountTable(counts[:, i, : padded(cells)], n, codes, apart, ties, values))
    return tables
