"""From a request to its outcome, in a few passes over the partitions.

1. Sketch each column, and count each pair's levels.
2. Up to twice, for the pairs that need it: sketch their own rows, near the edges of the cells.
3. Count each pair's rows by level and cell.

Strata or a design take one pass before these, and `weights` or `cluster` two after them: the
weighted tables, then the sums over units.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import dask.dataframe as dd
import numpy as np

from ..engine import workers
from ..engine.comparisons import Comparison
from ..engine.evaluator import Evaluator
from ..engine.loop import with_column_notes
from ..engine.outcome import Outcome
from ..engine.strata import Pair, lost_levels
from ..inputs.design import lacking_notes
from ..inputs.request import Request
from ..options import Options
from ..stats.counts import CountTable
from ..stats.pairs import Stages
from ..stats.rows import UsableLevels, usable_levels
from ..stats.shortcuts import Rest
from ..stats.ties.float_error import merged_cells
from ..stats.units.cautions import too_many_levels
from . import tree
from .jobs import Job, PairPlan, PairPlans, check_rows, further_plans
from .partitions import HEAVIEST
from .readers import changed
from .source import DaskSource

_BLOCK_PAIRS = 16  # pairs that a thread evaluates at once


def measure_partitions(
    source: DaskSource, request: Request, comparisons: Sequence[Comparison], options: Options
) -> Outcome:
    """Measure a request whose columns have been surveyed."""
    nominal = [column.nominal for column in request.continuous]
    outcome = Outcome.empty((len(comparisons), len(nominal)), options)
    wanted = request.pairs()[[comparison.grouping for comparison in comparisons]]
    todo = np.argwhere(wanted.T).tolist()
    if not todo:
        return with_column_notes(outcome, request, comparisons)
    counted = _Counted(source, request, comparisons, options.min_group_size)
    stages = counted.stages(todo, options) if options.by_units else {}

    def work(block: range) -> Iterator[None]:
        evaluators = {kind: Evaluator(outcome, options, kind) for kind in set(nominal)}
        for j, i in todo[block.start : block.stop]:
            pair = counted.pair(i, j)._replace(stages=stages.get((j, i)))
            evaluators[nominal[j]].add(i * len(nominal) + j, pair)
            yield
        for evaluator in evaluators.values():
            evaluator.flush()

    size = 1 if options.procedure.random else _BLOCK_PAIRS
    workers.run(work, len(todo), size, options.n_jobs or 1, options.progress, len(todo))
    return with_column_notes(outcome, request, comparisons)


class _Counted:
    """The tables of a request. A level against the rest is derived from the table of all levels."""

    def __init__(
        self,
        source: DaskSource,
        request: Request,
        comparisons: Sequence[Comparison],
        min_group_size: int,
    ) -> None:
        self._request, self._comparisons, self._least = request, comparisons, min_group_size
        self._partitions, self._census = source.partitions, source.census(request)
        self._facts = source.cluster_facts(request)
        self._rest = rest = len(comparisons[0].levels) == 1
        bases: dict[Comparison, int] = {}  # the comparisons that are counted
        self._base = [
            bases.setdefault(c._replace(levels=()) if rest else c, len(bases)) for c in comparisons
        ]
        self._job = Job(
            source.reader(request),
            list(bases),
            [c.sizes(self._census[c.stratum][c.grouping][1].astype(np.int64)) for c in bases],
            request.pairs()[[base.grouping for base in bases]],
            rows=0 if request.design else source.rows,
            min_group_size=1 if rest else min_group_size,
        )
        self._plans = _plan(self._job, self._partitions)
        todo = _those(self._plans, lambda plan: plan.usable.computable)
        self._counts = self._job.reduce(self._partitions, todo, PairPlan.counts)
        for j, column in todo.items():
            check_rows(column, self._counts[j])
        self._against_rest = lru_cache(maxsize=8)(self._make_rest)

    def pair(self, i: int, j: int) -> Pair:
        """Column j in comparison i."""
        comparison, (usable, _) = self._comparisons[i], self._usable(i, j)
        census = self._census[comparison.stratum].items()
        usable.notes.extend(lacking_notes({k: v.item() for k, v in census if isinstance(k, str)}))
        usable.notes.extend(self._facts)
        every, used = self._census[comparison.stratum][comparison.grouping]
        labels = self._request.groupings[comparison.grouping].levels.labels
        if self._request.design:
            usable.notes.extend(lost_levels(every, used, labels, comparison))
        labels = comparison.labels(labels)
        if not usable.computable:
            return Pair(usable, labels, None)
        if not self._rest:
            return Pair(usable, labels, self._counts[j][i].table(usable))
        return Pair(usable, labels, self._against_rest(self._base[i], j).table(*comparison.levels))

    def stages(self, pairs: list[list[int]], options: Options) -> dict[tuple[int, int], Stages]:
        """The sums over units for these pairs (j, i), where they can be computed."""
        plans: PairPlans = defaultdict(dict)
        for j, i in pairs:
            (usable, sizes), plan = self._usable(i, j), self._plans[j][self._base[i]]
            if not usable.computable or (cuts := plan.cuts) is None or not len(cuts):
                continue
            if options.ties == "auto":
                cell = merged_cells(self._table(self._base[i], j).ties)
                cuts = cuts if cell is None else cuts[np.diff(cell) > 0]
            heaviest = self._census[self._comparisons[i].stratum].get(HEAVIEST, 1)
            nominal = self._request.continuous[j].nominal
            stages = Stages(cuts, len(usable.codes), heaviest, options.cluster, nominal)
            plans[j][i] = PairPlan(sizes, usable, plan.scope, stages=stages)
        summed = _those(plans, lambda plan: not too_many_levels(len(plan.usable.codes)))
        job, partitions = replace(self._job, comparisons=self._comparisons), self._partitions
        summed = _with_stage(summed, "margins", job.reduce(partitions, summed, PairPlan.margins))
        if options.cluster:
            job, partitions = _by_cluster(job, partitions, list(summed))
        summed = _with_stage(summed, "sums", job.reduce(partitions, summed, PairPlan.sums))
        each = (item for some in (plans, summed) for item in some.items())
        return {(j, i): plan.stages for j, column in each for i, plan in column.items()}

    def _usable(self, i: int, j: int) -> tuple[UsableLevels, np.ndarray]:
        """The usable levels of a pair, and the sizes of all its levels."""
        sizes, totals = self._plans[j][self._base[i]].sizes, self._job.totals[self._base[i]]
        if self._rest:
            sizes, totals = map(self._comparisons[i].sizes, (sizes, totals))
        return usable_levels(sizes, self._least, totals), sizes

    def _table(self, base: int, j: int) -> CountTable:
        return self._counts[j][base].table(self._plans[j][base].usable)

    def _make_rest(self, base: int, j: int) -> Rest:
        whole = self._counts[j][base]
        return Rest(self._table(base, j), whole.lowest, whole.highest)


def _plan(job: Job, partitions: dd.DataFrame) -> PairPlans:
    blocks = job.blocks(range(len(job.reader.values)))
    plans = tree.reduce(partitions, job.first_sketches, blocks, job.first_plans)
    done = 0
    while unsettled := _those(plans, lambda plan: plan.usable.computable and plan.cuts is None):
        for j, column in unsettled.items():
            one_a_scope = {plan.scope: i for i, plan in column.items()}
            unsettled[j] = {i: column[i] for i in one_a_scope.values()}
        done += 1
        finish = partial(further_plans, unsettled, done)
        found = job.reduce(partitions, unsettled, PairPlan.sketch, finish)
        for j, column in found.items():
            by_scope = {plan.scope: plan for plan in column.values()}
            for i, plan in plans[j].items():
                plans[j][i] = replace(
                    by_scope.get(plan.scope, plan), sizes=plan.sizes, usable=plan.usable
                )
    return plans


def _with_stage(plans: PairPlans, stage: str, found: tree.Summaries) -> PairPlans:
    """The plans with what a pass `found` for one of their stages."""
    if any(found[j].keys() != column.keys() for j, column in plans.items()):
        changed()
    return {
        j: {
            i: replace(p, stages=p.stages._replace(**{stage: found[j][i]})) for i, p in some.items()
        }
        for j, some in plans.items()
    }


def _by_cluster(job: Job, partitions: dd.DataFrame, columns: list[int]) -> tuple[Job, dd.DataFrame]:
    """The job that reads them, and the rows with each cluster in one partition."""
    read = partial(job.reader.as_numbers, columns)
    rows = partitions.map_partitions(read, meta=read(partitions._meta), enforce_metadata=False)
    job = replace(job, reader=replace(job.reader, is_read=True))
    return job, rows.shuffle(on="cluster", ignore_index=True)


def _those(plans: PairPlans, wanted: Callable[[PairPlan], bool]) -> PairPlans:
    kept = {j: {i: p for i, p in column.items() if wanted(p)} for j, column in plans.items()}
    return {j: column for j, column in kept.items() if column}
