"""The one way from a typed column to numbers that keep their distances, and back."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from .floats import EXACT, exact_numbers, to_floats
from .storage import Array, objects
from .ticks import PER_SECOND, period_at, time_at, time_ticks

Kind = Literal["number", "date", "period", "duration"]


@dataclass(frozen=True)
class NumberLine:
    """A column's cells on a line: `numbers` to compute with, and `restored` for the way back.

    Floats cannot hold every time, large integer or Decimal. Those are kept as whole `ticks`, and
    their `numbers` count from a cell in the middle, in seconds for times. Other numbers, and
    durations, count from 0.
    """

    ticks: np.ndarray  # integers, or floats that are the values themselves
    missing: np.ndarray
    kind: Kind = "number"
    per_unit: int = 1  # the ticks in a second, or in 1
    detail: Any = None  # the time zone of dates, or the frequency of periods

    @classmethod
    def of(cls, array: Array) -> "NumberLine":
        """The line of a measured column's values. Ordered categories count by their places."""
        dtype = array.dtype
        if isinstance(dtype, pd.SparseDtype):
            return cls.of(np.asarray(array))
        missing = np.asarray(pd.isna(array))
        if isinstance(array, pd.Categorical):
            return cls(to_floats(array), missing)
        if isinstance(dtype, pd.PeriodDtype):
            ticks, per_second = time_ticks(array)
            return cls(ticks, missing, "period", per_second, dtype.freq)
        if dtype.kind in "mM":
            ticks, per_second = time_ticks(array)
            kind: Kind = "date" if dtype.kind == "M" else "duration"
            return cls(ticks, missing, kind, per_second, getattr(dtype, "tz", None))
        if dtype.kind == "O":
            return cls._of_decimals(array[~missing], missing)
        if dtype.kind in "iu":
            integers = pd.Series(array, copy=False).to_numpy(f"{dtype.kind}8", na_value=0)
            if max(int(integers.max(initial=0)), -int(integers.min(initial=0))) > EXACT:
                return cls(integers, missing)
        if isinstance(array, np.ndarray) and dtype.itemsize > 8:
            written = [str(cell) for cell in array[~missing]]
            if (decimals := exact_numbers(written, to_floats(array[~missing]))) is not None:
                return cls._of_decimals(decimals, missing)
        return cls(to_floats(array), missing)

    @classmethod
    def _of_decimals(cls, present: Any, missing: np.ndarray) -> "NumberLine":
        exponents = (cell.as_tuple().exponent for cell in present if isinstance(cell, Decimal))
        per_unit = 10 ** max(0, -min(map(int, exponents), default=0))
        ticks = np.zeros(len(missing), object)
        ticks[~missing] = objects([int(Fraction(cell) * per_unit) for cell in present])
        return cls(ticks, missing, per_unit=per_unit)

    def take(self, rows: Any) -> "NumberLine":
        """The line of some rows, which has an origin of its own."""
        return replace(self, ticks=self.ticks[rows], missing=self.missing[rows])

    @property
    def is_plain(self) -> bool:
        """Whether the `numbers` are the values themselves, so that nothing needs restoring."""
        return self.ticks.dtype.kind == "f"

    @cached_property
    def origin(self) -> int:
        """The tick that stands at 0 among the `numbers`."""
        if self.is_plain or self.kind == "duration" or self.missing.all():
            return 0
        return self._middle

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each cell's distance from the origin as a float, or NaN."""
        return self.ticks if self.is_plain else self._distances(self.origin)

    @cached_property
    def centred(self) -> np.ndarray:
        """The `numbers`, moved so that their spread loses no digit to their distance from 0."""
        if self.kind != "duration" or self.missing.all():
            return self.numbers
        return self._distances(self._middle)

    @cached_property
    def from_zero(self) -> np.ndarray:
        """Each cell as the nearest float, with dates in seconds since 1970."""
        return self.ticks if self.is_plain else self._distances(0)

    @property
    def is_crowded(self) -> bool:
        """Whether the cells lie so close together that `from_zero` would blur their distances."""
        if self.is_plain or self.missing.all():
            return False
        reach = np.nanmax(np.abs(self.centred))
        return bool(0 < reach < 1e4 * np.spacing(np.nanmax(np.abs(self.from_zero))))

    def restored(self, number: float) -> Any:
        """The value at a place among the `numbers`. A cell's own number gives that very cell."""
        if self.is_plain:
            return number
        if np.isnan(number):
            return np.nan if self.kind == "number" else pd.NaT
        if self.missing.all():
            return self._value(Fraction(number) * self.per_unit)
        # Counting on from the nearest cell undoes the rounding of that cell's number.
        row = np.nanargmin(np.abs(self.numbers - number))
        beyond = Fraction(number - self.numbers[row]) * self.per_unit
        return self._value(int(self.ticks[row]) + beyond)

    def mean(self, masses: np.ndarray) -> Any:
        """The weighted mean of cells that are all present."""
        distance = masses @ self.centred / masses.sum()
        if self.is_plain:
            return distance
        return self._value(self._middle + Fraction(distance) * self.per_unit)

    def between(self, first: int, second: int, fraction: float = 0.5) -> Any:
        """The value at a `fraction` of the way from one row's cell to another's."""
        if self.is_plain:
            low, high = float(self.ticks[first]), float(self.ticks[second])
            return low if low == high else low * (1 - fraction) + high * fraction
        low, high = int(self.ticks[first]), int(self.ticks[second])
        return self._value(low + (high - low) * Fraction(fraction))

    def span(self, distance: float) -> Any:
        """A distance among the `numbers`, such as an SD. That of times is a duration."""
        if self.kind == "number":
            return distance
        if np.isnan(distance):
            return pd.NaT
        return self._time(Fraction(distance), "duration")

    @cached_property
    def _middle(self) -> int:
        present = self.ticks[~self.missing]
        half = (len(present) - 1) // 2
        return int(np.partition(present, half)[half])

    @cached_property
    def _has_nanoseconds(self) -> bool:
        return self.per_unit == PER_SECOND["ns"] and bool((self.ticks[~self.missing] % 1000).any())

    def _distances(self, origin: int) -> np.ndarray:
        if self.ticks.dtype == object:
            distances = ((self.ticks - origin) / self.per_unit).astype(float)
        else:  # a difference of two int64 can overflow, but its size fits into a uint64
            start = self.ticks.dtype.type(origin)
            sizes = (np.maximum(self.ticks, start) - np.minimum(self.ticks, start)).view(np.uint64)
            whole, part = np.divmod(sizes, np.uint64(self.per_unit))
            distances = np.where(self.ticks < start, -1, 1) * (whole + part / self.per_unit)
        return np.where(self.missing, np.nan, distances)

    def _value(self, ticks: Fraction) -> Any:
        """A number is a float where that is as fine as the ticks, and else the nearest tick."""
        if self.kind == "period":
            return period_at(ticks, self.per_unit, self.detail)
        if self.kind != "number":
            return self._time(ticks / self.per_unit, self.kind)
        if abs(ticks) <= EXACT:
            return float(ticks / self.per_unit)
        if self.per_unit == 1:
            return round(ticks)
        return Decimal(f"{round(ticks)}e-{len(str(self.per_unit)) - 1}")

    def _time(self, seconds: Fraction, kind: Kind) -> Any:
        """To the microsecond, unless the cells are finer or it is a duration under a second."""
        brief = kind == "duration" and 0 < abs(seconds) < 1
        if not (brief or self._has_nanoseconds):
            seconds = round(seconds, 6)
        unit = "ns" if brief or self.per_unit == PER_SECOND["ns"] else "us"
        if kind == "duration":
            return pd.Timedelta(time_at(seconds, unit, np.timedelta64))
        date = pd.Timestamp(time_at(seconds, unit, np.datetime64))
        return date if self.detail is None else date.tz_localize("UTC").tz_convert(self.detail)
