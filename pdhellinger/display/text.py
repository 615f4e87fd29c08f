"""What reports and plots share to write names and numbers. Pickles look for their classes here."""

from numbers import Integral
from typing import Any

from .cells import (
    INDENT,
    MARK,
    MISSING,
    NOT_COMPUTED,
    Bar,
    Bundled,
    Difference,
    Estimate,
    Figures,
    Folded,
    Heading,
    Phrase,
    PValue,
    Rounded,
    as_text,
    is_missing,
    plain,
)
from .labels import as_texts, brief, rounded_apart
from .rounding import SECONDS, decimals_for, half_up, percent, time_unit
from .wrapping import display_width, numbered, wrap, wrap_all

__all__ = [
    "INDENT",
    "MARK",
    "MISSING",
    "NOT_COMPUTED",
    "SECONDS",
    "Bar",
    "Bundled",
    "Difference",
    "Estimate",
    "Figures",
    "Folded",
    "Heading",
    "PValue",
    "Phrase",
    "Rounded",
    "as_text",
    "as_texts",
    "brief",
    "check_count",
    "decimals_for",
    "display_width",
    "half_up",
    "is_missing",
    "numbered",
    "percent",
    "plain",
    "rounded_apart",
    "time_unit",
    "wrap",
    "wrap_all",
]


def check_count(name: str, value: Any, optional: bool = False) -> None:
    """Raise unless the option `name` is a whole number, 1 or more, or is None and `optional`."""
    if optional and value is None:
        return
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1:
        return
    wanted = "a whole number, 1 or more, or None" if optional else "a whole number, 1 or more"
    raise ValueError(f"{name} must be {wanted}, not {value!r}.")
