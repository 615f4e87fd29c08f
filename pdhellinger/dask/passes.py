"""From a request to its outcome, in a few passes over the partitions.

1. Sketch each column, and count each pair's levels.
2. Up to twice, for the pairs that need it: sketch their own rows, near the edges of the cells.
3. Count each pair's rows by level and cell.

Subgroups or a design take one pass before these, and `weights` or `cluster` two after them: the
weighted tables, then the sums over units.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..counts.pairs import Counts
from ..counts.units import stages_for
from ..engine import workers
from ..engine.comparisons import Comparison, Comparisons
from ..engine.evaluator import Evaluator
from ..engine.loop import with_column_notes
from ..engine.outcome import Outcome
from ..engine.progress import Bar
from ..engine.subgroups import Pair, lost_levels
from ..inputs.design import lacking_notes
from ..inputs.request import Request
from ..options import Options
from ..stats.levels import usable_levels
from ..stats.pairs import Stages
from ..stats.rest import Rest
from ..stats.tables import CountTable
from ..stats.units.cautions import too_many_levels
from .plans import COUNTS, MARGINS, SUMS, PairPlan, Plans, summarised, with_cells
from .readers import Key, changed
from .source import DaskSource

_BLOCK_PAIRS = 16  # pairs that a thread evaluates at once


def measure_partitions(
    source: DaskSource, request: Request, chosen: Comparisons, options: Options
) -> Outcome:
    """Measure a request whose columns have been surveyed."""
    nominal = [column.nominal for column in request.continuous]
    outcome = Outcome.empty((len(chosen), len(nominal)), options)
    wanted = request.pairs()[[comparison.grouping for comparison in chosen]]
    todo = np.argwhere(wanted.T).tolist()
    if not todo:
        return with_column_notes(outcome, request, chosen)
    counted = _Counted(source, request, [(j, chosen[i]) for j, i in todo], options)

    def work(block: range) -> Iterator[None]:
        evaluator = Evaluator(outcome, options, nominal)
        for j, i in todo[block.start : block.stop]:
            evaluator.add(i, j, counted.pair(j, chosen[i]))
            yield
        evaluator.flush()

    size = 1 if options.procedure.random else _BLOCK_PAIRS
    threads = options.n_jobs or 1
    workers.run(work, len(todo), size, threads, Bar(len(todo), options.progress))
    return with_column_notes(outcome, request, chosen)


class _Counted:
    """The tables of a request. A level against the rest is derived from the table of all levels."""

    def __init__(
        self, source: DaskSource, request: Request, pairs: list[Key], options: Options
    ) -> None:
        self._request = request
        self._options = options
        self._census = source.census(request)
        self._facts = source.cluster_facts(request)
        self._frame = source.partitions
        self._reader = replace(source.reader(request), marked=options.missing == "value")
        self._rest = len(pairs[0][1].levels) == 1
        totals = {(j, c): self._totals(c) for j, c in dict.fromkeys(map(self._base, pairs))}
        rows = 0 if request.design else source.rows
        least = 1 if self._rest else options.min_group_size
        self._plans = with_cells(self._frame, self._reader, totals, rows, least)
        self._counts = self._count()
        self._rest_of = lru_cache(maxsize=8)(self._make_rest)
        self._stages = self._sum_units(pairs) if options.by_units else {}

    def _count(self) -> dict[Key, Counts]:
        """The counts of the pairs that can be computed. A missing cell moves the cuts."""
        todo = {key: plan for key, plan in self._plans.items() if plan.usable.computable}
        if self._reader.marked:
            todo = {key: plan.with_cut_above_missing() for key, plan in todo.items()}
        counts = summarised(self._frame, self._reader, todo, COUNTS)
        for key, plan in todo.items():
            if counts[key].counts.sum() != plan.usable.n:
                changed()
            if self._reader.marked:
                assert plan.cuts is not None
                counts[key], cuts = counts[key].without_empty_start(plan.cuts)
                self._plans[key] = replace(plan, cuts=cuts)
        return counts

    def pair(self, j: int, comparison: Comparison) -> Pair:
        """Column j in this comparison."""
        usable = self._plan(j, comparison).usable
        census = self._census[comparison.subgroup]
        labels = self._request.groupings[comparison.grouping].levels.labels
        if self._request.design:
            every, kept = census[comparison.grouping]
            lost = lost_levels(every, kept, labels, comparison)
            usable.notes.extend([*lacking_notes(census["lacking"]), *self._facts, *lost])
        base = self._base((j, comparison))
        labels = comparison.labels(labels)
        if not usable.computable:
            return Pair(usable, labels, None)
        table = self._rest_of(base).table(*comparison.levels) if self._rest else self._table(base)
        return Pair(usable, labels, table, self._stages.get((j, comparison)))

    def _sum_units(self, pairs: list[Key]) -> dict[Key, Stages]:
        """The sums over units for these pairs, where they can be computed."""
        plans = self._unit_plans(pairs)
        todo = {key: p for key, p in plans.items() if not too_many_levels(len(p.usable.codes))}
        frame, reader = self._frame, self._reader
        for key, margins in summarised(frame, reader, todo, MARGINS).items():
            todo[key] = replace(todo[key], stages=todo[key].stages._replace(margins=margins))
        if self._options.uses("cluster"):
            reader, frame = reader.by_cluster(frame, todo)
        stages = {key: plan.stages for key, plan in plans.items()}
        for key, sums in summarised(frame, reader, todo, SUMS).items():
            stages[key] = todo[key].stages._replace(sums=sums)
        return stages

    def _unit_plans(self, pairs: list[Key]) -> Plans:
        """The plans, with their `Stages`, of the pairs that have two levels and two cells."""
        plans = {}
        for j, comparison in pairs:
            plan = self._plan(j, comparison)
            base = self._base((j, comparison))
            cuts = self._plans[base].cuts
            if not plan.usable.computable or cuts is None or not len(cuts):
                continue
            table = self._table(base)._replace(codes=plan.usable.codes)
            heaviest = self._census[comparison.subgroup].get("heaviest", 1)
            nominal = self._request.continuous[j].nominal
            stages = stages_for(table, cuts, nominal, self._options, heaviest)
            plans[j, comparison] = replace(plan, stages=stages)
        return plans

    def _base(self, key: Key) -> Key:
        """The pair that is counted for this one."""
        return (key[0], key[1]._replace(levels=())) if self._rest else key

    def _totals(self, comparison: Comparison) -> np.ndarray:
        _, kept = self._census[comparison.subgroup][comparison.grouping]
        return comparison.sizes(kept).astype(np.int64)

    def _plan(self, j: int, comparison: Comparison) -> PairPlan:
        """The sizes of all levels of a pair, and its usable levels with their notes."""
        sizes = self._plans[self._base((j, comparison))].sizes
        sizes = comparison.sizes(sizes) if self._rest else sizes
        least = self._options.min_group_size
        return PairPlan(sizes, usable_levels(sizes, least, self._totals(comparison)))

    def _table(self, base: Key) -> CountTable:
        return self._counts[base].table(self._plans[base].usable, self._reader.marked)

    def _make_rest(self, base: Key) -> Rest:
        return Rest(self._table(base), *self._counts[base].ranges)
