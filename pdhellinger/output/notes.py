"""From what `stats` finds out about a pair to the words of its note."""

from string import Formatter
from typing import Any

import numpy as np

from ..stats.facts import Fact
from ..wording import counted
from .sentences import REMARKS, WARNINGS

NAMED_LEVELS = 3
_SENTENCES = WARNINGS | REMARKS
_WARNING_PHRASES = [  # the longest fixed part of each
    max((part[0] for part in Formatter().parse(text)), key=len) for text in WARNINGS.values()
]


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "rows":
            return counted(value, "row")
        if format_spec == "p":
            return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"
        return format(value, format_spec)


_worded = _Wording().format


def worded(fact: Fact, labels: Any = None) -> str:
    """The fact's sentence, naming its smallest few levels by ``labels[code]``."""
    sentence = _SENTENCES[fact.kind]
    if fact.codes is None or fact.rows is None:
        return _worded(sentence, **fact.values) if fact.values else sentence
    named = ", ".join(
        _worded("{} ({:rows})", _shown(labels[int(fact.codes[i])]), fact.rows[i])
        for i in np.lexsort((fact.codes, fact.rows))[:NAMED_LEVELS]
    )
    if len(fact.codes) > NAMED_LEVELS:
        named += f" and {len(fact.codes) - NAMED_LEVELS:,} more"
    noun = "level" if len(fact.codes) == 1 else "levels"
    return _worded(sentence, levels=f"{noun} {named}", **fact.values)


def is_warning(note: str) -> bool:
    """Whether a note, or several joined, says that a number is missing or may mislead."""
    return any(phrase in note for phrase in _WARNING_PHRASES)


def _shown(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_shown, label))})"
    if isinstance(label, float | np.floating) and label.is_integer() and -1e15 < label < 1e15:
        return str(int(label))
    return repr(str(label)) if isinstance(label, str) else str(label)
