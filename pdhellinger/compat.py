"""The module names under which the pickles of earlier releases look for their classes."""

import sys
from types import ModuleType, SimpleNamespace
from typing import Any

from .engine.outcome import Outcome
from .pandas import HellingerAccessor
from .stats.paper.settings import KFoldKDE, SplitKDE

_MOVED: dict[str, dict[str, Any]] = {
    "core": {},
    "core.results": {"Results": Outcome},
    "core.notes": {"Note": SimpleNamespace},  # a result holds each note's text as well
    "core.settings": {"KFoldKDE": KFoldKDE, "SplitKDE": SplitKDE},
    "frames": {"HellingerAccessor": HellingerAccessor},
}

for _name, _classes in _MOVED.items():
    _module = ModuleType(f"{__package__}.{_name}")
    vars(_module).update(_classes)
    sys.modules[_module.__name__] = _module
