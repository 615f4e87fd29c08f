"""The ranges of values, or the labels, in which the levels of a pair differ."""

from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.levels import as_index
from ..inputs.request import Request
from ..messages.listing import by_subject
from ..messages.warning import warn
from ..options import Options
from ..stats.cells import consecutive
from ..stats.levels import UsableLevels
from ..stats.pairs import row_weights
from ..stats.profiles import Profile
from ..stats.ranges import parts, range_of_cells
from ..stats.rows import Ranking, Rows
from ..stats.tables import Stack
from ..stats.ties.coarse import needing_coarse
from ..stats.ties.float_error import merged
from .comparisons import Comparison, check_result_rows, of_all_levels
from .dtypes import typed
from .loop import measure_request
from .subgroups import subgroups_of
from .table import check_names, tidy

MISSING_LABEL = "(missing)"
_MOST_NOTES = 10  # in the one warning
_COLUMNS: dict[str, type] = dict.fromkeys(("low", "high", "label", "level"), object)
_COLUMNS |= {"n": np.int64, "share": float, "part": float}


class Ranges(NamedTuple):
    """A pair's R ranges in ascending order, or its labels. What does not apply is None."""

    low: list[Any]
    high: list[Any]
    label: list[Any]
    levels: list[Any]  # the labels of the J levels
    n: np.ndarray  # (R, J)
    share: np.ndarray  # (R, J)
    part: np.ndarray  # (R,)
    rows: np.ndarray  # (R, 2): the positions in the frame of a least and a greatest value

    @property
    def main(self) -> int:
        """The range with the largest part."""
        return int(self.part.argmax())


class Locator:
    """Finds the ranges of a request's pairs, on the rows and cells that their estimates used."""

    def __init__(self, request: Request, options: Options) -> None:
        self._request = request
        self._options = options
        self._subgroup = subgroups_of(request, renumber=True).at
        self._ranking = lru_cache(1)(self._rank)

    def _rank(self, subgroup: int, column: int) -> Ranking:
        return self._subgroup(subgroup).ranking(column, self._options.missing)

    def ranges(
        self, grouping: int, column: int, subgroup: int = 0, n_eff: float = inf, split: bool = True
    ) -> Ranges:
        """For a pair that has an estimate. Only the test can tell whether to `split` at all."""
        here = self._subgroup(subgroup)
        own = self._request.continuous[column]
        whole = [Comparison(subgroup, grouping)]
        (pair,) = here.pairs(self._ranking(subgroup, column), whole, self._options)
        rows = pair.data
        assert isinstance(rows, Rows)
        profile = Profile.of(rows, row_weights(rows), n_eff)
        if split:
            of_cells = self._range_of_cells(rows, pair.usable, profile, own.nominal)
        else:
            of_cells = np.zeros(rows.ranking.cells()[1], np.intp)
        shares = profile.binned(of_cells)
        n_levels, n_ranges = shares.shape
        of_rows = of_cells.take(profile.cells)
        n = np.bincount(of_rows * n_levels + profile.levels, rows.ranking.repeats, shares.size)
        counts = n.astype(np.int64).reshape(n_ranges, n_levels)

        edges = of_rows.searchsorted(np.arange(n_ranges + 1))
        ends = rows.ranking.order[np.c_[edges[:-1], edges[1:] - 1]]
        if rows.ranking.missing and not split:  # the one range starts at the least value
            ends[0, 0] = rows.observed().ranking.order[0]
        if here.rows is not None:
            ends = here.rows[ends]
        low, high, label = _names(own, ends, split)
        if split and rows.ranking.missing:
            low[0] = high[0] = None
            label[0] = MISSING_LABEL
        levels = as_index(pair.labels).take(pair.usable.codes).tolist()
        return Ranges(low, high, label, levels, counts, shares.T, parts(shares), ends)

    def _range_of_cells(
        self, rows: Rows, usable: UsableLevels, profile: Profile, nominal: bool
    ) -> np.ndarray:
        """Each label is a range of its own, and so are the missing values if they count."""
        n_cells, ties = rows.ranking.cells()[1:3]
        if nominal:
            of_cells = np.arange(n_cells)
        elif ties and self._options.ties == "auto":
            stack = Stack.of([merged(rows.table(usable))])
            of_cells = range_of_cells(profile, coarse=bool(needing_coarse(stack, [ties])))
        else:
            of_cells = range_of_cells(profile)
        if rows.ranking.missing:
            return np.append(0, 1 + consecutive(of_cells[1:]))
        return of_cells


def _names(column: Column, ends: np.ndarray, split: bool) -> tuple[list[Any], list[Any], list[Any]]:
    """The ranges' least values, greatest values and labels, each in the column's own type."""
    low: list[Any] = [None] * len(ends)
    high = low.copy()
    label = low.copy()
    if not column.nominal:
        values = column.values().array
        low = as_index(values[ends[:, 0]]).tolist()
        high = as_index(values[ends[:, 1]]).tolist()
    elif split:
        labels = column.levels()
        label = as_index(labels.labels).take(labels.codes[ends[:, 0]]).tolist()
    return low, high, label


def locate_table(request: Request, options: Options) -> pd.DataFrame:
    """A row for each range and level. The notes that `measure` would give come as one warning."""
    check_names(request, tuple(_COLUMNS), options)
    comparisons = of_all_levels(request)
    table = tidy(request, comparisons, (), measure_request(request, comparisons, options), options)
    notes = by_subject(table["note"], table["continuous"])
    closing = "measure gives all the notes." if len(notes) > _MOST_NOTES else ""
    warn(notes, closing, _MOST_NOTES)

    places, columns = np.nonzero(request.pairs()[[each.grouping for each in comparisons]])
    n_eff = np.asarray(table.get("n_eff", table["n"]), float)
    reject = table["reject"].to_numpy()
    labels = [len(each.levels()) if each.nominal else 1 for each in request.continuous]
    least_ranges = np.where(reject, np.take(labels, columns), 1)
    check_result_rows(int(least_ranges @ table["n_levels"]), "Merge levels or labels")
    locator = Locator(request, options)
    pairs = []  # the row of `table` for each of `rows`
    rows = []
    for i in np.flatnonzero(table["estimate"].notna()):
        subgroup, grouping, _ = comparisons[places[i]]
        found = locator.ranges(grouping, columns[i], subgroup, n_eff[i], reject[i])
        for (k, j), n in np.ndenumerate(found.n):
            names = found.low[k], found.high[k], found.label[k], found.levels[j]
            rows.append((*names, n, found.share[k, j], found.part[k]))
            pairs.append(i)
    result = table.iloc[pairs, : table.columns.get_loc("estimate")].copy()
    for k, (name, dtype) in enumerate(_COLUMNS.items()):
        cells: Any = np.fromiter((np.nan if row[k] is None else row[k] for row in rows), dtype)
        result[name] = typed(cells) if dtype is object else cells
    return result.reset_index(drop=True)
