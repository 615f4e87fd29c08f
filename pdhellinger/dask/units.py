"""Two more passes under `weights` or `cluster`: the weighted tables, then the sums over units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from .partitions import PartitionReader
from .readers import changed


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
    for stage, field in ((Stages.first, "margins"), (Stages.second, "sums")):
        if "cluster" in job.reader.design and field == "sums":
            job, partitions = _by_cluster(job, partitions, list(tasks))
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
    for j, i, rows in job.reader.rows(partition, job.readers, comparisons, tasks, ascending=False):
        usable, n_levels, stages = tasks[j][i]
        if len((rows := rows.within(usable, n_levels)).levels):
            summaries[j][i] = _Additive(stage(stages, rows))
    return summaries


@dataclass(frozen=True)
class _Saved:
    """In place of a reader, the columns in which its results were saved."""

    names: tuple[str, ...]
    n_levels: int

    def read(self, partition: pd.DataFrame) -> Any:
        arrays = [partition[name].to_numpy() for name in self.names]
        return arrays if arrays[1:] else arrays[0]


def _by_cluster(job: Job, partitions: dd.DataFrame, columns: list[int]) -> tuple[Job, dd.DataFrame]:
    """The rows with each cluster in one partition, and the job that reads them.

    They are read before they move, since a shuffle may convert types that differ between files.
    """
    readers: dict[tuple[str, ...], Any] = {}

    def saved(reader: Any, *names: str) -> Any:
        readers[names] = reader
        return _Saved(names, getattr(reader, "n_levels", 0))

    def read(partition: pd.DataFrame) -> pd.DataFrame:
        data: dict[str, np.ndarray] = {}
        for names, reader in readers.items():
            arrays = reader.read(partition)
            data |= dict(zip(names, arrays if names[1:] else [arrays], strict=True))
        return pd.DataFrame(data)[data["cluster"] >= 0]

    old = job.reader
    new = PartitionReader(
        old.within and saved(old.within, "stratum"),
        [saved(reader, f"level {i}") for i, reader in enumerate(old.groupings)],
        {option: (name, saved(reader, option)) for option, (name, reader) in old.design.items()},
    )
    values = list(job.readers)
    for j in columns:
        values[j] = saved(values[j], f"value {j}", f"present {j}")
    rows = partitions.map_partitions(read, meta=read(partitions._meta), enforce_metadata=False)
    return replace(job, reader=new, readers=values), rows.shuffle(on="cluster", ignore_index=True)
