"""Numbers or times, cut into quantile bins to serve as a grouping."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .column import Column
from .content import Content
from .design import read_repeats
from .floats import to_floats
from .request import Request
from .roles import infer_role


def binned(column: Column, request: Request) -> Column:
    """The column cut into the request's bins, if it has more distinct numbers or times than that.

    Equal values go to the bin of their middle rank. A bin's label is the range of its values.
    """
    if (bins := request.bins) is None:
        return column
    content, frequencies = column.content, request.design.get("freq_weights")
    repeats = read_repeats(frequencies[0].content) if frequencies else None
    periods = column.derived and not column.missing_is_level  # a pd.Grouper has cut it already
    if periods or infer_role(content, codes_are_levels=False).role != "continuous":
        return column
    values = content.values()
    floats = to_floats(values.array)
    rows = np.flatnonzero(~np.isnan(floats) & (True if repeats is None else repeats > 0))
    _, first, codes = np.unique(floats[rows], return_index=True, return_inverse=True)
    if len(first) <= bins:
        return column
    counts = np.bincount(codes, None if repeats is None else repeats[rows])
    middles = np.cumsum(counts) - (counts + 1) / 2
    places = np.maximum(np.ceil(middles * bins / (counts.sum() - 1)), 1)
    _, starts, places = np.unique(places, return_index=True, return_inverse=True)
    ends = np.append(starts[1:], len(first)) - 1
    low, high = (pd.Series(values.array[rows[first[at]]]).tolist() for at in (starts, ends))
    try:
        labels = pd.IntervalIndex.from_arrays(low, high, closed="both")
    except (TypeError, ValueError):  # pandas has no intervals of periods, for one
        labels = pd.Index([f"[{a}, {b}]" for a, b in zip(low, high, strict=True)])
    cut = np.full(len(floats), -1)
    cut[rows] = places[codes]
    content = Content(pd.Categorical.from_codes(cut, labels, ordered=True), content.name)
    notes = column.notes + values.notes
    return replace(column, content=content, notes=notes, derived=True, nominal=False)
