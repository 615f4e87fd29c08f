"""How names and numbers are written, the same in every report and plot."""

import math
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise, product
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from ..messages.wording import written

MARK = "*"
MISSING = "–"
NOT_COMPUTED = "n/a"
INDENT = "\u00a0" * 2  # spaces that no format drops
SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
_FRACTION = re.compile(r"(?<=\d:\d\d:\d\d)(?<!days 00:00:\d\d)\.\d+")  # of a second, in a long time


def check_count(name: str, value: Any, optional: bool = False) -> None:
    """Raise unless the option `name` is a whole number, 1 or more, or is None and `optional`."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (int(value) >= 1 if whole else optional and value is None):
        wanted = "a whole number, 1 or more" + ", or None" * optional
        raise ValueError(f"{name} must be {wanted}, not {value!r}.")


def is_missing(value: Any) -> bool:
    """Whether `value` is None, NaN, NaT or NA. A tuple never is."""
    return pd.isna(value) is True


def as_text(value: Any) -> str:
    """Write a name or a label, or a dash if it is missing."""
    if isinstance(value, tuple):
        return "(" + ", ".join(map(as_text, value)) + ")"
    return MISSING if is_missing(value) else written(value)


def as_texts(values: Iterable[Any]) -> list[str]:
    """Write a column of labels, quoting text that would pass for another label: 1 and '1'."""
    values = _rounded_bins(_as_periods(list(values)))
    texts = [(as_text(value), isinstance(value, str)) for value in values]
    others = {text for text, is_text in texts if not is_text}
    return [f"'{text}'" if is_text and text in others else text for text, is_text in texts]


def _rounded_bins(values: list[Any]) -> list[Any]:
    """The levels of ``bins=``, whose ends are observed values, as briefly as tells them apart."""
    bins = {v for v in values if isinstance(v, pd.Interval) and v.closed == "both"}
    if not (ends := list({end for each in bins for end in (each.left, each.right)})):
        return values
    short = dict(zip(ends, brief(ends), strict=True))
    texts = {b: f"[{short[b.left]}, {short[b.right]}]" for b in bins}
    return [texts.get(v, v) if isinstance(v, pd.Interval) else v for v in values]


def brief(values: list[Any]) -> list[str]:
    """Values, as briefly as tells them apart. Times that are days apart are written as dates."""
    dates = sorted(value for value in values if isinstance(value, datetime))
    if len(dates) == len(values) > 1 and all((b - a).days > 2 for a, b in pairwise(dates)):
        return [str(value.date()) for value in values]
    return [plain(value) for value in rounded_apart(values)]


def rounded_apart(values: list[Any]) -> list[Any]:
    """Numbers to four digits and times to the second, or to as many as tell them apart."""
    with suppress(TypeError, ValueError):  # in a file, one date among them makes all text
        values = [float(value) if isinstance(value, str) else value for value in values]
    if all(isinstance(v, str | datetime | timedelta) and not is_missing(v) for v in values):
        short = [_FRACTION.sub("", as_text(value)) for value in values]
        return short if len(set(short)) == len(set(values)) else values
    if not all(isinstance(value, float) and math.isfinite(value) for value in values):
        return values
    for digits in range(4, 18):
        specs = [f".{max(digits, min(len(f'{abs(value):.0f}'), 15))}g" for value in values]
        if len(set(map(format, values, specs))) == len(set(values)):
            break
    return [Rounded(value).having(spec=spec) for value, spec in zip(values, specs, strict=True)]


def _as_periods(values: list[Any]) -> list[Any]:
    """Dates that all start or all end a month, as ``pd.Grouper`` names them, as their periods."""
    dates = {value for value in values if isinstance(value, date) and value is not pd.NaT}
    if len(dates) < 2 or any(re.search(r" (?!00:00:00[-+])", as_text(each)) for each in dates):
        return values
    days = {each: pd.Period(str(each)[:10], "D") for each in dates}
    for unit, side in product("YQM", ("start", "end")):
        periods = {each: day.asfreq(unit) for each, day in days.items()}
        steps = np.diff(sorted(period.ordinal for period in periods.values()))
        # March and December alone are more likely two months than two quarters.
        regular = (steps == 1).all() or (unit == "M" and steps.all())
        if regular and all(periods[each].asfreq("D", side) == days[each] for each in dates):
            return [periods.get(v, v) if isinstance(v, date) else v for v in values]
    return values


def display_width(text: str) -> int:
    """Columns in a terminal: two for a Chinese character, none for an accent on its own."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in spacing)


