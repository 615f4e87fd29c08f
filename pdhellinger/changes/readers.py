"""What kind of values a column holds, and how to read any of its rows on one scale."""

import decimal
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..inputs.content import MAX_CODES, Content
from ..inputs.floats import EXACT, to_floats
from ..inputs.levels import Levels
from ..inputs.portable import portable_levels
from ..inputs.storage import Array, objects, storage_of
from ..messages.note import Notes, note
from ..messages.wording import show_some

#: "objects" are lists and the like, and a column with no value at all is "empty".
Kind = Literal["numbers", "dates", "durations", "labels", "objects", "empty"]
ORDERED = ("numbers", "dates", "durations")

LARGEST = np.finfo(float).max  # stands for infinity, which JSON lacks
_MICROSECONDS = {"s": 1e6, "ms": 1e3, "us": 1.0}
_FEW_STRAYS = 0.1  # the share of rows that text may have unreadable, and still be numbers
_MOST_STRAYS = 0.5  # the same, if the other side's text is numbers


@dataclass(frozen=True)
class Reader:
    """Numbers become floats less their `origin`, and times become microseconds."""

    kind: Kind
    text: bool = False  # numbers or times are stored as text
    zone: str = ""  # of dates, which are counted in UTC
    origin: int = 0  # for integers that are too large for a float
    notes: Notes = field(default=(), compare=False)
    # Text is read once for the whole column, since a part may not show whether days come first.
    known: tuple[pd.Index, np.ndarray] | None = field(default=None, compare=False)

    @property
    def ordered(self) -> bool:
        """Whether it gives floats, and not labels."""
        return self.kind in ORDERED

    def floats(self, content: Content) -> np.ndarray:
        """The values of some rows, with NaN for a missing one."""
        if content.storage in ("number", "time"):
            return _on_scale(content.array, self.origin)
        levels = content.distinct
        if levels is None or not len(levels):
            return np.full(len(content.array), np.nan)
        labels = _labels(levels)
        if self.known is None:
            return levels.spread(_each_on_scale(labels, self.origin))
        known, floats = self.known
        return levels.spread(np.append(floats, np.nan)[known.get_indexer(_index(labels))])

    def levels(self, content: Content) -> Levels:
        """The labels of some rows. All objects that cannot be labels count as one."""
        if self.kind == "labels" and content.distinct is not None:
            return portable_levels(content.distinct)
        with decimal.localcontext() as context:
            context.traps[decimal.InvalidOperation] = False  # pandas compares a signalling NaN
            codes = -np.asarray(pd.isna(content.array)).astype(np.int8)
        return Levels(codes, objects([] if codes.all() else [True]))


def reader_for(content: Content, other: Reader | None = None, numeric: bool = False) -> Reader:
    """How to read a column: as the `other` side is read, if its storage leaves that open.

    `numeric` says that the other side's labels are all numbers, as in a category of years.
    """
    own = _own_reader(content, other)
    could_be_labels = own.text or (numeric and own.kind == "numbers")
    if could_be_labels and other is not None and other.kind == "labels":
        return Reader("labels")
    if not own.ordered:
        return own
    if other is not None and other.kind == own.kind:
        own = replace(own, origin=other.origin)
    if content.storage in ("number", "time") or not content.complete:
        return own
    assert content.distinct is not None
    labels = _labels(content.distinct)
    array, readable = _converted(content)
    floats = np.full(len(labels), np.nan)
    floats[readable] = _on_scale(array, own.origin)
    return replace(own, known=(_index(labels), floats))


def is_numeric(labels: np.ndarray) -> bool:
    """Whether there are labels, and all are numbers."""
    numbers = (isinstance(label, Real) and not isinstance(label, bool) for label in labels)
    return len(labels) > 0 and all(numbers)


def retyped(reference: Reader, new: Reader) -> bool:
    """Whether two sides hold different kinds of values, or only one holds them as text."""
    if "empty" in (reference.kind, new.kind):
        return False
    return reference.kind != new.kind or reference.text != new.text


def _own_reader(content: Content, other: Reader | None) -> Reader:
    if content.storage in ("number", "time"):
        return _of_array(content.array)
    if content.distinct is None:
        return Reader("objects")
    if not len(content.distinct):
        return Reader("empty")
    expected = other is not None and other.ordered
    if content.storage == "bool" or (content.storage == "category" and not expected):
        return Reader("labels")
    if other is not None and other.kind == "labels" and isinstance(_first(content), str):
        return Reader("labels")
    if storage_of(_label_array(content).dtype) in ("number", "time"):
        return _of_array(_label_array(content))
    return _of_objects(content, expected)


