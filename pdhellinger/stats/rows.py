"""The rows that a pair uses, in ascending order of value, and their table of counts."""

from typing import NamedTuple

import numpy as np

from . import missing_cell
from .batches import batches
from .cells import CHUNK, Cells, numbered, row_cells
from .design import Design
from .levels import UsableLevels, level_sizes
from .tables import CountTable, count, islands, padded
from .ties.float_error import merged_cells


class Ranking:
    """Values and their design, with the order that sorts them. Other rows are left out."""

    def __init__(
        self,
        values: np.ndarray,
        order: np.ndarray,
        design: Design,
        exact: bool = False,
        marked: bool = False,
    ) -> None:
        """With `exact`, values that differ by floating-point error stay apart.

        In `marked` values, `missing_cell.marker` stands for a missing one.
        """
        self.marked = marked
        self.values, self.order, self.design, self.exact = values, order, design, exact
        self.repeats = None if design.repeats is None else design.repeats[order]  # of sorted rows
        self._cells: Cells | None = None

    @property
    def complete(self) -> bool:
        """Whether no row is left out."""
        return len(self.order) == len(self.values)

    @property
    def missing(self) -> bool:
        """Whether its first rows are missing values, which count as a value."""
        if not (self.marked and len(self.order)):
            return False
        return bool(self.values[self.order[0]] == missing_cell.marker(self.values.dtype))

    def exact_cells(self) -> Cells:
        """The cells of the sorted rows, taking each distinct value at its word."""
        if self._cells is None:
            cells = row_cells(self.values, self.order, self.repeats)
            if self.missing:
                cells = missing_cell.split_off(cells, self.values, self.order, self.repeats)
            self._cells = cells
        return self._cells

    def cells(self) -> Cells:
        """The same once floating-point error is merged, as it is in the pair's table."""
        cells = self.exact_cells()
        if self.exact or cells.ties is None or (cell := merged_cells(cells.ties)) is None:
            return cells
        return Cells(cell[cells.of_rows], int(cell[-1]) + 1, cells.ties.merged(cell))

    def ascending(self) -> np.ndarray:
        """The sorted values. Those that differ by floating-point error alone are made equal."""
        values, exact, cells = self.values[self.order], self.exact_cells(), self.cells()
        if cells.ties is None or exact.ties is None or cells is exact:
            return values
        # A pooled cell holds other values too, beside its least.
        least = values == exact.ties.values[exact.of_rows]
        return np.maximum.accumulate(np.where(least, cells.ties.values[cells.of_rows], values))


class Rows(NamedTuple):
    """All that belongs to the rows of one pair. Pairs that use the same rows share a ranking."""

    ranking: Ranking
    levels: np.ndarray  # of each sorted row

    @property
    def design(self) -> Design:
        """The design of the sorted rows."""
        return self.ranking.design.take(self.ranking.order)

    def sizes(self, n_levels: int) -> np.ndarray:
        """The rows of each level."""
        return level_sizes(self.levels, n_levels, self.ranking.repeats)

    def take(self, index: np.ndarray) -> "Rows":
        """Some of the rows, by a mask or by ascending places. Nothing is sorted again."""
        whole, levels = self.ranking, self.levels[index]
        part = Ranking(whole.values, whole.order[index], whole.design, whole.exact, whole.marked)
        return Rows(part, levels)

    def observed(self) -> "Rows":
        """The rows that have a value."""
        return self.take(self.ranking.exact_cells().of_rows > 0) if self.ranking.missing else self

    def within(self, usable: UsableLevels, n_levels: int) -> "Rows":
        """The rows of the usable levels out of `n_levels`, numbered from 0 to J − 1."""
        rows = self
        if len(usable.codes) < n_levels:
            rows = self._replace(levels=usable.renumbered(self.levels, n_levels))
        return rows if rows.levels.min(initial=0) >= 0 else rows.take(rows.levels >= 0)

    @property
    def constant(self) -> bool:
        """Whether all values are equal."""
        return self.ranking.exact_cells().number == 1

    def table(self, usable: UsableLevels) -> CountTable:
        """Count the rows. Floating-point error is merged later, for many tables at once."""
        cells, n_cells, ties = self.ranking.exact_cells()
        counts = count(self.levels, len(usable.codes), cells, padded(n_cells), self.ranking.repeats)
        apart = self._islands(usable)
        return CountTable(counts, usable.n, usable.codes, apart, ties, missing=self.ranking.missing)

    def _islands(self, usable: UsableLevels) -> np.ndarray | None:
        levels = self.levels
        # Each side of a gap holds a whole level. So there is no gap if some level is found
        # both among the lowest and among the highest rows, as many as the smallest level has.
        low = high = min(usable.smallest, 64)
        if self.ranking.repeats is not None:  # then only the ties of the least value are sure
            first = self.ranking.values[self.ranking.order[:64]]
            low, high = int(np.count_nonzero(first == first[0])), 1
        if not set(levels[:low].tolist()).isdisjoint(levels[-high:].tolist()):
            return None
        return islands(*self.ranges(len(usable.codes)))

    def ranges(self, n_levels: int) -> tuple[np.ndarray, np.ndarray]:
        """Each level's least and greatest value. One without rows gets the opposite extremes."""
        values, order, n = self.ranking.values, self.ranking.order, len(self.levels)
        first, last = np.full(n_levels, n), np.zeros(n_levels, np.intp)
        for some in batches(n, CHUNK):
            rows = np.arange(some.start, some.stop)
            levels = self.levels[some].astype(np.intp)
            np.minimum.at(first, levels, rows)
            np.maximum.at(last, levels, rows)
        present = first < n
        least, most = extremes_of(values.dtype)
        lowest = np.full(n_levels, most, values.dtype)
        highest = np.full(n_levels, least, values.dtype)
        lowest[present] = values[order[first[present]]]
        highest[present] = values[order[last[present]]]
        return lowest, highest

    def canonical(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Sorted values, their levels and J, in a form that neither row order nor coding affects.

        Random splits of these rows then depend on the seed alone.
        """
        values = self.ranking.ascending()
        ranks = numbered(values)
        keys = [np.bincount(self.levels, w) for w in (np.sqrt(ranks), ranks, None)]
        levels, n_levels = np.argsort(np.lexsort(keys))[self.levels], len(keys[0])
        return values, np.sort(ranks * n_levels + levels) % n_levels, n_levels


def extremes_of(dtype: np.dtype) -> tuple[float, float]:
    """The least and the greatest value of a type of numbers."""
    if dtype.kind == "f":
        return -np.inf, np.inf
    return np.iinfo(dtype).min, np.iinfo(dtype).max
