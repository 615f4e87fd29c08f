"""From a request to its outcome, in two to four passes over the partitions.

1. Sketch each column, and count each pair's levels.
2. Up to twice, for the pairs that need it: sketch their own rows, near the edges of the cells.
3. Count each pair's rows by level and cell.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import dask.dataframe as dd
import numpy as np

from ..engine import workers
from ..engine.comparisons import Comparison
from ..engine.evaluator import Evaluator
from ..engine.loop import with_column_notes
from ..engine.outcome import Outcome
from ..engine.request import Request
from ..engine.strata import Pair
from ..inputs.design import lacking_notes
from ..options import Options
from ..stats.rest import Rest
from ..stats.rows import usable_levels
from . import tree
from .counts import Counts
from .jobs import Job, Plan, Plans, check_rows, further_plans
from .readers import value_reader
from .source import DaskSource

_TREE_PAIRS = 64  # pairs that share a tree
_BLOCK_PAIRS = 16  # pairs that a thread evaluates at once


def measure_partitions(
    source: DaskSource, request: Request, comparisons: Sequence[Comparison], options: Options
) -> Outcome:
    """Measure a request whose columns have been surveyed."""
    readers = [value_reader(column) for column in request.continuous]
    outcome = Outcome.empty((len(comparisons), len(readers)), options)
    if not (comparisons and request.pairs().any()):
        return with_column_notes(outcome, request, comparisons)
    census = source.census(request)
    # One table of all levels serves each of them against the rest.
    rest = len(comparisons[0].levels) == 1
    base_of = [c._replace(levels=()) if rest else c for c in comparisons]
    bases = {base: i for i, base in enumerate(dict.fromkeys(base_of))}
    totals = [base.sizes(census[base.stratum][base.grouping][1].astype(np.int64)) for base in bases]
    wanted = request.pairs()[[base.grouping for base in bases]]
    rows, least = source.rows * (not request.design), 1 if rest else options.min_group_size
    job = Job(source.layout(request), list(bases), totals, readers, wanted, rows, least)
    plans = _plan(job, source.partitions)
    counts = _count(job, source.partitions, plans)

    @lru_cache(maxsize=8)
    def against_rest(base: int, j: int) -> Rest:
        whole = counts[j][base]
        return Rest(whole.table(plans[j][base].usable), whole.lowest, whole.highest)

    def pair(i: int, j: int) -> Pair:
        comparison, base = comparisons[i], bases[base_of[i]]
        own = comparison.sizes if rest else np.asarray
        usable = usable_levels(own(plans[j][base].sizes), options.min_group_size, own(totals[base]))
        lacking = {k: v.item() for k, v in census[comparison.stratum].items() if isinstance(k, str)}
        usable.notes.extend(lacking_notes(lacking))
        labels = comparison.labels(request.groupings[comparison.grouping].levels.labels)
        if not usable.computable:
            return Pair(usable, labels, None)
        if rest:
            return Pair(usable, labels, against_rest(base, j).table(*comparison.levels))
        return Pair(usable, labels, counts[j][base].table(usable))

    todo = np.argwhere(wanted[[bases[base] for base in base_of]].T).tolist()

    def work(block: range) -> Iterator[None]:
        kinds = {column.nominal for column in request.continuous}
        evaluators = {kind: Evaluator(outcome, options, kind) for kind in kinds}
        for j, i in todo[block.start : block.stop]:
            evaluators[request.continuous[j].nominal].add(i * len(readers) + j, pair(i, j))
            yield
        for evaluator in evaluators.values():
            evaluator.flush()

    size = 1 if any(step.slow for step in options.steps) else _BLOCK_PAIRS
    workers.run(work, len(todo), size, options.n_jobs or 1, options.progress, len(todo))
    return with_column_notes(outcome, request, comparisons)


def _plan(job: Job, partitions: dd.DataFrame) -> Plans:
    blocks = _blocks(job, range(len(job.readers)))
    plans = tree.reduce(partitions, job.first_sketches, blocks, job.first_plans)
    done = 0
    while unsettled := _those(plans, lambda plan: plan.usable.computable and plan.cuts is None):
        for j, column in unsettled.items():
            one_a_scope = {plan.scope: i for i, plan in column.items()}
            unsettled[j] = {i: column[i] for i in one_a_scope.values()}
        done += 1
        summarise = partial(job.further_sketches, unsettled)
        finish = partial(further_plans, unsettled, done)
        found = tree.reduce(partitions, summarise, _blocks(job, unsettled), finish)
        for j, column in found.items():
            by_scope = {plan.scope: plan for plan in column.values()}
            for i, plan in plans[j].items():
                plans[j][i] = replace(
                    by_scope.get(plan.scope, plan), sizes=plan.sizes, usable=plan.usable
                )
    return plans


def _count(job: Job, partitions: dd.DataFrame, plans: Plans) -> dict[int, dict[int, Counts]]:
    todo = _those(plans, lambda plan: plan.usable.computable)
    if not todo:
        return {}
    counts = tree.reduce(partitions, partial(job.counts, todo), _blocks(job, todo))
    for j, column in todo.items():
        check_rows(column, counts[j])
    return counts


def _those(plans: Plans, wanted: Callable[[Plan], bool]) -> Plans:
    kept = {j: {i: p for i, p in column.items() if wanted(p)} for j, column in plans.items()}
    return {j: column for j, column in kept.items() if column}


def _blocks(job: Job, keys: Iterable[int]) -> list[list[int]]:
    columns, size = list(keys), max(1, _TREE_PAIRS // len(job.comparisons))
    return [columns[start : start + size] for start in range(0, len(columns), size)]
