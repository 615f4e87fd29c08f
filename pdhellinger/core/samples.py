"""From a column and a grouping to the rows that a pair uses, and their table of counts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from . import notes, tables
from .cells import CHUNK, cell_ends, lengths_from


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each row's level as a code from 0 to `n_levels` − 1, or −1 where it is missing."""

    codes: np.ndarray
    n_levels: int

    @cached_property
    def sizes(self) -> np.ndarray:
        """The rows of each level."""
        return level_sizes(self.codes, self.n_levels)


def level_sizes(codes: np.ndarray, n_levels: int) -> np.ndarray:
    """The rows of each level among `codes`."""
    sizes = np.zeros(n_levels + 1, np.int64)
    for start in range(0, len(codes), CHUNK):
        shifted = np.add(codes[start : start + CHUNK], 1, dtype=np.intp)
        sizes += np.bincount(shifted, minlength=n_levels + 1)
    return sizes[1:]


class Column:
    """Values with the order that sorts them. Rows that are not in `order` are left out."""

    def __init__(self, values: np.ndarray, order: np.ndarray) -> None:
        self.values, self.order = values, order
        self._cells: tuple[np.ndarray, int] | None = None

    def cells(self) -> tuple[np.ndarray, int]:
        """The cell of each sorted row, and the number of cells."""
        if self._cells is None:
            masses = lengths_from(cell_ends(self.values, self.order))
            self._cells = np.arange(len(masses), dtype=np.int16).repeat(masses), len(masses)
        return self._cells


class Selection(NamedTuple):
    """The levels that a pair can use, out of those that have rows."""

    codes: np.ndarray
    n: int
    smallest: int
    notes: list[notes.Note]


def select_levels(sizes: np.ndarray, min_group_size: int) -> Selection:
    """Leave out the small levels. The notes say so, and why if under two remain."""
    codes = (sizes >= min_group_size).nonzero()[0]
    present = np.count_nonzero(sizes)
    found = []
    if len(codes) < 2:
        few = notes.too_few_levels(len(codes), int(present), min_group_size)
        found.append(few if present else notes.NO_ROWS)
    if present > len(codes):
        small = ((sizes > 0) & (sizes < min_group_size)).nonzero()[0]
        found.append(notes.left_out(small, sizes[small], min_group_size))
    used = sizes[codes]
    return Selection(codes, int(used.sum()), int(used.min()) if len(used) else 0, found)


class Sample(NamedTuple):
    """The rows that one pair uses, in ascending order of value."""

    column: Column
    levels: np.ndarray  # from 0 to J − 1
    selection: Selection

    @property
    def constant(self) -> bool:
        """Whether all values are equal."""
        return self.column.cells()[1] == 1

    def table(self) -> tables.Table:
        """Count the rows."""
        cells, n_cells = self.column.cells()
        codes = self.selection.codes
        counts = tables.count(self.levels, len(codes), cells, tables.padded(n_cells))
        return tables.Table(counts, self.selection.n, codes, self._blocs())

    def _blocs(self) -> np.ndarray | None:
        levels, n = self.levels, len(self.levels)
        # Each side of a gap holds a whole level. So there is no gap if some level is found
        # both among the lowest and among the highest rows, as many as the smallest level has.
        reach = min(self.selection.smallest, 64)
        if not set(levels[:reach].tolist()).isdisjoint(levels[-reach:].tolist()):
            return None
        n_levels = len(self.selection.codes)
        first, last = np.full(n_levels, n), np.zeros(n_levels, np.intp)
        for start in range(0, n, CHUNK):
            rows = np.arange(start, min(start + CHUNK, n))
            chunk = levels[start : start + CHUNK].astype(np.intp)
            np.minimum.at(first, chunk, rows)
            np.maximum.at(last, chunk, rows)
        values, order = self.column.values, self.column.order
        return tables.blocs(values[order[first]], values[order[last]])

    def canonical_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Sorted values and their levels, in a form that neither row order nor coding affects.

        Random splits of these rows then depend on the seed alone.
        """
        values = self.column.values[self.column.order]
        ranks = np.concatenate([[0], np.cumsum(values[1:] != values[:-1])])
        n_levels = len(self.selection.codes)
        keys = [np.bincount(self.levels, w, n_levels) for w in (np.sqrt(ranks), ranks, None)]
        levels = np.argsort(np.lexsort(keys))[self.levels]
        return values, np.sort(ranks * n_levels + levels) % n_levels


def sample(column: Column, grouping: Grouping, min_group_size: int) -> Sample:
    """Keep the rows with a value and a usable level. The column is not sorted again."""
    levels = grouping.codes.take(column.order)
    complete = len(levels) == len(grouping.codes)
    sizes = grouping.sizes if complete else level_sizes(levels, grouping.n_levels)
    selection = select_levels(sizes, min_group_size)
    if len(selection.codes) < 2:
        return Sample(column, levels, selection)
    if len(selection.codes) < grouping.n_levels:
        renumbered = np.full(grouping.n_levels + 1, -1, np.min_scalar_type(-len(selection.codes)))
        renumbered[selection.codes] = np.arange(len(selection.codes))
        levels = renumbered[levels]
    if selection.n < len(levels):
        used = levels >= 0
        column, levels = Column(column.values, column.order[used]), levels[used]
    return Sample(column, levels, selection)
