"""One pass over the partitions: summarise each, and merge the summaries in trees."""

import uuid
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from dask import delayed
from dask.sizeof import sizeof

from ..core.merged import Counts, narrow
from .sketches import Sketch
from .tallies import Survey, Tally

FAN_IN = 8  # summaries that one task merges

Summaries = dict[Any, Any]


def reduce(
    partitions: Sequence[Any],
    summarise: Callable[[pd.DataFrame], Summaries],
    blocks: Sequence[Sequence[Hashable]] | None = None,
    finish: Callable[[Any, Any], Any] | None = None,
) -> Summaries:
    """Merge what `summarise` gives for each delayed partition, keeping their order.

    Each of the `blocks` of keys has a tree of its own, so that no task holds the merged summaries
    of all columns. ``finish(key, summary)`` runs on the worker at its root.
    """
    # As tasks of their own, the functions and their look-up tables go to each worker only once.
    job, last_job = (
        delayed(_Boxed(function), name=f"hdep-plan-{uuid.uuid4().hex}", traverse=False)
        for function in (summarise, finish)
    )
    leaves = [delayed(_summarise, pure=False)(job, partition) for partition in partitions]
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
    """Merge dicts key by key, add up arrays of counts, and leave other types to their `merged`."""
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], dict):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: merge([part[key] for part in parts if key in part]) for key in keys}
    if isinstance(parts[0], np.ndarray):
        return narrow(np.array(parts, np.int64).sum(axis=0))
    return type(parts[0]).merged(parts)


@sizeof.register((Counts, Sketch, Survey, Tally))
def _size_of_summary(summary: Any) -> int:
    """A cluster places tasks, and spills their results, by this size."""
    return sum(map(sizeof, vars(summary).values()))


class _Boxed:
    """A function that Dask treats as data, without looking inside."""

    def __init__(self, function: Any) -> None:
        self.function = function


def _summarise(job: _Boxed, partition: pd.DataFrame) -> Summaries:
    return job.function(partition)


def _pick(summaries: Summaries, keys: Sequence[Hashable]) -> Summaries:
    return {key: summaries[key] for key in keys}


def _finish(job: _Boxed, summaries: Summaries) -> Summaries:
    if job.function is None:
        return summaries
    return {key: job.function(key, summary) for key, summary in summaries.items()}
