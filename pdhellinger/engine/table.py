"""The tidy table of an outcome."""

from collections.abc import Hashable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.levels import as_index
from ..inputs.request import Request
from ..messages.wording import show
from ..options import Names, Options
from .comparisons import Comparisons
from .correction import correct_family, noted
from .dtypes import typed, typed_values
from .outcome import CORRECTED, FIELDS, Outcome, extra_fields

KEYS = ("categorical", "continuous")
MEDIANS = ("median_lowest", "median_highest")
_TEXT = pd.Series([""]).dtype  # object before pandas 3


def check_names(request: Request, keys: Names, options: Options) -> None:
    """Raise if a column of `within` would share its name with another of the table."""
    names = [column.name for column in request.within.columns] if request.within else []
    for name in names:
        if name in (*KEYS, *keys, *FIELDS, *extra_fields(options)) or names.count(name) > 1:
            raise ValueError(
                f"within={show(name)} would give the result two columns of that name. Pass "
                f"it renamed, as in within=df[{show(name)}].rename('subgroup')."
            )


def tidy(
    request: Request, comparisons: Comparisons, keys: Names, outcome: Outcome, options: Options
) -> pd.DataFrame:
    """One table, corrected as one family, nested by subgroup, grouping, column and levels.

    `keys` name the columns for the levels that each comparison chose.
    """
    numbers = np.array([(c.subgroup, c.grouping, *c.levels) for c in comparisons], np.intp)
    numbers = numbers.reshape(len(comparisons), 2 + len(keys))
    pairs = request.pairs()
    measured = [each.name for each in request.continuous]
    wanted = pairs.sum(1, keepdims=True) if options.joint else pairs
    row, column = np.nonzero(wanted[numbers[:, 1]])
    if keys:
        order = np.lexsort((column, numbers[row, 0]))
        row, column = row[order], column[order]
    subgroup, grouping, *levels = numbers[row].T

    data = subgroup_keys(request, subgroup)
    data[KEYS[0]] = _names([each.name for each in request.groupings], grouping)
    if options.joint:
        joined = [_joined(list(compress(measured, own))) for own in pairs]
        data[KEYS[1]] = _names(joined, grouping)
    else:
        data[KEYS[1]] = _names(measured, column)
    for key, codes in zip(keys, levels, strict=True):
        data[key] = _labels(as_index(request.groupings[0].levels.labels), codes)

    fields = {name: array[row, column] for name, array in outcome.fields(options).items()}
    *corrected, too_high = correct_family(fields["pvalue"], fields["floor"], options)
    fields |= zip(CORRECTED, corrected, strict=True)
    fields["note"] = _text(noted(fields["note"], too_high, options))
    for name, array in outcome.extras.items():
        if array.dtype == object:
            fields[name] = typed_values(fields[name]) if name in MEDIANS else typed(fields[name])
    data |= {name: fields[name] for name in (*FIELDS, *outcome.extras)}
    table = pd.DataFrame(data, copy=False)
    table.attrs["hdep"] = options.attrs | request.attrs
    return table


def subgroup_keys(request: Request, subgroups: np.ndarray) -> dict[Hashable, Any]:
    """The columns of `within`, with the labels of these subgroups."""
    if not request.within:
        return {}
    labels = request.within.levels.labels
    names = (each.name for each in request.within.columns)
    if not isinstance(labels, pd.MultiIndex):
        return {next(names): _labels(as_index(labels), subgroups)}
    return {
        name: _labels(labels.levels[k], labels.codes[k][subgroups]) for k, name in enumerate(names)
    }


def _labels(labels: pd.Index, codes: np.ndarray) -> pd.Index:
    """The labels with these codes. Parquet can hold intervals, but no category of them."""
    categories = getattr(labels, "categories", None)
    if isinstance(categories, pd.IntervalIndex) and categories.is_monotonic_increasing:
        labels = pd.Index(categories.array.take(labels.codes, allow_fill=True))
    return labels.take(codes)


def _joined(names: Sequence[Hashable]) -> Hashable:
    """The name of columns that are measured together. A single one keeps its type."""
    if len(names) == 1:
        return names[0]
    return " + ".join(map(str, names))


def _names(names: Sequence[Hashable], positions: np.ndarray) -> Any:
    """The names at `positions`, each with the type it had."""
    array = np.fromiter(names, dtype=object, count=len(names))
    if set(map(type, names)) <= {str}:
        return _text(array[positions]) if len(positions) < 100 else _text(array)[positions]
    return typed(array)[positions]


def _text(strings: np.ndarray) -> Any:
    return strings if isinstance(_TEXT, np.dtype) else pd.array(strings, dtype=_TEXT)
