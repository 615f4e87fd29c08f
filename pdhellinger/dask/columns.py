"""Readings of a column that are fixed from its tally, and so the same in every partition."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..inputs.content import MAX_CODES, ROWS_PER_CODE, Content
from ..inputs.levels import Levels, factorize
from ..inputs.storage import Array, unwrap
from ..inputs.values import to_floats
from .tallies import Tally, column_of, joined

_ENOUGH_ROWS = MAX_CODES * ROWS_PER_CODE  # for any column of few whole numbers to be codes


@dataclass(frozen=True)
class _CountedLevels(Levels):
    """Levels whose rows are known, though `codes` holds only a few of each."""

    sizes: Any = None

    def counts(self) -> np.ndarray:
        return self.sizes


class TalliedContent(Content):
    """A column known by its tally. It gets the role, reading and notes of the whole column.

    Its first rows are the distinct values, in the tally's order.
    """

    def __init__(self, tally: Tally, name: str) -> None:
        (array,) = tally.arrays
        self._counts = tally.counts
        if tally.counts is not None and len(array) < _ENOUGH_ROWS:
            rows = np.arange(len(array))
            more = rows.repeat(np.minimum(tally.counts, _ENOUGH_ROWS) - 1)
            array = array.take(np.concatenate([rows, more]))
        super().__init__(array, name)

    @cached_property
    def distinct(self) -> Levels | None:
        """The distinct values, with the rows that they have in the whole column."""
        levels = Content(self.array, self.name).distinct
        if levels is None or self._counts is None:
            return levels
        sizes = np.zeros(len(levels), np.int64)
        sizes[levels.codes[: len(self._counts)]] = self._counts
        return _CountedLevels(levels.codes, levels.labels, sizes=sizes)

    @cached_property
    def holds_codes(self) -> bool:
        """Whether the column is a few whole numbers, each on several rows."""
        return self._counts is not None and super().holds_codes


@dataclass(frozen=True)
class Dictionary:
    """A column's distinct values, and what each stands for."""

    position: int
    keys: Array
    meanings: np.ndarray  # with one more at the end, for a missing value

    def read(self, partition: pd.DataFrame) -> np.ndarray:
        """What each row of a partition stands for."""
        return self.translate(column_of(partition, self.position))

    def translate(self, array: Array) -> np.ndarray:
        """What each value stands for."""
        local = factorize(array)
        if not len(local):
            return self.meanings[-1:].repeat(len(array))
        rows = np.empty(len(local) + 1, np.intp)
        rows[local.codes] = np.arange(len(array))
        # Factorizing both together matches values exactly as it would within one column.
        both = factorize(joined([self.keys, array.take(rows[:-1])]))
        if len(both) > len(self.keys):
            changed()
        key_of = np.argsort(both.codes[: len(self.keys)])
        return self.meanings[np.append(key_of[both.codes[len(self.keys) :]], -1)][local.codes]


@dataclass(frozen=True)
class LevelReader:
    """Gives each row of a partition its level in one column, or in several crossed."""

    parts: tuple[Dictionary, ...]
    combinations: tuple[np.ndarray, ...] = ()  # each crossed level's code in each part

    def read(self, partition: pd.DataFrame) -> np.ndarray:
        """Each row's code, or −1."""
        codes = [part.read(partition) for part in self.parts]
        if len(codes) == 1:
            return codes[0]
        known = pd.MultiIndex.from_arrays(self.combinations)
        crossed = known.get_indexer(pd.MultiIndex.from_arrays(codes))
        if np.any((crossed < 0) & (np.minimum.reduce(codes) >= 0)):
            changed()
        return crossed.astype(np.int32)


@dataclass(frozen=True)
class ValueReader:
    """Gives a partition's values in a type that orders them alike in all partitions.

    Integers and times stay integers: as floats, neighbours beyond 2**53 would merge.
    """

    position: int
    dtype: Any  # that of the whole column
    dictionary: Dictionary | None = None

    def read(self, partition: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The values that are not missing, and their rows."""
        if self.dictionary is not None:
            return _present(self.dictionary.read(partition))
        array = column_of(partition, self.position)
        rows = np.flatnonzero(~np.asarray(pd.isna(array)))
        array = array if len(rows) == len(array) else array[rows]
        if not len(rows):
            array = pd.Series([], dtype=self.dtype).array
        elif array.dtype != self.dtype:
            array = pd.Series(array, dtype=array.dtype).astype(self.dtype).array
        values, kept = _present(_plain(unwrap(array)))
        return values, rows if len(kept) == len(rows) else rows[kept]


def level_dictionary(position: int, tally: Tally, levels: Levels) -> Dictionary:
    """The dictionary of a column, given the levels of its `TalliedContent`."""
    (keys,) = tally.arrays
    codes = np.append(levels.codes[: len(keys)], -1).astype(levels.codes.dtype)
    return Dictionary(position, keys, codes)


def value_reader(position: int, tally: Tally, content: TalliedContent) -> tuple[ValueReader, str]:
    """The reader of a continuous column, and a note. Raises if it cannot be continuous."""
    reader = ValueReader(position, content.array.dtype)
    if content.storage in ("number", "time"):
        return reader, ""
    values = content.values()
    if tally.counts is None:
        raise ValueError(
            f"{content.name} holds numbers or dates as text or objects, and too many distinct ones "
            "to agree on one reading for all partitions. Convert it first, with .astype(float), "
            "dd.to_numeric or dd.to_datetime."
        )
    (keys,) = tally.arrays
    meanings = np.append(to_floats(values.array)[: len(keys)], np.nan)
    return replace(reader, dictionary=Dictionary(position, keys, meanings)), values.note


def changed() -> NoReturn:
    """Refuse a frame that gave other rows in a later pass."""
    raise ValueError(
        "The frame gave different rows when it was read again. Make it deterministic, keep its "
        "files unchanged during the call, or call .persist() on it first."
    )


def _plain(array: Array) -> np.ndarray:
    kind = array.dtype.kind
    if kind in "mM" or isinstance(array.dtype, pd.PeriodDtype):
        return array.view(np.int64) if isinstance(array, np.ndarray) else array.asi8
    return array if isinstance(array, np.ndarray) else np.asarray(array, dtype=f"{kind}8")


def _present(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = np.flatnonzero(values == values)
    return (values if len(rows) == len(values) else values[rows]), rows
