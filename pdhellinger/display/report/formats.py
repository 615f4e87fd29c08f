"""How a report writes a cell, with the separators that the user asks for."""

import re
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from markupsafe import Markup

from ..text import Bar, Estimate, PValue, Rounded, as_text, is_missing


def plain(value: Any, precision: int | None = None, thousands: bool = False) -> str:
    """The report's own way to write a cell."""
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


def shown(value: Any) -> str:
    """What a formatter returned, as text. Markup stays markup."""
    return value if isinstance(value, Markup) else plain(value)


def with_separators(
    formatter: Any, decimal: str, thousands: str | None, figures: bool
) -> Callable[[Any], Any]:
    """Swap the separators between digits. pandas would take the interval's comma for one.

    They are swapped in numbers, and in text if it is `figures` such as "12 (8.1%)".
    """
    if not (isinstance(formatter, str) or callable(formatter)):
        raise TypeError(f"A formatter must be a string or a function, not {formatter!r}.")
    if decimal == thousands:
        raise ValueError(f"decimal and thousands must differ, but both are {decimal!r}.")
    write = formatter.format if isinstance(formatter, str) else formatter
    if decimal == "." and thousands in (None, ","):
        return write
    # Beside a decimal comma, a comma cannot group digits or part the limits of an interval.
    comma = decimal == ","
    swaps = {".": decimal, ",": ("" if comma else ",") if thousands is None else thousands}

    def swapped(value: Any) -> Any:
        text = write(value)
        if not (figures or isinstance(value, Real)):
            return text
        text = shown(text)
        new = re.sub(r"(?<=\d)(\.(?=\d)|,(?=\d{3}))", lambda match: swaps[match[0]], text)
        return type(text)(re.sub(r"(?<=[\d%]), (?=[-\d ])", "; ", new) if comma else new)

    return swapped
