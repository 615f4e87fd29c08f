"""How strongly does a number depend on a category? Importing this registers ``df.hdep``."""

from .arrays import DependenceResult, hellinger_dependence
from .core.settings import KFoldKDE, SplitKDE
from .display.plots import forest, heatmap
from .display.report import report
from .frames.accessor import HellingerAccessor

__version__ = "0.1.0"

__all__ = [
    "DependenceResult",
    "HellingerAccessor",
    "KFoldKDE",
    "SplitKDE",
    "forest",
    "heatmap",
    "hellinger_dependence",
    "report",
]
