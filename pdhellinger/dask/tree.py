"""One pass over the partitions: summarise each, and merge the summaries in trees."""

import functools
import uuid
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask import delayed
from dask.sizeof import sizeof

from ..stats.units.plan import added
from .counts import Counts, narrow
from .sketches import Sketch
from .tallies import Survey, ValueCounts

FAN_IN = 8  # summaries that one task merges

Summaries = dict[Any, Any]


def reduce(
    frame: dd.DataFrame,
    summarise: Callable[[pd.DataFrame], Summaries],
    blocks: Sequence[Sequence[Hashable]] | None = None,
    finish: Callable[[Any, Any], Any] | None = None,
) -> Summaries:
    """Merge what `summarise` gives for each partition, keeping their order.

    Each of the `blocks` of keys has a tree of its own, so that no task holds the merged summaries
    of all columns. ``finish(key, summary)`` runs on the worker at its root.
    """
    # Dask fuses this step with the reading of a file. As a task of its own it could be given to
    # another worker, and the whole partition would then cross the network.
    leaves = frame.map_partitions(
        _summarise, _Boxed(summarise), meta=(None, object), enforce_metadata=False
    ).to_delayed()
    last_job = delayed(_Boxed(finish), name=f"hdep-plan-{uuid.uuid4().hex}", traverse=False)
    roots = []
    for block in blocks or [()]:
        nodes = leaves
        if blocks and len(blocks) > 1:
            nodes = [delayed(_pick, pure=False)(leaf, block) for leaf in leaves]
        while len(nodes) > 1:
            groups = (nodes[start : start + FAN_IN] for start in range(0, len(nodes), FAN_IN))
            nodes = [delayed(merge, pure=False)(group) for group in groups]
        roots.append(delayed(_finish, pure=False)(last_job, nodes[0]))
    return {key: value for root in delayed(roots).compute() for key, value in root.items()}


def merge(parts: Sequence[Any]) -> Any:
    """Merge dicts key by key, add up counts and tuples of sums, and take the greatest float.

    Other types have a method `merged`.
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
    if isinstance(parts[0], float):
        return max(parts)
    return type(parts[0]).merged(parts)


@sizeof.register((Counts, Sketch, Survey, ValueCounts))
def _size_of_summary(summary: Any) -> int:
    """A cluster places tasks, and spills their results, by this size."""
    return sum(map(sizeof, vars(summary).values()))


class _Boxed:
    """A function that Dask treats as data, without looking inside."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self._token = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self._token


def _summarise(partition: pd.DataFrame, job: _Boxed) -> Summaries:
    return job.function(partition)


def _pick(summaries: Summaries, keys: Sequence[Hashable]) -> Summaries:
    return {key: summaries[key] for key in keys}


def _finish(job: _Boxed, summaries: Summaries) -> Summaries:
    if job.function is None:
        return summaries
    return {key: job.function(key, summary) for key, summary in summaries.items()}
