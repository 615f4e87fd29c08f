"""Readings of a column that are fixed from its tally, and so the same in every partition."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..inputs.column import Column, Content
from ..inputs.design import read_weights
from ..inputs.floats import to_floats, without_sas_zeros
from ..inputs.levels import MissingCode, factorize, stored_value
from ..inputs.storage import Array, objects, unwrap
from ..inputs.text.reading import MISSING_MARKERS
from ..wording import show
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


def read_levels(
    parts: Sequence[Dictionary], combinations: Sequence[np.ndarray], partition: pd.DataFrame
) -> np.ndarray:
    """Each row's level, or −1. `combinations` has each crossed level's code in each part."""
    codes = [part.read(partition) for part in parts]
    if len(codes) == 1:
        return codes[0]
    crossed = pd.MultiIndex.from_arrays(combinations).get_indexer(pd.MultiIndex.from_arrays(codes))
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


def read_weights_of(option: str, name: Hashable, partition: pd.DataFrame) -> np.ndarray:
    """Each row's weight or count, or NaN."""
    return read_weights(option, Content(column_of(partition, name), show(name)))


def read_clusters(parts: Sequence[ValueReader], partition: pd.DataFrame) -> np.ndarray:
    """Each row's cluster, or −1. It is a hash of 63 bits, since there may be too many to list."""
    keys, present = {}, np.ones(len(partition), bool)
    for i, part in enumerate(parts):
        if part.dtype is None and part.dictionary is None:
            levels = factorize(column_of(partition, part.name))
            labels = np.asarray(levels.labels, dtype=object).tolist()
            keys[i] = pd.util.hash_array(objects([*map(_as_text, labels), ""]))[levels.codes]
            known = np.array([*(not isinstance(x, MissingCode) for x in labels), False])[
                levels.codes
            ]
        else:
            values, known = part.read(partition)
            keys[i] = without_sas_zeros(values + 0)  # which turns −0.0 into 0.0
        present &= known
    hashes = pd.util.hash_pandas_object(pd.DataFrame(keys), index=False).to_numpy()
    return np.where(present, (hashes >> 1).astype(np.int64), -1)


def cluster_reader(column: Column) -> ValueReader:
    """The reader of a surveyed column of clusters. Too many labels get no type or dictionary."""
    content, dictionary = column.content, None
    if content.complete or content.distinct is None:  # the second raises
        levels = column.levels(limited=False)
        codes = np.append(levels.spread(np.arange(len(levels), dtype=float)), np.nan)
        dictionary = Dictionary(column.handle, content.array, codes)
    dtype = content.array.dtype if content.storage in ("number", "time") else None
    return ValueReader(column.handle, dtype, dictionary)


def missing_markers(name: Hashable, partition: pd.DataFrame) -> dict[Any, float]:
    """The labels of a column that may mean "missing", as keys, which merge across partitions."""
    labels = np.asarray(factorize(column_of(partition, name)).labels, dtype=object)
    return {x: 0.0 for x in labels if str(stored_value(x)).strip().lower() in MISSING_MARKERS}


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
