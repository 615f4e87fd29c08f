"""The module names under which earlier pickles look for a result and for a method's settings."""

import sys
from types import SimpleNamespace

from .engine.outcome import Outcome
from .stats.paper import settings

_MOVED = {
    "results": SimpleNamespace(Results=Outcome),
    "notes": SimpleNamespace(Note=SimpleNamespace),  # a result holds each note's text as well
    "settings": settings,
}
sys.modules.update({f"{__name__}.{name}": module for name, module in _MOVED.items()})  # type: ignore[misc]
