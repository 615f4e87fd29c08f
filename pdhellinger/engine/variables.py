"""A column as a Table 1 takes it: as numbers, as times, or as labels to count."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.content import ROWS_PER_CODE, Content
from ..inputs.levels import as_index
from ..inputs.number_line import NumberLine
from ..messages.wording import show
from ..stats.cells import MAX_CELLS

_MOST_CODES = 9  # whole numbers that get counts
_MOST_STEPS = 4  # other numbers that do, such as 0, 0.5 and 1
_FIRST_ROWS = 200  # rule out most columns


@dataclass(frozen=True)
class Variable:
    """If it has `labels`, the values of its `column` are places among them."""

    column: Column
    labels: list[Any] | None = None

    @classmethod
    def counted(cls, column: Column) -> Self:
        """With a label for each distinct value, and for each category that has no rows."""
        if holds_labels(column):
            places, labels = _places_of_labels(column)
        else:
            places, labels = _places_of_numbers(column)
        if len(labels) == 1 and _is_flag(labels[0]):  # the other value has no rows
            places = places + bool(labels[0])
            labels = [False, True] if isinstance(labels[0], bool | np.bool_) else [0, 1]
        return cls(Column.of(column.name, places, column.origin), labels)

    @property
    def is_yes_no(self) -> bool:
        """Whether its labels are 0 and 1, or False and True."""
        labels = self.labels or []
        return len(labels) == 2 and all(map(_is_flag, labels)) and bool(labels[1])


def holds_labels(column: Column) -> bool:
    """Whether it has no values to average."""
    return column.nominal or isinstance(column.values().array, pd.Categorical)


def code_count(column: Column, n_rows: int) -> int:
    """How many values a column of numbers has, if they are so few as to be codes, or else 0."""
    array = column.values().array
    if array.dtype.kind in "mM" or isinstance(array.dtype, pd.PeriodDtype):
        return 0
    for part in (array[:_FIRST_ROWS], array):
        line = NumberLine.of(part)
        distinct = np.unique(line.ticks[~line.missing])
        if len(distinct) > _MOST_CODES:
            return 0
    if not line.is_plain:
        return 0
    whole = bool((np.floor(distinct) == distinct).all())
    is_pair = len(distinct) <= 2 and whole and set(distinct) <= {0, 1, 2}
    repeated = n_rows * np.mean(~line.missing) >= ROWS_PER_CODE * len(distinct) if n_rows else False
    few = whole or len(distinct) <= _MOST_STEPS
    return len(distinct) if is_pair or (repeated and few) else 0


def in_own_order(column: Column) -> Column:
    """An ordered category as its codes, so that V and its test keep the order. Others stay."""
    array = column.content.array
    if not (column.nominal and isinstance(array, pd.Categorical) and array.ordered):
        return column
    levels = column.levels()
    codes = Content(levels.spread(np.arange(len(levels), dtype=float)), column.content.name)
    return replace(column, content=codes, nominal=False, notes=column.reading_notes)


def _is_flag(label: Any) -> bool:
    return isinstance(label, int | float | np.number | np.bool_) and label in (0, 1)


def _places_of_labels(column: Column) -> tuple[np.ndarray, list[Any]]:
    levels = column.levels()
    used = as_index(levels.labels).tolist()
    labels = used
    array = column.content.array
    if isinstance(array, pd.Categorical):
        declared = array.categories.tolist()
        has_rows = np.bincount(array.codes[array.codes >= 0], minlength=len(declared)) > 0
        kept = set(used)  # without any that were read as another spelling
        if kept <= set(declared):
            pairs = zip(declared, has_rows, strict=True)
            labels = [label for label, rows in pairs if label in kept or not rows]
    place_of = {label: place for place, label in enumerate(labels)}
    return levels.spread(np.array([place_of[label] for label in used], float)), labels


def _places_of_numbers(column: Column) -> tuple[np.ndarray, list[Any]]:
    line = NumberLine.of(column.values().array)
    rows = np.flatnonzero(~line.missing)
    _, first, codes = np.unique(line.ticks[rows], return_index=True, return_inverse=True)
    if len(first) > MAX_CELLS:
        raise ValueError(
            f"{show(column.name)} has {len(first):,} distinct values, and 'counts' can show "
            f"{MAX_CELLS:,}. Cut it with pd.cut, or choose 'mean' or 'median' for it."
        )
    places = np.full(len(line.missing), np.nan)
    places[rows] = codes
    labels = [line.between(row, row) for row in rows[first]]
    if column.content.storage == "bool":
        labels = [bool(label) for label in labels]
    return places, labels
