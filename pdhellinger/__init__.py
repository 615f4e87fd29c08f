"""How strongly does a number depend on a category? Importing this registers ``df.hdep``."""

from .arrays import DependenceResult, hellinger_dependence
from .display.plots.estimates import forest, timeline
from .display.plots.heatmap import heatmap
from .display.report.table import report
from .frames import HellingerAccessor
from .stats.paper.settings import KFoldKDE, SplitKDE

__version__ = "0.2.0"

__all__ = [
    "DependenceResult",
    "HellingerAccessor",
    "KFoldKDE",
    "SplitKDE",
    "forest",
    "heatmap",
    "hellinger_dependence",
    "report",
    "timeline",
]
