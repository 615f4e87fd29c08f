"""From a column and a grouping to the rows that a pair uses, and their table of counts."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..output import notes
from . import counts as tables
from .cells import CHUNK, row_cells


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each row's level as a code from 0 to `n_levels` − 1, or −1 where it is missing."""

    codes: np.ndarray
    n_levels: int
    _selections: dict[int, "Selection"] = field(default_factory=dict, init=False, repr=False)

    def selection(self, min_group_size: int) -> "Selection":
        """The usable levels, which all columns without missing values share."""
        if min_group_size not in self._selections:
            sizes = level_sizes(self.codes, self.n_levels)
            self._selections[min_group_size] = select_levels(sizes, min_group_size)
        return self._selections[min_group_size]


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
            self._cells = row_cells(self.values, self.order)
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
    if len(levels) == len(grouping.codes):
        selection = grouping.selection(min_group_size)
    else:
        selection = select_levels(level_sizes(levels, grouping.n_levels), min_group_size)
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
