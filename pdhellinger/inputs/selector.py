"""Which columns a call pairs up: those it names, and those whose role is inferred."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..frames.source import Column, Lookup
from ..output.wording import join_notes, show
from .content import Content
from .levels import Levels, check_level_count, cross
from .roles import infer_role
from .storage import Array
from .text.layout import diagnose, has_odd_names

_MOST_NAMED_IN_WARNING = 8


class Categorical(NamedTuple):
    """One column, or several crossed, as levels."""

    name: Hashable
    levels: Levels
    sources: frozenset[Hashable]


class Continuous(NamedTuple):
    """One column as numbers or times."""

    name: Hashable
    array: Array
    source: Hashable
    note: str


@dataclass
class Selection:
    """The two sides of a table, the columns that stratify it, and what was left out."""

    categoricals: list[Categorical] = field(default_factory=list)
    continuous: list[Continuous] = field(default_factory=list)
    within: list[Categorical] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def pairs(self) -> np.ndarray:
        """For each categorical and continuous column, whether they are two different columns."""
        position = {column.source: i for i, column in enumerate(self.continuous)}
        wanted = np.ones((len(self.categoricals), len(self.continuous)), dtype=bool)
        for row, categorical in zip(wanted, self.categoricals, strict=True):
            row[[position[source] for source in categorical.sources if source in position]] = False
        return wanted


def select_measure(frame: pd.DataFrame, continuous: Any, by: Any, within: Any) -> Selection:
    """The named continuous columns against the crossed levels of `by`."""
    if continuous is None or by is None:
        raise TypeError(
            "Name both columns, as in measure('income', by='region'), or use matrix() to have "
            "them chosen for you."
        )
    lookup = Lookup(frame)
    selection = Selection(
        [_crossed(lookup, by)], _named_continuous(lookup, continuous), _strata(lookup, within)
    )
    if not selection.continuous:
        raise ValueError("The list of continuous columns is empty. Name at least one.")
    if not selection.pairs().any():
        raise ValueError(
            f"{show(selection.continuous[0].name)} cannot be measured against itself. Name "
            "another column as continuous, or group by another."
        )
    return selection


def select_matrix(
    frame: pd.DataFrame, categoricals: Any, continuous: Any, within: Any
) -> Selection:
    """The named columns, and for a side that is None, the other columns that have its role."""
    lookup = Lookup(frame)
    selection = Selection(within=_strata(lookup, within))
    if categoricals is not None:
        groups = [_find_all(lookup, key, grouping=True) for key in lookup.split(categoricals)]
        distinct = {frozenset(map(_identity, group)): group for group in groups}
        selection.categoricals = [_categorical(group) for group in distinct.values()]
    if continuous is not None:
        selection.continuous = _named_continuous(lookup, continuous)
    open_roles = {"categorical"} if categoricals is None else set()
    open_roles |= {"continuous"} if continuous is None else set()
    if open_roles:
        _add_inferred(selection, lookup, open_roles)
    return selection


def omissions(frame: pd.DataFrame, selection: Selection) -> str:
    """The text of the one warning that a matrix gives, or ""."""
    empty = not selection.pairs().any()
    doubtful = any(column.levels.note for column in selection.categoricals)
    suspect = empty or selection.left_out or doubtful or has_odd_names(frame)
    lines = [diagnose(frame)] if suspect else []
    if empty and len(frame) == 0:
        lines.append("The table is empty: there is no row to tell the columns' roles from.")
    elif empty:
        lacking = "continuous column to pair" if selection.categoricals else "categorical column"
        lines.append(
            f"The table is empty: there is no {lacking}. To override the roles, name the "
            "columns, as in matrix(categoricals=[...], continuous=[...])."
        )
    lines += selection.left_out[:_MOST_NAMED_IN_WARNING]
    if (more := len(selection.left_out) - _MOST_NAMED_IN_WARNING) > 0:
        lines.append(f"Left out {more:,} more columns.")
    text = "\n".join(filter(None, lines))
    return text and f"{text}\ndf.hdep.roles() gives the role of each column and the reason."


def role_table(frame: pd.DataFrame) -> pd.DataFrame:
    """The role that each column gets when none is named."""
    columns = list(Lookup(frame).columns())
    roles = [infer_role(Content(column.array, show(column.name))) for column in columns]
    return pd.DataFrame(
        {
            "column": frame.columns.to_flat_index(),
            "role": pd.Series([role.role for role in roles], dtype=str),
            "reason": pd.Series([role.reason for role in roles], dtype=str),
        }
    )


def _add_inferred(selection: Selection, lookup: Lookup, open_roles: set[str]) -> None:
    taken: set[Hashable] = {column.source for column in selection.continuous}
    taken.update(*(named.sources for named in selection.categoricals + selection.within))
    codes_are_levels = "categorical" in open_roles
    for column in lookup.columns():
        if column.source in taken:
            continue
        if not codes_are_levels and column.array.dtype.kind in "iuf":
            selection.continuous.append(_continuous(column))
            continue
        content = Content(column.array, show(column.name))
        if "categorical" not in open_roles and content.storage in ("bool", "category"):
            continue
        role = infer_role(content, codes_are_levels=codes_are_levels)
        if role.wanted_as in open_roles:
            selection.left_out.append(f"Left out {content.name}: it {role.reason}.")
        elif role.role == "continuous" and role.role in open_roles:
            selection.continuous.append(_continuous(column, content))
        elif role.role in open_roles:
            levels = content.levels()
            notes = dict.fromkeys([column.note, role.note, levels.note])
            levels = replace(levels, note=join_notes(*notes))
            selection.categoricals.append(Categorical(column.name, levels, _sources([column])))
        elif role.note and "continuous" in open_roles:  # labels that may have been meant as numbers
            selection.left_out.append(f"Left out {role.note}.")


def _identity(column: Column) -> Hashable:
    return (column.source, id(column.array)) if column.derived else column.source


def _sources(columns: Sequence[Column]) -> frozenset[Hashable]:
    return frozenset(column.source for column in columns)


def _find_all(lookup: Lookup, keys: Any, *, grouping: bool) -> list[Column]:
    """The columns behind one key or a list, each once."""
    found: dict[Hashable, Column] = {}
    for key in lookup.split(keys):
        column = lookup.find(key, grouping=grouping)
        found.setdefault(_identity(column), column)
    return list(found.values())


def _crossed(lookup: Lookup, keys: Any) -> Categorical:
    return _categorical(_find_all(lookup, keys, grouping=True))


def _strata(lookup: Lookup, within: Any) -> list[Categorical]:
    if within is None:
        return []
    return [_categorical([column]) for column in _find_all(lookup, within, grouping=True)]


def _categorical(columns: Sequence[Column]) -> Categorical:
    if not columns:
        raise ValueError("The list of columns to group by is empty. Name at least one.")
    levels = cross([Content(column.array, show(column.name)).levels() for column in columns])
    name = columns[0].name if len(columns) == 1 else " × ".join(str(c.name) for c in columns)
    check_level_count(len(levels), show(name))
    note = join_notes(*(column.note for column in columns), levels.note)
    return Categorical(name, replace(levels, note=note), _sources(columns))


def _named_continuous(lookup: Lookup, keys: Any) -> list[Continuous]:
    columns = _find_all(lookup, keys, grouping=False)
    try:
        return [_continuous(column) for column in columns]
    except (TypeError, ValueError) as error:
        if cause := diagnose(lookup.frame):
            raise type(error)(f"{error} {cause}") from None
        raise


def _continuous(column: Column, content: Content | None = None) -> Continuous:
    if column.array.dtype.kind in "iuf":
        return Continuous(column.name, column.array, column.source, column.note)
    values = (content or Content(column.array, show(column.name))).values()
    note = join_notes(column.note, values.note)
    return Continuous(column.name, values.array, column.source, note)
