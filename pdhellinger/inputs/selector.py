"""Which columns of a source a call pairs up: those it names, and those whose role is inferred."""

from collections.abc import Hashable, Set
from typing import Any

import pandas as pd

from ..messages.note import Note, note
from ..messages.wording import show
from ..options import READ_AS_LABELS, SEVERAL_COLUMNS, Options
from .bins import binned
from .column import Column
from .content import MAX_CODES
from .design import read_repeats
from .identifiers import holds_amounts, repeats_units
from .request import Grouping, Request
from .roles import infer_role, read_measured, role_of
from .source import Source
from .text.layout import diagnose

SIDES = ("categoricals", "continuous", "within", "among")

Keys = dict[str, Any]  # the columns that are given for some arguments


def select(source: Source, sides: Keys, design: Keys, options: Options) -> Request:
    """The named columns, and for a side that is None, the other columns that have its role.

    `sides` has the keys given as categoricals, continuous, within and among. With the last, only
    those columns are given a role. `design` has the keys for each of its options.
    """
    categoricals, continuous, within, among = map(sides.get, SIDES)
    request = Request([], []).with_options(options)
    if within is not None and (columns := _find_all(source, within, grouping=True)):
        request.within = Grouping(columns, limited=False)
    if categoricals is not None:
        groups = [_find_all(source, key, grouping=True) for key in source.split(categoricals)]
        if not all(groups):
            raise ValueError("The list of columns to group by is empty. Name at least one.")
        distinct = {frozenset(column.identity for column in group): group for group in groups}
        request.groupings = [Grouping(group) for group in distinct.values()]
    if continuous is not None:
        request.continuous = _find_all(source, continuous, grouping=False)
    for option, keys in design.items():
        as_levels = option in READ_AS_LABELS
        columns = [] if keys is True else _find_all(source, keys, grouping=as_levels)
        if keys is not True and len(columns) != 1 and not (columns and option in SEVERAL_COLUMNS):
            raise ValueError(f"{option} takes one column, not {len(columns)}. Name one.")
        request.design[option] = columns
    given = {"categorical": categoricals, "continuous": continuous}
    roles = {role for role, keys in given.items() if keys is None}
    others = read_named(request, source, roles)
    if among is not None:
        chosen = {column.origin: column for column in _find_all(source, among, grouping=False)}
        chosen |= {column.origin: column for column in others if column.origin in chosen}
        named = request.named
        others = [column for origin, column in chosen.items() if origin not in named]
    clock = source.clock()
    if request.design.get("serial") == [] and clock and pd.Index(clock.content.array).is_unique:
        request.design["serial"] = [clock]  # the same order, with its gaps
    for column in others:
        _add_inferred(request, column, roles & column.roles)
    if not request.design.keys() & {"cluster", "serial"}:
        request.in_order = clock is not None or any(each.follows_time for each in request.groupings)
        _hint_at_clusters(request, source.identifiers())
    return request


def select_pair(source: Source, sides: Keys, design: Keys, options: Options) -> Request:
    """The named continuous columns against the crossed levels of `by`."""
    if sides["continuous"] is None or sides["by"] is None:
        raise TypeError(
            "Name both columns, as in measure('income', by='region'), or use matrix() to have "
            "them chosen for you."
        )
    request = select(source, sides | {SIDES[0]: [source.split(sides["by"])]}, design, options)
    if not request.continuous:
        raise ValueError("The list of continuous columns is empty. Name at least one.")
    if not request.pairs().any():
        raise ValueError(
            f"{show(request.continuous[0].name)} cannot be measured against itself. Name "
            "another column as continuous, or group by another."
        )
    return request


def read_named(
    request: Request, source: Source | None = None, roles: Set[str] = frozenset()
) -> list[Column]:
    """Survey the source, and read each named column in its role. An error gets its likely cause.

    Returns the other columns, which may get `roles`.
    """
    try:
        others = source.survey(request, roles) if source else []
        for counts in request.design.get("freq_weights", ()) if others else ():
            repeats = read_repeats(counts.content)
            # Columns in memory get the roles that they would have on the repeated rows.
            for each in (column.content for column in others):
                if each.repeats is None and each.complete and len(each.array) == len(repeats):
                    each.repeats = repeats
        for grouping in request.labels:
            grouping.columns = [binned(column, request) for column in grouping.columns]
        grouped = [column for grouping in request.labels for column in grouping.columns]
        many = [column for column in grouped if len(column.levels()) > MAX_CODES]
        for column in request.continuous:
            read_measured(column, request.nominal)
    except (TypeError, ValueError) as error:
        cause = diagnose(source.frame) if source else ""
        if not cause and (swapped := _swapped(request)):
            cause = f"{swapped.text}."
            if isinstance(error, TypeError):  # whose own advice would say the same
                name = request.continuous[0].content.name
                raise TypeError(f"{name} holds labels, not numbers or dates. {cause}") from None
        if cause:
            raise type(error)(f"{error} {cause}") from None
        raise
    thin = any(c.levels().counts(c.content.repeats).mean() < 2 for c in many)
    if thin and not request.nominal and (swapped := _swapped(request)):
        request.continuous[0].notes += (swapped,)
    return others


def _add_inferred(request: Request, column: Column, roles: Set[str]) -> None:
    role = role_of(column, codes_are_levels="categorical" in roles)
    measured = role.role == "categorical" and request.nominal and "continuous" in roles
    groups = "categorical" in roles and (
        role.role == "categorical" or (role.role == "continuous" and request.bins is not None)
    )
    if role.role in roles or measured or groups:
        column.notes += role.notes
        if groups:
            request.groupings.append(Grouping([binned(column, request)]))
        if measured and column.too_many_labels:
            leave_out(request, column, column.too_many_labels, "unmeasured")
        elif measured or (role.role == "continuous" and role.role in roles):
            column.nominal = measured
            request.continuous.append(column)
    elif role.wanted_as in roles:
        leave_out(request, column, f"it {role.reason}")
    elif role.notes and "continuous" in roles:  # labels that may have been meant as numbers
        leave_out(request, column, role.notes[0].text, "doubted")


def leave_out(request: Request, column: Column, reason: str, variant: str = "") -> None:
    """Record that a column which was probably wanted is not in the request."""
    named = {"name": column.content.name, "reason": reason, "origin": column.origin}
    request.left_out.append(note("column_left_out", variant, **named))


def _hint_at_clusters(request: Request, identifiers: list[Column]) -> None:
    identifiers = [column for column in identifiers if not holds_amounts(column)]
    for grouping in request.groupings:
        lengths = {len(column.content.array) for column in grouping.columns}
        units = (each.content for each in identifiers if lengths == {len(each.content.array)})
        if name := next((unit.name for unit in units if repeats_units(unit, grouping.levels)), ""):
            grouping.hints = (note("repeated_units", unit=name),)


def _swapped(request: Request) -> Note | None:
    """A hint, if each side holds what the other is for."""
    by = [column.content for grouping in request.groupings for column in grouping.columns]
    measured = [column.content for column in request.continuous]
    for side, role in ((by, "continuous"), (measured, "categorical")):
        if not side or any(not len(c.array) or infer_role(c).role != role for c in side):
            return None
    return note("swapped", by=by[0].name, measured=measured[0].name)


def _find_all(source: Source, keys: Any, *, grouping: bool) -> list[Column]:
    """The columns behind one key or a list, each once."""
    found: dict[Hashable, Column] = {}
    for key in source.split(keys):
        column = source.find(key, grouping=grouping)
        found.setdefault(column.identity, column)
    return list(found.values())
