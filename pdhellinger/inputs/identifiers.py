"""Columns that identify a row or a unit, by their names and by how they repeat."""

import re
from collections.abc import Hashable

import numpy as np

from .column import Column
from .content import MAX_CODES, Content
from .levels import Levels

_UNITS = (
    "subject|subj|patient|participant|respondent|resp|person|individual|household|hh|family|child|"
    "student|pupil|school|user|customer|client|employee|firm|animal|cluster"
)
_THINGS = f"{_UNITS}|row|case|record|obs|order|item|sample|serial|account|study|unique"
_IDENTIFIER = re.compile(
    r"(.* )?(id|uid|uuid|guid|identifier)( \d+)?|id .+|index|idx|level \d|unnamed \d+( \d+)?|seqn"
    rf"|row ?names?|({_THINGS}) ?id|({_THINGS}|id) ?(no|nr|num|number|key|index)"
)
_UNIT = re.compile(f"{_UNITS}|{_IDENTIFIER.pattern}")
# Most names fail this, which is quicker than splitting them into words.
_HINT = re.compile(rf"id|index|level|unnamed|seqn|{_THINGS}")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_REPEATED = 0.1  # the share of rows that must repeat a unit for that to matter
_SMALL_AMOUNT, _UNEVEN = 25, 10  # its greatest value, and its commonest's rows over its rarest's
_RISK = 1e-3  # that labels which vary freely are constant in every unit


def is_identifier(column: Column) -> bool:
    """Whether a column is named like an identifier, and holds whole numbers."""
    return names_identifier(column.name) and column.content.whole


def _words(name: Hashable) -> str:
    """``"PatientID"`` and ``"patient_id"`` as ``"patient id"``."""
    name = name[-1] if isinstance(name, tuple) and name else name
    if not isinstance(name, str) or not _HINT.search(name.lower()):
        return ""
    return " ".join(_WORDS.findall(name)).lower()


def names_identifier(name: Hashable) -> bool:
    """Whether a name is like ``id``, ``patient_id``, ``rownames`` or ``Unnamed: 0``."""
    return bool((words := _words(name)) and _IDENTIFIER.fullmatch(words))


def names_unit(name: Hashable) -> bool:
    """Whether a name is that of an identifier, or like ``subject`` or ``school``."""
    return bool((words := _words(name)) and _UNIT.fullmatch(words))


def holds_amounts(column: Column) -> bool:
    """Whether a column like ``school`` or ``household`` holds years or a size, and no codes.

    Such amounts are small, and either start well above 1 or have some far commoner than others.
    """
    content = column.content
    if names_identifier(column.name) or content.storage != "number" or not content.distinct:
        return False
    values = np.asarray(content.distinct.labels, float)
    uneven = content.sizes.max() >= _UNEVEN * content.sizes.min()
    return bool(values.max() <= _SMALL_AMOUNT and (values.min() > 2 or uneven))


def repeats_units(identifier: Content, levels: Levels) -> bool:
    """Whether the identifier repeats, and each of its units keeps to one level."""
    units = identifier.distinct
    if units is None or len(units.codes) != len(levels.codes) or len(units) <= len(levels):
        return False
    if len(units) > (1 - _REPEATED) * len(units.codes):
        return False
    known = (units.codes >= 0) & (levels.codes >= 0)
    unit, level = units.codes[known], levels.codes[known]
    level_of = np.full(len(units), -1)
    level_of[unit] = level
    if len(unit) <= MAX_CODES or (level_of[unit] != level).any():
        return False
    # By chance, each further row of a unit has its level with that level's share of the rows.
    sizes = np.bincount(level)
    n_units = np.bincount(level_of[level_of >= 0])
    further = sizes - n_units
    log_chance = (further * np.log(np.maximum(sizes, 1) / len(unit))).sum()
    return bool(further.sum() >= _REPEATED * len(unit) and log_chance < np.log(_RISK))
