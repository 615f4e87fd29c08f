"""Labels as narrow integer codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataMissingValue

from ..messages.note import Notes, distinct
from ..stats.levels import level_sizes
from .storage import Array, objects

MAX_LEVELS = 100_000


@dataclass(frozen=True)
class Levels:
    """Row i has the label ``labels[codes[i]]``, or none if its code is -1. Every label is used."""

    codes: np.ndarray
    labels: Any  # an array, or a MultiIndex for crossed columns
    notes: Notes = ()

    def __len__(self) -> int:
        return len(self.labels)

    def counts(self, repeats: np.ndarray | None = None) -> np.ndarray:
        """The number of rows in each level, where each may stand for `repeats` rows."""
        return level_sizes(self.codes, len(self), repeats)

    def spread(self, per_level: np.ndarray) -> np.ndarray:
        """Give each row the float or time of its level, or NaN or NaT."""
        missing = np.array(["NaT" if per_level.dtype.kind in "mM" else "nan"], per_level.dtype)
        return np.concatenate([per_level, missing])[self.codes]

    def keep(self, kept: np.ndarray) -> "Levels":
        """Keep the levels with these codes, in this order. Other rows become missing."""
        new = np.full(len(self) + 1, -1, dtype=_code_type(len(kept)))
        new[kept] = np.arange(len(kept))
        return Levels(new[self.codes], self.labels[kept], self.notes)

    def without(self, gone: np.ndarray) -> "Levels":
        """Make the rows of the levels in this mask missing."""
        return self.keep(np.flatnonzero(~gone)) if gone.any() else self

    def with_missing_level(self) -> "Levels":
        """Give the rows without a level one of their own, which comes last."""
        if self.codes.min(initial=0) >= 0:
            return self
        labels = as_index(self.labels)
        if labels.dtype.kind in "iubO" and not isinstance(labels.dtype, pd.CategoricalDtype):
            labels = objects([*labels, np.nan])
        else:
            labels = labels.insert(len(self), np.nan)
        codes = np.where(self.codes < 0, len(self), self.codes.astype(np.int32))
        return Levels(codes, labels, self.notes)

    def in_order(self) -> "Levels":
        """Sort the levels as groupby does; labels of mixed types go by type first."""
        try:
            order = self.labels.argsort()
        except (TypeError, ValueError):
            keys = [(type(label).__name__, str(label)) for label in self.labels]
            order = np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)
        return self if (order[1:] > order[:-1]).all() else self.keep(order)


class MissingCode(str):
    """One of Stata's missing values, such as .a, in a form that can be hashed."""


def factorize(array: Array) -> Levels:
    """Find the distinct values, in any order. Unhashable cells raise a TypeError."""
    if isinstance(array, pd.Categorical):
        every = np.arange(len(array.categories))
        levels = Levels(array.codes, array.from_codes(every, dtype=array.dtype, validate=False))
        return levels.without(levels.counts() == 0)
    if isinstance(array.dtype, pd.SparseDtype):
        array = np.asarray(array)
    if array.dtype.kind == "f" and isinstance(array, np.ndarray) and array.dtype.itemsize > 8:
        array = array.astype(object)  # pandas has no hash table for long doubles
    try:
        codes, labels = pd.factorize(array) if isinstance(array, np.ndarray) else array.factorize()
    except TypeError:
        cells = [MissingCode(c) if isinstance(c, StataMissingValue) else c for c in array]
        codes, labels = pd.factorize(objects(cells))
    if labels.dtype.kind in "mM":
        labels = pd.array(labels) if isinstance(labels, np.ndarray) else labels
    elif labels.dtype.kind == "f" and not isinstance(labels, np.ndarray):
        labels = labels.to_numpy(dtype=np.float64, na_value=np.nan)
    elif labels.dtype.kind == "O" and not isinstance(labels.dtype, pd.PeriodDtype):
        labels = np.asarray(labels, dtype=object)
    levels = Levels(codes.astype(_code_type(len(labels))), labels)
    return levels.without(np.asarray(pd.isna(labels)))  # Decimal("NaN") gets a code of its own


def cross(parts: Sequence[Levels]) -> Levels:
    """The combinations that occur, in sorted order. A row that lacks any part is missing."""
    if len(parts) == 1:
        return parts[0]
    codes = parts[0].codes
    members = [np.arange(len(parts[0]))]  # the code that each combination has in each part
    for part in parts[1:]:
        joint = codes.astype(np.int64) * len(part) + part.codes
        joint[(codes < 0) | (part.codes < 0)] = -1
        seen = factorize(joint)
        order = seen.labels.argsort()
        seen = seen.keep(order[seen.labels[order] >= 0])
        earlier, last = np.divmod(seen.labels, max(len(part), 1))
        codes = seen.codes
        members = [*(member[earlier] for member in members), last]
    labels = pd.MultiIndex(
        levels=[as_index(part.labels) for part in parts], codes=members, verify_integrity=False
    )
    return Levels(codes, labels, distinct(each for part in parts for each in part.notes))


def as_index(labels: Any) -> pd.Index:
    """Labels as a flat Index, with their types unchanged."""
    if isinstance(labels, pd.MultiIndex):
        return labels.to_flat_index()
    if labels.dtype == np.float16:
        labels = labels.astype(np.float32)
    mixed = labels.dtype == object and pd.api.types.infer_dtype(labels) != "string"
    return pd.Index(labels, dtype=object if mixed else None, tupleize_cols=False)


def check_level_count(count: int, name: str) -> None:
    """Refuse more levels than can be handled."""
    if count > MAX_LEVELS:
        raise ValueError(
            f"{name} has {count:,} levels, and the limit is {MAX_LEVELS:,}. Merge or filter the "
            "levels, or bin numbers with pd.qcut. If it is an identifier, leave it out."
        )


def _code_type(n_levels: int) -> np.dtype:
    return np.min_scalar_type(-n_levels - 1)
