"""Which columns a call pairs up, decided as for pandas from one pass over the partitions."""

from collections.abc import Hashable, Iterator, KeysView
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..engine.loop import MAX_LEVELS
from ..frames.source import Lookup
from ..inputs.content import MAX_CODES
from ..inputs.levels import Levels, cross
from ..inputs.roles import Role, infer_role
from ..inputs.selector import Categorical, Continuous, Selection, omissions
from ..output.wording import join_notes, show
from . import tree
from .columns import LevelReader, TalliedContent, ValueReader, level_dictionary, value_reader
from .tallies import INDEX, Positions, Survey

_TOO_MANY = f"has more than {MAX_LEVELS:,} levels, which is the limit"


class Grouping(NamedTuple):
    """How to read a categorical from the partitions, and the rows of each of its levels."""

    reader: LevelReader
    sizes: np.ndarray


@dataclass
class Pairs:
    """The names, labels and notes of a table, and how to read its columns from `partitions`."""

    partitions: dd.DataFrame
    rows: int
    selection: Selection = field(default_factory=Selection)
    groupings: list[Grouping] = field(default_factory=list)
    readers: list[ValueReader] = field(default_factory=list)
    warning: str = ""


def select_measure(frame: dd.DataFrame, continuous: Any, by: Any) -> Pairs:
    """The named continuous columns against the crossed levels of `by`."""
    if continuous is None or by is None:
        raise TypeError(
            "Name both columns, as in measure('income', by='region'), or use matrix() to have "
            "them chosen for you."
        )
    group, columns = _find(frame, by, grouping=True), _find(frame, continuous, grouping=False)
    if set(columns) <= set(group):
        raise ValueError(
            f"{show(_name(frame, columns[0]))} cannot be measured against itself. Name another "
            "column as continuous, or group by another."
        )
    return _Selector(frame, [group], columns).pairs


def select_matrix(frame: dd.DataFrame, categoricals: Any, continuous: Any) -> Pairs:
    """The named columns, and for a side that is None, the other columns that have its role."""
    groups = columns = None
    if categoricals is not None:
        named = [_find(frame, key, grouping=True) for key in _as_list(categoricals)]
        groups = list({frozenset(group): group for group in named}.values())
    if continuous is not None:
        columns = _find(frame, continuous, grouping=False) if _as_list(continuous) else ()
    selector = _Selector(frame, groups, columns)
    return replace(selector.pairs, warning=omissions(selector.head, selector.pairs.selection))


def role_table(frame: dd.DataFrame) -> pd.DataFrame:
    """The role that each column gets when none is named."""
    positions = range(len(frame.columns))
    survey = _survey(frame, {(i,): MAX_CODES for i in positions})
    tallies = [survey.tallies[i,] for i in positions]
    roles = [
        _role(TalliedContent(tally, show(name)), tally.counts is None, codes_are_levels=True)
        for tally, name in zip(tallies, frame.columns, strict=True)
    ]
    return pd.DataFrame(
        {
            "column": frame.columns.to_flat_index(),
            "role": pd.Series([role.role for role in roles], dtype=str),
            "reason": pd.Series([role.reason for role in roles], dtype=str),
        }
    )


