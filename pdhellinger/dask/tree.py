"""One pass over the partitions: summarise each, and merge the summaries in trees."""

import functools
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask import delayed
from dask.sizeof import sizeof

from ..stats.units.plan import added

FAN_IN = 8  # summaries that one task merges

Summaries = dict[Any, Any]
Step = Callable[[Any], Summaries]


class Mergeable:
    """A summary whose class has a method `merged`, which makes one of several."""

    def __sizeof__(self) -> int:
        """A cluster places tasks, and spills their results, by this size."""
        return sum(map(sizeof, vars(self).values()))


def reduce(
    frame: dd.DataFrame, summarise: Step, blocks: Sequence[list[Any]] = (), finish: Step = dict
) -> Summaries:
    """Merge what `summarise` gives for each partition, keeping their order.

    Each of the `blocks` of keys has a tree of its own, so that no task holds the merged summaries
    of all columns. `finish` runs on the worker at its root.
    """
    # Dask fuses this step with the reading of a file. As a task of its own it could be given to
    # another worker, and the whole partition would then cross the network.
    leaves = frame.map_partitions(
        _summarise, _Boxed(summarise), meta=(None, object), enforce_metadata=False
    ).to_delayed()
    last_job = delayed(_Boxed(finish), name=f"hdep-plan-{uuid.uuid4().hex}", traverse=False)
    roots = []
    for block in blocks or [[]]:
        keys = _Boxed(block)
        nodes = [delayed(_pick, pure=False)(x, keys) for x in leaves] if blocks[1:] else leaves
        while len(nodes) > 1:
            groups = (nodes[start : start + FAN_IN] for start in range(0, len(nodes), FAN_IN))
            nodes = [delayed(merge, pure=False)(group) for group in groups]
        roots.append(delayed(_summarise, pure=False)(nodes[0], last_job))
    return {key: value for root in delayed(roots).compute() for key, value in root.items()}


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
    if isinstance(parts[0], int | float):
        return sum(parts) if isinstance(parts[0], int) else max(parts)
    if isinstance(parts[0], pd.DataFrame):
        return max(parts, key=len)
    return type(parts[0]).merged(parts)


def narrow(counts: Any) -> Any:
    """Counts, dense or sparse, in the smallest type that holds them, for travel."""
    if isinstance(counts, np.ndarray):
        return counts.astype(np.min_scalar_type(int(counts.max(initial=0))))
    parts = narrow(counts.data), counts.indices.astype(np.int32), counts.indptr.astype(np.int32)
    return type(counts)(parts, shape=counts.shape)


class _Boxed:
    """A function or list that Dask treats as data, without looking inside."""

    def __init__(self, content: Any) -> None:
        self.content, self._token = content, uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self._token


def _summarise(data: pd.DataFrame | Summaries, job: _Boxed) -> Summaries:
    return job.content(data)


def _pick(summaries: Summaries, keys: _Boxed) -> Summaries:
    return {key: summaries[key] for key in keys.content if key in summaries}
