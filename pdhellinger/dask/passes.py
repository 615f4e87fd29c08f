"""From a request to its outcome, in two to four passes over the partitions.

1. Sketch each column, and count each pair's levels.
2. Up to twice, for the pairs that need it: sketch their own rows, near the edges of the cells.
3. Count each pair's rows by level and cell.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import dask.dataframe as dd

from ..engine import workers
from ..engine.comparisons import Comparison
from ..engine.evaluator import Evaluator
from ..engine.loop import with_column_notes
from ..engine.outcome import Outcome
from ..engine.request import Request
from ..options import Options
from . import tree
from .counts import Counts
from .jobs import Job, Plan, Plans, check_rows, further_plans
from .readers import Split, value_reader
from .source import DaskSource

_TREE_PAIRS = 64  # pairs that share a tree
_BLOCK_PAIRS = 16  # pairs that a thread evaluates at once


def measure_partitions(
    source: DaskSource, request: Request, comparisons: Sequence[Comparison], options: Options
) -> Outcome:
    """Measure a request whose columns have been surveyed."""
    readers = [value_reader(column) for column in request.continuous]
    wanted = request.pairs()[[comparison.grouping for comparison in comparisons]]
    outcome = Outcome.empty(wanted.shape, options)
    if wanted.any():
        splits = source.splits(request, list(comparisons))
        bare = [split._replace(labels=None) for split in splits]  # the workers need no labels
        job = Job(bare, readers, wanted, source.rows, options.min_group_size)
        plans = _plan(job, source.partitions)
        _evaluate(plans, _count(job, source.partitions, plans), splits, outcome, options)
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
                plans[j][i] = replace(by_scope.get(plan.scope, plan), usable=plan.usable)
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
    columns, size = list(keys), max(1, _TREE_PAIRS // len(job.splits))
    return [columns[start : start + size] for start in range(0, len(columns), size)]


def _evaluate(
    plans: Plans,
    counts: dict[int, dict[int, Counts]],
    splits: list[Split],
    outcome: Outcome,
    options: Options,
) -> None:
    pairs = [(i, j) for j, column in plans.items() for i in column]

    def work(block: range) -> Iterator[None]:
        evaluator = Evaluator(outcome, options)
        for i, j in pairs[block.start : block.stop]:
            position, usable = i * outcome.n.shape[1] + j, plans[j][i].usable
            if evaluator.admit(position, usable, splits[i].labels):
                if counts[j][i].lowest.min() == counts[j][i].highest.max():
                    evaluator.add_constant(position)
                else:
                    evaluator.add_table(position, counts[j][i].table(usable))
            yield
        evaluator.flush()

    size = 1 if any(step.slow for step in options.steps) else _BLOCK_PAIRS
    workers.run(work, len(pairs), size, options.n_jobs or 1, options.progress, len(pairs))
