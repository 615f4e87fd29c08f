"""Rows in memory that are measured together."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..inputs.design import Entries, design_of, lacking_notes, read_entries
from ..inputs.floats import FloatColumns
from ..inputs.levels import Levels
from ..inputs.request import Request
from ..messages.facts import named_levels
from ..options import Missing, Options
from ..stats import missing_cell
from ..stats.facts import Fact
from ..stats.levels import UsableLevels, rows_by_level, usable_levels
from ..stats.rest import Rest
from ..stats.rows import Ranking, Rows
from ..stats.sorting import sorted_rows
from ..stats.sparse_columns import SparseRanking
from ..stats.tables import CountTable
from .comparisons import WHOLE, Comparison, Comparisons

_FEW_LEVELS = 32  # a subgroup keeps up to this many codes, whether it uses them or not


class Pair(NamedTuple):
    """One column in one comparison. Notes name a level as ``labels[code]``."""

    usable: UsableLevels
    labels: Any
    data: Rows | CountTable | None  # None if it cannot be computed
    stages: Any = None  # beside a table, in place of the rows


Pairs = Iterator[tuple[int, int, Pair]]  # each with the place of its comparison, and its column
Sorted = Ranking | SparseRanking
Rank = Callable[[int], Ranking]  # `Subgroup.ranking`, or the same with a memory


class Subgroup:
    """Continuous columns and groupings on the same `rows` of the arrays, or on all."""

    def __init__(
        self,
        arrays: Any,
        groupings: Sequence[Levels],
        entries: Sequence[Entries] = (),
        rows: np.ndarray | None = None,
        renumber: bool = False,
    ) -> None:
        """With `renumber`, a grouping of many levels drops the codes that these rows lack."""
        self.design, self.rows, self.lacking = design_of(entries, rows)
        self.columns = FloatColumns(arrays, self.rows)
        self._notes = lacking_notes(self.lacking)
        for each in entries:
            self._notes += each.facts
        self.groupings = self._unfiltered = [_restricted(g, rows, renumber) for g in groupings]
        if self.rows is not None and self.rows is not rows:  # the design has left some out
            kept = self.rows if rows is None else rows.searchsorted(self.rows)
            self.groupings = [_restricted(levels, kept, False) for levels in self.groupings]
        self.n_rows = len(self.groupings[0].codes) if groupings else 0
        self._complete: dict[Comparison, tuple[UsableLevels, Any]] = {}  # for columns with no NaN

    @cached_property
    def totals(self) -> list[np.ndarray]:
        """The rows of each grouping's levels."""
        return [levels.counts(self.design.repeats) for levels in self.groupings]

    @cached_property
    def unfiltered_totals(self) -> list[np.ndarray]:
        """The same, before the design left out or repeated any."""
        return [levels.counts() for levels in self._unfiltered]

    def ranking(self, column: int, missing: Missing = "omit") -> Ranking:
        """The one sort that a column gets."""
        (values,) = self.columns[column : column + 1]
        marked = missing == "value"
        if marked:
            values = missing_cell.marked(values, ~np.isnan(values))
        return Ranking(values, sorted_rows(values), self.design, marked=marked)

    def divided(self, ranking: Sorted, comparisons: Iterable[Comparison]) -> Iterator[Rows]:
        """Each comparison's rows, with −1 for the level of those that it does not use."""
        for grouping, own in groupby(comparisons, itemgetter(1)):
            rows = self._with_levels(ranking, grouping)
            choices = [levels for _, _, levels in own]
            if len(choices[0]) == 2:
                places = rows_by_level(rows.levels, len(self.groupings[grouping]))
                for first, second in choices:
                    both = np.sort(np.hstack([places[first], places[second]]), kind="stable")
                    yield _against(rows.take(both), first)
            elif len(choices[0]) == 1:
                rows = rows.take(rows.levels >= 0)
                yield from (_against(rows, level) for (level,) in choices)
            else:
                yield from (rows for _ in choices)

    def _with_levels(self, ranking: Sorted, grouping: int) -> Rows:
        codes = self.groupings[grouping].codes
        if isinstance(ranking, SparseRanking):
            return ranking.with_levels(codes, self.totals[grouping], self.design.repeats)
        return Rows(ranking, codes.take(ranking.order))

    def pairs(self, ranking: Sorted, comparisons: Comparisons, options: Options) -> Iterator[Pair]:
        """The pair that one column makes with each comparison."""
        if isinstance(ranking, Ranking):
            ranking.exact = options.ties == "exact"
        if len(comparisons[0].levels) == 1 and not options.procedure.needs_rows:
            yield from self._against_rest(ranking, comparisons, options.min_group_size)
            return
        for comparison, rows in zip(comparisons, self.divided(ranking, comparisons), strict=True):
            n_levels = 2 if comparison.levels else len(self.groupings[comparison.grouping])
            sizes = None if ranking.complete else rows.sizes(n_levels)
            usable, labels = self.usable(comparison, sizes, options.min_group_size)
            yield Pair(usable, labels, rows.within(usable, n_levels) if usable.computable else None)

    def _against_rest(self, ranking: Sorted, chosen: Comparisons, least: int) -> Iterator[Pair]:
        """One count of the rows serves every level."""
        (rows,) = self.divided(ranking, [WHOLE])
        sizes = rows.sizes(len(self.groupings[0]))
        if (present := usable_levels(sizes, 1)).computable:
            rows = rows.within(present, len(sizes))
            rest = Rest(rows.table(present), *rows.ranges(len(present.codes)))
        for comparison in chosen:
            own = None if ranking.complete else comparison.sizes(sizes)
            usable, labels = self.usable(comparison, own, least)
            table = rest.table(*comparison.levels) if usable.computable else None
            yield Pair(usable, labels, table)

    def usable(
        self, comparison: Comparison, sizes: np.ndarray | None, min_group_size: int
    ) -> tuple[UsableLevels, Any]:
        """The usable levels and the labels. Without `sizes`, every row has a value."""
        shared = sizes is None and len(comparison.levels) < 2
        if shared and comparison in self._complete:
            return self._complete[comparison]
        i = comparison.grouping
        totals = comparison.sizes(self.totals[i])
        usable = usable_levels(totals if sizes is None else sizes, min_group_size, totals)
        usable.notes.extend(self._notes)
        labels = self.groupings[i].labels
        if self.groupings is not self._unfiltered:
            before = self.unfiltered_totals[i]
            usable.notes.extend(lost_levels(before, self.totals[i], labels, comparison))
        found = usable, comparison.labels(labels)
        return self._complete.setdefault(comparison, found) if shared else found


