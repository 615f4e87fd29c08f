"""Where the rows of a result table stand in time, by the values in one of its columns."""

import re
from collections.abc import Hashable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...inputs.content import Content
from ...inputs.number_line import NumberLine
from ...inputs.storage import Array, as_array, library_of, objects

_DAY = 86_400
_SPAN_OF_DAYS = re.compile(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")  # a week, once it is in a file


class Kind(IntEnum):
    """What a column holds, from the most to the least likely to be the time."""

    TIMES = 0
    NUMBERS = 1
    LABELS = 2


class Periods(NamedTuple):
    """The place of each row: in days for times, and NaN if it has none."""

    kind: Kind
    places: np.ndarray
    texts: np.ndarray | None = None  # each row's label, if nothing but the table orders them

    def is_alphabetical(self, rows: np.ndarray) -> bool:
        """Whether these rows are text that is sorted by its spelling, forwards or backwards."""
        if self.texts is None:
            return False
        texts = self.texts[rows].tolist()
        try:
            return sorted(texts) in (texts, texts[::-1])
        except TypeError:  # labels of several types
            return False


def periods_in(table: Any, name: Hashable, labels: list[str]) -> Periods:
    """Place the rows by the column of this `name`, which is shown as `labels`."""
    cells = _cells(table, name)
    if isinstance(cells, pd.Categorical):
        found = _by_value(as_array(cells.categories, "categories"))
        if found:
            places = np.where(cells.codes < 0, np.nan, found.places[cells.codes])
            return Periods(found.kind, places) if (cells.codes >= 0).any() else _in_turn(labels)
        if cells.ordered or not cells.categories.is_monotonic_increasing:
            codes = np.where(cells.codes < 0, len(cells.categories), cells.codes.astype(int))
            return Periods(Kind.LABELS, np.unique(codes, return_inverse=True)[1].astype(float))
    elif found := _by_value(cells):
        return found
    texts = np.asarray(cells, dtype=object)
    if not any(map(_has_text, texts)):
        return _in_turn(labels)
    return _in_turn(labels)._replace(texts=np.where(pd.isna(texts), "\U0010ffff", texts))


def _cells(table: Any, name: Hashable) -> Array:
    """A column of the table, or a level of its index."""
    if library_of(table) == "polars":
        return as_array(table.lazy().collect().get_column(name), "table")
    if name in table.columns:
        return as_array(table[name], "table")
    unnamed = {f"Unnamed: {level}": level for level in range(table.index.nlevels)}
    level = table.index.names.index(name) if name in table.index.names else unnamed[str(name)]
    return as_array(table.index.get_level_values(level), "table")


def _by_value(cells: Array) -> Periods | None:
    """The places of numbers or times, read as a measured column is. A bin stands at its middle."""
    if isinstance(cells, pd.arrays.IntervalArray):
        ends = _by_value(as_array(cells.left.append(cells.right), "table"))
        if ends is None or np.isinf(ends.places).any():
            return None
        return Periods(ends.kind, ends.places.reshape(2, -1).mean(0))
    if cells.dtype.kind == "O" and not isinstance(cells.dtype, pd.PeriodDtype):
        cells = objects([_first_day(cell) for cell in cells])
    content = Content(cells, "")
    try:
        line = NumberLine.of(content.values(exact=True).array)
    except (TypeError, ValueError):
        return None
    places = line.centred if line.is_crowded else line.from_zero
    if line.missing.all() or np.isinf(places).any():
        return None
    # Text such as "1.1" and "1.10" names two periods, and one number.
    if len(np.unique(places[~line.missing])) < _count_texts(cells[~line.missing]):
        return None
    if line.kind == "number":
        return Periods(Kind.NUMBERS, places)
    return Periods(Kind.TIMES, places / _DAY)


def _count_texts(cells: Array) -> int:
    return len({cell for cell in cells if isinstance(cell, str)})


def _first_day(cell: Any) -> Any:
    match = _SPAN_OF_DAYS.fullmatch(cell) if isinstance(cell, str) else None
    return match[1] if match else cell


def _has_text(cell: Any) -> bool:
    return any(map(_has_text, cell)) if isinstance(cell, tuple) else isinstance(cell, str)


def _in_turn(labels: list[str]) -> Periods:
    """Evenly spaced, in the order in which they first occur."""
    return Periods(Kind.LABELS, pd.factorize(objects(labels))[0].astype(float))