class _Selector:
    """Surveys the columns that are named, or all if a side is None, and fills `pairs`."""

    def __init__(
        self, frame: dd.DataFrame, groups: list[Positions] | None, columns: Positions | None
    ) -> None:
        open_roles = {"categorical"} if groups is None else set()
        open_roles |= {"continuous"} if columns is None else set()
        groups, columns = groups or [], columns or ()
        named = {*columns, *(position for group in groups for position in group)}
        others = [i for i in range(len(frame.columns)) if open_roles and i not in named]
        limits: dict[Positions, int]
        limits = {(i,): MAX_CODES if "categorical" in open_roles else 0 for i in others}
        limits |= {(i,): 0 for i in columns}
        limits |= {(i,): MAX_LEVELS for group in groups for i in group}

        self._frame = frame
        used = sorted({*named, *others} - {INDEX})
        self._at = {position: at for at, position in enumerate(used)} | {INDEX: INDEX}
        if not frame.columns.is_unique and others:
            raise ValueError(
                f"Several columns are named {show(frame.columns[frame.columns.duplicated()][0])}. "
                "Rename them, or name the columns to pair."
            )
        # Projecting lets Dask read only these columns from a file.
        partitions = frame[frame.columns[used].tolist()]
        wanted = {**limits, **dict.fromkeys(groups, MAX_LEVELS)}
        survey = _survey(partitions, {self._placed(key): most for key, most in wanted.items()})
        self._tallies = {key: survey.tallies[self._placed(key)] for key in wanted}
        self._contents = {
            i: TalliedContent(self._tallies[i,], show(_name(frame, i))) for (i,) in limits
        }
        self.head = survey.head
        self.pairs = Pairs(partitions, survey.rows)
        for group in groups:
            self._add_categorical(group)
        for position in columns:
            self._add_continuous(position)
        for position in others:
            self._add_inferred(position, open_roles)

    def _placed(self, positions: Positions) -> Positions:
        return tuple(self._at[position] for position in positions)

    def _add_inferred(self, position: int, open_roles: set[str]) -> None:
        content, left_out = self._contents[position], self.pairs.selection.left_out
        if "categorical" not in open_roles and content.storage in ("bool", "category"):
            return
        role = _role(content, self._tallies[position,].counts is None, "categorical" in open_roles)
        if role.wanted_as in open_roles:
            left_out.append(f"Left out {content.name}: it {role.reason}.")
        elif role.role == "continuous" and role.role in open_roles:
            self._add_continuous(position)
        elif role.role in open_roles:
            self._add_categorical((position,), role.note)
        elif role.note and "continuous" in open_roles:  # labels that may have been meant as numbers
            left_out.append(f"Left out {role.note}.")

    def _add_continuous(self, position: int) -> None:
        content = self._contents[position]
        reader, note = value_reader(self._at[position], self._tallies[position,], content)
        name = _name(self._frame, position)
        self.pairs.selection.continuous.append(Continuous(name, content.array, position, note))
        self.pairs.readers.append(reader)

    def _add_categorical(self, group: Positions, note: str = "") -> None:
        names = [_name(self._frame, position) for position in group]
        name = names[0] if len(group) == 1 else " × ".join(map(str, names))
        parts = [self._contents[position].levels() for position in group]
        for each, key in (*zip(names, zip(group), strict=True), (name, group)):
            if self._tallies[key].counts is None:
                raise ValueError(
                    f"{show(each)} {_TOO_MANY}. Merge or filter the levels, or bin numbers. If it "
                    "is an identifier, leave it out."
                )
        dictionaries = tuple(
            level_dictionary(self._at[position], self._tallies[position,], levels)
            for position, levels in zip(group, parts, strict=True)
        )
        tally = self._tallies[group]
        assert tally.counts is not None
        codes = [d.translate(array) for d, array in zip(dictionaries, tally.arrays, strict=True)]
        levels = cross([Levels(c, p.labels, p.note) for c, p in zip(codes, parts, strict=True)])
        combinations = tuple(levels.labels.codes) if len(group) > 1 else ()
        present = levels.codes >= 0
        sizes = np.bincount(levels.codes[present], tally.counts[present], len(levels))
        levels = replace(levels, note=join_notes(*dict.fromkeys([note, levels.note])))
        self.pairs.selection.categoricals.append(Categorical(name, levels, frozenset(group)))
        reader = LevelReader(dictionaries, combinations)
        self.pairs.groupings.append(Grouping(reader, sizes.astype(np.int64)))


def _survey(partitions: dd.DataFrame, limits: dict[Positions, int]) -> Survey:
    return tree.reduce(partitions, partial(_survey_partition, limits))["survey"]


def _survey_partition(limits: dict[Positions, int], partition: pd.DataFrame) -> tree.Summaries:
    return {"survey": Survey.of(partition, limits)}


def _role(content: TalliedContent, only_examples: bool, codes_are_levels: bool) -> Role:
    """The role of a column, of which there may be only examples because it is too varied."""
    role = infer_role(content, codes_are_levels=codes_are_levels)
    if not only_examples or role.role == "continuous" or content.distinct is None:
        return role
    if role.wanted_as == "continuous":
        return Role("skipped", content.problem, wanted_as="continuous")
    reason = f"{_TOO_MANY}. Merge some, or drop it if it is an identifier"
    return Role("skipped", reason, wanted_as="categorical")


def _as_list(keys: Any) -> list[Any]:
    several = isinstance(keys, list | range | KeysView | Iterator | pd.Index | np.ndarray)
    return list(keys) if several else sorted(keys, key=str) if isinstance(keys, set) else [keys]


def _find(frame: dd.DataFrame, keys: Any, *, grouping: bool) -> Positions:
    """The positions of the columns that one key or a list names, each once."""
    lookup, positions = Lookup(frame._meta), []
    for key in _as_list(keys):
        if not (pd.api.types.is_scalar(key) or isinstance(key, tuple)):
            raise TypeError(
                f"With Dask, pass the names of columns, not a {type(key).__name__}. Add it to the "
                "frame first, as in ddf.assign(late=ddf['hour'] > 20)."
            )
        source = lookup.find(key, grouping=grouping).source
        if not isinstance(source, int) and frame._meta.index.nlevels > 1:
            raise ValueError(f"Make {show(key)} a column first, with ddf.reset_index().")
        positions.append(source if isinstance(source, int) else INDEX)
    if not positions:
        raise ValueError("A list of columns is empty. Name at least one.")
    return tuple(dict.fromkeys(positions))


def _name(frame: dd.DataFrame, position: int) -> Hashable:
    return frame._meta.index.name if position == INDEX else frame.columns.tolist()[position]
