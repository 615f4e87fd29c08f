"""The distinct values of columns with their rows, mergeable and of bounded size."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ..inputs.content import Content, counts_up
from ..inputs.design import read_repeats
from ..inputs.levels import MAX_LEVELS, Levels, cross
from ..inputs.storage import Array, storage_of, unwrap
from ..messages.wording import show
from .merging import Mergeable, Summaries

INDEX = "\0index"  # in place of a column's name

Names = tuple[Hashable, ...]

_EXAMPLES = 500  # rows kept of a column with too many distinct values
_HEAD = np.s_[:200, :50]


@dataclass(frozen=True)
class ValueCounts(Mergeable):
    """The distinct rows of a few columns, in order of appearance, without missing values.

    If there are more than `limit`, or they cannot be hashed, `counts` is None and `arrays` holds
    examples. Either way, the arrays have the types that the partitions would have if joined.
    """

    arrays: tuple[Array, ...]
    counts: np.ndarray | None
    limit: int
    span: tuple[float, ...] = ()  # its first and last value, with a NaN unless it counts the rows

    @classmethod
    def of(cls, arrays: Sequence[Array], limit: int, weights: np.ndarray | None = None) -> Self:
        """Tally rows, each of which stands for `weights` rows."""
        # Most columns of numbers are ruled out by their first values.
        glance = 2 * limit + 64 if limit < len(arrays[0]) // 100 else None
        levels = _distinct_rows([array[:glance] for array in arrays])
        if glance and levels is not None and len(levels) <= limit:
            levels = _distinct_rows(arrays)
        if levels is None:
            rows = np.flatnonzero(~np.asarray(pd.isna(arrays[0])))[:_EXAMPLES]
            return cls(tuple(array.take(rows) for array in arrays), None, limit)
        first = np.full(len(levels) + 1, len(levels.codes))  # the last is for missing values
        np.minimum.at(first, levels.codes, np.arange(len(levels.codes)))
        order = first[:-1].argsort()
        if len(levels) > limit:
            examples = first[order[: min(_EXAMPLES, limit + 1)]]
            return cls(tuple(array.take(examples) for array in arrays), None, limit)
        distinct = tuple(array.take(first[order]) for array in arrays)
        return cls(distinct, levels.counts(weights)[order], limit)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Tally all these rows together."""
        arrays = [joined(each) for each in zip(*(part.arrays for part in parts), strict=True)]
        with_values = [part for part in parts if len(part.arrays[0])]
        limit = max(part.limit for part in with_values or parts)
        counts = [part.counts for part in parts if part.counts is not None]
        span = _joined_span([part.span for part in parts if part.span])
        if len(counts) < len(parts):
            return cls(tuple(array[:_EXAMPLES].copy() for array in arrays), None, limit, span)
        return replace(cls.of(arrays, limit, np.concatenate(counts)), span=span)


def _joined_span(spans: Sequence[tuple[float, ...]]) -> tuple[float, ...]:
    if not spans:
        return ()
    counts_rows = all(a[1] + 1 == b[0] for a, b in pairwise(spans))
    return spans[0][0], spans[-1][1] if counts_rows else np.nan


def survey(limits: Mapping[Names, int], counts: Names, partition: pd.DataFrame) -> Summaries:
    """What the first pass finds: tallies, the number of rows, and the first few of them.

    Numbers and times are tallied only up to their `limits`. `counts` has the name of the frequency
    weights, if there are any.
    """
    repeats = [read_repeats(Content(column_of(partition, name), show(name))) for name in counts]
    tallies = {}
    for names, limit in limits.items():
        arrays = [column_of(partition, name) for name in names]
        first = arrays[0]
        plain = storage_of(first.dtype) in ("number", "time")
        tally = ValueCounts.of(arrays, limit if plain else MAX_LEVELS, *repeats)
        span = (float(first[0]), float(first[-1])) if counts_up(first) else (np.nan, np.nan)
        tallies[names] = replace(tally, span=span) if len(partition) else tally
    head = partition.iloc[_HEAD]
    if head.index.dtype.kind in "iu":
        head = head.reset_index(drop=True)
    head = head.take(np.arange(len(head))).copy()
    return {"tallies": tallies, "rows": len(partition), "head": head}


def column_of(partition: pd.DataFrame, name: Hashable) -> Array:
    """The data of a column, or of the index. Files may hold their columns in any order."""
    if name in partition.columns:
        return unwrap(partition[name].array)
    if name != INDEX:
        raise KeyError(f"A partition has no column {show(name)}. Give all files the same columns.")
    return unwrap(partition.index.array)


def joined(arrays: Sequence[Array]) -> Array:
    """Concatenate as computing the frame would. An array without values has no say in the type."""
    filled = [array for array in arrays if len(array)] or arrays[:1]
    if all(isinstance(array, pd.Categorical) for array in filled):
        categoricals = [array for array in arrays if len(getattr(array, "categories", ()))]
        try:
            return union_categoricals(categoricals or filled)
        except TypeError:  # their types or orders differ, so only the labels can be kept
            cells = np.concatenate([np.asarray(array, dtype=object) for array in filled])
            labels = pd.Index(pd.unique(cells[pd.notna(cells)]), dtype=object)
            return pd.Categorical(cells, labels.infer_objects())
    series = [pd.Series(array, dtype=array.dtype, copy=False) for array in filled]
    return unwrap(pd.concat(series, ignore_index=True).array)


def _distinct_rows(arrays: Sequence[Array]) -> Levels | None:
    parts = [Content(array, "").distinct for array in arrays]
    numbered = [Levels(part.codes, np.arange(len(part))) for part in parts if part is not None]
    return cross(numbered) if len(numbered) == len(parts) else None
