"""The ranges of values, or the labels, in which the levels of a pair differ."""

from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.levels import as_index
from ..inputs.request import Request
from ..messages.listing import by_subject
from ..messages.warning import warn
from ..options import Options
from ..stats.cells import consecutive
from ..stats.pairs import row_weights
from ..stats.profiles import Profile
from ..stats.ranges import parts, range_of_cells
from ..stats.rows import Rows
from ..stats.tables import Stack
from ..stats.ties.coarse import needing_coarse
from ..stats.ties.float_error import merged
from .comparisons import Comparison, of_all_levels
from .loop import measure_request
from .strata import strata_of
from .table import check_names, tidy, typed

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
        self._request, self._options = request, options
        self._stratum = stratum = strata_of(request, renumber=True).at
        self._ranking = lru_cache(1)(lambda i, column: stratum(i).ranking(column, options.missing))

    def ranges(
        self, grouping: int, column: int, stratum: int = 0, n_eff: float = inf, split: bool = True
    ) -> Ranges:
        """For a pair that has an estimate. Only the test can tell whether to `split` at all."""
        here, own = self._stratum(stratum), self._request.continuous[column]
        whole = [Comparison(stratum, grouping)]
        (pair,) = here.pairs(self._ranking(stratum, column), whole, self._options)
        rows = pair.data
        assert isinstance(rows, Rows)
        profile = Profile.of(rows, row_weights(rows), n_eff)
        n_cells, ties = rows.ranking.cells()[1:3]
        if own.nominal or not split:
            of_cells = np.arange(n_cells) * split
        else:
            stack = Stack.of([merged(rows.table(pair.usable))]) if ties else None
            coarse = stack and self._options.ties == "auto" and needing_coarse(stack, [ties])
            of_cells = range_of_cells(profile, bool(coarse))
        if split and rows.ranking.missing:
            of_cells = np.append(0, 1 + consecutive(of_cells[1:]))
        shares, of_rows = profile.binned(of_cells), of_cells.take(profile.cells)
        n = np.bincount(of_rows * len(shares) + profile.levels, rows.ranking.repeats, shares.size)
        edges = of_rows.searchsorted(np.arange(shares.shape[1] + 1))
        ends = rows.ranking.order[np.c_[edges[:-1], edges[1:] - 1]]
        if rows.ranking.missing and not split:  # the one range starts at the least value
            ends[0, 0] = rows.observed().ranking.order[0]
        ends = ends if here.rows is None else here.rows[ends]
        nothing: list[Any] = [None] * len(ends)
        low = high = label = nothing
        if not own.nominal:
            low, high = (as_index(own.values().array[at]).tolist() for at in ends.T)
        elif split:
            label = as_index(own.levels().labels).take(own.levels().codes[ends[:, 0]]).tolist()
        if split and rows.ranking.missing:
            low, high, label = [None, *low[1:]], [None, *high[1:]], [MISSING_LABEL, *label[1:]]
        levels = as_index(pair.labels).take(pair.usable.codes).tolist()
        counts = n.astype(np.int64).reshape(len(ends), -1)
        return Ranges(low, high, label, levels, counts, shares.T, parts(shares), ends)


def locate_table(request: Request, options: Options) -> pd.DataFrame:
    """A row for each range and level. The notes that `measure` would give come as one warning."""
    check_names(request, tuple(_COLUMNS), options)
    comparisons = of_all_levels(request)
    table = tidy(request, comparisons, (), measure_request(request, comparisons, options), options)
    notes = by_subject(table["note"], table["continuous"])
    closing = "measure gives all the notes." if len(notes) > _MOST_NOTES else ""
    warn(notes, closing, _MOST_NOTES)

    places, columns = np.nonzero(request.pairs()[[each.grouping for each in comparisons]])
    n_eff, reject = np.asarray(table.get("n_eff", table["n"]), float), table["reject"].to_numpy()
    locator, rows = Locator(request, options), []
    for i in np.flatnonzero(table["estimate"].notna()):
        stratum, grouping, _ = comparisons[places[i]]
        r = locator.ranges(grouping, columns[i], stratum, n_eff[i], reject[i])
        rows += [
            (r.low[k], r.high[k], r.label[k], r.levels[j], n, r.share[k, j], r.part[k], i)
            for (k, j), n in np.ndenumerate(r.n)
        ]
    result = table.iloc[[row[-1] for row in rows], : table.columns.get_loc("estimate")].copy()
    for k, (name, dtype) in enumerate(_COLUMNS.items()):
        cells: Any = np.fromiter((np.nan if row[k] is None else row[k] for row in rows), dtype)
        result[name] = typed(cells) if dtype is object else cells
    return result.reset_index(drop=True)