def numbered(labels: Iterable[str]) -> list[str]:
    """Make labels distinct by adding (2), (3), ... to repeats."""
    labels = list(labels)
    taken, seen, result = set(labels), Counter[str](), []
    for label in labels:
        seen[label] += 1
        new = label
        if seen[label] > 1:
            while (new := f"{label} ({seen[label]})") in taken:
                seen[label] += 1
            taken.add(new)
        result.append(new)
    return result


def wrap(label: str, width: int, lines: int) -> str:
    """Break a label at spaces and underscores; past `lines` lines, cut its middle."""
    if len(label) <= width and "\n" not in label:
        return label
    label = label.replace("\n", " ")
    if len(label) > width * lines:
        half = (width * lines - 1) // 2
        label = f"{label[:half]}…{label[-half:]}"
    whole = re.split(r"(?<=[ _])", label)
    words = [piece for word in whole for piece in textwrap.wrap(word, width, drop_whitespace=False)]
    while True:  # widen until the words fit, as breaks waste some of each line
        rows = [""]
        for word in words:
            if rows[-1] and len(rows[-1] + word.rstrip()) > width:
                rows.append("")
            rows[-1] += word
        if len(rows) <= lines:
            return "\n".join(row.rstrip() for row in rows)
        width += 1


def wrap_all(labels: Iterable[str], width: int, lines: int) -> list[str]:
    """Wrap labels, leaving whole those that a cut would make look alike."""
    labels = list(labels)
    short = {label: wrap(label, width, lines) for label in labels}
    uses = Counter(short.values())
    alike = (label for label in labels if uses[short[label]] > 1)
    short |= {label: wrap(label, len(label) // lines + 1, lines) for label in alike}
    return [short[label] for label in labels]


def time_unit(seconds: float) -> str:
    """The unit of `SECONDS` in which to write durations of about this length."""
    return next((unit for unit, size in SECONDS.items() if seconds >= 3 * size), "seconds")


def percent(share: float) -> str:
    """A share to one decimal, or to as many as keep it from reading as none or as all."""
    nearest = min(share, 1 - share)
    return f"{share:.{max(decimals_for(10 * nearest * (nearest > 1e-12)) - 1, 1)}%}"


def decimals_for(limit: float) -> int:
    """Two decimals, or as many as keep a lower limit above 0 from being written as 0."""
    return next((d for d in range(2, 9) if not 0 < limit <= 0.5 * 10.0**-d), 9)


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
        text = "≥" * self.at_least + format(float(self), spec)
        if not (math.isnan(self.low) or math.isnan(self.high)):
            text += f" [{self.low:{spec}}, {self.high:{spec}}]"
        return f"{text}{MARK * self.marked} {self.remark}".rstrip()

    def __str__(self) -> str:
        return format(self)


class Difference(Estimate):
    """A difference with its interval. It has the unit of its column, and so is not shaded."""


class Bar(float):
    """A number from 0 to 1 that is drawn as a bar."""

    WIDTH = 5  # characters

    def __str__(self) -> str:
        whole, eighths = divmod(round(8 * self.WIDTH * self), 8)
        return ("█" * whole + " ▏▎▍▌▋▊▉"[eighths]).ljust(self.WIDTH)[: self.WIDTH]


class Phrase(Bundled, str):
    """A few words, with ever `briefer` forms for a long table in a terminal."""

    briefer: Sequence[str] = ()


class PValue(float):
    """A p-value that is written as a bound, such as <0.001, where it would round to zero."""

    def __format__(self, spec: str) -> str:
        if math.isnan(self):
            return ""
        spec = spec or ".3f"
        if fixed := re.search(r"(?:\.(\d+))?([fF%])$", spec):
            least = 10.0 ** -(int(fixed[1] or 6) + 2 * (fixed[2] == "%"))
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
    if is_missing(value):
        return ""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return f"{value:,}" if thousands else str(value)
    if isinstance(value, float):
        own = value.spec if isinstance(value, Rounded) else ".10g"
        return format(value, "," * thousands + (spec or own))
    return as_text(value)
