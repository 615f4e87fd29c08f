"""The user's values and names, as they appear in notes and errors."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

_LONGEST = 60


def show(value: Any) -> str:
    """Quote text, so that padding is visible, and print anything else plainly."""
    if isinstance(value, tuple):
        return f"({', '.join(map(show, value))})"
    if isinstance(value, np.str_):
        value = str(value)
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def show_some(values: Iterable[Any], limit: int = 3) -> str:
    """List the first few values."""
    first = list(islice(values, limit + 1))
    return ", ".join(map(show, first[:limit])) + (", ..." if len(first) > limit else "")


def counted(count: int, noun: str) -> str:
    """Such as "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def join_notes(*notes: str) -> str:
    """Join the notes that are not empty, and that no other note continues."""
    said = [note for note in notes if note]
    return "; ".join(n for n in said if not any(other.startswith(f"{n}, ") for other in said))
