"""Two more passes under `weights` or `cluster`: the weighted tables, then the sums over units."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple, Self

import dask.dataframe as dd
import pandas as pd

from ..engine.comparisons import Comparison
from ..stats.rows import UsableLevels
from ..stats.staged import Stages
from ..stats.units.plan import added
from . import tree
from .jobs import Job
from .readers import changed
from .tallies import INDEX


class Task(NamedTuple):
    """One pair: its usable levels out of `n_levels`, and how far its stages have come."""

    usable: UsableLevels
    n_levels: int
    stages: Stages


Tasks = dict[int, dict[int, Task]]  # by column, then by comparison


@dataclass(frozen=True)
class _Additive:
    summary: Any

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        return cls(reduce(added, (part.summary for part in parts)))


def sum_units(
    job: Job, comparisons: Sequence[Comparison], tasks: Tasks, partitions: dd.DataFrame
) -> None:
    """Complete the stages of these pairs."""
    clusters = [handle for _, handle in job.layout.design.get("cluster", ())]
    for stage, field in ((Stages.first, "margins"), (Stages.second, "sums")):
        if clusters and field == "sums":
            partitions = _by_cluster(partitions, clusters)
        summarise = partial(
            _summarise, job, comparisons, {j: dict(t) for j, t in tasks.items()}, stage
        )
        found = tree.reduce(partitions, summarise, job.blocks(tasks))
        for j, column in tasks.items():
            for i, task in column.items():
                if i not in found[j]:
                    changed()
                column[i] = task._replace(
                    stages=task.stages._replace(**{field: found[j][i].summary})
                )


def _summarise(
    job: Job, comparisons: Sequence[Comparison], tasks: Tasks, stage: Any, partition: pd.DataFrame
) -> tree.Summaries:
    summaries: tree.Summaries = {j: {} for j in tasks}
    for j, i, rows in job.layout.rows(partition, job.readers, comparisons, tasks, ascending=False):
        usable, n_levels, stages = tasks[j][i]
        if len((rows := rows.within(usable, n_levels)).levels):
            summaries[j][i] = _Additive(stage(stages, rows))
    return summaries


def _by_cluster(partitions: dd.DataFrame, clusters: list[Hashable]) -> dd.DataFrame:
    """The rows that have a cluster, with each cluster in one partition."""
    names = list(partitions.columns)

    def keyed(partition: pd.DataFrame) -> pd.DataFrame:
        rows = partition[names]
        rows = rows.assign(**{INDEX: rows.index}) if INDEX in clusters else rows
        return rows.dropna(subset=clusters)

    keyed_rows = partitions.map_partitions(
        keyed, meta=keyed(partitions._meta), enforce_metadata=False
    )
    return keyed_rows.shuffle(on=clusters)
