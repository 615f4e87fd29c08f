"""The role of a column that the user did not name. One that identifies units measures nothing."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..wording import show_some
from .column import MAX_CODES, Column, Content
from .levels import MAX_LEVELS, Levels

TOO_MANY_LEVELS = f"has more than {MAX_LEVELS:,} levels, which is the limit"
_ROWS_PER_LABEL = 2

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
_RISK = 1e-3  # that labels which vary freely are constant in every unit


@dataclass(frozen=True)
class Role:
    """A role, and the reason for it."""

    role: Literal["categorical", "continuous", "skipped"]
    reason: str
    wanted_as: Literal["categorical", "continuous", None] = None  # if skipping it may surprise
    note: str = ""  # for the result table, if the role may surprise


_NUMBERS = Role("continuous", "numbers")
_CODES = Role("categorical", f"at most {MAX_CODES} whole numbers, repeated")


def role_of(column: Column, *, codes_are_levels: bool = True) -> Role:
    """The role of a column that is not named, by what it is called and what it holds."""
    content = column.content
    if is_identifier(column):
        reason = "is named like an identifier, and holds whole numbers. To use it, list it by name"
        codes = codes_are_levels and content.holds_codes
        return Role("skipped", reason, wanted_as="categorical" if codes else "continuous")
    role = infer_role(content, codes_are_levels=codes_are_levels)
    if role is _NUMBERS and content.counts_rows:
        note = f"{content.name} counts the rows, so it depends on whatever they are sorted by"
        return Role("continuous", "numbers that count the rows", note=note)
    return role


def is_identifier(column: Column) -> bool:
    """Whether a column is named like an identifier, and holds whole numbers."""
    return names_identifier(column.name) and column.content.whole


def holds_labels(content: Content) -> bool:
    """Whether a named column is labels, and not numbers or times, however badly written."""
    if content.storage in ("number", "time") or content.distinct is None:
        return False
    role = infer_role(content, codes_are_levels=False)
    return content.storage == "category" or "continuous" not in (role.role, role.wanted_as)


def infer_role(content: Content, *, codes_are_levels: bool = True) -> Role:
    """Decide on a role. Without `codes_are_levels`, all numbers are continuous."""
    role = _role_of_cells(content, codes_are_levels)
    if content.complete or role.role == "continuous" or content.distinct is None:
        return role
    if role.wanted_as == "continuous":
        return Role("skipped", content.problem, wanted_as="continuous")
    reason = f"{TOO_MANY_LEVELS}. Merge some, or drop it if it is an identifier"
    return Role("skipped", reason, wanted_as="categorical")


def _role_of_cells(content: Content, codes_are_levels: bool) -> Role:
    if content.storage == "number":
        return _CODES if codes_are_levels and content.holds_codes else _NUMBERS
    if content.storage == "time":
        return Role("continuous", "dates or times, by their order")
    if content.distinct is None:
        return Role("skipped", content.unusable)
    if (mixed := content.labelled_numbers) and not (codes_are_levels and mixed.holds_codes):
        return _role_of_cells(mixed, codes_are_levels)
    ordered = getattr(content.array, "ordered", False) and len(content.distinct) > MAX_CODES
    if ordered and not codes_are_levels and content.distinct.labels.categories.dtype.kind in "iuf":
        # Stata's labelled number, in rows where no labelled code occurs.
        reason = "holds numbers as a category. Name it as continuous, or convert it"
        return Role("skipped", reason, wanted_as="continuous")
    if content.storage != "object":
        return _as_labels(content, "booleans" if content.storage == "bool" else "categories")

    reading = content.reading
    many = len(content.distinct) > MAX_CODES
    if reading is None or (reading.weak and not many):
        return _as_labels(content, "labels")
    if reading.weak and not reading.detail and not reading.problem:
        doubt = "digits with leading zeros taken as labels; name it as continuous for numbers"
        return _as_labels(content, "codes with leading zeros", doubt)
    if content.converted is not None:
        note = content.converted.note
        reason = note.removeprefix(f"{content.name}: ") or reading.what
        if codes_are_levels and content.holds_codes:
            return Role("categorical", f"{reason}: {_CODES.reason}", note=note)
        return Role("continuous", reason)
    odd, share = content.unreadable()
    nearly_all = share <= 0.1 or reading.readable.mean() > 0.75
    doubt = f"{reading.what} taken as labels because of {show_some(odd)}" if nearly_all else ""
    role = _as_labels(content, "labels", doubt)
    too_varied = role.role == "skipped" or reading.readable.sum() > MAX_CODES
    if reading.problem or (reading.readable.mean() > 0.5 and too_varied):
        return Role("skipped", content.problem, wanted_as="continuous")
    return role


def _as_labels(content: Content, reason: str, doubt: str = "") -> Role:
    levels = content.distinct
    assert levels is not None
    rows = int(content.sizes.sum())
    numeric = not doubt and content.resembles_numbers
    examples = show_some(levels.labels) if numeric else ""
    if rows < _ROWS_PER_LABEL * len(levels):
        reason = f"looks like an identifier: {len(levels):,} distinct values in {rows:,} rows"
        if numeric:
            fix = f". If {examples} are numbers or dates, convert them to that type"
            return Role("skipped", reason + fix, wanted_as="continuous")
        few = len(levels) <= MAX_CODES and len(levels) < rows
        return Role("skipped", reason, wanted_as="categorical" if few else None)
    if len(levels) > MAX_LEVELS:
        reason = f"has {len(levels):,} levels, and the limit is {MAX_LEVELS:,}. Merge some"
        return Role("skipped", reason, wanted_as="categorical")
    if numeric:
        doubt = f"taken as labels, though they resemble numbers or dates ({examples})"
    reason += ": 1 level" if len(levels) == 1 else f": {len(levels):,} levels"
    return Role("categorical", reason, note=doubt and f"{content.name}: {doubt}")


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
    sizes, n_units = np.bincount(level), np.bincount(level_of[level_of >= 0])
    further = sizes - n_units
    log_chance = (further * np.log(np.maximum(sizes, 1) / len(unit))).sum()
    return bool(further.sum() >= _REPEATED * len(unit) and log_chance < np.log(_RISK))
