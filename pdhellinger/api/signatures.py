"""The options that a public function takes through ``**options``: shown, documented and checked."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, cast

from ..options import DEFAULTS, OPTIONS, FrameOptions, Names
from ..support.docstrings import Documented, documented


def takes_options(taken: Names = OPTIONS, advice: str = "") -> Callable[[Documented], Documented]:
    """Show these options in place of ``**options``, in a function's signature and docstring.

    Any other option raises a TypeError, which ends with the `advice`.
    """

    def complete(function: Documented) -> Documented:
        checked = _refusing_others(function, taken, advice)
        signature = inspect.signature(function)
        *parameters, _ = signature.parameters.values()
        for name in taken:
            annotation = FrameOptions.__annotations__[name]
            kind, default = inspect.Parameter.KEYWORD_ONLY, DEFAULTS.get(name)
            parameters.append(inspect.Parameter(name, kind, default=default, annotation=annotation))
        checked.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return documented()(checked)

    return complete


def passes_options(taken: Names, **defaults: str) -> Callable[[Documented], Documented]:
    """As `takes_options`, for a function with `defaults` of its own. It keeps its signature."""

    def complete(function: Documented) -> Documented:
        return documented(*taken, **defaults)(_refusing_others(function, taken, ""))

    return complete


def _refusing_others(function: Documented, taken: Names, advice: str) -> Documented:
    known = {*taken, *inspect.signature(function).parameters} - {"options"}

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords:
            if name not in known:
                problem = f"{function.__name__} has no option {name!r}."
                raise TypeError(f"{problem} It takes {', '.join(taken)}. {advice}".strip())
        return function(*arguments, **keywords)

    return cast(Documented, checked)
