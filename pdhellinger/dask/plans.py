"""The passes that settle each pair's cells, by sketches that grow ever sharper."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple, Self

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..counts.merging import Summaries, narrow
from ..counts.pairs import Counts
from ..counts.reduction import Reduction, unchanged
from ..counts.sketches import Lumps, Sketch
from ..stats import missing_cell
from ..stats.levels import UsableLevels, usable_levels
from ..stats.rows import Rows
from . import tree
from .readers import Key, PartitionReader, changed

SKETCH_SIZE = 1 << 15
COARSE_SKETCH_SIZE = 1 << 13
# A row that lands in a neighbouring cell matters only in a small level. So a pair with such a
# level gets two more sketches, and one without gets the coarse sketch alone, unless its rows are
# so few that one more is likely to be exact.
SMALL_LEVEL = 10_000
FEW_ROWS = 1 << 18
_TREE_PAIRS = 64


@dataclass(frozen=True)
class PairPlan:
    """What is known of a pair: the rows that it uses, and in the end its cells."""

    sizes: np.ndarray  # of all its levels
    usable: UsableLevels
    leader: Key | None = None  # another pair that needs the same sketches, and makes them
    refinements: int = 0  # further sketches that may follow
    cuts: np.ndarray | None = None
    lumps: Lumps | None = None
    stages: Any = None  # its `Stages`, under `weights` or `cluster`

    def sketch(self, rows: Rows) -> Sketch:
        """A further sketch of its sorted rows."""
        values = rows.ranking.values[rows.ranking.order]
        return Sketch.of(values, rows.ranking.repeats, SKETCH_SIZE, self.lumps)

    def with_cut_above_missing(self) -> Self:
        """The plan with a cell for missing values alone. That or the next may stay empty."""
        assert self.cuts is not None
        least = np.array([missing_cell.least_value(self.cuts.dtype)], self.cuts.dtype)
        return replace(self, cuts=np.union1d(least, self.cuts))

    def counts(self, rows: Rows) -> Counts:
        """Its sorted rows, counted by level and cell."""
        assert self.cuts is not None
        return Counts.of(rows, len(self.usable.codes), self.cuts)

    def margins(self, rows: Rows) -> Any:
        """Its rows' weighted table."""
        return self.stages.first(rows)

    def sums(self, rows: Rows) -> Any:
        """The sums over its rows' whole units, given the weighted table of all."""
        return self.stages.second(rows)

    def located(self, sketch: Sketch, refinements: int, surplus: int = 0) -> Self:
        """Add what a sketch tells of the cells, when `surplus` of its rows are not used."""
        can_sharpen = sketch.poolings and refinements
        if not surplus and not can_sharpen:
            return replace(self, refinements=0, cuts=sketch.cuts(), lumps=None)
        lumps = None
        # Lumps are right only if its own rows have too many distinct values to be a cell each.
        if sketch.poolings and surplus < sketch.size // 2:
            lumps = sketch.narrowed(surplus)
        return replace(self, refinements=refinements, lumps=lumps)


Plans = dict[Key, PairPlan]


class PairPass(NamedTuple):
    """What a pass makes of each pair's rows in a partition. The results are merged."""

    chunk: Callable[[PairPlan, Rows], Any]
    ascending: bool  # whether it needs the rows sorted


SKETCHES = PairPass(PairPlan.sketch, ascending=True)
COUNTS = PairPass(PairPlan.counts, ascending=True)
MARGINS = PairPass(PairPlan.margins, ascending=False)
SUMS = PairPass(PairPlan.sums, ascending=False)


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
        uses_all_rows = n > 0 and plan.usable.n == n
        leader = leaders.setdefault((key[0], fine), key) if uses_all_rows else key
        plans[key] = plan if leader == key else replace(plan, leader=leader)
    sketches = partial(_first_sketches, reader, plans)
    first = Reduction(sketches, finalise=partial(_first_plans, plans, least))
    plans = tree.reduce(frame, first, _blocks(plans))
    while todo := {key: plan for key, plan in plans.items() if plan.refinements}:
        plans |= summarised(frame, reader, todo, SKETCHES, partial(_further_plans, todo))
    return {key: replace(plan, cuts=plans[plan.leader or key].cuts) for key, plan in plans.items()}


def summarised(
    frame: dd.DataFrame,
    reader: PartitionReader,
    plans: Plans,
    step: PairPass,
    finalise: Callable[[Summaries], Summaries] = unchanged,
) -> Summaries:
    """One pass, with a result for each of these pairs."""
    if not plans:
        return {}
    chunk = partial(_summaries, reader, plans, step.chunk, step.ascending)
    found = tree.reduce(frame, Reduction(chunk, finalise=finalise), _blocks(plans))
    if found.keys() != plans.keys():
        changed()
    return found


def _summaries(
    reader: PartitionReader,
    plans: Plans,
    chunk: Callable[[PairPlan, Rows], Any],
    ascending: bool,
    partition: pd.DataFrame,
) -> Summaries:
    summaries = {}
    for key, rows in reader.rows(partition, plans, ascending):
        plan = plans[key]
        used = rows.within(plan.usable, len(plan.sizes))
        if len(used.levels):
            summaries[key] = chunk(plan, used)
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
            values = used.values[used.order]
            if not ascending:
                values.sort()
            summaries[key]["sketch"] = Sketch.of(values, used.repeats, size)
    return summaries


def _first_plans(before: Plans, least: int, summaries: Summaries) -> Plans:
    """Settle the cells of some columns' pairs, or say where a further sketch should look."""
    plans: Plans = {}
    leaders: dict[tuple[Key, int], Key] = {}
    for key, summary in summaries.items():
        sizes = summary["sizes"].astype(np.int64)
        plan = PairPlan(sizes, usable_levels(sizes, least))
        if not plan.usable.computable:
            plans[key] = plan
            continue
        sketched = before[key].leader or key
        sketch = summaries[sketched]["sketch"]
        # Missing values can make a level too small, whose rows the sketch then has in excess.
        surplus = sketch.n - plan.usable.n
        refinements = _refinements(plan.usable) or int(surplus > 0)
        leader = key if surplus else leaders.setdefault((sketched, refinements), key)
        if leader == key:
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
    if usable.smallest < SMALL_LEVEL:
        return 2
    return 1 if usable.n <= FEW_ROWS else 0
