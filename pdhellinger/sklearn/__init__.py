"""A selector and score functions for scikit-learn's feature selection."""

from typing import TYPE_CHECKING, Any

from ..support.checks import require
from .scores import hellinger_classif, hellinger_regression

if TYPE_CHECKING:
    from .selector import HellingerSelector

__all__ = ["HellingerSelector", "hellinger_classif", "hellinger_regression"]


def __getattr__(name: str) -> Any:
    """The selector needs scikit-learn, which the score functions can do without."""
    if name != "HellingerSelector":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require("sklearn", "sklearn", "scikit-learn")
    from .selector import HellingerSelector

    return HellingerSelector


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
