"""The table of `describe`: each level of a column in its own units."""

from collections.abc import Iterator
from itertools import chain, compress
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
from .dtypes import typed, typed_values
from .subgroups import subgroups_of
from .table import KEYS, check_names, subgroup_keys

__all__ = ["Described", "describe_table", "described", "reading_notes"]

COLUMNS = ("level", "label", "n", "missing", "share", *FIGURES)
LIMITS = ("ci_low", "ci_high")  # of the mean, or of a label's share


def described(request: Request) -> Iterator[tuple[int, Described]]:
    """Each pair of the request's one grouping with its subgroup, in the order of `measure`."""
    subgroups = subgroups_of(request, renumber=True)
    measured = _measured(request)
    for at in range(request.n_subgroups):
        subgroup = subgroups.at(at)
        (levels,) = subgroup.groupings
        labels = as_index(levels.labels).tolist()
        for column in measured:
            yield at, Described(column, levels.codes, labels, subgroup.design, subgroup.rows)


def describe_table(request: Request, options: Options, intervals: bool = False) -> pd.DataFrame:
    """A row for each number and level, and for each label of a column of labels and level."""
    names = (*COLUMNS, *LIMITS) if intervals else COLUMNS
    check_names(request, names, options)
    check_result_rows(_count_rows(request), "Merge levels or labels, or take fewer columns")
    subgroups, blocks = [], []
    for at, each in described(request):
        block = _block(each)
        if intervals:
            block |= _limits(each, options.confidence)
        subgroups += [at] * len(block["n"])
        blocks.append(block | {"categorical": [request.groupings[0].name] * len(block["n"])})
    columns = subgroup_keys(request, np.array(subgroups, int))
    for name in (*KEYS, *names):
        parts = (block.get(name, [np.nan] * len(block["n"])) for block in blocks)
        cells = objects(list(chain.from_iterable(parts)))
        if name == "label":  # a NaN among them would turn whole labels into floats
            columns[name] = pd.Series(cells, dtype=object)
        else:
            columns[name] = typed_values(cells) if name in (*FIGURES, *LIMITS) else typed(cells)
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


def _block(each: Described) -> dict[str, list[Any]]:
    """One column's part of the table, by the table's columns. What does not apply is absent."""
    width = len(each.labels) if each.labels else 1
    block = {
        "continuous": [each.name] * (len(each.levels) * width),
        "level": [level for level in each.levels for _ in range(width)],
        "missing": (each.sizes - each.n).repeat(width).tolist(),
    }
    if each.labels:
        counts, shares = each.counts(each.values, width)
        block["label"] = each.labels * len(each.levels)
        return block | {"n": counts.ravel().tolist(), "share": shares.ravel().tolist()}
    figures = each.exact_figures()
    block["n"] = each.n.tolist()
    return block | {name: [own[k] for own in figures] for k, name in enumerate(FIGURES)}


def _limits(each: Described, confidence: float) -> dict[str, list[Any]]:
    """The `LIMITS` for the rows of a column's block."""
    if each.labels:
        by_label = [each.intervals(each.values == k, confidence) for k in range(len(each.labels))]
        limits = np.stack(by_label, axis=1).reshape(-1, 2).T.tolist()
    elif each.is_yes_or_no:
        limits = each.intervals(each.values == 1, confidence).T.tolist()
    else:
        numbers = each.intervals(each.values, confidence).T
        limits = [list(map(each.restored, side)) for side in numbers]
    return dict(zip(LIMITS, limits, strict=True))


def reading_notes(request: Request) -> list[Note]:
    """The notes that `measure` has on how the columns were read, and on rows without a weight."""
    notes = [each for grouping in request.labels for each in grouping.levels.notes]
    for column in (*request.continuous, *request.design_columns):
        notes += column.reading_notes
    _, _, lacking = design_of(read_entries(request.design, 0), None)
    return notes + [note_of(fact) for fact in lacking_notes(lacking)]
