"""How the summaries of parts become the summary of the whole."""

import functools
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..stats.units.plan import added

Summaries = dict[Any, Any]


class Mergeable:
    """A summary whose class has a method `merged`, which makes one of several."""

    def __sizeof__(self) -> int:
        """A cluster places tasks, and spills their results, by this size."""
        dask = sys.modules.get("dask.sizeof")  # profiles must work without it
        return sum(map(dask.sizeof if dask else sys.getsizeof, vars(self).values()))


def merge(parts: Sequence[Any]) -> Any:
    """Merge dicts key by key, add up counts and tuples of sums, and take the greatest float.

    Of frames, the longest is kept. Other types are `Mergeable`.
    """
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], dict):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: merge([part[key] for part in parts if key in part]) for key in keys}
    if isinstance(parts[0], np.ndarray):
        return narrow(np.array(parts, np.int64).sum(axis=0))
    if isinstance(parts[0], tuple):
        return functools.reduce(added, parts)
    if isinstance(parts[0], int):
        return sum(parts)
    if isinstance(parts[0], float):
        return max(parts)
    if isinstance(parts[0], pd.DataFrame):
        return max(parts, key=len)
    return type(parts[0]).merged(parts)


def narrow(counts: Any) -> Any:
    """Counts, dense or sparse, in the smallest type that holds them, for travel."""
    if isinstance(counts, np.ndarray):
        return counts.astype(np.min_scalar_type(int(counts.max(initial=0))))
    parts = narrow(counts.data), counts.indices.astype(np.int32), counts.indptr.astype(np.int32)
    return type(counts)(parts, shape=counts.shape)
