"""A pandas frame as a source, which finds columns as groupby would."""

import copy
import difflib
from collections import defaultdict
from collections.abc import Hashable, Mapping, Set
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..messages.note import note
from ..messages.wording import show, show_some
from .column import Column
from .content import Content
from .identifiers import names_unit
from .request import Request
from .source import COLLECTIONS, as_keys, holds_times
from .spellings import folded
from .storage import Array, as_array, check_one_column
from .text.layout import diagnose, has_row_numbers, shifted_names


class FrameSource:
    """The columns and index levels of one frame."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self._outside: list[Any] = []  # keys that are known by their id, and so must stay alive

    @cached_property
    def names(self) -> list[Hashable]:
        """The name of each column."""
        return self.frame.columns.tolist()

    def _at(self, position: int, name: Hashable) -> Column:
        """The column at a position, without a copy."""
        # The public way builds a Series, which costs more than measuring a short column.
        if hasattr(pd.DataFrame, "_get_column_array"):
            return Column.of(name, self.frame._get_column_array(position), position)
        return Column.of(name, self.frame.iloc[:, position].array, position)

    def survey(self, request: Request, roles: Set[str]) -> list[Column]:
        """The columns that are not named. Notes tell of shared names and of shifted ones."""
        columns = []
        if roles:
            named = request.named
            repeated = self.frame.columns.duplicated(keep=False)
            columns = [self._at(i, name) for i, name in enumerate(self.names) if i not in named]
            for column in columns if repeated.any() else ():
                if repeated[column.origin]:
                    where = note("shared_name", column=column.content.name, position=column.origin)
                    column.notes = (where,)
        note_shifted_names(self.frame, [*request.continuous, *columns])
        return columns

    def clock(self) -> Column | None:
        """The index, if it holds ascending times."""
        if holds_times(index := self.frame.index):
            return Column.of(index.name or "row order", index.array, ("index", 0))
        return None

    def identifiers(self) -> list[Column]:
        """The columns and index levels that are named like the identifier of a unit."""
        columns = [self._at(i, name) for i, name in enumerate(self.names) if names_unit(name)]
        levels = enumerate(self.frame.index.names)
        return columns + [self._index_level(i) for i, name in levels if names_unit(name)]

    def split(self, keys: Any) -> list[Any]:
        """One key or several, as a list. A label for each row counts as one key."""
        return [keys] if isinstance(keys, COLLECTIONS) and self.is_data(keys) else as_keys(keys)

    def is_data(self, keys: Any) -> bool:
        """Whether a collection holds a value for each row, not names of columns."""
        if getattr(keys, "ndim", 1) != 1:
            return True
        if isinstance(keys, list) and not all(map(pd.api.types.is_scalar, keys)):
            return False
        many = len(keys) > 2 * len(self.names) + 10
        if len(keys) != len(self.frame):
            # Far more keys than columns are data of the wrong length, and get that error.
            return many and not self._positions(keys[0])
        if many or (not isinstance(keys, list) and pd.Index(keys, dtype=object).has_duplicates):
            return True
        return len(keys) > 1 and not any(self._positions(key) for key in keys)

    def find(self, key: Any, *, grouping: bool) -> Column:
        """Resolve a name, a Series, an array, a pd.Grouper, or a function of the index."""
        if isinstance(key, str):
            return self._named(key, grouping)
        if isinstance(key, pd.Grouper):
            return self._from_grouper(key)
        if isinstance(key, pd.Series):
            return self._from_series(key)
        if isinstance(key, pd.DataFrame):
            raise TypeError("Pass the names of columns, such as list(df.columns), not a DataFrame.")
        check_one_column(key, "What was given as a column")
        if isinstance(key, Mapping) or (callable(key) and not self._positions(key)):
            return self._from_array(self.frame.index.map(key), key)
        arrow_like = hasattr(key, "null_count")
        if isinstance(key, COLLECTIONS) or arrow_like or not isinstance(key, Hashable):
            return self._from_array(key, key)
        return self._named(key, grouping)

    @cached_property
    def _nested_names(self) -> dict[Hashable, list[int]]:
        """The positions under each full or partial name of MultiIndex columns."""
        found = defaultdict(list)
        for position, name in enumerate(self.frame.columns):
            for key in (name[0], *(name[: depth + 1] for depth in range(len(name)))):
                found[key].append(position)
        return dict(found)

    def _positions(self, name: Any) -> list[int]:
        columns = self.frame.columns
        try:
            if isinstance(columns, pd.MultiIndex):
                return self._nested_names.get(name, [])
            where = columns.get_loc(name)
        except (KeyError, TypeError, pd.errors.InvalidIndexError):
            return []
        if isinstance(where, int | np.integer):
            return [int(where)]
        return np.arange(len(columns))[where].tolist()

    def _named(self, name: Hashable, grouping: bool) -> Column:
        positions = self._positions(name)
        if len(positions) > 1:
            raise ValueError(
                f"The name {show(name)} is ambiguous: it matches {len(positions)} columns "
                f"({show_some(self.names[i] for i in positions)}). Give the full name or rename "
                "them, or pass one as a Series, such as df.iloc[:, position]."
            )
        if positions and not grouping:
            return self._at(positions[0], name)
        levels = [i for i, level in enumerate(self.frame.index.names) if level == name]
        if name is None or not (positions or levels):
            raise KeyError(self._not_found(name))
        if len(positions) + len(levels) > 1:
            both = "both a column and an index level" if positions else "several index levels"
            raise ValueError(
                f"The name {show(name)} is ambiguous: it is {both}. Rename one, or drop the index "
                "with df.reset_index(drop=True)."
            )
        return self._at(positions[0], name) if positions else self._index_level(levels[0])

    def _index_level(self, level: int) -> Column:
        values = self.frame.index.get_level_values(level)
        name = f"level_{level}" if values.name is None else values.name
        return Column.of(name, as_array(values, "The index"), ("index", level))

    def _not_found(self, name: Hashable) -> str:
        known = [*self.names, *(level for level in self.frame.index.names if level is not None)]
        if isinstance(name, tuple) and name and all(part in known for part in name):
            return f"No column is named {show(name)}. For several columns, use a list."
        spelt = {_plain(other): other for other in reversed(known)}
        close = difflib.get_close_matches(_plain(name), spelt, n=1)
        hint = f"Did you mean {show(spelt[close[0]])}?" if close else ""
        listed = f"The columns are {show_some(self.names, 10)}." if known else "There are none."
        parts = (f"No column is named {show(name)}.", hint or listed, diagnose(self.frame))
        return " ".join(filter(None, parts))

    def _from_array(self, data: Any, key: Any) -> Column:
        name = getattr(data, "name", None)
        name = "unnamed" if name is None or (isinstance(name, str) and not name) else name
        array = as_array(data, "An array given as a column")
        if len(array) != len(self.frame):
            raise ValueError(
                f"An array given as a column has {len(array):,} values, but the frame has "
                f"{len(self.frame):,} rows. Pass one value a row, or the name of a column."
            )
        return Column.of(name, array, self._identity(key))

    def _identity(self, key: Any) -> Hashable:
        self._outside.append(key)
        return "object", id(key)

    def _from_series(self, series: pd.Series) -> Column:
        index = self.frame.index
        name = "unnamed" if series.name is None else series.name
        if series.index.equals(index):
            for position in self._positions(series.name):
                if series.equals(self.frame.iloc[:, position]):
                    return self._at(position, name)
            return self._from_array(series, series)
        if not series.index.is_unique:
            raise ValueError(
                f"The Series {show(name)} cannot be aligned with the frame: its index differs and "
                "has duplicates. To match rows by position, pass series.to_numpy()."
            )
        rows = series.index.get_indexer(index)
        absent = int((rows < 0).sum())
        array = as_array(series, "A Series")
        if absent and isinstance(array, np.ndarray) and array.dtype.kind in "iub":
            array = pd.array(array)
        notes = (note("not_in_index", column=show(name), count=absent),) if absent else ()
        aligned = pd.api.extensions.take(array, rows, allow_fill=True)
        return Column.of(name, aligned, self._identity(series), notes=notes)

    def _from_grouper(self, grouper: pd.Grouper) -> Column:
        index = self.frame.index
        level = grouper.level or 0
        if grouper.key is not None:
            column = self._named(grouper.key, grouping=False)
        elif grouper.level is None and index.nlevels > 1:
            raise ValueError("The index has several levels: give pd.Grouper a key= or a level=.")
        elif grouper.level is not None and grouper.level in index.names:
            column = self._index_level(index.names.index(grouper.level))
        elif isinstance(level, int) and -index.nlevels <= level < index.nlevels:
            column = self._index_level(level % index.nlevels)
        else:
            raise KeyError(f"The index has no level {show(level)}, only {list(index.names)}.")
        if grouper.freq is not None:
            column.content = Content(_time_bins(column, grouper), column.content.name)
        # As in groupby, a missing time falls in no bin, whatever `dropna` is.
        column.missing_is_level = grouper.freq is None and not grouper.dropna
        column.derived = grouper.freq is not None or column.missing_is_level
        return column


def note_shifted_names(frame: pd.DataFrame, columns: list[Column]) -> None:
    """Give the columns a note if their names may belong to other columns."""
    if not has_row_numbers(frame) and (hint := shifted_names(frame)):
        for column in columns:
            column.notes += (hint,)


def _plain(name: Hashable) -> str:
    """A name without the case, padding, quotes and encoding that hide a match."""
    return folded(name).strip('"')


def _time_bins(column: Column, grouper: pd.Grouper) -> Array:
    """The label of each row's bin, under the Grouper's frequency, origin and closed side."""
    times = pd.Index(column.content.array)
    if not isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        raise TypeError(
            f"pd.Grouper with a frequency needs dates or times, but {show(column.name)} holds "
            f"{times.dtype}. Convert it with pd.to_datetime."
        )
    rows = pd.Series(np.arange(len(times)), index=times)[times.notna()].sort_index()
    if rows.empty:
        return column.content.array
    grouper = copy.copy(grouper)  # grouping stores state on it
    grouper.key = grouper.level = None
    sizes = rows.groupby(grouper).size()
    bins = np.full(len(times), -1)
    bins[rows.to_numpy()] = np.repeat(np.arange(len(sizes)), sizes.to_numpy())
    return sizes.index.array.take(bins, allow_fill=True)
