"""Quicker ways to the same tables: for short columns, sparse ones, and a level against the rest."""

from typing import NamedTuple, Self

import numpy as np

from .cells import Repeats, Ties, numbered, sorted_rows
from .counts import CountTable, islands, padded
from .rows import Design, Ranking, Rows, level_sizes

_CODES = np.arange(2)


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
        tables = []
        for i, (n, number, apart) in enumerate(zip(*(f.tolist() for f in facts), strict=True)):
            own, sets = distinct[i, :number], islands(first[:, i], last[:, i]) if apart else None
            ties = Ties(own, tied[i, :number]) if number < n else None
            tables.append(CountTable(counts[i, :, : padded(number)], n, codes, sets, ties, own))
        return tables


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
        return CountTable(counts, whole.n, _CODES, apart, whole.ties)
