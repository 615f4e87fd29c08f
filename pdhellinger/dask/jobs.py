"""What a worker makes of one partition in each pass, and of a column's merged summaries.

Here i numbers the comparisons and j the columns.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..engine.comparisons import Comparison
from ..stats.rows import Rows, UsableLevels, usable_levels
from . import tree
from .counts import Counts, narrow
from .partitions import PartitionReader
from .readers import changed
from .sketches import Lumps, Sketch
from .tree import Summaries

SKETCH_SIZE = 1 << 15
COARSE_SKETCH_SIZE = 1 << 13

# A row that lands in a neighbouring cell matters only in a small level. So a pair with such a
# level gets two more sketches, and one without gets the coarse sketch alone, unless its rows are
# so few that one more is likely to be exact.
SMALL_LEVEL = 10_000
FEW_ROWS = 1 << 18

_TREE_PAIRS = 64


class Scope(NamedTuple):
    """Which rows are sketched, and how finely. Pairs of a column that agree in it share cells."""

    comparison: int | None  # whose usable levels have the rows; None for all rows
    size: int
    refinements: int = 0  # further sketches that may follow


@dataclass(frozen=True)
class PairPlan:
    """What is known of a pair: the rows that it uses, and in the end its cells."""

    sizes: np.ndarray  # of all its levels
    usable: UsableLevels
    scope: Scope
    cuts: np.ndarray | None = None
    lumps: Lumps | None = None
    stages: Any = None  # under `weights` or `cluster`, its `Stages` as far as they have come

    def sketch(self, rows: Rows) -> Sketch:
        """A further sketch of its sorted rows."""
        values = rows.ranking.values[rows.ranking.order]
        return Sketch.of(values, rows.ranking.repeats, SKETCH_SIZE, self.lumps)

    def counts(self, rows: Rows) -> Counts:
        """The counts of its sorted rows."""
        assert self.cuts is not None
        return Counts.of(rows, len(self.usable.codes), self.cuts)

    def margins(self, rows: Rows) -> Any:
        """The weighted table of its rows."""
        return self.stages.first(rows)

    def sums(self, rows: Rows) -> Any:
        """The sums over the units of its rows, which hold whole clusters."""
        return self.stages.second(rows)


PairPlans = dict[int, dict[int, PairPlan]]  # by column, then by comparison
Summarise = Callable[[PairPlan, Rows], Any]


@dataclass(frozen=True)
class Job:
    """What the workers need in every pass."""

    reader: PartitionReader
    comparisons: Sequence[Comparison]
    totals: list[np.ndarray]  # the rows of each comparison's levels, with or without a value
    wanted: np.ndarray  # (comparisons, columns)
    rows: int  # in the frame, or 0 if a design leaves that open
    min_group_size: int

    def first_sketches(self, partition: pd.DataFrame) -> Summaries:
        """For each column, its pairs' rows by level, and sketches of those that may be used."""
        wanted = {j: np.flatnonzero(column).tolist() for j, column in enumerate(self.wanted.T)}
        summaries: Summaries = {j: {"sizes": {}, "sketches": {}} for j in wanted}
        found = self.reader.rows(partition, self.comparisons, wanted, ascending=False)
        for j, i, rows in found:
            summaries[j]["sizes"][i] = narrow(rows.sizes(len(self.totals[i])))
            if (scope := self._first_scopes[i]) not in summaries[j]["sketches"]:
                if scope.comparison is not None:
                    rows = rows.take(
                        np.append(self.totals[i] >= self.min_group_size, False)[rows.levels]
                    )
                summaries[j]["sketches"][scope] = Sketch.of(*_ascending(rows), scope.size)
        return summaries

    def first_plans(self, j: int, summary: dict[str, Any]) -> dict[int, PairPlan]:
        """Settle the cells of a column's pairs, or say where a further sketch should look."""
        scopes, plans = self._first_scopes, {}
        by_scope: dict[Scope, PairPlan] = {}
        for i, sizes in summary["sizes"].items():
            sizes = sizes.astype(np.int64)
            usable = usable_levels(sizes, self.min_group_size)
            sketch = summary["sketches"][scopes[i]]
            # Missing values can make a level too small, whose rows the sketch then has in excess.
            surplus = sketch.n - usable.n
            scope = scopes[i]._replace(refinements=_refinements(usable) or int(surplus > 0))
            plan = PairPlan(sizes, usable, scope._replace(comparison=i) if surplus else scope)
            if plan.usable.computable and plan.scope not in by_scope:
                by_scope[plan.scope] = _located(plan, sketch, plan.scope.refinements, surplus)
            plans[i] = replace(by_scope.get(plan.scope, plan), sizes=sizes, usable=usable)
        return plans

    def reduce(
        self, partitions: dd.DataFrame, plans: PairPlans, summarise: Summarise, finish: Any = None
    ) -> Summaries:
        """One pass, which merges ``summarise(plan, rows)`` for each of these pairs."""
        each = partial(self._summaries, plans, summarise)
        return tree.reduce(partitions, each, self.blocks(plans), finish) if plans else {}

    def _summaries(self, plans: PairPlans, summarise: Summarise, part: pd.DataFrame) -> Summaries:
        summaries: Summaries = {j: {} for j in plans}
        ascending = summarise in (PairPlan.sketch, PairPlan.counts)  # sums need no order
        for j, i, rows in self.reader.rows(part, self.comparisons, plans, ascending):
            plan = plans[j][i]
            if len((used := rows.within(plan.usable, len(plan.sizes))).levels):
                summaries[j][i] = summarise(plan, used)
        return summaries

    def blocks(self, columns: Iterable[int]) -> list[list[int]]:
        """The columns, in groups that share a tree."""
        keys, size = list(columns), max(1, _TREE_PAIRS // len(self.comparisons))
        return [keys[start : start + size] for start in range(0, len(keys), size)]

    @cached_property
    def _first_scopes(self) -> list[Scope]:
        scopes = []
        for i, totals in enumerate(self.totals):
            usable = usable_levels(totals, self.min_group_size)
            size = SKETCH_SIZE if _refinements(usable) else COARSE_SKETCH_SIZE
            scopes.append(Scope(None if usable.n == self.rows > 0 else i, size))
        return scopes


def further_plans(
    plans: PairPlans, done: int, j: int, sketches: dict[int, Sketch]
) -> dict[int, PairPlan]:
    """The plans of a column's pairs, after `done` further sketches of each."""
    check_rows(plans[j], sketches)
    return {i: _located(p, sketches[i], p.scope.refinements - done) for i, p in plans[j].items()}


def check_rows(plans: dict[int, PairPlan], summaries: Summaries) -> None:
    """Raise unless each pair's summary has as many rows as the pair had before."""
    if any(i not in summaries or summaries[i].n != p.usable.n for i, p in plans.items()):
        changed()


def _ascending(rows: Rows) -> tuple[np.ndarray, np.ndarray | None]:
    """The values and repeats of rows that were not sorted. A plain sort is the faster."""
    values, repeats = rows.ranking.values[rows.ranking.order], rows.ranking.repeats
    if repeats is None:
        return np.sort(values), None
    order = values.argsort()
    return values[order], repeats[order]


def _refinements(usable: UsableLevels) -> int:
    return 2 if usable.smallest < SMALL_LEVEL else int(usable.n <= FEW_ROWS)


def _located(plan: PairPlan, sketch: Sketch, refinements: int, surplus: int = 0) -> PairPlan:
    """Add what a sketch tells of the cells, when `surplus` of its rows are not used."""
    if not surplus and not (sketch.poolings and refinements):
        return replace(plan, cuts=sketch.cuts(), lumps=None)
    # Lumps are right only if the pair's own rows have too many distinct values to be a cell each.
    if sketch.poolings and surplus < sketch.size // 2:
        return replace(plan, lumps=sketch.narrowed(surplus))
    return plan
