"""From selected pairs to their table, in two or three passes over the partitions.

1. Sketch each column, and count each pair's levels.
2. Only where a sketch is not exact, or holds rows of levels that prove too small: sketch the
   pair's own rows, in detail near the edges of the cells.
3. Count each pair's rows by level and cell.

In the summaries, i numbers the groupings and j the columns. The pairs of a column that use all
its values share one sketch, under the key None in place of i.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core import workers
from ..core.dependence import Evaluator, empty_results
from ..core.merged import Counts, add_counts, narrow
from ..core.options import Options
from ..core.results import Results
from ..core.samples import Selection, level_sizes, select_levels
from ..frames.table import Settings, add_notes, name_column, result_fields, tidy
from . import tree
from .columns import ValueReader, changed
from .selection import Grouping, Pairs
from .sketches import Lumps, Sketch

SKETCH_SIZE = 1 << 15
# With this many rows, the noise that inexact cells could stir up is so small that a coarser
# sketch will do, and no second one.
MANY_ROWS = 1 << 23
COARSE_SKETCH_SIZE = 1 << 13

_TREE_PAIRS = 64  # pairs that share a tree
_BLOCK_PAIRS = 16  # pairs that a thread evaluates at once


@dataclass(frozen=True)
class Plan:
    """What is known of a pair: the rows that it uses, and in the end its cells."""

    selection: Selection
    sketch: int | None  # the key of its sketch
    cuts: np.ndarray | None = None
    lumps: Lumps | None = None

    @property
    def computable(self) -> bool:
        """Whether it has two levels to compare."""
        return len(self.selection.codes) >= 2


Plans = dict[int, dict[int, Plan]]  # by column, then by grouping


@dataclass(frozen=True)
class Job:
    """What the workers need in every pass."""

    groupings: list[Grouping]
    readers: list[ValueReader]
    wanted: np.ndarray  # (groupings, columns)
    rows: int
    min_group_size: int

    def first_sketches(self, partition: pd.DataFrame) -> tree.Summaries:
        """For each column, its pairs' rows by level, and sketches of those that may be used."""
        codes = [grouping.reader.read(partition) for grouping in self.groupings]
        usable = [np.append(each.sizes >= self.min_group_size, False) for each in self.groupings]
        keys = self._sketch_keys()
        size = COARSE_SKETCH_SIZE if self.rows > MANY_ROWS else SKETCH_SIZE
        summaries = {}
        for j, reader in enumerate(self.readers):
            values, rows = reader.read(partition)
            sizes, sketches = {}, {}
            for i in np.flatnonzero(self.wanted[:, j]).tolist():
                levels = codes[i] if len(rows) == len(partition) else codes[i][rows]
                sizes[i] = narrow(level_sizes(levels, len(self.groupings[i].sizes)))
                if keys[i] not in sketches:
                    used = values if keys[i] is None else values[usable[i][levels]]
                    sketches[keys[i]] = Sketch.of(np.sort(used), size)
            summaries[j] = {"sizes": sizes, "sketches": sketches}
        return summaries

    def plans(self, j: int, summary: dict[str, Any]) -> dict[int, Plan]:
        """Settle the cells of a column's pairs, or say where a second sketch should look."""
        keys, plans = self._sketch_keys(), {}
        by_sketch: dict[int | None, Plan] = {}
        for i, sizes in summary["sizes"].items():
            selection = select_levels(sizes.astype(np.int64), self.min_group_size)
            sketch = summary["sketches"][keys[i]]
            surplus = sketch.n - selection.n
            plan = Plan(selection, i if surplus else keys[i])
            if plan.computable and plan.sketch not in by_sketch:
                by_sketch[plan.sketch] = _located(plan, sketch, surplus)
            plans[i] = replace(by_sketch.get(plan.sketch, plan), selection=selection)
        return plans

    def second_sketches(self, plans: Plans, partition: pd.DataFrame) -> tree.Summaries:
        """For each column, sketches of the rows that these pairs use."""
        summaries: tree.Summaries = {j: {} for j in plans}
        for j, _, plan, values, _ in self._samples(plans, partition):
            lumped = values if plan.lumps is None else plan.lumps.applied(values)
            summaries[j][plan.sketch] = Sketch.of(lumped, SKETCH_SIZE)
        return summaries

    def counts(self, plans: Plans, partition: pd.DataFrame) -> tree.Summaries:
        """For each column, the counts of those of these pairs that have rows in the partition."""
        summaries: tree.Summaries = {j: {} for j in plans}
        for j, i, plan, values, levels in self._samples(plans, partition):
            assert plan.cuts is not None
            summaries[j][i] = Counts.of(values, levels, len(plan.selection.codes), plan.cuts)
        return summaries

    def _sketch_keys(self) -> list[int | None]:
        used = (each.sizes[each.sizes >= self.min_group_size].sum() for each in self.groupings)
        return [None if rows == self.rows else i for i, rows in enumerate(used)]

    def _samples(
        self, plans: Plans, partition: pd.DataFrame
    ) -> Iterator[tuple[int, int, Plan, np.ndarray, np.ndarray]]:
        """Yield j, i, the plan, and the ascending values and the levels of the rows it uses."""
        needed = {i for column in plans.values() for i in column}
        codes = {i: self.groupings[i].reader.read(partition) for i in needed}
        for j, column in plans.items():
            values, rows = self.readers[j].read(partition)
            order = values.argsort()
            values, rows = values[order], rows[order]
            for i, plan in column.items():
                renumbered = np.full(len(self.groupings[i].sizes) + 1, -1, np.int32)
                renumbered[plan.selection.codes] = np.arange(len(plan.selection.codes))
                levels = renumbered.take(codes[i].take(rows))
                used = levels >= 0
                if used.any():
                    kept = np.s_[:] if used.all() else used
                    yield j, i, plan, values[kept], levels[kept]


