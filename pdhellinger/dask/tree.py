"""One pass over the partitions: summarise each, and merge the summaries in trees."""

import uuid
from collections.abc import Callable, Sequence
from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask import delayed

from ..counts.merging import Summaries, merge

FAN_IN = 8  # summaries that one task merges

Step = Callable[[Any], Summaries]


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
