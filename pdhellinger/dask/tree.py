"""One pass over the partitions: summarise each, and merge the summaries in trees."""

import uuid
from collections.abc import Callable, Sequence
from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask import delayed

from ..counts.merging import Summaries
from ..counts.reduction import Reduction

FAN_IN = 8  # summaries that one task merges


def reduce(
    frame: dd.DataFrame, reduction: Reduction, blocks: Sequence[list[Any]] = ()
) -> Summaries:
    """Run a reduction whose summaries are dicts, keeping the order of the partitions.

    Each of the `blocks` of keys has a tree of its own, so that no task holds the merged summaries
    of all columns. The reduction is finalised on the worker at each root.
    """
    # Dask fuses this step with the reading of a file. As a task of its own it could be given to
    # another worker, and the whole partition would then cross the network.
    leaves = frame.map_partitions(
        _apply, _Boxed(reduction.chunk), meta=(None, object), enforce_metadata=False
    ).to_delayed()
    combine = _Boxed(reduction.combine)
    finalise = _shared(reduction.finalise)
    roots = []
    for block in blocks or [[]]:
        nodes = leaves
        if len(blocks) > 1:
            keys = _Boxed(block)
            nodes = [delayed(_pick, pure=False)(leaf, keys) for leaf in leaves]
        while len(nodes) > 1:
            groups = [nodes[start : start + FAN_IN] for start in range(0, len(nodes), FAN_IN)]
            nodes = [delayed(_apply, pure=False)(group, combine) for group in groups]
        roots.append(delayed(_apply, pure=False)(nodes[0], finalise))
    found: Summaries = {}
    for root in delayed(roots).compute():
        found |= root
    return found


def mapped(frame: dd.DataFrame, function: Callable[[pd.DataFrame], pd.DataFrame]) -> dd.DataFrame:
    """The frame that `function` makes of each partition."""
    meta = function(frame._meta)
    return frame.map_partitions(_apply, _Boxed(function), meta=meta, enforce_metadata=False)


def _shared(function: Callable[[Any], Any]) -> Any:
    """A function as one node of the graph, which travels once however many tasks use it."""
    return delayed(_Boxed(function), name=f"hdep-plan-{uuid.uuid4().hex}", traverse=False)


class _Boxed:
    """A function or list that Dask treats as data, without looking inside."""

    def __init__(self, content: Any) -> None:
        self.content = content
        self._token = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self._token


def _apply(data: Any, job: _Boxed) -> Any:
    return job.content(data)


def _pick(summaries: Summaries, keys: _Boxed) -> Summaries:
    return {key: summaries[key] for key in keys.content if key in summaries}