def pair_table(pairs: Pairs, settings: Settings) -> pd.DataFrame:
    """A row for each categorical and continuous column, nested in that order."""
    categoricals, continuous = pairs.selection.categoricals, pairs.selection.continuous
    wanted, options = pairs.selection.pairs(), settings.options
    results = empty_results(wanted.shape, options)
    if wanted.any():
        job = Job(pairs.groupings, pairs.readers, wanted, pairs.rows, options.min_group_size)
        plans = _plan(job, pairs)
        _evaluate(plans, _count(job, pairs, plans), results, options)

    notes = results.describe([column.levels.labels for column in categoricals])
    level_notes = np.array([column.levels.note for column in categoricals], dtype=object)
    notes = add_notes(notes, level_notes[:, np.newaxis])
    notes = add_notes(notes, [column.note for column in continuous])
    fields = result_fields(results, notes, options.confidence)
    where = np.nonzero(wanted)
    keys: dict[Hashable, Any] = {
        "categorical": name_column([column.name for column in categoricals], where[0]),
        "continuous": name_column([column.name for column in continuous], where[1]),
    }
    return tidy(keys, {name: values[where] for name, values in fields.items()}, settings)


def _located(plan: Plan, sketch: Sketch, surplus: int) -> Plan:
    """Add what a first sketch tells of the cells, when `surplus` of its rows are not used."""
    if not surplus and (not sketch.poolings or sketch.n > MANY_ROWS):
        return replace(plan, cuts=sketch.cuts())
    # Lumps are right only if the pair's own rows have too many distinct values to be a cell each.
    if sketch.poolings and surplus < sketch.size // 2:
        return replace(plan, lumps=sketch.lumps(surplus))
    return plan


def _plan(job: Job, pairs: Pairs) -> Plans:
    columns = range(len(job.readers))
    plans = tree.reduce(pairs.partitions, job.first_sketches, _blocks(job, columns), job.plans)
    unsettled: Plans = {}
    for j, column in plans.items():
        one_a_sketch = {p.sketch: i for i, p in column.items() if p.computable and p.cuts is None}
        if one_a_sketch:
            unsettled[j] = {i: column[i] for i in one_a_sketch.values()}
    if unsettled:
        summarise, finish = partial(job.second_sketches, unsettled), partial(_cuts, unsettled)
        found = tree.reduce(pairs.partitions, summarise, _blocks(job, unsettled), finish)
        for j, cuts in found.items():
            for i, plan in plans[j].items():
                plans[j][i] = replace(plan, cuts=cuts.get(plan.sketch, plan.cuts), lumps=None)
    return plans


def _cuts(plans: Plans, j: int, sketches: dict[Any, Sketch]) -> dict[Any, np.ndarray]:
    if len(sketches) < len(plans[j]):
        changed()
    return {p.sketch: sketches[p.sketch].cuts(p.lumps is not None) for p in plans[j].values()}


def _count(job: Job, pairs: Pairs, plans: Plans) -> dict[int, dict[int, Counts]]:
    todo = {j: {i: p for i, p in column.items() if p.computable} for j, column in plans.items()}
    todo = {j: column for j, column in todo.items() if column}
    if not todo:
        return {}
    counts = tree.reduce(pairs.partitions, partial(job.counts, todo), _blocks(job, todo))
    for j, column in todo.items():
        if any(i not in counts[j] or counts[j][i].n != p.selection.n for i, p in column.items()):
            changed()
    return counts


def _blocks(job: Job, columns: Any) -> list[list[int]]:
    columns, size = list(columns), max(1, _TREE_PAIRS // len(job.groupings))
    return [columns[start : start + size] for start in range(0, len(columns), size)]


def _evaluate(
    plans: Plans, counts: dict[int, dict[int, Counts]], results: Results, options: Options
) -> None:
    pairs = [(i, j) for j, column in plans.items() for i in column]

    def work(block: range) -> None:
        evaluator = Evaluator(results, options)
        for i, j in pairs[block.start : block.stop]:
            workers.checkpoint()
            position = i * results.n.shape[1] + j
            add_counts(evaluator, position, plans[j][i].selection, counts.get(j, {}).get(i))
        evaluator.flush()

    size = 1 if options.test == "permutation" else _BLOCK_PAIRS
    blocks = [range(at, min(at + size, len(pairs))) for at in range(0, len(pairs), size)]
    threads = workers.cores() if options.n_jobs in (None, -1) else options.n_jobs or 1
    workers.run(work, blocks, threads, options.progress)
