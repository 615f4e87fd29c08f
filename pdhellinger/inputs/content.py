"""What a column holds, and its conversion to values or to levels."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..messages.note import Notes, note
from ..messages.wording import show_some
from .floats import exact_numbers, to_floats, without_sas_zeros
from .levels import Levels, MissingCode, check_level_count, factorize
from .spellings import label_doubts, unified
from .storage import Array, storage_of, unwrap
from .text.objects import read_objects
from .text.reading import Reading

#: Whole numbers are codes if they have at most this many values, with this many rows on average.
MAX_CODES = 12
ROWS_PER_CODE = 5
_NEARLY_A_NUMBER = re.compile(
    r"""\W{0,3} \d[\d.,]* \s* \D{0,8}          # 1.2k, <5
    | \d\d? \W+ [^\W\d]\D* \d{4} (?:\s.*)?  # 4. März 2024
    | .{0,20} \d:\d\d:\d\d .{0,12}          # Mar  4 10:00:00
    | \d{4} [年년] .*""",
    re.VERBOSE,
)


class NotScalarError(TypeError):
    """A column holds cells that can be neither labels nor values."""


@dataclass(frozen=True)
class Values:
    """A continuous column: numbers or times that `to_floats` accepts, and notes on them."""

    array: Array
    notes: Notes = ()


class Content:
    """One column, examined only as far as the questions put to it require.

    It may be a summary: each cell then stands for `repeats` rows or, if the column is too varied
    for that to be `complete`, the cells are mere examples.
    """

    def __init__(
        self, array: Array, name: str, repeats: np.ndarray | None = None, complete: bool = True
    ) -> None:
        self.array = unwrap(array)
        self.name = name  # as it should appear in messages
        self.storage = storage_of(self.array.dtype)
        self.repeats, self.complete = repeats, complete

    @cached_property
    def sizes(self) -> np.ndarray:
        """The rows of each distinct cell."""
        assert self.distinct is not None
        return self.distinct.counts(self.repeats)

    @cached_property
    def labelled_numbers(self) -> "Content | None":
        """A category of numbers among which some have names, as Stata and SPSS give, as objects."""
        if self.storage != "category" or self.distinct is None:
            return None
        labels = np.asarray(self.distinct.labels, dtype=object)
        if pd.api.types.infer_dtype(labels) not in ("mixed", "mixed-integer"):
            return None
        return Content(np.asarray(self.array, dtype=object), self.name, self.repeats)

    @cached_property
    def distinct(self) -> Levels | None:
        """The cells as they stand, or None if they cannot be labels."""
        if self.storage == "complex":
            return None
        try:
            levels = factorize(self.array)
        except (TypeError, NotImplementedError):
            return None
        if self.array.dtype == object:
            kinds = set(map(type, levels.labels))
            if any(issubclass(kind, complex | np.complexfloating) for kind in kinds):
                return None
        return levels

    @property
    def unusable(self) -> str:
        """What a column holds whose cells can be neither labels nor values."""
        cells = (cell for cell in self.array if not (np.isscalar(cell) and pd.isna(cell)))
        odd = (cell for cell in cells if not isinstance(cell, str | int | float | None))
        first = next(odd, None)
        if self.storage == "complex" or isinstance(first, complex | np.complexfloating):
            return "holds complex numbers, which have no order. Take np.abs, np.real or np.imag"
        return (
            f"holds lists, dicts or the like ({show_some([first])}), not one value a cell. "
            "Use .explode() or .str[key], or .astype(str) for labels"
        )

    @cached_property
    def _read(self) -> tuple[Reading | None, np.ndarray]:
        return read_objects(np.asarray(self.distinct.labels if self.distinct else [], dtype=object))

    @property
    def reading(self) -> Reading | None:
        """How text or objects read as numbers or times, apart from markers of missing values."""
        return self._read[0]

    @cached_property
    def converted(self) -> Values | None:
        """Text or objects as numbers or times, if they read in one way only."""
        reading, markers = self._read
        if self.distinct is None or reading is None or reading.values is None:
            return None
        if self.conversion:
            notes: Notes = (note("text_converted", column=self.name, reading=self.conversion),)
        else:
            notes = self._missing_notes(self.distinct.labels[markers])
        return Values(self.distinct.without(markers).spread(reading.values), notes)

    @property
    def conversion(self) -> str:
        """How its text reads, such as "numbers, 'n/a' as missing", or "" if it has no text."""
        reading, markers = self._read
        if self.distinct is None or reading is None:
            return ""
        texts = (label for label in self.distinct.labels if isinstance(label, str | bytes))
        if all(isinstance(label, MissingCode) for label in texts):
            return ""
        words = reading.what + reading.detail
        if markers.any():
            words += f", {_listed(self.distinct.labels[markers])} as missing"
        return words

    def _missing_notes(self, markers: np.ndarray) -> Notes:
        if not len(markers):
            return ()
        return (note("read_as_missing", column=self.name, markers=_listed(markers)),)

    def unreadable(self) -> tuple[list[object], float]:
        """The labels that do not fit the reading, and their share of the rows."""
        reading, markers = self._read
        if self.distinct is None or reading is None:
            return [], 1.0
        odd = np.flatnonzero(~markers)[~reading.readable]
        return list(self.distinct.labels[odd]), self.sizes[odd].sum() / self.sizes[~markers].sum()

    @property
    def problem(self) -> str:
        """Why text or objects do not convert, with sample values and the fix."""
        if self.distinct is None:
            return self.unusable
        if self.reading is not None and self.reading.problem:
            return self.reading.problem
        odd, share = self.unreadable()
        if self.reading is not None and (share <= 0.5 or self.reading.readable.mean() > 0.5):
            what = self.reading.what
            convert = {"numbers": "to_numeric", "dates": "to_datetime"}.get(what, "to_timedelta")
            return (
                f"holds {what} as text, but also {show_some(odd)}. Correct those cells, or make "
                f"them missing with na_values=[...] on reading or pd.{convert}(..., "
                "errors='coerce')"
            )
        return (
            f"holds labels ({show_some(odd or self.distinct.labels)}), not numbers or dates. If "
            "they stand for those, convert them with pd.to_numeric or pd.to_datetime"
        )

    @property
    def resembles_numbers(self) -> bool:
        """Whether many labels are like "1.2k" or "<5": numbers or dates that no rule can read."""
        if self.distinct is None or self.storage != "object" or len(self.distinct) <= MAX_CODES:
            return False
        labels = self.distinct.labels[:: len(self.distinct) // 1000 + 1]
        alike = sum(bool(_NEARLY_A_NUMBER.fullmatch(str(label).strip())) for label in labels)
        return alike > 0.8 * len(labels)

    @cached_property
    def holds_codes(self) -> bool:
        """Whether the column is a few whole numbers, each on several rows."""
        numbers = self.array if self.storage == "number" else None
        reading = self.reading if self.storage == "object" else None
        if reading and reading.what == "numbers" and not reading.weak and self.converted:
            numbers = self.converted.array
        if numbers is None or not self.complete or not (codes := _few_whole_numbers(numbers)):
            return False
        present = ~np.asarray(pd.isna(numbers))
        rows = present if self.repeats is None else self.repeats[present]
        return rows.sum() >= ROWS_PER_CODE * codes

    @property
    def whole(self) -> bool:
        """Whether the column is whole numbers, be they stored as floats or as text."""
        array = self.converted.array if self.storage == "object" and self.converted else self.array
        if array.dtype.kind != "f":
            return array.dtype.kind in "iu"
        floats = without_sas_zeros(to_floats(array))
        return not (floats > np.floor(floats)).any() and not np.isnan(floats).all()

    @cached_property
    def counts_rows(self) -> bool:
        """Whether each row holds one more than the row before."""
        return self.repeats is None and len(self.array) > MAX_CODES and counts_up(self.array)

    def values(self, exact: bool = False) -> Values:
        """The column as a continuous one. Raises if it cannot be that.

        With `exact`, numbers that are too long for floats come as Decimals.
        """
        if self.storage in ("number", "time", "bool"):
            return Values(self.array)
        if isinstance(self.array, pd.Categorical):
            return self._category_values(self.array, exact)
        if self.converted is not None:
            return self._with_all_digits(self.converted) if exact else self.converted
        if self.distinct is not None and self.reading is None:
            labels, markers = self.distinct.labels, self._read[1]
            if markers.all():
                return Values(np.full(len(self.array), np.nan), self._missing_notes(labels))
            if pd.api.types.infer_dtype(labels) == "boolean":
                return Values(self.distinct.spread(labels.astype(np.float64)))
        if self.distinct is None:
            raise NotScalarError(f"{self.name} cannot be continuous: it {self.unusable}.")
        error = ValueError if self.reading and self.reading.problem else TypeError
        raise error(f"{self.name} cannot be continuous: it {self.problem}.")

    def _with_all_digits(self, converted: Values) -> Values:
        reading, markers = self._read
        assert self.distinct is not None and reading is not None and reading.values is not None
        decimals = exact_numbers(reading.numbers, reading.values) if reading.numbers else None
        if decimals is None:
            return converted
        codes = self.distinct.without(markers).codes
        return replace(converted, array=np.append(decimals, np.nan)[codes])

    def _category_values(self, array: pd.Categorical, exact: bool) -> Values:
        categories = array.categories
        ascending = storage_of(categories.dtype) != "object" and categories.is_monotonic_increasing
        mixed = self.labelled_numbers
        if array.ordered and not ascending and not (mixed and mixed.converted):
            if mixed and mixed.reading:
                labels = show_some(mixed.unreadable()[0])
                ranked = note("category_order", "mixed", column=self.name, labels=labels)
            else:
                ranked = note("category_order", column=self.name)
            return Values(array, (ranked,))
        source = categories.astype(object) if categories.dtype.kind in "iub" else categories
        return Content(source.array.take(array.codes, allow_fill=True), self.name).values(exact)

    def levels(self, limited: bool = True) -> Levels:
        """The column as a categorical one, with sorted labels. Raises if it cannot be that."""
        levels = self.distinct
        if levels is None:
            raise NotScalarError(f"{self.name} cannot be categorical: it {self.unusable}.")
        if limited:
            check_level_count(len(levels), self.name)
        numbers = self.converted if self.storage == "object" else None
        if numbers and self.holds_codes:
            return _code_levels(levels, numbers, self.name)
        missing: Notes = ()
        if self.array.dtype == object:
            gone = np.array([isinstance(label, MissingCode) for label in levels.labels], bool)
            missing = self._missing_notes(levels.labels[gone])
            levels = levels.without(gone)
        levels = unified(levels, self.name, self.repeats).in_order()
        doubts = label_doubts(levels.labels, self.name, numeric=numbers is not None)
        return replace(levels, notes=missing + levels.notes + doubts)


def _listed(markers: np.ndarray) -> str:
    return show_some(sorted(markers, key=str), 6)


def _code_levels(spellings: Levels, numbers: Values, name: str) -> Levels:
    """Group by number, so that "1" and " 1" are one level and "n/a" is none."""
    levels = factorize(numbers.array).in_order()
    level_of = np.full(len(spellings) + 1, -1)  # the last is for the rows without a spelling
    level_of[spellings.codes] = levels.codes
    groups = [spellings.labels[level_of[:-1] == level] for level in range(len(levels))]
    if len(levels) == len(spellings):
        return Levels(levels.codes, np.concatenate(groups))
    merged = show_some(tuple(sorted(group, key=str)) for group in groups if len(group) > 1)
    notes = numbers.notes
    if merged:
        notes += (note("codes_merged", column=name, labels=merged),)
    return Levels(levels.codes, np.array([int(x) for x in levels.labels], dtype=object), notes)


def counts_up(array: Array) -> bool:
    """Whether these are whole numbers, each one more than the one before."""
    if array.dtype.kind not in "iuf" or not len(array):
        return False
    first, last = array[0], array[-1]
    if first is pd.NA or last is pd.NA or not abs(float(first)) < 2**53 or first % 1:
        return False
    spans = float(last) - float(first) == len(array) - 1
    return spans and bool((np.diff(to_floats(array)) == 1).all())


def _few_whole_numbers(array: Array) -> int:
    """How many there are, or 0. Most columns are ruled out by their first values."""
    seen: set[float] = set()
    start, size = 0, 32
    while start < len(array):
        part = array[start : start + size]
        if not isinstance(part, np.ndarray):
            part = np.asarray(part[~np.asarray(part.isna())])
        if part.dtype.kind == "f":
            part = without_sas_zeros(part[part == part])
        if start:  # the first part is too short to be worth a sort
            part = np.unique(part)
        seen.update(part.tolist())
        if len(seen) > MAX_CODES:
            return 0
        if not all(np.isfinite(float(x)) and x == int(x) for x in seen):
            return 0
        start += size
        size = min(size * 32, 2**18)
    return len(seen)
