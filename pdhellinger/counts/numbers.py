"""A column of numbers as counts at some of its values, the cuts, and between them.

After the cell for missing values come the rows below the first cut, those at it, those between
it and the next, and so on. The cuts are order statistics, evenly spaced on the scale t of
`stats.cells`, so that skewed columns lose no more than others.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from ..stats.cells import grid
from .clusters import MISSING_CELL, CellCounts, RowFacts
from .merging import Mergeable
from .sketches import Sketch

MAX_CUTS = 1000
FINE_SKETCH = 1 << 14  # from which cuts are chosen
KEPT_SKETCH = 255
NO_CUTS = np.zeros(0)
BETWEEN = np.s_[1::2]  # the cells around the cuts
AT = np.s_[2::2]
_LIGHT = 0.01  # a share of the rows whose place within one cell no quantile would show


@dataclass(frozen=True, eq=False)
class NumberCounts(Mergeable):
    """Exact counts in cells that several sets of rows share, and a sketch of these rows alone."""

    cuts: np.ndarray
    cells: CellCounts
    tied: np.ndarray  # for each cell around the cuts, whether a value is known to repeat in it
    sketch: Sketch  # which tells where the rows lie if the cuts were made for others

    @classmethod
    def of(cls, values: np.ndarray, rows: RowFacts, cuts: np.ndarray, size: int) -> Self:
        """Count floats, of which NaN is missing. The sketch has up to `size` values."""
        ascending, repeats = _sorted(values, rows.repeats)
        width = 2 * len(cuts) + 2
        if rows.clusters is None and rows.repeats is None:
            edges = np.empty(width, np.intp)
            edges[0], edges[-1] = 0, len(ascending)
            edges[1:-1:2] = ascending.searchsorted(cuts, "left")
            edges[2:-1:2] = ascending.searchsorted(cuts, "right")
            missing = len(values) - len(ascending)
            cells = CellCounts.of_totals(np.append(missing, np.diff(edges)))
        else:
            own = np.where(np.isnan(values), MISSING_CELL, _cells_of(values, cuts))
            cells = CellCounts.of_rows(own, width, rows)
        repeated = ascending[1:][ascending[1:] == ascending[:-1]]
        starts = np.append(0, repeated.searchsorted(cuts, "right"))
        stops = np.append(repeated.searchsorted(cuts, "left"), len(repeated))
        return cls(cuts, cells, stops > starts, Sketch.of(ascending, repeats, size))

    @classmethod
    def all_missing(cls, cells: CellCounts) -> Self:
        """The counts of rows that have no value."""
        sketch = Sketch.of(NO_CUTS, None, KEPT_SKETCH)
        return cls(NO_CUTS, cells.moved(np.zeros(cells.width, int), 2), np.zeros(1, bool), sketch)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """All these rows together, on the cuts that all parts can be counted on."""
        sketch = Sketch.blended([part.sketch for part in parts])
        cuts = common_cuts(parts)
        if len(cuts) > MAX_CUTS:  # every part is exact
            whole = Sketch.merged([replace(part.distribution(), size=len(cuts)) for part in parts])
            cuts = cuts_for(whole, reduce(np.intersect1d, (part.cuts for part in parts)))
        parts = [part.on(cuts) for part in parts]
        cells = CellCounts.merged([part.cells for part in parts])
        return cls(cuts, cells, np.any([part.tied for part in parts], axis=0), sketch)

    @property
    def exact(self) -> bool:
        """Whether every value is a cut, so that the rows can be counted on any other cuts."""
        return not self.cells.totals()[BETWEEN].any()

    def on(self, cuts: np.ndarray) -> Self:
        """The same rows on other cuts, which must be among its own unless it is `exact`."""
        if np.array_equal(cuts, self.cuts):
            return self
        targets = np.full(self.cells.width, MISSING_CELL)
        targets[AT] = _cells_of(self.cuts, cuts)
        targets[BETWEEN] = 1 + 2 * np.append(0, cuts.searchsorted(self.cuts, "right"))
        repeats = self.cells.totals() > 1
        repeats[BETWEEN] = self.tied
        width = 2 * len(cuts) + 2
        tied = np.bincount(targets, repeats, width)[BETWEEN] > 0
        return replace(self, cuts=cuts, cells=self.cells.moved(targets, width), tied=tied)

    def divided(self, cuts: np.ndarray) -> Self:
        """The same rows on more cuts. Those between two of its own are shared out by the sketch."""
        if self.exact:
            return self.on(cuts)
        below = self.sketch.rows_below(cuts)
        at = self.sketch.rows_at(cuts)
        edges = np.append(np.c_[below, below + at].ravel(), self.sketch.n)
        weights = np.append(0, np.diff(edges, prepend=0).clip(0))
        own = 2 + 2 * cuts.searchsorted(self.cuts)
        parents = np.arange(len(weights))
        parents = 1 + own.searchsorted(parents, "left") + own.searchsorted(parents, "right")
        parents[MISSING_CELL] = MISSING_CELL
        tied = self.tied[parents[BETWEEN] // 2]
        return replace(self, cuts=cuts, cells=self.cells.divided(parents, weights), tied=tied)

    def distribution(self) -> Sketch:
        """Its values with their rows, from the cells or from the sketch: whichever is finer."""
        totals = self.cells.totals()
        between = totals[BETWEEN]
        if not self.sketch.poolings or between.max() > _LIGHT * self.sketch.n:
            return self.sketch
        masses = totals[AT] + between[1:]
        masses[0] += between[0]
        used = masses > 0
        return Sketch(self.cuts[used], masses[used], MAX_CUTS, poolings=int(between.any()))


def cuts_for(sketch: Sketch, given: np.ndarray = NO_CUTS) -> np.ndarray:
    """The `given` cuts, and as many of the sketch's values as there is room for."""
    every = np.union1d(given, sketch.values)
    if len(every) <= MAX_CUTS:
        return every
    room = MAX_CUTS - len(given)
    if room < 2:
        return given
    shares = (1 + grid(room - 1)) / 2
    return np.union1d(given, sketch.quantiles(np.array([0, *shares, 1])))


def common_cuts(parts: Sequence[NumberCounts]) -> np.ndarray:
    """The most cuts on which the rows of all parts can be counted."""
    bound = [part.cuts for part in parts if not part.exact]
    if bound:
        return reduce(np.intersect1d, bound)
    return reduce(np.union1d, (part.cuts for part in parts))


def _cells_of(values: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    below = cuts.searchsorted(values)
    at_cut = np.append(cuts, np.nan)[below] == values
    return 1 + 2 * below + at_cut


def _sorted(values: np.ndarray, repeats: np.ndarray | None) -> tuple[np.ndarray, np.ndarray | None]:
    """The values that are there and count, in ascending order, with their repeats."""
    present = ~np.isnan(values)
    if repeats is None:
        return np.sort(values if present.all() else values[present]), None
    rows = np.flatnonzero(present & (repeats > 0))
    rows = rows[values[rows].argsort()]
    return values[rows], repeats[rows]
