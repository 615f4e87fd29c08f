"""The module names under which earlier pickles look for a result and for a method's settings."""

import sys
from types import SimpleNamespace

from .engine.outcome import Outcome
from .output import notes
from .stats.paper import settings

_MOVED = {"results": SimpleNamespace(Results=Outcome), "notes": notes, "settings": settings}
sys.modules.update({f"{__name__}.{name}": module for name, module in _MOVED.items()})  # type: ignore[misc]
