"""Which columns of a source a call pairs up: those it names, and those whose role is inferred."""

from collections.abc import Hashable, Iterator, KeysView, Set
from typing import Any, Protocol, TypeGuard

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ..options import Options
from ..wording import join_notes, show
from .column import MAX_CODES, ROLES, Column
from .design import read_repeats
from .request import Grouping, Request, binned
from .roles import holds_labels, infer_role, repeats_units, role_of
from .storage import objects, storage_of
from .text.layout import diagnose, has_odd_names

COLLECTIONS = (list, range, np.ndarray, pd.Index, ExtensionArray)

_MOST_NAMED_IN_WARNING = 8

SIDES = ("categoricals", "continuous", "within", "among")
_SEVERAL = ("cluster", "adjust")  # the options that take several columns

Keys = dict[str, Any]  # the columns that are given for some arguments


class Source(Protocol):
    """Finds columns and summarises them."""

    frame: pd.DataFrame  # all rows or the first few, in which to look for signs of a misread file

    def split(self, keys: Any) -> list[Any]:
        """One key or several, as a list."""

    def find(self, key: Any, *, grouping: bool) -> Column:
        """The column behind one key, to group by or to measure."""

    def survey(self, request: Request, roles: Set[str]) -> list[Column]:
        """Complete the content of the named columns, and return the others that may get `roles`."""

    def clock(self) -> Column | None:
        """The times of the rows, if their index gives them in ascending order."""

    def identifiers(self) -> list[Column]:
        """The columns in memory whose names say that they identify a unit, such as a patient."""


def holds_times(index: Any) -> TypeGuard[pd.Index]:
    """Whether an index gives the times of its rows, in ascending order."""
    if not isinstance(index, pd.Index):
        return False
    of_model = type(index).__name__ == "CFTimeIndex"  # xarray's, for a climate model's calendar
    return (of_model or storage_of(index.dtype) == "time") and index.is_monotonic_increasing


def as_keys(keys: Any) -> list[Any]:
    """One key or a collection of them, as a list."""
    if isinstance(keys, (KeysView, Iterator, *COLLECTIONS)):
        return list(keys)
    if isinstance(keys, Set) and not isinstance(keys, Hashable):
        return sorted(keys, key=str)
    return [keys]


def select(source: Source, sides: Keys, design: Keys, options: Options) -> Request:
    """The named columns, and for a side that is None, the other columns that have its role.

    `sides` has the keys given as categoricals, continuous, within and among. With the last, only
    those columns are given a role. `design` has the keys for each of its options.
    """
    categoricals, continuous, within, among = map(sides.get, SIDES)
    request = Request([], [], nominal=options.nominal, bins=options.bins)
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
        columns = [] if keys is True else _find_all(source, keys, grouping=option == "cluster")
        if keys is not True and len(columns) != 1 and not (columns and option in _SEVERAL):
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
            column.nominal = request.nominal and holds_labels(column.content)
            column.values()
    except (TypeError, ValueError) as error:
        if cause := (source and diagnose(source.frame)) or _swapped(request):
            raise type(error)(f"{error} {cause}") from None
        raise
    thin = any(c.levels().counts(c.content.repeats).mean() < 2 for c in many)
    if thin and not request.nominal and (cause := _swapped(request)):
        request.continuous[0].note = join_notes(request.continuous[0].note, cause.rstrip("."))
    return others


def omissions(frame: pd.DataFrame, request: Request) -> str:
    """The text of the one warning that a matrix gives, or ""."""
    empty = not request.pairs().any()
    doubtful = any(grouping.levels.note for grouping in request.groupings)
    suspect = empty or request.left_out or doubtful or has_odd_names(frame)
    lines = [diagnose(frame)] if suspect else []
    if empty and len(frame) == 0:
        lines.append("The table is empty: there is no row to tell the columns' roles from.")
    elif empty:
        lacking = "continuous column to pair" if request.groupings else "categorical column"
        lines.append(
            f"The table is empty: there is no {lacking}. To override the roles, name the "
            "columns, as in matrix(categoricals=[...], continuous=[...])."
        )
    lines += request.left_out[:_MOST_NAMED_IN_WARNING]
    if (more := len(request.left_out) - _MOST_NAMED_IN_WARNING) > 0:
        lines.append(f"Left out {more:,} more columns.")
    text = "\n".join(filter(None, lines))
    return text and f"{text}\ndf.hdep.roles() gives the role of each column and the reason."


def role_table(source: Source) -> pd.DataFrame:
    """The role that each column gets when none is named."""
    columns = source.survey(Request([], []), ROLES)
    names = objects([column.name for column in columns])
    index = pd.Index(names, source.frame.columns.dtype, tupleize_cols=False)
    roles = [(role.role, role.reason) for role in map(role_of, columns)]
    texts = pd.DataFrame(roles, columns=["role", "reason"], dtype=str)
    return pd.DataFrame({"column": index, **texts})


def _add_inferred(request: Request, column: Column, roles: Set[str]) -> None:
    content = column.content
    role = role_of(column, codes_are_levels="categorical" in roles)
    measured = role.role == "categorical" and request.nominal and "continuous" in roles
    groups = "categorical" in roles and (
        role.role == "categorical" or (role.role == "continuous" and request.bins is not None)
    )
    if role.role in roles or measured or groups:
        column.note = join_notes(column.note, role.note) if role.note else column.note
        if groups:
            request.groupings.append(Grouping([binned(column, request)]))
        if measured and column.too_many_labels:
            request.left_out.append(f"Did not measure {content.name}: {column.too_many_labels}.")
        elif measured or (role.role == "continuous" and role.role in roles):
            column.nominal = measured
            request.continuous.append(column)
    elif role.wanted_as in roles:
        request.left_out.append(f"Left out {content.name}: it {role.reason}.")
    elif role.note and "continuous" in roles:  # labels that may have been meant as numbers
        request.left_out.append(f"Left out {role.note}.")


def _hint_at_clusters(request: Request, identifiers: list[Column]) -> None:
    for grouping in request.groupings if identifiers else ():
        lengths = {len(column.content.array) for column in grouping.columns}
        units = (each.content for each in identifiers if lengths == {len(each.content.array)})
        if name := next((unit.name for unit in units if repeats_units(unit, grouping.levels)), ""):
            grouping.hint = (
                f"rows repeat each {name} within one level: if they are not independent, the "
                f"interval and p-value need cluster={name}"
            )


def _swapped(request: Request) -> str:
    """A hint, if each side holds what the other is for."""
    by = [column.content for grouping in request.groupings for column in grouping.columns]
    measured = [column.content for column in request.continuous]
    for side, role in ((by, "continuous"), (measured, "categorical")):
        if not side or any(not len(c.array) or infer_role(c).role != role for c in side):
            return ""
    return f"{by[0].name} looks continuous and {measured[0].name} categorical: swap the two."


def _find_all(source: Source, keys: Any, *, grouping: bool) -> list[Column]:
    """The columns behind one key or a list, each once."""
    found: dict[Hashable, Column] = {}
    for key in source.split(keys):
        column = source.find(key, grouping=grouping)
        found.setdefault(column.identity, column)
    return list(found.values())
