"""From a request to its outcome, in a few passes over the partitions.

1. Sketch each column, and count each pair's levels.
2. Up to twice, for the pairs that need it: sketch their own rows, near the edges of the cells.
3. Count each pair's rows by level and cell.

Strata or a design take one pass before these, and `weights` or `cluster` two after them: the
weighted tables, then the sums over units.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import groupby
from typing import Any, Self

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..engine import workers
from ..engine.comparisons import Comparison, Comparisons
from ..engine.evaluator import Evaluator
from ..engine.loop import with_column_notes
from ..engine.outcome import Outcome
from ..engine.strata import Pair, lost_levels
from ..inputs.design import lacking_notes
from ..inputs.request import Request
from ..options import Options
from ..stats.cells import Ties, cell_extremes
from ..stats.counts import CountTable, count, islands, padded
from ..stats.pairs import Stages
from ..stats.rows import Rows, UsableLevels, usable_levels
from ..stats.shortcuts import Rest
from ..stats.ties.float_error import merged_cells
from ..stats.units.cautions import too_many_levels
from . import tree
from .readers import Key, PartitionReader, changed
from .sketches import Lumps, Sketch
from .source import DaskSource
from .tree import Mergeable, Step, Summaries, narrow

SKETCH_SIZE = 1 << 15
COARSE_SKETCH_SIZE = 1 << 13

# A row that lands in a neighbouring cell matters only in a small level. So a pair with such a
# level gets two more sketches, and one without gets the coarse sketch alone, unless its rows are
# so few that one more is likely to be exact.
SMALL_LEVEL = 10_000
FEW_ROWS = 1 << 18

_TREE_PAIRS = 64
_BLOCK_PAIRS = 16  # pairs that a thread evaluates at once


@dataclass(frozen=True)
class PairPlan:
    """What is known of a pair: the rows that it uses, and in the end its cells."""

    sizes: np.ndarray  # of all its levels
    usable: UsableLevels
    leader: Key | None = None  # another pair that needs the same sketches, and makes them
    refinements: int = 0  # further sketches that may follow
    cuts: np.ndarray | None = None
    lumps: Lumps | None = None
    stages: Any = None  # under `weights` or `cluster`, its `Stages` as far as they have come

    def sketch(self, rows: Rows) -> Sketch:
        """A further sketch of its sorted rows."""
        values = rows.ranking.values[rows.ranking.order]
        return Sketch.of(values, rows.ranking.repeats, SKETCH_SIZE, self.lumps)

    def sums(self, rows: Rows) -> Any:
        """Its rows' weighted table or, once that is known, the sums over their whole units."""
        return self.stages.first(rows) if self.stages.margins is None else self.stages.second(rows)

    def located(self, sketch: Sketch, refinements: int, surplus: int = 0) -> Self:
        """Add what a sketch tells of the cells, when `surplus` of its rows are not used."""
        if not surplus and not (sketch.poolings and refinements):
            return replace(self, refinements=0, cuts=sketch.cuts(), lumps=None)
        # Lumps are right only if its own rows have too many distinct values to be a cell each.
        lumps = sketch.narrowed(surplus) if sketch.poolings and surplus < sketch.size // 2 else None
        return replace(self, refinements=refinements, lumps=lumps)


Plans = dict[Key, PairPlan]
Summarise = Callable[[PairPlan, Rows], Any]


@dataclass(frozen=True)
class Counts(Mergeable):
    """Some of a pair's rows: their counts by level and cell, and the range of each."""

    counts: Any  # as in `CountTable`, but narrow
    ranges: np.ndarray  # each level's least value, and below that its greatest
    ends: np.ndarray  # the same for each cell
    rows_at_ends: np.ndarray  # 0, 1, or 2 for more

    @classmethod
    def of(cls, plan: PairPlan, rows: Rows) -> Self:
        """Count sorted rows, in cells that start at the plan's `cuts` and in one below them."""
        assert plan.cuts is not None
        values, repeats = rows.ranking.values[rows.ranking.order], rows.ranking.repeats
        masses = np.diff(values.searchsorted(plan.cuts), prepend=0, append=len(values))
        cells = np.arange(len(masses), dtype=np.int16).repeat(masses)
        levels, n_levels = rows.levels.astype(np.intp), len(plan.usable.codes)
        counts = count(levels, n_levels, cells, padded(len(masses)), repeats)
        # A level without rows here gets the opposite extremes, which any of its rows outdoes.
        limits = None if values.dtype.kind == "f" else np.iinfo(values.dtype)
        least, most = (limits.min, limits.max) if limits else (-np.inf, np.inf)
        ranges = np.array([[most], [least]], values.dtype).repeat(n_levels, 1)
        np.minimum.at(ranges[0], levels, values)
        np.maximum.at(ranges[1], levels, values)
        ends, tied = cell_extremes(rows.ranking.values, rows.ranking.order, repeats, masses)
        ends[1, masses == 0], ends[0, masses == 0] = least, most
        rows_at_ends = (masses > 0).astype(np.uint8) + tied
        return cls(narrow(counts), ranges, ends, rows_at_ends)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """The counts of all these rows together."""
        both = np.array([p.ranges for p in parts]), np.array([p.ends for p in parts])
        ranges, ends = (np.array([each[:, 0].min(0), each[:, 1].max(0)]) for each in both)
        rows = np.sum([part.rows_at_ends * (part.ends == ends) for part in parts], axis=0)
        counts = narrow(sum(part.counts.astype(np.int64) for part in parts))
        return cls(counts, ranges, ends, np.minimum(rows, 2).astype(np.uint8))

    def table(self, usable: UsableLevels) -> CountTable:
        """The table, once these are all the rows."""
        counts = self.counts.astype(np.int64, casting="same_kind")
        ties = Ties.of(self.ends[0], self.rows_at_ends.max(0) > 1)
        return CountTable(counts, usable.n, usable.codes, islands(*self.ranges), ties)


