"""From what `stats` finds out about a pair to its note. Only here do its levels get their names."""

from typing import Any

import numpy as np

from ..stats.facts import Fact
from .note import Note, note
from .wording import counted, show

NAMED_LEVELS = 3


def note_of(fact: Fact, labels: Any = None) -> Note:
    """The fact's note, which names its levels by ``labels[code]``."""
    if fact.codes is None or fact.rows is None:
        return note(fact.kind, **fact.values)
    return note(fact.kind, levels=named_levels(fact.codes, fact.rows, labels), **fact.values)


def named_levels(codes: np.ndarray, rows: np.ndarray, labels: Any) -> str:
    """The smallest few of some levels, such as "levels 'a' (1 row), 'b' (2 rows)"."""
    smallest = np.lexsort((codes, rows))[:NAMED_LEVELS]
    names = [f"{show(labels[int(codes[i])])} ({counted(rows[i], 'row')})" for i in smallest]
    noun = "level" if len(codes) == 1 else "levels"
    text = f"{noun} {', '.join(names)}"
    if len(codes) > NAMED_LEVELS:
        text += f" and {len(codes) - NAMED_LEVELS:,} more"
    return text
