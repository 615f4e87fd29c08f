"""What a worker makes of one partition in each pass, and of a column's merged summaries.

Here i numbers the splits and j the columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..stats.rows import UsableLevels, level_sizes, usable_levels
from .counts import Counts, narrow
from .readers import Split, ValueReader, changed
from .sketches import Lumps, Sketch
from .tree import Summaries

SKETCH_SIZE = 1 << 15
COARSE_SKETCH_SIZE = 1 << 13

# A row that lands in a neighbouring cell matters only in a small level. So a pair with such a
# level gets two more sketches, and one without gets the coarse sketch alone, unless its rows are
# so few that one more is likely to be exact.
SMALL_LEVEL = 10_000
FEW_ROWS = 1 << 18


class Scope(NamedTuple):
    """Which rows are sketched, and how finely. Pairs of a column that agree in it share cells."""

    split: int | None  # whose usable levels have the rows; None for all rows
    size: int
    refinements: int = 0  # further sketches that may follow


@dataclass(frozen=True)
class Plan:
    """What is known of a pair: the rows that it uses, and in the end its cells."""

    usable: UsableLevels
    scope: Scope
    cuts: np.ndarray | None = None
    lumps: Lumps | None = None


Plans = dict[int, dict[int, Plan]]  # by column, then by split


@dataclass(frozen=True)
class Job:
    """What the workers need in every pass."""

    splits: list[Split]
    readers: list[ValueReader]
    wanted: np.ndarray  # (splits, columns)
    rows: int
    min_group_size: int

    def first_sketches(self, partition: pd.DataFrame) -> Summaries:
        """For each column, its pairs' rows by level, and sketches of those that may be used."""
        codes = [split.reader.read(partition) for split in self.splits]
        large = [np.append(each.sizes >= self.min_group_size, False) for each in self.splits]
        scopes = self._first_scopes()
        summaries = {}
        for j, reader in enumerate(self.readers):
            values, rows = reader.read(partition)
            sizes, sketches = {}, {}
            for i in np.flatnonzero(self.wanted[:, j]).tolist():
                levels = codes[i] if len(rows) == len(partition) else codes[i][rows]
                sizes[i] = narrow(level_sizes(levels, len(self.splits[i].sizes)))
                if (scope := scopes[i]) not in sketches:
                    used = values if scope.split is None else values[large[i][levels]]
                    sketches[scope] = Sketch.of(np.sort(used), scope.size)
            summaries[j] = {"sizes": sizes, "sketches": sketches}
        return summaries

    def first_plans(self, j: int, summary: dict[str, Any]) -> dict[int, Plan]:
        """Settle the cells of a column's pairs, or say where a further sketch should look."""
        scopes, plans = self._first_scopes(), {}
        by_scope: dict[Scope, Plan] = {}
        for i, sizes in summary["sizes"].items():
            usable = usable_levels(
                sizes.astype(np.int64), self.min_group_size, self.splits[i].sizes
            )
            sketch = summary["sketches"][scopes[i]]
            # Missing values can make a level too small, whose rows the sketch then has in excess.
            surplus = sketch.n - usable.n
            scope = scopes[i]._replace(refinements=_refinements(usable) or int(surplus > 0))
            plan = Plan(usable, scope._replace(split=i) if surplus else scope)
            if plan.usable.computable and plan.scope not in by_scope:
                by_scope[plan.scope] = _located(plan, sketch, plan.scope.refinements, surplus)
            plans[i] = replace(by_scope.get(plan.scope, plan), usable=usable)
        return plans

    def further_sketches(self, plans: Plans, partition: pd.DataFrame) -> Summaries:
        """For each column, sketches of the rows that these pairs use."""
        summaries: Summaries = {j: {} for j in plans}
        for j, i, plan, values, _ in self._samples(plans, partition):
            summaries[j][i] = Sketch.of(values, SKETCH_SIZE, plan.lumps)
        return summaries

    def counts(self, plans: Plans, partition: pd.DataFrame) -> Summaries:
        """For each column, the counts of those of these pairs that have rows in the partition."""
        summaries: Summaries = {j: {} for j in plans}
        for j, i, plan, values, levels in self._samples(plans, partition):
            assert plan.cuts is not None
            summaries[j][i] = Counts.of(values, levels, len(plan.usable.codes), plan.cuts)
        return summaries

    def _first_scopes(self) -> list[Scope]:
        scopes = []
        for i, split in enumerate(self.splits):
            usable = usable_levels(split.sizes, self.min_group_size)
            size = SKETCH_SIZE if _refinements(usable) else COARSE_SKETCH_SIZE
            scopes.append(Scope(None if usable.n == self.rows else i, size))
        return scopes

    def _samples(
        self, plans: Plans, partition: pd.DataFrame
    ) -> Iterator[tuple[int, int, Plan, np.ndarray, np.ndarray]]:
        """Yield j, i, the plan, and the ascending values and the levels of the rows it uses."""
        needed = {i for column in plans.values() for i in column}
        codes = {i: self.splits[i].reader.read(partition) for i in needed}
        for j, column in plans.items():
            values, rows = self.readers[j].read(partition)
            order = values.argsort()
            values, rows = values[order], rows[order]
            for i, plan in column.items():
                levels = plan.usable.renumbered(codes[i].take(rows), len(self.splits[i].sizes))
                used = levels >= 0
                if used.any():
                    kept = np.s_[:] if used.all() else used
                    yield j, i, plan, values[kept], levels[kept]


def further_plans(plans: Plans, done: int, j: int, sketches: dict[int, Sketch]) -> dict[int, Plan]:
    """The plans of a column's pairs, after `done` further sketches of each."""
    check_rows(plans[j], sketches)
    return {i: _located(p, sketches[i], p.scope.refinements - done) for i, p in plans[j].items()}


def check_rows(plans: dict[int, Plan], summaries: Summaries) -> None:
    """Raise unless each pair's summary has as many rows as the pair had before."""
    if any(i not in summaries or summaries[i].n != p.usable.n for i, p in plans.items()):
        changed()


def _refinements(usable: UsableLevels) -> int:
    return 2 if usable.smallest < SMALL_LEVEL else int(usable.n <= FEW_ROWS)


def _located(plan: Plan, sketch: Sketch, refinements: int, surplus: int = 0) -> Plan:
    """Add what a sketch tells of the cells, when `surplus` of its rows are not used."""
    if not surplus and not (sketch.poolings and refinements):
        return replace(plan, cuts=sketch.cuts(), lumps=None)
    # Lumps are right only if the pair's own rows have too many distinct values to be a cell each.
    if sketch.poolings and surplus < sketch.size // 2:
        return replace(plan, lumps=sketch.narrowed(surplus))
    return plan