def with_cells(
    frame: dd.DataFrame, reader: PartitionReader, totals: dict[Key, np.ndarray], n: int, least: int
) -> Plans:
    """Sketch until each pair that has two levels of `least` rows or more has its cells.

    `totals` are the rows of each pair's levels, with or without a value. The frame has `n` rows,
    or 0 if a design leaves that open. A column's pairs that use all of them share their sketches.
    """
    plans: Plans = {}
    leaders: dict[tuple[int, bool], Key] = {}
    # The pairs of a comparison start from the same arrays, which then travel only once.
    blank = {c: PairPlan(sizes, usable_levels(sizes, least)) for (_, c), sizes in totals.items()}
    for key in totals:
        plan = blank[key[1]]
        fine = _refinements(plan.usable) > 0
        leader = leaders.setdefault((key[0], fine), key) if plan.usable.n == n > 0 else key
        plans[key] = plan if leader == key else replace(plan, leader=leader)
    first, finish = partial(_first_sketches, reader, plans), partial(_first_plans, plans, least)
    plans = tree.reduce(frame, first, _blocks(plans), finish)
    while todo := {key: plan for key, plan in plans.items() if plan.refinements}:
        plans |= summarised(frame, reader, todo, PairPlan.sketch, partial(_further_plans, todo))
    return {key: replace(plan, cuts=plans[plan.leader or key].cuts) for key, plan in plans.items()}


def summarised(
    frame: dd.DataFrame, reader: PartitionReader, plans: Plans, make: Summarise, finish: Step = dict
) -> Summaries:
    """One pass, which merges what ``make(plan, rows)`` gives for each of these pairs."""
    each = partial(_summaries, reader, plans, make)
    found = tree.reduce(frame, each, _blocks(plans), finish) if plans else {}
    if found.keys() != plans.keys():
        changed()
    return found


def _summaries(
    reader: PartitionReader, plans: Plans, make: Summarise, partition: pd.DataFrame
) -> Summaries:
    summaries, ascending = {}, make is not PairPlan.sums  # sums need no order
    for key, rows in reader.rows(partition, plans, ascending):
        if len((used := rows.within(plans[key].usable, len(plans[key].sizes))).levels):
            summaries[key] = make(plans[key], used)
    return summaries


def _first_sketches(reader: PartitionReader, plans: Plans, partition: pd.DataFrame) -> Summaries:
    """Each pair's rows by level, and sketches of those that may be used."""
    summaries: Summaries = {}
    ascending = "freq_weights" in reader.design  # without repeats, a plain sort is the faster
    for key, rows in reader.rows(partition, plans, ascending):
        plan = plans[key]
        summaries[key] = {"sizes": narrow(rows.sizes(len(plan.sizes)))}
        if plan.leader is None:
            size = SKETCH_SIZE if _refinements(plan.usable) else COARSE_SKETCH_SIZE
            used = rows.within(plan.usable, len(plan.sizes)).ranking
            values = used.values[used.order] if ascending else np.sort(used.values[used.order])
            summaries[key]["sketch"] = Sketch.of(values, used.repeats, size)
    return summaries


def _first_plans(before: Plans, least: int, summaries: Summaries) -> Plans:
    """Settle the cells of some columns' pairs, or say where a further sketch should look."""
    plans: Plans = {}
    leaders: dict[tuple[Key, int], Key] = {}
    for key, summary in summaries.items():
        sizes, sketched = summary["sizes"].astype(np.int64), before[key].leader or key
        plan, sketch = PairPlan(sizes, usable_levels(sizes, least)), summaries[sketched]["sketch"]
        # Missing values can make a level too small, whose rows the sketch then has in excess.
        surplus = sketch.n - plan.usable.n
        refinements = _refinements(plan.usable) or int(surplus > 0)
        if not plan.usable.computable:
            plans[key] = plan
        elif surplus or (leader := leaders.setdefault((sketched, refinements), key)) == key:
            plans[key] = plan.located(sketch, refinements, surplus)
        else:
            plans[key] = replace(plan, leader=leader)
    return plans


