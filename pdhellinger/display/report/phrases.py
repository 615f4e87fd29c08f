"""A finding in a few words, which always name its level and give its size."""

import re
from datetime import date
from numbers import Number
from typing import Any

import pandas as pd

from ...engine.findings import Finding
from ..text import Figures, Phrase, as_text, as_texts, brief, percent, wrap

_LABEL = 24  # characters, beyond which one loses its middle
_BIN = re.compile(r"\[.{1,30}, .{1,30}\]")
_DIRECTIONS = {  # for high and for low: as it is, of two levels, and of the most extreme
    "number": (("high", "higher", "highest"), ("low", "lower", "lowest")),
    "date": (("late", "later", "latest"), ("early", "earlier", "earliest")),
    "spread": (("wide", "wider", "widest"), ("narrow", "narrower", "narrowest")),
}


def in_words(finding: Finding) -> Phrase:
    """Such as "higher in b: median 2.2 against 0", or "32–50: 11.1% in b against 9.4%"."""
    level = _in(finding)
    values = _written(finding.values)
    if finding.kind in ("median", "spread"):
        lead = f"{_direction(finding)} {level}: "
        if finding.kind == "median":
            return Phrase.of(lead, "median ", values[0], " against ", values[1])
        return Phrase.of(lead, "quartiles ", *_span(*values[:2]), " against ", *_span(*values[2:]))
    own, others = (Figures(percent(share)) for share in finding.shares)
    if finding.kind == "above":
        beyond = " after " if _is_date(finding.values[0]) else " above "
        lead = f"{_direction(finding)} {level}: "
        return Phrase.of(lead, own, beyond, values[0], " against ", others)
    return Phrase.of(*_span(values[0], values[-1]), ": ", own, f" {level} against ", others)


def _direction(finding: Finding) -> str:
    subject = "date" if _is_date(finding.values[0]) else "number"
    words = _DIRECTIONS["spread" if finding.kind == "spread" else subject]
    plain, comparative, superlative = words[0 if finding.high else 1]
    if len(finding.levels) == 2:
        return comparative
    return superlative if finding.extreme else plain


def _is_date(value: Any) -> bool:
    return isinstance(value, date | pd.Period)


def _written(values: list[Any]) -> list[str]:
    if all(isinstance(value, str) for value in values):
        return [_label(value) for value in values]
    texts = brief(values)
    return [
        Figures(text) if isinstance(value, Number) else _label(text)
        for value, text in zip(values, texts, strict=True)
    ]


def _span(low: str, high: str) -> list[str]:
    if low == high:
        return [low]
    return [low, " to " if "-" in low + high else "–", high]


def _in(finding: Finding) -> str:
    level = finding.levels[finding.level]
    # Times and bins are written as briefly as tells them from the other levels.
    alone = isinstance(level, str | Number)
    label = _label(level if alone else as_texts(finding.levels)[finding.level])
    if label.lower() in ("true", "false", "yes", "no"):
        return f"when {label}"
    return f"in level {label}" if re.fullmatch(r"[-\d.]+", label) else f"in {label}"


def _label(label: Any) -> str:
    written = as_text(label)  # a bin of `bins=` stays whole, or its limits would run together
    if not written.strip():
        return "(blank)"
    return written if _BIN.fullmatch(written) else wrap(written, _LABEL, 1)
