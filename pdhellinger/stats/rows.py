"""The rows and levels that a pair uses, in ascending order of value, and their table of counts."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy as sp

from .batches import batches
from .cells import CHUNK, Cells, Repeats, numbered, row_cells
from .counts import CountTable, count, islands, padded
from .facts import Fact
from .ties.float_error import merged_cells

_GAP = 0.1  # between the share that is missing in a level and in the others
_ODDS_RATIO = 2.5
_RISK = 1e-3  # of a note when values are missing at random


def level_sizes(codes: np.ndarray, n_levels: int, repeats: Repeats = None) -> np.ndarray:
    """The rows of each level among `codes`, each of which may stand for `repeats` rows."""
    sizes = np.zeros(n_levels + 1, np.int64)
    for some in batches(len(codes), max(CHUNK, n_levels)):  # since bincount widens its input
        shifted = np.add(codes[some], 1, dtype=np.intp)
        weights = None if repeats is None else repeats[some]
        sizes += np.bincount(shifted, weights, n_levels + 1).astype(np.int64, copy=False)
    return sizes[1:]


def rows_by_level(codes: np.ndarray, n_levels: int) -> list[np.ndarray]:
    """The ascending positions of each level's rows."""
    narrow = codes.astype(np.min_scalar_type(-n_levels - 1), copy=False)  # for a radix sort
    order, sizes = narrow.argsort(kind="stable"), level_sizes(codes, n_levels)
    ends = (len(order) - sizes.sum() + np.cumsum([0, *sizes])).tolist()
    return [order[start:stop] for start, stop in pairwise(ends)]


class UsableLevels(NamedTuple):
    """The levels that a pair can use, out of those that have rows."""

    codes: np.ndarray
    n: int
    smallest: int
    notes: list[Fact]

    @property
    def computable(self) -> bool:
        """Whether there are two levels to compare."""
        return len(self.codes) >= 2

    def renumbered(self, codes: np.ndarray, n_levels: int) -> np.ndarray:
        """Codes of `n_levels` levels as places among the usable ones, and −1 for the others."""
        places = np.full(n_levels + 1, -1, np.min_scalar_type(-len(self.codes) - 1))
        places[self.codes] = np.arange(len(self.codes))
        return places.take(codes)


def usable_levels(
    sizes: np.ndarray, min_group_size: int, totals: np.ndarray | None = None
) -> UsableLevels:
    """Leave out the small levels. The notes say so, and why if under two remain.

    `totals` are the levels' rows with or without a value, if some have none.
    """
    codes = (sizes >= min_group_size).nonzero()[0]
    present = np.count_nonzero(sizes)
    found = []
    if present < 2:
        found.append(Fact("one_level" if present else "no_rows"))
    elif len(codes) < 2:
        which = "only one" if len(codes) else "no"
        found.append(Fact("too_few_levels", which=which, least=min_group_size))
    if present > len(codes):
        small = ((sizes > 0) & (sizes < min_group_size)).nonzero()[0]
        kind, rows = "many_left_out" if len(small) > 3 else "left_out", sizes[small]
        found.append(Fact(kind, small, rows, least=min_group_size, count=rows.sum()))
    if totals is not None and totals is not sizes and present:
        found += missing_notes(sizes, totals)
    used = sizes[codes]
    return UsableLevels(codes, int(used.sum()), int(used.min()) if len(used) else 0, found)


class Design(NamedTuple):
    """How the rows were collected, with an entry for each row and none missing."""

    weights: np.ndarray | None = None  # positive floats
    repeats: np.ndarray | None = None  # the number of rows that each stands for
    clusters: np.ndarray | None = None  # codes
    times: np.ndarray | None = None  # distinct places on a grid, which may have vast gaps
    covariates: tuple[np.ndarray, ...] = ()  # integers are the codes of labels, floats are numbers

    def take(self, index: np.ndarray) -> "Design":
        """The design of some rows."""
        taken: list[Any] = [None if array is None else array[index] for array in self[:-1]]
        taken.append(tuple(array[index] for array in self.covariates))
        return Design(*taken)


class Ranking:
    """Values and their design, with the order that sorts them. Other rows are left out."""

    def __init__(
        self, values: np.ndarray, order: np.ndarray, design: Design, exact: bool = False
    ) -> None:
        """With `exact`, values that differ by floating-point error stay apart."""
        self.values, self.order, self.design, self.exact = values, order, design, exact
        self.repeats = None if design.repeats is None else design.repeats[order]  # of sorted rows
        self._cells: Cells | None = None

    @property
    def complete(self) -> bool:
        """Whether no row is left out."""
        return len(self.order) == len(self.values)

    def exact_cells(self) -> Cells:
        """The cells of the sorted rows, taking each distinct value at its word."""
        if self._cells is None:
            self._cells = row_cells(self.values, self.order, self.repeats)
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
        return Rows(Ranking(whole.values, whole.order[index], whole.design, whole.exact), levels)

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
        return CountTable(counts, usable.n, usable.codes, self._islands(usable), ties)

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
        """Each level's least and greatest value."""
        levels, n = self.levels, len(self.levels)
        first, last = np.full(n_levels, n), np.zeros(n_levels, np.intp)
        for some in batches(n, CHUNK):
            rows, chunk = np.arange(some.start, some.stop), levels[some].astype(np.intp)
            np.minimum.at(first, chunk, rows)
            np.maximum.at(last, chunk, rows)
        values, order = self.ranking.values, self.ranking.order
        return values[order[first]], values[order[last]]

    def canonical(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Sorted values, their levels and J, in a form that neither row order nor coding affects.

        Random splits of these rows then depend on the seed alone.
        """
        values = self.ranking.ascending()
        ranks = numbered(values)
        keys = [np.bincount(self.levels, w) for w in (np.sqrt(ranks), ranks, None)]
        levels, n_levels = np.argsort(np.lexsort(keys))[self.levels], len(keys[0])
        return values, np.sort(ranks * n_levels + levels) % n_levels, n_levels


def evenly_missing(sizes: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Whether the levels' shares are too much alike for a note. `sizes` may have several rows."""
    shares = 1 - sizes[..., totals > 0] / totals[totals > 0]
    most = shares.max(-1)
    return (most - shares.min(-1) < _GAP) & (most < 1)


def missing_notes(sizes: np.ndarray, totals: np.ndarray) -> list[Fact]:
    """Notes on levels that have values on `sizes` of their `totals` rows."""
    if evenly_missing(sizes, totals):
        return []
    empty = np.flatnonzero((sizes == 0) & (totals > 0))
    found = [Fact("no_values", empty, totals[empty])] if len(empty) else []
    codes = np.flatnonzero(sizes)
    rows, gone = totals[codes].astype(float), (totals - sizes)[codes].astype(float)
    if len(codes) < 2 or not gone.any():
        return found
    rest = rows.sum() - rows
    own, other, pooled = gone / rows, (gone.sum() - gone) / rest, gone.sum() / rows.sum()
    # Chernoff's bound on the chance of such a split goes by these divergences, for any rows.
    shares = np.array([own, other])
    apart = sp.special.rel_entr(shares, pooled) + sp.special.rel_entr(1 - shares, 1 - pooled)
    far = (own - other >= _GAP) & (own * (1 - other) >= _ODDS_RATIO * other * (1 - own))
    far &= rows * apart[0] + rest * apart[1] > np.log(len(codes) / _RISK)
    if far.any() and not far.all():
        often, else_ = (gone[some].sum() / rows[some].sum() for some in (far, ~far))
        codes = codes[far]
        found.append(Fact("often_missing", codes, totals[codes], share=often, elsewhere=else_))
    return found
