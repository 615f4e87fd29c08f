"""Each level of a column in its own units: counts, shares, means and quantiles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.design import design_of, lacking_notes, read_entries
from ..inputs.levels import as_index
from ..inputs.request import Request
from ..options import Options
from ..output.notes import worded
from ..stats.descriptive import FIGURES, difference, figures, masses_of
from ..stats.rows import Design, level_sizes
from .strata import rows_by_level, strata_of
from .table import check_names

COLUMNS = ("level", "label", "n", "missing", "share", *FIGURES)


@dataclass
class Described:
    """One column in one stratum, by the J levels that have rows there."""

    stratum: int
    column: Column
    levels: list[Any]
    sizes: np.ndarray  # the rows of each level, with or without a value
    unassigned: int  # the rows that have no level
    # The next three are for the rows that have both a level and a value.
    codes: np.ndarray
    values: np.ndarray  # numbers, seconds for times, or places among the `labels`
    design: Design
    labels: list[Any] | None
    restore: Callable[[float], Any]  # from one of `values` to the column's own type

    @cached_property
    def n(self) -> np.ndarray:
        """The rows of each level that have a value."""
        return level_sizes(self.codes, len(self.levels), self.design.repeats)

    def figures(self) -> np.ndarray:
        """The `FIGURES` of each level."""
        rows = rows_by_level(self.codes, len(self.levels))
        return np.array([figures(self.values[own], self.design.take(own)) for own in rows])

    def counts(self, places: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The (J, `size`) rows, and shares of each level's weight, by the rows' `places`."""
        keys, shape = self.codes * size + places.astype(np.intp), (len(self.levels), size)
        counts, masses = (
            np.bincount(keys, weights, shape[0] * size).reshape(shape)
            for weights in (self.design.repeats, masses_of(self.design, len(keys)))
        )
        totals = masses.sum(1, keepdims=True)
        return counts.astype(np.int64), masses / np.where(totals > 0, totals, np.nan)

    def difference(self, values: np.ndarray, confidence: float) -> np.ndarray:
        """Of two levels, the second's mean or rate of `values` less the first's, and its limits."""
        return difference(values, self.codes == 1, self.design, confidence)


def described(request: Request) -> Iterator[Described]:
    """Each pair of the request's one grouping, in the order of the rows of `measure`."""
    stratum_at = strata_of(request, renumber=True)[0]
    for at in range(request.n_strata):
        stratum = stratum_at(at)
        (levels,), (totals,) = stratum.groupings, stratum.totals
        present = np.flatnonzero(totals)
        names = as_index(levels.labels).take(present).tolist()
        unassigned = level_sizes(
            np.where(levels.codes < 0, 0, -1), 1, stratum.design.repeats
        ).item()
        for j in np.flatnonzero(request.pairs()[0]):
            values, labels, restore = _in_own_unit(request.continuous[j], stratum.rows)
            kept = np.flatnonzero((levels.codes >= 0) & ~np.isnan(values))
            rows = present.searchsorted(levels.codes[kept]), values[kept], stratum.design.take(kept)
            yield Described(
                at,
                request.continuous[j],
                names,
                totals[present],
                unassigned,
                *rows,
                labels,
                restore,
            )


def _in_own_unit(
    column: Column, rows: np.ndarray | None
) -> tuple[np.ndarray, list[Any] | None, Callable[[float], Any]]:
    """The `values`, `labels` and `restore` of these rows, or of all."""
    array = column.values().array
    cells = pd.Series(array if rows is None else array[rows], copy=False)
    labels, restore = None, float
    if column.nominal:
        labels = as_index(column.levels().labels).tolist()
    elif isinstance(cells.dtype, pd.CategoricalDtype):
        labels, cells = cells.cat.categories.tolist(), cells.cat.codes.where(cells.notna())
    elif cells.dtype.kind in "mM" or isinstance(cells.dtype, pd.PeriodDtype):
        unit = getattr(cells.dtype, "freq", None)
        cells = cells.dt.to_timestamp() if unit else cells
        start = cells.min() if cells.dtype.kind == "M" else pd.Timedelta(0, "s")
        cells = (cells - start) / pd.Timedelta(1, "s")

        def restore(seconds: float) -> Any:
            time = start + duration(seconds)
            return time.to_period(unit) if unit and time is not pd.NaT else time

    return cells.to_numpy(float, na_value=np.nan), labels, restore


def duration(seconds: float) -> Any:
    """A Timedelta, to the microsecond unless it is under a second. NaN gives NaT."""
    unit, ticks = ("ns", 1e9) if abs(seconds) < 1 else ("us", 1e6)
    return (
        pd.Timedelta(np.timedelta64(round(seconds * ticks), unit)) if seconds == seconds else pd.NaT
    )


def describe_table(request: Request, options: Options) -> pd.DataFrame:
    """A row for each number and level, and for each label of a column of labels and level."""
    check_names(request, COLUMNS, options)
    records, strata = [], []
    for each in described(request):
        names, missing = (request.groupings[0].name, each.column.name), each.sizes - each.n
        before = len(records)
        if each.labels:
            counts, shares = each.counts(each.values, len(each.labels))
            records += [
                (
                    *names,
                    level,
                    label,
                    counts[j, k],
                    missing[j],
                    shares[j, k],
                    *[np.nan] * len(FIGURES),
                )
                for j, level in enumerate(each.levels)
                for k, label in enumerate(each.labels)
            ]
        else:
            for j, (mean, sd, *quantiles) in enumerate(each.figures()):
                own = each.restore(mean), sd if each.restore is float else duration(sd)
                own += tuple(map(each.restore, quantiles))
                records.append(
                    (*names, each.levels[j], np.nan, each.n[j], missing[j], np.nan, *own)
                )
        strata += [each.stratum] * (len(records) - before)
    table = pd.DataFrame(records, columns=["categorical", "continuous", *COLUMNS], dtype=object)
    # One NaN would turn whole labels into floats.
    kept = ["label"] if table["label"].notna().any() else []
    table = table.infer_objects().assign(**{name: table[name] for name in kept})
    if request.within:
        labels = request.within.levels.labels
        for k, column in enumerate(request.within.columns):
            own = (
                labels.get_level_values(k)
                if isinstance(labels, pd.MultiIndex)
                else as_index(labels)
            )
            table.insert(k, column.name, own.take(strata))
    return table


def reading_notes(request: Request) -> list[str]:
    """The notes that `measure` has on how the columns were read, and on rows without a weight."""
    notes = [grouping.levels.note for grouping in request.labels]
    notes += [column.reading_note for column in (*request.continuous, *request.design_columns)]
    notes += map(worded, lacking_notes(design_of(read_entries(request.design, 0), None)[2]))
    return list(dict.fromkeys(filter(None, notes)))
