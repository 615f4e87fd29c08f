"""The user's values and names, as they appear in notes, errors and reports."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from itertools import islice
from typing import Any

import numpy as np

_LONGEST = 60
# Control characters, those that XML forbids, and those that reverse the text after them.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def show(value: Any) -> str:
    """A name or a label in a message. Text is quoted, so that its padding is visible."""
    if isinstance(value, tuple):
        return f"({', '.join(map(show, value))})"
    if isinstance(value, str):
        return _cut(repr(str(value)))
    return _cut(written(value))


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def written(value: Any) -> str:
    """A name or a label as plain text. Control characters, which no format can show, are spelt."""
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")  # one NaN turns a column of years into floats
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(value))


def show_stored(value: Any) -> str:
    """As `show`, but with all that tells apart two ways to store a label, such as 1 and 1.0."""
    return _cut(str(value)) if isinstance(value, float | np.floating | datetime) else show(value)


def show_some(values: Iterable[Any], limit: int = 3, how: Callable[[Any], str] = show) -> str:
    """List the first few values."""
    first = list(islice(values, limit + 1))
    listed = ", ".join(map(how, first[:limit]))
    return f"{listed}, ..." if len(first) > limit else listed


def counted(count: int, noun: str) -> str:
    """Such as "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