def _of_objects(content: Content, expected: bool) -> Reader:
    """Text or objects. If the other side is numbers or times, these are `expected` here too."""
    assert content.distinct is not None
    reading = content.reading
    if reading is None:
        return Reader("labels")
    strays, share = content.unreadable()
    # A spreadsheet leaves a few cells of text among real numbers.
    text = bool(np.mean([isinstance(x, str | bytes) for x in content.distinct.labels]) > 0.5)
    if expected:
        fits = share <= _MOST_STRAYS
    else:
        varied = len(content.distinct) > MAX_CODES and not reading.weak
        fits = share <= _FEW_STRAYS and (varied or not text)
    array = _converted(content)[0] if fits else ()
    if not len(array):
        doubt = note("unread_text", column=content.name, problem=reading.problem)
        return Reader("labels", notes=(doubt,) if reading.problem else ())
    notes = content.converted.notes if content.converted else ()
    if strays:
        named = {"column": content.name, "labels": show_some(strays), "what": reading.what}
        notes = (note("strays_as_missing", **named),)
    return replace(_of_array(array), text=text, notes=notes)


def _of_array(array: Array) -> Reader:
    present = ~np.asarray(pd.isna(array))
    if not present.any():
        return Reader("empty")
    if array.dtype.kind == "m":
        return Reader("durations")
    if storage_of(array.dtype) == "time":
        return Reader("dates", zone=str(getattr(array.dtype, "tz", None) or ""))
    first = array[int(present.argmax())]
    huge = array.dtype.kind in "iu" and abs(int(first)) > EXACT
    return Reader("numbers", origin=int(first) if huge else 0)


def _converted(content: Content) -> tuple[Array, np.ndarray]:
    """The numbers or times of those distinct labels that have one, and which these are."""
    assert content.distinct is not None
    array = _label_array(content)
    readable = np.ones(len(array), bool)
    if storage_of(array.dtype) in ("number", "time"):
        return array, readable
    reading, markers = content.reading, content._read[1]
    if reading is None:
        return np.zeros(0), ~readable
    readable = ~markers
    readable[readable] = reading.readable
    if reading.values is not None:
        return reading.values, readable
    again = Content(_labels(content.distinct)[readable], content.name).converted
    return (again.array, readable) if again else (np.zeros(0), np.zeros(len(array), bool))


def _each_on_scale(labels: np.ndarray, origin: int) -> np.ndarray:
    array, readable = _converted(Content(labels, ""))
    floats = np.full(len(labels), np.nan)
    floats[readable] = _on_scale(array, origin)
    return floats


def _on_scale(array: Array, origin: int) -> np.ndarray:
    if storage_of(array.dtype) == "time":
        times = pd.Index(array)
        times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
        ticks = times.asi8
        # Whole microseconds must give the same float in every unit.
        floats = ticks // 1000 + ticks % 1000 / 1000 if times.unit == "ns" else ticks
        scale = 1.0 if times.unit == "ns" else _MICROSECONDS[times.unit]
        return np.where(times.isna(), np.nan, floats * scale)
    if array.dtype.kind in "iu" and origin:
        whole = pd.Series(array).fillna(0).to_numpy(f"{array.dtype.kind}8")
        high = (whole >> 32).astype(float) - (origin >> 32)
        low = (whole & 0xFFFFFFFF).astype(float) - (origin & 0xFFFFFFFF)
        return np.where(pd.isna(array), np.nan, high * 2.0**32 + low)
    if array.dtype.kind in "iu":
        return pd.Series(array, copy=False).to_numpy(float, na_value=np.nan)
    floats = to_floats(array)
    floats = floats - origin if origin else floats
    return floats.clip(-LARGEST, LARGEST) if np.isinf(floats).any() else floats


def _label_array(content: Content) -> Array:
    """The distinct labels, in the type of a category's own."""
    assert content.distinct is not None
    labels = content.distinct.labels
    if isinstance(labels, pd.Categorical):
        return labels.categories.take(labels.codes).array
    return labels


def _first(content: Content) -> Any:
    return _label_array(content)[0]


def _labels(levels: Levels) -> np.ndarray:
    return np.asarray(levels.labels, dtype=object)


def _index(labels: np.ndarray) -> pd.Index:
    return pd.Index(labels, dtype=object, tupleize_cols=False)
