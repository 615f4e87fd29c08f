"""Optional dependencies, imported on request."""

import importlib
from types import ModuleType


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