def _further_plans(plans: Plans, sketches: dict[Key, Sketch]) -> Plans:
    """The plans after one more sketch of each pair, which must have as many rows as before."""
    if any(sketch.n != plans[key].usable.n for key, sketch in sketches.items()):
        changed()
    return {key: plans[key].located(s, plans[key].refinements - 1) for key, s in sketches.items()}


def _blocks(plans: Plans) -> list[list[Key]]:
    """The pairs, in groups of whole columns that share a tree."""
    width = max(1, _TREE_PAIRS // len({comparison for _, comparison in plans}))
    return [list(block) for _, block in groupby(sorted(plans), lambda key: key[0] // width)]


def _refinements(usable: UsableLevels) -> int:
    return 2 if usable.smallest < SMALL_LEVEL else int(usable.n <= FEW_ROWS)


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

    size, threads = 1 if options.procedure.random else _BLOCK_PAIRS, options.n_jobs or 1
    workers.run(work, len(todo), size, threads, workers.Bar(len(todo), options.progress))
    return with_column_notes(outcome, request, chosen)


class _Counted:
    """The tables of a request. A level against the rest is derived from the table of all levels."""

    def __init__(
        self, source: DaskSource, request: Request, pairs: list[Key], options: Options
    ) -> None:
        self._request, self._options, self._census = request, options, source.census(request)
        self._facts = source.cluster_facts(request)
        self._frame, self._reader = source.partitions, source.reader(request)
        self._rest = len(pairs[0][1].levels) == 1
        totals = {(j, c): self._totals(c) for j, c in dict.fromkeys(map(self._base, pairs))}
        rows = 0 if request.design else source.rows
        least = 1 if self._rest else options.min_group_size
        self._plans = with_cells(self._frame, self._reader, totals, rows, least)
        todo = {key: plan for key, plan in self._plans.items() if plan.usable.computable}
        self._counts = summarised(self._frame, self._reader, todo, Counts.of)
        if any(self._counts[key].counts.sum() != plan.usable.n for key, plan in todo.items()):
            changed()
        self._rest_of = lru_cache(maxsize=8)(self._make_rest)
        self._stages = self._sum_units(pairs) if options.by_units else {}

    def pair(self, j: int, comparison: Comparison) -> Pair:
        """Column j in this comparison."""
        usable, census = self._plan(j, comparison).usable, self._census[comparison.stratum]
        labels = self._request.groupings[comparison.grouping].levels.labels
        if self._request.design:
            every, kept = census[comparison.grouping]
            lost = lost_levels(every, kept, labels, comparison)
            usable.notes.extend([*lacking_notes(census["lacking"]), *self._facts, *lost])
        base, labels = self._base((j, comparison)), comparison.labels(labels)
        if not usable.computable:
            return Pair(usable, labels, None)
        table = self._rest_of(base).table(*comparison.levels) if self._rest else self._table(base)
        return Pair(usable, labels, table, self._stages.get((j, comparison)))

    def _sum_units(self, pairs: list[Key]) -> dict[Key, Stages]:
        """The sums over units for these pairs, where they can be computed."""
        plans, options = {}, self._options
        for j, comparison in pairs:
            plan, base = self._plan(j, comparison), self._base((j, comparison))
            cuts = self._plans[base].cuts
            if not plan.usable.computable or cuts is None or not len(cuts):
                continue
            cell = merged_cells(self._table(base).ties) if options.ties == "auto" else None
            cuts = cuts if cell is None else cuts[np.diff(cell) > 0]
            heaviest = self._census[comparison.stratum].get("heaviest", 1)
            nominal = self._request.continuous[j].nominal
            stages = Stages(cuts, len(plan.usable.codes), heaviest, options.cluster, nominal)
            plans[j, comparison] = replace(plan, stages=stages)
        frame, reader = self._frame, self._reader
        for stage in ("margins", "sums"):
            todo = {k: p for k, p in plans.items() if not too_many_levels(len(p.usable.codes))}
            if stage == "sums" and options.cluster:
                reader, frame = reader.by_cluster(frame, todo)
            for key, found in summarised(frame, reader, todo, PairPlan.sums).items():
                plans[key] = replace(todo[key], stages=todo[key].stages._replace(**{stage: found}))
        return {key: plan.stages for key, plan in plans.items()}

    def _base(self, key: Key) -> Key:
        """The pair that is counted for this one."""
        return (key[0], key[1]._replace(levels=())) if self._rest else key

    def _totals(self, comparison: Comparison) -> np.ndarray:
        _, kept = self._census[comparison.stratum][comparison.grouping]
        return comparison.sizes(kept).astype(np.int64)

    def _plan(self, j: int, comparison: Comparison) -> PairPlan:
        """The sizes of all levels of a pair, and its usable levels with their notes."""
        sizes = self._plans[self._base((j, comparison))].sizes
        sizes = comparison.sizes(sizes) if self._rest else sizes
        least = self._options.min_group_size
        return PairPlan(sizes, usable_levels(sizes, least, self._totals(comparison)))

    def _table(self, base: Key) -> CountTable:
        return self._counts[base].table(self._plans[base].usable)

    def _make_rest(self, base: Key) -> Rest:
        return Rest(self._table(base), *self._counts[base].ranges)
