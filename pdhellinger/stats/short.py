"""Short columns, sorted and counted many at a time. Each distinct value is a cell."""

from typing import NamedTuple, Self

import numpy as np

from .cells import Ties, numbered
from .counts import CountTable, islands, padded


class Block(NamedTuple):
    """Columns on the same rows, as (B, n) arrays in each column's ascending order."""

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
        (columns, _), j = self.order.shape, len(codes)
        values, missing, levels = self.values, self.missing, levels.astype(np.intp).take(self.order)
        if not (kept := levels >= 0).all():
            values, levels = (each[kept].reshape(columns, -1) for each in (values, levels))
            missing = None if missing is None else missing[kept].reshape(columns, -1)
        cells = numbered(values)
        width = padded(int(cells[:, -1].max()) + 1)
        cells += np.arange(0, columns * width, width)[:, None]
        distinct = np.empty((columns, width))
        distinct.reshape(-1)[cells] = values

        keys = np.multiply(levels, distinct.size, out=levels)
        keys += cells
        keys = keys.ravel() if missing is None else keys[~missing]
        counts = np.bincount(keys, minlength=j * distinct.size).reshape(j, columns, width)
        masses, filled = counts.sum(0), counts > 0
        first, last = filled.argmax(-1), width - 1 - filled[..., ::-1].argmax(-1)
        tied, counts = masses > 1, counts.swapaxes(0, 1)
        facts = masses.sum(1), np.count_nonzero(masses, axis=1), first.max(0) > last.min(0)
        return [
            CountTable(
                counts[i, :, : padded(number)],
                n,
                codes,
                islands(first[:, i], last[:, i]) if apart else None,
                Ties(distinct[i, :number], tied[i, :number]) if number < n else None,
                distinct[i, :number],
            )
            for i, (n, number, apart) in enumerate(zip(*(f.tolist() for f in facts), strict=True))
        ]
