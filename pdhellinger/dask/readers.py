"""Readings of a column that are fixed from its tally, and so the same in every partition."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.levels import factorize
from ..inputs.storage import Array, unwrap
from ..inputs.values import to_floats
from .tallies import column_of, joined


@dataclass(frozen=True)
class Dictionary:
    """A column's distinct values, and what each stands for."""

    name: Hashable
    keys: Array
    meanings: np.ndarray  # with one more at the end, for a missing value

    def read(self, partition: pd.DataFrame) -> np.ndarray:
        """What each row of a partition stands for."""
        return self.translate(column_of(partition, self.name))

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

    n_levels: int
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

    name: Hashable
    dtype: Any  # that of the whole column
    dictionary: Dictionary | None = None

    def read(self, partition: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The values, and whether each is there."""
        if self.dictionary is not None:
            values = self.dictionary.read(partition)
            return values, values == values
        array = column_of(partition, self.name)
        present = ~np.asarray(pd.isna(array))
        array = array if present.all() else array[present]
        if not len(array):
            array = pd.Series([], dtype=self.dtype).array
        elif array.dtype != self.dtype:
            array = pd.Series(array, dtype=array.dtype).astype(self.dtype).array
        values = _plain(unwrap(array))
        if len(values) < len(present):
            values, known = np.zeros(len(present), values.dtype), values
            values[present] = known
        return values, present & (values == values)


def value_reader(column: Column) -> ValueReader:
    """The reader of a surveyed continuous column."""
    content = column.content
    if content.storage in ("number", "time") and not column.nominal:
        return ValueReader(column.handle, content.array.dtype)
    if not content.complete:
        raise ValueError(
            f"{content.name} holds numbers or dates as text or objects, and too many distinct ones "
            "to agree on one reading for all partitions. Convert it first, with .astype(float), "
            "dd.to_numeric or dd.to_datetime."
        )
    meanings = np.append(to_floats(column.values().array), np.nan)
    return ValueReader(column.handle, None, Dictionary(column.handle, content.array, meanings))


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
