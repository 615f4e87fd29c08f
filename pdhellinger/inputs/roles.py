"""The role of a column that the user did not name."""

from dataclasses import dataclass
from typing import Literal

from ..messages.note import Note, Notes, note
from ..messages.wording import show_some
from ..stats.cells import MAX_CELLS
from .column import Column
from .content import MAX_CODES, Content, Values
from .identifiers import is_identifier
from .levels import MAX_LEVELS

TOO_MANY_LEVELS = f"has more than {MAX_LEVELS:,} levels, which is the limit"
_ROWS_PER_LABEL = 2


@dataclass(frozen=True)
class Role:
    """A role, and the reason for it."""

    role: Literal["categorical", "continuous", "skipped"]
    reason: str
    wanted_as: Literal["categorical", "continuous", None] = None  # if skipping it may surprise
    notes: Notes = ()  # for the result table, if the role may surprise


_NUMBERS = Role("continuous", "numbers")
_CODES = Role("categorical", f"at most {MAX_CODES} whole numbers, repeated")


def role_of(column: Column, *, codes_are_levels: bool = True) -> Role:
    """The role of a column that is not named, by what it is called and what it holds."""
    content = column.content
    if is_identifier(column):
        reason = (
            "is named like an identifier, and holds whole numbers. To use it, name it as the "
            "measured column or the grouping"
        )
        codes = codes_are_levels and content.holds_codes
        return Role("skipped", reason, wanted_as="categorical" if codes else "continuous")
    role = infer_role(content, codes_are_levels=codes_are_levels)
    if role is _NUMBERS and content.counts_rows:
        doubt = note("row_number", column=content.name)
        return Role("continuous", "numbers that count the rows", notes=(doubt,))
    return role


def holds_labels(content: Content) -> bool:
    """Whether a named column is labels, and not numbers or times, however badly written."""
    if content.storage in ("number", "time") or content.distinct is None:
        return False
    role = infer_role(content, codes_are_levels=False)
    return content.storage == "category" or "continuous" not in (role.role, role.wanted_as)


def read_measured(column: Column, nominal: bool) -> Values:
    """Read a column that is named to be measured, as labels if it holds those and `nominal` is set.

    An error gives only the advice that would work for this column.
    """
    content = column.content
    column.nominal = nominal and holds_labels(content)
    try:
        return column.values()
    except TypeError as error:
        if not holds_labels(content):
            role = infer_role(content, codes_are_levels=False)
            if nominal and role.wanted_as == "continuous":  # say why it is not taken as labels
                raise TypeError(f"{content.name} cannot be measured: it {role.reason}.") from None
            raise
        advice = "Otherwise use it as the categorical column"
        if content.distinct is not None and len(content.distinct) <= MAX_CELLS:
            advice += ", pass nominal=True to compare labels"
        advice += ", or give it an order with pd.Categorical(..., ordered=True)"
        raise type(error)(f"{error} {advice}.") from None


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
        zeros = note("numbers_as_labels", "leading zeros", column=content.name)
        return _as_labels(content, "codes with leading zeros", zeros)
    if content.converted is not None:
        reason = f"text read as {content.conversion}" if content.conversion else reading.what
        if codes_are_levels and content.holds_codes:
            return Role("categorical", f"{reason}: {_CODES.reason}", notes=content.converted.notes)
        return Role("continuous", reason)
    odd, share = content.unreadable()
    nearly_all = share <= 0.1 or reading.readable.mean() > 0.75
    doubt = None
    if nearly_all:
        named = {"column": content.name, "what": reading.what, "labels": show_some(odd)}
        doubt = note("numbers_as_labels", "stray", **named)
    role = _as_labels(content, "labels", doubt)
    too_varied = role.role == "skipped" or reading.readable.sum() > MAX_CODES
    if reading.problem or (reading.readable.mean() > 0.5 and too_varied):
        return Role("skipped", content.problem, wanted_as="continuous")
    return role


def _as_labels(content: Content, reason: str, doubt: Note | None = None) -> Role:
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
        doubt = note("numbers_as_labels", column=content.name, labels=examples)
    reason += ": 1 level" if len(levels) == 1 else f": {len(levels):,} levels"
    return Role("categorical", reason, notes=(doubt,) if doubt else ())
