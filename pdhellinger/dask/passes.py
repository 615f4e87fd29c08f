"""From selected pairs to their table, in two to four passes over the partitions.

1. Sketch each column, and count each pair's levels.
2. Up to twice, for the pairs that need it: sketch their own rows, near the edges of the cells.
3. Count each pair's rows by level and cell.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import pandas as pd

from ..engine import workers
from ..engine.evaluator import Evaluator, empty_results
from ..engine.outcome import Results
from ..frames.matrix import wanted_rows
from ..options import Options
from ..output.table import Settings, result_fields
from . import tree
from .counts import Counts, add_counts
from .jobs import Job, Plan, Plans, check_rows, further_plans
from .selection import Pairs

_TREE_PAIRS = 64  # pairs that share a tree
_BLOCK_PAIRS = 16  # pairs that a thread evaluates at once


def pair_table(pairs: Pairs, settings: Settings) -> pd.DataFrame:
    """A row for each categorical and continuous column, nested in that order."""
    wanted, options = pairs.selection.pairs(), settings.options
    results = empty_results(wanted.shape, options)
    if wanted.any():
        job = Job(pairs.groupings, pairs.readers, wanted, pairs.rows, options.min_group_size)
        plans = _plan(job, pairs)
        _evaluate(plans, _count(job, pairs, plans), results, options)

    notes = results.describe([column.levels.labels for column in pairs.selection.categoricals])
    return wanted_rows(pairs.selection, result_fields(results, notes, options.confidence), settings)


def _plan(job: Job, pairs: Pairs) -> Plans:
    blocks = _blocks(job, range(len(job.readers)))
    plans = tree.reduce(pairs.partitions, job.first_sketches, blocks, job.first_plans)
    done = 0
    while unsettled := _those(plans, lambda plan: plan.computable and plan.cuts is None):
        for j, column in unsettled.items():
            one_a_source = {plan.source: i for i, plan in column.items()}
            unsettled[j] = {i: column[i] for i in one_a_source.values()}
        done += 1
        summarise = partial(job.further_sketches, unsettled)
        finish = partial(further_plans, unsettled, done)
        found = tree.reduce(pairs.partitions, summarise, _blocks(job, unsettled), finish)
        for j, column in found.items():
            by_source = {plan.source: plan for plan in column.values()}
            for i, plan in plans[j].items():
                plans[j][i] = replace(by_source.get(plan.source, plan), selection=plan.selection)
    return plans


def _count(job: Job, pairs: Pairs, plans: Plans) -> dict[int, dict[int, Counts]]:
    todo = _those(plans, lambda plan: plan.computable)
    if not todo:
        return {}
    counts = tree.reduce(pairs.partitions, partial(job.counts, todo), _blocks(job, todo))
    for j, column in todo.items():
        check_rows(column, counts[j])
    return counts


def _those(plans: Plans, wanted: Callable[[Plan], bool]) -> Plans:
    kept = {j: {i: p for i, p in column.items() if wanted(p)} for j, column in plans.items()}
    return {j: column for j, column in kept.items() if column}


def _blocks(job: Job, keys: Iterable[int]) -> list[list[int]]:
    columns, size = list(keys), max(1, _TREE_PAIRS // len(job.groupings))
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
    workers.run(work, blocks, options.n_jobs or 1, options.progress)
