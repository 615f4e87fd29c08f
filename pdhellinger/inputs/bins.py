"""Numbers or times, cut into quantile bins to serve as a grouping."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..messages.note import note
from .column import Column
from .content import Content
from .design import read_repeats
from .floats import to_floats
from .request import Request
from .roles import infer_role
from .storage import Array


def binned(column: Column, request: Request) -> Column:
    """The column cut into the request's bins, if it has more distinct numbers or times than that.

    Equal values go to the bin of their middle rank, and a bin that would be too small to use
    joins a neighbour. A bin's label is the range of its values.
    """
    if request.bins is None:
        return column
    content = column.content
    periods = column.derived and not column.missing_is_level  # a pd.Grouper has cut it already
    if periods or infer_role(content, codes_are_levels=False).role != "continuous":
        return column
    values = content.values(exact=True)
    floats = to_floats(values.array)
    frequencies = request.design.get("freq_weights")
    repeats = read_repeats(frequencies[0].content) if frequencies else np.ones(len(floats), int)
    rows = np.flatnonzero(~np.isnan(floats) & (repeats > 0))
    _, first, codes = np.unique(floats[rows], return_index=True, return_inverse=True)
    if len(first) <= request.bins:
        return column

    counts = np.bincount(codes, repeats[rows])
    starts = _quantile_starts(counts, request.bins)
    notes = column.notes + values.notes
    least = request.min_group_size
    if np.add.reduceat(counts, starts).min() < least:
        usable = _usable_starts(counts, request.bins, least)
        if len(usable) > 1:  # otherwise the note on small levels says more
            starts = usable
            notes += (note("bins_merged", column=content.name, count=len(starts), least=least),)

    ends = np.append(starts[1:], len(first)) - 1
    labels = _ranges(values.array[rows[first[starts]]], values.array[rows[first[ends]]])
    cut = np.full(len(floats), -1)
    cut[rows] = ends.searchsorted(codes)
    content = Content(pd.Categorical.from_codes(cut, labels, ordered=True), content.name)
    return replace(column, content=content, notes=notes, derived=True, nominal=False)


def _quantile_starts(counts: np.ndarray, bins: int) -> np.ndarray:
    """The first of the distinct values in each bin, given the rows of each value."""
    middles = np.cumsum(counts) - (counts + 1) / 2
    places = np.maximum(np.ceil(middles * bins / (counts.sum() - 1)), 1)
    return np.unique(places, return_index=True)[1]


def _usable_starts(counts: np.ndarray, bins: int, least: int) -> np.ndarray:
    """The same for as many bins as the rows allow, where a small one joins its lesser neighbour."""
    starts = _quantile_starts(counts, min(bins, int(counts.sum()) // least))
    sizes = np.add.reduceat(counts, starts).tolist()
    kept: list[int] = []
    before = np.inf  # the rows of the last bin that was kept
    start, size = 0, 0.0
    for own, rows, after in zip(starts, sizes, [*sizes[1:], np.inf], strict=True):
        if not size:
            start = own
        size += rows
        if size >= least:
            kept.append(start)
            before, size = size, 0
        elif before <= after:
            before, size = before + size, 0
    return np.array(kept, np.intp)


def _ranges(low: Array, high: Array) -> pd.Index:
    """The bins' labels: intervals, or text for types of which pandas has no intervals."""
    lows, highs = pd.Series(low), pd.Series(high)
    if low.dtype.kind in "mM":
        return pd.IntervalIndex.from_arrays(lows, highs, closed="both")
    if low.dtype.kind in "iuf":
        dtype: type = np.float64
        if low.dtype.kind != "f":
            dtype = np.uint64 if int(high[-1]) >= 2**63 else np.int64
        lows, highs = lows.astype(dtype), highs.astype(dtype)
        if (highs[:-1].to_numpy() < lows[1:].to_numpy()).all():  # long doubles may have merged
            return pd.IntervalIndex.from_arrays(lows, highs, closed="both")
    return pd.Index([f"[{a!s}, {b!s}]" for a, b in zip(low, high, strict=True)])
