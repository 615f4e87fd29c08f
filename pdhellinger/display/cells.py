"""The values in a report's cells, which carry what is needed to write them."""

import math
import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import pandas as pd

from ..messages.wording import written
from .rounding import decimals_for, half_up

MARK = "*"
MISSING = "–"
NOT_COMPUTED = "n/a"
INDENT = "\u00a0" * 2  # spaces that no format drops


def is_missing(value: Any) -> bool:
    """Whether `value` is None, NaN, NaT or NA. A tuple never is."""
    return pd.isna(value) is True


def as_text(value: Any) -> str:
    """Write a name or a label, or a dash if it is missing."""
    if isinstance(value, tuple):
        return "(" + ", ".join(map(as_text, value)) + ")"
    return MISSING if is_missing(value) else written(value)


class Bundled:
    """A number or a text that carries what is needed to write it."""

    def having(self, **details: Any) -> Self:
        """Set some of its attributes."""
        vars(self).update(details)
        return self


class Estimate(Bundled, float):
    """An estimate that is written with its interval and its mark.

    It is a float, so a Styler's ``format`` and ``highlight_max`` work on it, and a format such
    as ``"{:.3f}"`` applies to all three numbers.
    """

    low = high = math.nan
    marked = at_least = False
    spec, remark = ".2f", ""

    @classmethod
    def of(cls, value: float, low: float, high: float, bound: bool = False, **details: Any) -> Self:
        """Without both limits, no interval is written. A `bound` says so if it is beyond chance."""
        details = {"low": low, "high": high, "spec": f".{decimals_for(low)}f", **details}
        return cls(value).having(at_least=bound and bool(low != 0), **details)

    def __format__(self, spec: str) -> str:
        if math.isnan(self):
            return NOT_COMPUTED
        spec = spec or self.spec
        text = self._number(float(self), spec)
        if self.at_least:
            text = f"≥{text}"
        if not (math.isnan(self.low) or math.isnan(self.high)):
            text += f" [{self._number(self.low, spec)}, {self._number(self.high, spec)}]"
        if self.marked:
            text += MARK
        return f"{text} {self.remark}".rstrip()

    def _number(self, value: float, spec: str) -> str:
        return format(value, spec)

    def __str__(self) -> str:
        return format(self)


class Difference(Estimate):
    """A difference with its interval. It has the unit of its column, and so is not shaded."""

    def _number(self, value: float, spec: str) -> str:
        return half_up(value, spec)


class Bar(float):
    """A number from 0 to 1 that is drawn as a bar."""

    WIDTH = 5  # characters

    def __str__(self) -> str:
        whole, eighths = divmod(round(8 * self.WIDTH * self), 8)
        return ("█" * whole + " ▏▎▍▌▋▊▉"[eighths]).ljust(self.WIDTH)[: self.WIDTH]


class Heading(str):
    """The title of a section of rows."""


class Folded(Bundled, str):
    """A name that stands for `more` others too, and is written with their count."""

    more = 0

    @classmethod
    def of(cls, name: str, more: int) -> str:
        """The name itself, if it stands for no other."""
        return cls(name).having(more=more) if more else name


class Figures(str):
    """Text that has only numbers, and so follows the choice of a decimal point."""


class Phrase(Bundled, str):
    """A few words, made of `parts`."""

    parts: Sequence[str] = ()

    @classmethod
    def of(cls, *parts: str) -> Self:
        """From words, labels and `Figures`."""
        return cls("".join(parts)).having(parts=parts)


class PValue(float):
    """A p-value that is written as a bound, such as <0.001, where it would round to zero."""

    def __format__(self, spec: str) -> str:
        if math.isnan(self):
            return ""
        spec = spec or ".3f"
        if fixed := re.search(r"(?:\.(\d+))?([fF%])$", spec):
            decimals = int(fixed[1] or 6)
            least = 10.0 ** -(decimals + 2 if fixed[2] == "%" else decimals)
            if self < least:
                return "<" + format(least, spec).strip()
        return format(float(self), spec)

    def __str__(self) -> str:
        return format(self)


class Rounded(Bundled, float):
    """A number that keeps its exact value, and is written in a format of its own."""

    spec = ".2f"


def plain(value: Any, precision: int | None = None, thousands: bool = False) -> str:
    """A report's own way to write a cell."""
    spec = "" if precision is None else f".{precision}f"
    if isinstance(value, Estimate | PValue):
        return format(value, spec)
    if isinstance(value, Bar):
        return str(value)
    if isinstance(value, Folded):
        return f"{value} +{value.more}"
    if is_missing(value):
        return ""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return f"{value:,}" if thousands else str(value)
    if isinstance(value, float):
        own = value.spec if isinstance(value, Rounded) else ".10g"
        spec = spec or own
        return format(value, f",{spec}" if thousands and "," not in spec else spec)
    return as_text(value)
