"""Rows in memory that are measured together, and the rows that each comparison takes of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..inputs.levels import Levels
from ..inputs.values import FloatColumns
from ..stats.rows import Ranking, Rows, UsableLevels, level_sizes, usable_levels
from ..stats.sorting import sorted_rows
from .comparisons import Comparison
from .request import Request

_FEW_LEVELS = 32  # a stratum keeps up to this many codes, whether it uses them or not


class Stratum:
    """Continuous columns and groupings on the same rows."""

    def __init__(self, columns: FloatColumns, groupings: Sequence[Levels]) -> None:
        self.columns, self.groupings = columns, groupings
        self._complete: dict[int, UsableLevels] = {}  # shared by columns without missing values

    def pairs(
        self, values: np.ndarray, comparisons: Iterable[Comparison], min_group_size: int
    ) -> Iterator[tuple[Rows, UsableLevels, Any]]:
        """Sort one column, and yield each comparison's rows, usable levels and labels."""
        ranking = Ranking(values, sorted_rows(values))
        places: list[np.ndarray] = []
        for _, i, chosen in comparisons:
            grouping = self.groupings[i]
            if not places:
                rows = Rows(ranking, grouping.codes.take(ranking.order))
            if chosen:
                places = places or rows_by_level(rows.levels, len(grouping))
                pair = rows.take(
                    np.sort(np.concatenate([places[c] for c in chosen]), kind="stable")
                )
                pair = pair._replace(levels=(pair.levels == chosen[1]).view(np.int8))
                labels = Labels(grouping.labels, chosen)
                usable = usable_levels(level_sizes(pair.levels, 2), min_group_size)
            else:
                pair, labels = rows, grouping.labels
                usable = self._usable(i, rows, min_group_size)
            yield pair.within(usable, len(labels)) if usable.computable else pair, usable, labels

    def _usable(self, i: int, rows: Rows, min_group_size: int) -> UsableLevels:
        grouping = self.groupings[i]
        if len(rows.levels) < len(grouping.codes):
            return usable_levels(level_sizes(rows.levels, len(grouping)), min_group_size)
        if i not in self._complete:
            self._complete[i] = usable_levels(grouping.counts(), min_group_size)
        return self._complete[i]


class Labels:
    """Some of a grouping's labels, which are looked up only if a note names them."""

    def __init__(self, labels: Any, codes: Any) -> None:
        self._labels, self._codes = labels, codes

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, code: int) -> Any:
        return self._labels[self._codes[code]]


def strata_of(request: Request, renumber: bool) -> tuple[Callable[[int], Stratum], int]:
    """A function that makes each stratum of a request in memory, and the most rows in one.

    With `renumber`, a stratum drops the codes of levels that it lacks, if there are many.
    """
    arrays = [column.values().array for column in request.continuous]
    groupings = [grouping.levels for grouping in request.groupings]
    if request.within is None:
        whole = Stratum(FloatColumns(arrays), groupings)
        return lambda _: whole, len(groupings[0].codes) if groupings else 0
    rows = rows_by_level(request.within.levels.codes, request.n_strata)

    def restricted(levels: Levels, rows: np.ndarray) -> Levels:
        codes = levels.codes[rows]
        if not renumber or len(levels) <= _FEW_LEVELS:
            return Levels(codes, levels.labels)
        used = np.unique(codes[codes >= 0])
        return Levels(np.where(codes < 0, -1, used.searchsorted(codes)), levels.labels[used])

    @lru_cache(maxsize=2)
    def stratum(i: int) -> Stratum:
        return Stratum(FloatColumns(arrays, rows[i]), [restricted(g, rows[i]) for g in groupings])

    return stratum, max(map(len, rows), default=0)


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