def _against(rows: Rows, level: int) -> Rows:
    """The rows with this level as 0, and any other as 1."""
    return rows._replace(levels=(rows.levels != level).view(np.int8))


def lost_levels(rows: Any, kept: Any, labels: Any, comparison: Comparison) -> list[Fact]:
    """A note on the levels of a comparison that have `rows`, of which the design `kept` none."""
    codes = np.array(comparison.levels) if len(comparison.levels) == 2 else np.arange(len(rows))
    codes = codes[(rows[codes] > 0) & (kept[codes] == 0)]
    if not len(codes):
        return []
    # The levels are named here, since a pair's own labels may lack them.
    return [Fact("lost_levels", lost=named_levels(codes, rows[codes], labels))]


class Subgroups(NamedTuple):
    """The subgroups of a call, each made when it is needed."""

    at: Callable[[int], Subgroup]
    most_rows: int  # in any one
    nominal: Sequence[bool]  # whether each column holds the codes of labels
    in_order: bool = False  # of time, so that pairs which need `serial` get a note


def subgroups_of(request: Request, renumber: bool) -> Subgroups:
    """Those of a request in memory."""
    nominal = [column.nominal for column in request.continuous]
    arrays = [column.values().array for column in request.continuous]
    groupings = [grouping.levels for grouping in request.groupings]
    n_rows = len(groupings[0].codes) if groupings else 0
    entries = read_entries(request.design, n_rows)
    if request.within is None:
        whole = Subgroup(arrays, groupings, entries)
        return Subgroups(lambda _: whole, n_rows, nominal, request.in_order)
    rows = rows_by_level(request.within.levels.codes, request.n_subgroups)
    if "serial" in request.design:
        for some in rows:
            design_of(entries, some)  # a repeated time raises here, before any long work

    @lru_cache(maxsize=2)
    def subgroup(i: int) -> Subgroup:
        return Subgroup(arrays, groupings, entries, rows[i], renumber)

    return Subgroups(subgroup, max(map(len, rows), default=0), nominal, request.in_order)


def _restricted(levels: Levels, rows: np.ndarray | None, renumber: bool) -> Levels:
    if rows is None:
        return levels
    codes = levels.codes[rows]
    if not renumber or len(levels) <= _FEW_LEVELS:
        return Levels(codes, levels.labels)
    used = np.unique(codes[codes >= 0])
    return Levels(np.where(codes < 0, -1, used.searchsorted(codes)), levels.labels[used])
