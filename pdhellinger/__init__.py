"""How strongly does a number depend on a category? Importing this registers ``df.hdep``."""

from . import compat as compat
from .api.letters import letters
from .api.methods import methods
from .api.notes import notes
from .api.profile import Profile
from .arrays import DependenceResult, hellinger_dependence
from .display.plots.forest import forest
from .display.plots.heatmap import heatmap
from .display.plots.love import love
from .display.plots.timeline import timeline
from .display.report.table import report
from .messages.warning import HellingerWarning
from .pandas import HellingerAccessor
from .stats.paper.settings import KFoldKDE, SplitKDE

__version__ = "0.2.0"

__all__ = [
    "DependenceResult",
    "HellingerAccessor",
    "HellingerWarning",
    "KFoldKDE",
    "Profile",
    "SplitKDE",
    "forest",
    "heatmap",
    "hellinger_dependence",
    "letters",
    "love",
    "methods",
    "notes",
    "report",
    "timeline",
]
