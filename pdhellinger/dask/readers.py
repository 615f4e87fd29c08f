"""Readings of a column that are fixed from its tally, and so the same in every partition."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.content import Content
from ..inputs.design import read_weights
from ..inputs.foreign import objects
from ..inputs.levels import MissingCode, factorize
from ..inputs.spellings import stored_value
from ..inputs.storage import Array, unwrap
from ..inputs.text.reading import MISSING_MARKERS
from ..inputs.values import to_floats, without_sas_zeros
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


@dataclass(frozen=True)
class WeightReader:
    """Gives each row of a partition its weight or count."""

    option: str
    name: Hashable
    shown: str

    def read(self, partition: pd.DataFrame) -> np.ndarray:
        """Floats, with NaN for a missing one."""
        return read_weights(self.option, Content(column_of(partition, self.name), self.shown))


@dataclass(frozen=True)
class ClusterReader:
    """Gives each row a number for its cluster, which is the same in every partition.

    The number is a hash of 63 bits, since there may be too many clusters to list.
    """

    parts: tuple[ValueReader, ...]  # one without a `dtype` or a `dictionary` is for labels

    def read(self, partition: pd.DataFrame) -> np.ndarray:
        """Each row's number, or −1."""
        values, present = zip(*(self._part(part, partition) for part in self.parts), strict=True)
        hashes = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(values))), index=False)
        return np.where(np.all(present, 0), (hashes.to_numpy() >> 1).astype(np.int64), -1)

    def doubtful(self, partition: pd.DataFrame) -> dict[Hashable, dict[Any, np.ndarray]]:
        """For each column of too many labels to list, those that may mean "missing"."""
        found = {}
        for part in self.parts:
            if part.dtype is None and part.dictionary is None:
                labels = factorize(column_of(partition, part.name)).labels
                short = (label for label in labels if len(str(label).strip()) < 8)
                marks = (
                    x for x in short if str(stored_value(x)).strip().lower() in MISSING_MARKERS
                )
                found[part.name] = dict.fromkeys(marks, np.zeros(0))
        return found

    @staticmethod
    def _part(part: ValueReader, partition: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        if part.dtype is not None or part.dictionary is not None:
            values, present = part.read(partition)
            return without_sas_zeros(values + 0), present  # which turns −0.0 into 0.0
        levels = factorize(column_of(partition, part.name))
        texts = [*map(_as_text, np.asarray(levels.labels, dtype=object).tolist()), ""]
        known = np.array([*(not isinstance(x, MissingCode) for x in levels.labels), False])
        return pd.util.hash_array(objects(texts))[levels.codes], known[levels.codes]


def cluster_reader(columns: Sequence[Column]) -> ClusterReader:
    """The reader of surveyed columns that, crossed, give the clusters."""
    parts = []
    for column in columns:
        content, dictionary = column.content, None
        if content.complete or content.distinct is None:  # the second raises
            levels = column.levels(limited=False)
            codes = np.append(levels.spread(np.arange(len(levels), dtype=float)), np.nan)
            dictionary = Dictionary(column.handle, content.array, codes)
        dtype = content.array.dtype if content.storage in ("number", "time") else None
        parts.append(ValueReader(column.handle, dtype, dictionary))
    return ClusterReader(tuple(parts))


def _as_text(label: Any) -> str:
    """Text that is equal for equal labels, such as 1 and 1.0, or one moment in two time zones."""
    value = stored_value(label)
    if isinstance(value, pd.Timestamp) and value.tz:
        value = value.tz_convert("UTC")
    return repr(int(value) if isinstance(value, float) and value.is_integer() else value)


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
