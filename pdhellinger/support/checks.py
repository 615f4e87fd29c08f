"""Checks of single arguments and of optional dependencies, which say what to do instead."""

import importlib
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np

Check = Callable[[str, Any], Any]  # of an argument's name and value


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


def choice(name: str, value: Any, choices: Sequence[str | None]) -> Any:
    """The value, if it is one of the `choices`."""
    if not (isinstance(value, str | None) and value in choices):
        listed = f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}"
        raise ValueError(f"Unknown {name} {value!r}. Choose {listed}.")
    return value


def truth(name: str, value: Any, wanted: str = "True or False") -> bool:
    """The value as a bool, if it is one."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be {wanted}, not {value!r}.")
    return bool(value)


def optional(check: Check) -> Check:
    """The same check, for an argument that may also be None."""
    return lambda name, value: None if value is None else check(name, value)


def require(module: str, extra: str, packages: str) -> ModuleType:
    """Import `module`, or raise an ImportError that gives the install command."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This part of pdhellinger needs {module.partition('.')[0]}, which could not be "
            f"imported. Run `pip install {packages}`, or install pdhellinger with its "
            f'"{extra}" extra: `pip install ".[{extra}]"` in a clone.'
        ) from error
