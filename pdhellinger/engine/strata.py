"""Rows in memory that are measured together, and the rows that each comparison takes of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..inputs.design import Entries, design_of, lacking_notes, read_entries
from ..inputs.levels import Levels
from ..inputs.values import FloatColumns
from ..stats.rows import Ranking, Rows, UsableLevels, level_sizes, usable_levels
from ..stats.sorting import sorted_rows
from .comparisons import Comparison
from .request import Request

_FEW_LEVELS = 32  # a stratum keeps up to this many codes, whether it uses them or not


class Stratum:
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
        self.design, rows, lacking = design_of(entries, rows)
        self.columns, self._notes = FloatColumns(arrays, rows), lacking_notes(lacking)
        self.groupings = [_restricted(levels, rows, renumber) for levels in groupings]
        self.totals = [levels.counts(self.design.repeats) for levels in self.groupings]
        self._complete: dict[int, UsableLevels] = {}  # shared by columns without missing values

    def pairs(
        self, values: np.ndarray, comparisons: Iterable[Comparison], min_group_size: int
    ) -> Iterator[tuple[Rows, UsableLevels, Any]]:
        """Sort one column, and yield each comparison's rows, usable levels and labels."""
        ranking = Ranking(values, sorted_rows(values), self.design)
        complete = len(ranking.order) == len(values)
        places: list[np.ndarray] = []
        for _, i, chosen in comparisons:
            labels, totals = self.groupings[i].labels, self.totals[i]
            if not places:
                pair = rows = Rows(ranking, self.groupings[i].codes.take(ranking.order))
            if chosen:
                places = places or rows_by_level(rows.levels, len(labels))
                pair = rows.take(np.sort(np.hstack([places[c] for c in chosen]), kind="stable"))
                pair = pair._replace(levels=(pair.levels == chosen[1]).view(np.int8))
                labels, totals = Labels(labels, chosen), totals[list(chosen)]
            if not complete:
                usable = usable_levels(pair.sizes(len(labels)), min_group_size, totals)
            elif chosen or i not in self._complete:
                usable = self._complete[i] = usable_levels(totals, min_group_size)
            else:
                usable = self._complete[i]
            if self._notes:
                usable = usable._replace(notes=usable.notes + self._notes)
            yield pair.within(usable, len(labels)) if usable.computable else pair, usable, labels


class Labels:
    """Some of a grouping's labels, which are looked up only if a note names them."""

    def __init__(self, labels: Any, codes: Any) -> None:
        self._labels, self._codes = labels, codes

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, code: int) -> Any:
        return self._labels[self._codes[code]]


def strata_of(request: Request, renumber: bool) -> tuple[Callable[[int], Stratum], int]:
    """A function that makes each stratum of a request in memory, and the most rows in one."""
    arrays = [column.values().array for column in request.continuous]
    groupings = [grouping.levels for grouping in request.groupings]
    n_rows = len(groupings[0].codes) if groupings else 0
    entries = read_entries(request.design, n_rows)
    if request.within is None:
        whole = Stratum(arrays, groupings, entries)
        return lambda _: whole, n_rows
    rows = rows_by_level(request.within.levels.codes, request.n_strata)
    for some in rows if "serial" in request.design else ():
        design_of(entries, some)  # a repeated time raises here, before any long work

    @lru_cache(maxsize=2)
    def stratum(i: int) -> Stratum:
        return Stratum(arrays, groupings, entries, rows[i], renumber)

    return stratum, max(map(len, rows), default=0)


def _restricted(levels: Levels, rows: np.ndarray | None, renumber: bool) -> Levels:
    if rows is None:
        return levels
    codes = levels.codes[rows]
    if not renumber or len(levels) <= _FEW_LEVELS:
        return Levels(codes, levels.labels)
    used = np.unique(codes[codes >= 0])
    return Levels(np.where(codes < 0, -1, used.searchsorted(codes)), levels.labels[used])


def present_levels(strata: Levels | None, levels: Levels) -> list[list[int]]:
    """For each stratum, the codes of the levels that have rows in it."""
    if strata is None:
        return [list(range(len(levels)))]
    found = (np.unique(levels.codes[rows]) for rows in rows_by_level(strata.codes, len(strata)))
    return [codes[codes >= 0].tolist() for codes in found]


def rows_by_level(codes: np.ndarray, n_levels: int) -> list[np.ndarray]:
    """The ascending positions of each level's rows."""
    order, sizes = np.argsort(codes, kind="stable"), level_sizes(codes, n_levels)
    return np.split(order[len(order) - sizes.sum() :], np.cumsum(sizes))[:-1]
