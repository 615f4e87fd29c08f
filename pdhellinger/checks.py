"""Checks of single arguments, which say what to pass instead."""

from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any


def number(name: str, value: Any, kind: type, valid: Callable[[Any], bool], wanted: str) -> Any:
    """The value, if it is a `valid` number of this `kind`. `wanted` says so in words."""
    typed = isinstance(value, kind) and not isinstance(value, bool)
    if not (typed and valid(value)):
        raise (ValueError if typed else TypeError)(f"{name} must be {wanted}, not {value!r}.")
    return value


def whole_number(name: str, value: Any, least: int) -> int:
    """The value as an int, if it is at least `least`."""
    wanted = f"a whole number of at least {least}"
    return int(number(name, value, Integral, lambda k: k >= least, wanted))


def fraction(name: str, value: Any, example: float) -> float:
    """The value as a float, if it lies strictly between 0 and 1."""
    wanted = f"a number between 0 and 1, such as {example}"
    return float(number(name, value, Real, lambda x: 0 < x < 1, wanted))


def choice(name: str, value: Any, choices: Sequence[str | None]) -> None:
    """Raise unless the value is one of the `choices`."""
    if not (isinstance(value, str | None) and value in choices):
        listed = f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}"
        raise ValueError(f"Unknown {name} {value!r}. Choose {listed}.")
