"""Each level of a column in its own units: counts, shares, means and quantiles."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.design import design_of, lacking_notes, read_entries
from ..inputs.levels import as_index
from ..inputs.request import Request
from ..messages.facts import note_of
from ..messages.note import Note
from ..options import Options
from ..stats.descriptive import FIGURES, difference, figures, masses_of
from ..stats.levels import level_sizes, rows_by_level
from .strata import Stratum, strata_of
from .table import KEYS, check_names, stratum_keys

COLUMNS = ("level", "label", "n", "missing", "share", *FIGURES)


class Described:
    """One column in one stratum, by the J levels that have rows there.

    `codes`, `values` and `design` are of the rows that have both a level and a value. The values
    are numbers, seconds from the `start` of a column of times, or places among the `labels`.
    """

    def __init__(self, column: Column, stratum: Stratum) -> None:
        (levels,), (totals,), repeats = stratum.groupings, stratum.totals, stratum.design.repeats
        present = np.flatnonzero(totals)
        self.name, self.sizes = column.name, totals[present]
        self.levels = as_index(levels.labels).take(present).tolist()
        self.unassigned = (len(levels.codes) if repeats is None else repeats.sum()) - totals.sum()

        array = column.values().array
        cells = pd.Series(array if stratum.rows is None else array[stratum.rows], copy=False)
        self.labels = as_index(column.levels().labels).tolist() if column.nominal else None
        self.start, self._period = None, getattr(cells.dtype, "freq", None)
        if isinstance(cells.dtype, pd.CategoricalDtype):
            self.labels, cells = cells.cat.categories.tolist(), cells.cat.codes.where(cells.notna())
        elif cells.dtype.kind in "mM" or self._period:
            cells = cells.dt.to_timestamp() if self._period else cells
            self.start = cells.min() if cells.dtype.kind == "M" else pd.Timedelta(0, "s")
            cells = (cells - self.start) / pd.Timedelta(1, "s")
        values = cells.to_numpy(float, na_value=np.nan)

        kept = np.flatnonzero((levels.codes >= 0) & ~np.isnan(values))
        self.codes, self.values = present.searchsorted(levels.codes[kept]), values[kept]
        self.design = stratum.design.take(kept)
        self.n = level_sizes(self.codes, len(present), self.design.repeats)

    def restored(self, value: float, is_spread: bool = False) -> Any:
        """A figure in the column's own type. A time is rounded to the microsecond."""
        if self.start is None:
            return value
        if np.isnan(value):
            return pd.NaT
        span = pd.Timedelta(np.timedelta64(round(value * 1e6), "us"))
        span = span if abs(value) >= 1 else pd.Timedelta(round(value * 1e9), "ns")
        time = span if is_spread else self.start + span
        if not self._period or is_spread:
            return time
        own = time.to_period(self._period)  # periods count by their starts, so take the nearest
        return own + int((own + 1).start_time - time < time - own.start_time)

    def figures(self) -> np.ndarray:
        """The `FIGURES` of each level."""
        rows = rows_by_level(self.codes, len(self.levels))
        return np.array([figures(self.values[own], self.design.take(own)) for own in rows])

    def counts(self, places: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The (J, `size`) rows, and shares of each level's weight, by the rows' `places`."""
        keys, shape = self.codes * size + places.astype(np.intp), (len(self.levels), size)
        counts = level_sizes(keys, shape[0] * size, self.design.repeats).reshape(shape)
        masses = np.bincount(keys, masses_of(self.design, len(keys)), counts.size).reshape(shape)
        return counts, masses / np.where(self.n, masses.sum(1), np.nan)[:, None]

    def difference(self, values: np.ndarray, confidence: float) -> np.ndarray:
        """Of two levels, the second's mean or rate of `values` less the first's, and its limits."""
        return difference(values, self.codes == 1, self.design, confidence)

    def records(self) -> Iterator[dict[str, Any]]:
        """Its rows of `describe`, from ``continuous`` on."""
        rows = [
            {"continuous": self.name, "level": level, "n": n, "missing": size - n}
            for level, n, size in zip(self.levels, self.n, self.sizes, strict=True)
        ]
        if self.labels:
            counts, shares = self.counts(self.values, len(self.labels))
            for (j, k), n in np.ndenumerate(counts):
                yield rows[j] | {"label": self.labels[k], "n": n, "share": shares[j, k]}
            return
        for row, own in zip(rows, self.figures(), strict=True):
            yield row | {k: self.restored(v, k == "sd") for k, v in zip(FIGURES, own, strict=True)}


def described(request: Request) -> Iterator[tuple[int, Described]]:
    """Each pair of the request's one grouping with its stratum, in the order of `measure`."""
    stratum = strata_of(request, renumber=True).at
    for at in range(request.n_strata):
        for column in compress(request.continuous, request.pairs()[0]):
            yield at, Described(column, stratum(at))


def describe_table(request: Request, options: Options) -> pd.DataFrame:
    """A row for each number and level, and for each label of a column of labels and level."""
    check_names(request, COLUMNS, options)
    by = {"categorical": request.groupings[0].name}
    rows = [row | by | {"at": at} for at, each in described(request) for row in each.records()]
    table = pd.DataFrame(rows, columns=["at", *KEYS, *COLUMNS], dtype=object)
    strata, labels = table.pop("at").to_numpy(int), table["label"]
    # A NaN among them would turn whole labels into floats.
    table = table.infer_objects().assign(label=labels)
    return pd.concat([pd.DataFrame(stratum_keys(request, strata), table.index), table], axis=1)


def reading_notes(request: Request) -> list[Note]:
    """The notes that `measure` has on how the columns were read, and on rows without a weight."""
    notes = [each for grouping in request.labels for each in grouping.levels.notes]
    for column in (*request.continuous, *request.design_columns):
        notes += column.reading_notes
    _, _, lacking = design_of(read_entries(request.design, 0), None)
    return notes + [note_of(fact) for fact in lacking_notes(lacking)]
