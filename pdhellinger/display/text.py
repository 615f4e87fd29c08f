"""How names and numbers are written, the same in every report and plot."""

import datetime
import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

MARK = "*"
MISSING = "–"
NOT_COMPUTED = "n/a"
# Control characters, those that XML forbids, and those that reverse the text after them.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def is_missing(value: Any) -> bool:
    """Whether `value` is None, NaN, NaT or NA. A tuple never is."""
    return pd.isna(value) is True


def as_text(value: Any) -> str:
    """Write a name or label. Control characters, which no format can show, are spelled out."""
    if isinstance(value, tuple):
        return "(" + ", ".join(map(as_text, value)) + ")"
    if is_missing(value):
        return MISSING
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")  # one NaN turns a column of years into floats
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(value))


def as_texts(values: Iterable[Any]) -> list[str]:
    """Write a column of labels, quoting text that would pass for another label: 1 and '1'."""
    written = [(as_text(value), isinstance(value, str)) for value in values]
    others = {text for text, is_text in written if not is_text}
    return [f"'{text}'" if is_text and text in others else text for text, is_text in written]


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
    words = [
        piece
        for word in re.split(r"(?<=[ _])", label)
        for piece in textwrap.wrap(word, width, drop_whitespace=False)
    ]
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
    return [
        short[label] if uses[short[label]] == 1 else wrap(label, len(label) // lines + 1, lines)
        for label in labels
    ]


class Estimate(float):
    """An estimate that is written with its interval and its mark.

    It is a float, so a Styler's ``format`` and ``highlight_max`` work on it, and a format such
    as ``"{:.3f}"`` applies to all three numbers.
    """

    low = high = math.nan
    marked = False
    digits = 2
    remark = ""

    @classmethod
    def of(
        cls,
        value: float,
        low: float,
        high: float,
        marked: bool = False,
        digits: int = 2,
        remark: str = "",
    ) -> "Estimate":
        """Bundle the numbers. Without both limits, no interval is written."""
        self = cls(value)
        self.low, self.high, self.marked, self.digits = low, high, marked, digits
        self.remark = remark
        return self

    def __format__(self, spec: str) -> str:
        if math.isnan(self):
            return NOT_COMPUTED
        spec = spec or f".{self.digits}f"
        text = format(float(self), spec)
        if not (math.isnan(self.low) or math.isnan(self.high)):
            text += f" [{self.low:{spec}}, {self.high:{spec}}]"
        return f"{text}{MARK * self.marked} {self.remark}".rstrip()

    def __str__(self) -> str:
        return format(self)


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


class Rounded(float):
    """A number that keeps its exact value, and is written with so many decimals."""

    spec = ".2f"

    @classmethod
    def of(cls, value: float, spec: str) -> "Rounded":
        """Bundle the number with its format."""
        self = cls(value)
        self.spec = spec
        return self
