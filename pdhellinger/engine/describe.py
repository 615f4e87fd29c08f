"""The table of `describe`: each level of a column in its own units."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.design import design_of, lacking_notes, read_entries
from ..inputs.levels import as_index, cross
from ..inputs.request import Request
from ..inputs.storage import objects
from ..messages.facts import note_of
from ..messages.note import Note
from ..options import Options
from ..stats.descriptive import FIGURES
from .comparisons import check_result_rows
from .described import Described
from .strata import strata_of
from .table import KEYS, check_names, stratum_keys, typed, typed_values

__all__ = ["Described", "describe_table", "described", "reading_notes"]

COLUMNS = ("level", "label", "n", "missing", "share", *FIGURES)


def described(request: Request) -> Iterator[tuple[int, Described]]:
    """Each pair of the request's one grouping with its stratum, in the order of `measure`."""
    strata = strata_of(request, renumber=True)
    for at in range(request.n_strata):
        stratum = strata.at(at)
        (levels,) = stratum.groupings
        labels = as_index(levels.labels).tolist()
        for column in _measured(request):
            yield at, Described(column, levels.codes, labels, stratum.design, stratum.rows)


def describe_table(request: Request, options: Options) -> pd.DataFrame:
    """A row for each number and level, and for each label of a column of labels and level."""
    check_names(request, COLUMNS, options)
    check_result_rows(_count_rows(request), "Merge levels or labels")
    by = {"categorical": request.groupings[0].name}
    rows = [row | by | {"at": at} for at, each in described(request) for row in _records(each)]
    columns = stratum_keys(request, np.array([row["at"] for row in rows], int))
    for name in (*KEYS, *COLUMNS):
        cells = objects([row.get(name, np.nan) for row in rows])
        if name == "label":  # a NaN among them would turn whole labels into floats
            columns[name] = pd.Series(cells, dtype=object)
        else:
            columns[name] = typed_values(cells) if name in FIGURES else typed(cells)
    return pd.DataFrame(columns)


def _measured(request: Request) -> list[Column]:
    return list(compress(request.continuous, request.pairs()[0]))


def _count_rows(request: Request) -> int:
    """The rows that the table will have."""
    per_level = 0
    for column in _measured(request):
        array = column.values().array
        if isinstance(array, pd.Categorical):
            per_level += len(array.categories)
        else:
            per_level += len(column.levels()) if column.nominal else 1
    return per_level * len(cross([grouping.levels for grouping in request.labels]))


def _records(each: Described) -> Iterator[dict[str, Any]]:
    """One column's rows of the table, from ``continuous`` on."""
    rows = [
        {"continuous": each.name, "level": level, "n": n, "missing": size - n}
        for level, n, size in zip(each.levels, each.n, each.sizes, strict=True)
    ]
    if each.labels:
        counts, shares = each.counts(each.values, len(each.labels))
        for (j, k), n in np.ndenumerate(counts):
            yield rows[j] | {"label": each.labels[k], "n": n, "share": shares[j, k]}
        return
    for row, own in zip(rows, each.exact_figures(), strict=True):
        yield row | dict(zip(FIGURES, own, strict=True))


def reading_notes(request: Request) -> list[Note]:
    """The notes that `measure` has on how the columns were read, and on rows without a weight."""
    notes = [each for grouping in request.labels for each in grouping.levels.notes]
    for column in (*request.continuous, *request.design_columns):
        notes += column.reading_notes
    _, _, lacking = design_of(read_entries(request.design, 0), None)
    return notes + [note_of(fact) for fact in lacking_notes(lacking)]
