"""From the counts of both sides to the tables and the sums over clusters of the engine."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..counts.clusters import MISSING_CELL, CellCounts
from ..counts.numbers import AT, BETWEEN, NumberCounts, common_cuts
from ..counts.units import stages_for
from ..engine import workers
from ..engine.evaluator import Evaluator
from ..engine.outcome import Outcome
from ..engine.progress import Bar
from ..engine.strata import Pair
from ..inputs.design import lacking_notes
from ..messages.note import Notes, note
from ..options import Options
from ..stats import missing_cell
from ..stats.cells import MAX_CELLS, Ties, lengths_from, pooled_ends
from ..stats.design import Design
from ..stats.levels import usable_levels
from ..stats.rows import Ranking, Rows
from ..stats.tables import CountTable, islands, padded
from .pairs import ColumnPair
from .stacked import SIDES

_HEAP_ROWS = 5  # from so many, the rows at a cut may be a point mass
_CROWDED = 0.01  # of a side's rows between two cuts, which is five times what the cuts aim at
_POOLS = 12
_CROWD_ROWS = 20
_CROWDED_BY_BOTH = 0.03  # which could hide a V of 0.17


class _Cells(NamedTuple):
    """The cells of a pair's table, and which of them each stored cell belongs to."""

    sides: Sequence[CellCounts]
    targets: np.ndarray  # the entry for `MISSING_CELL` is not read
    values: np.ndarray  # the least of each cell
    tied: np.ndarray | None = None  # unless every cell is one value
    notes: Notes = ()


def measure_counts(pairs: Sequence[ColumnPair], options: Options, cluster: str) -> Outcome:
    """Measure these columns between the two sides. `cluster` is its name in a note."""
    outcome = Outcome.empty((1, len(pairs)), options)
    evaluator = Evaluator(outcome, options, [not pair.ordered for pair in pairs])

    def work(block: range) -> Iterator[None]:
        for j in block:
            cells = _cells_of(pairs[j], options)
            evaluator.add(0, j, _pair(cells, not pairs[j].ordered, options, cluster))
            outcome.add_notes(cells.notes, np.s_[:, j])
            yield
        evaluator.flush()

    workers.run(work, len(pairs), len(pairs), 1, Bar(len(pairs), options.progress))
    return outcome


def _cells_of(pair: ColumnPair, options: Options) -> _Cells:
    if pair.by_presence:
        each = (pair.reference.counts.cells, pair.new.counts.cells)
        sides = [cells.moved(np.arange(cells.width).clip(max=1), 2) for cells in each]
        return _Cells(sides, np.zeros(2, np.intp), np.zeros(1))
    if pair.ordered:
        return _of_numbers(pair.reference.counts, pair.new.counts, options.uses("cluster"))
    shared = pair.labels
    values = np.arange(shared.codes.max() + 1.0)
    return _Cells([shared.reference.cells, shared.new.cells], shared.codes, values)


def _on_shared_cuts(
    reference: NumberCounts, new: NumberCounts, clustered: bool
) -> tuple[NumberCounts, NumberCounts, Notes]:
    """Both sides in the same cells. A cell that one side crowds is divided, by its sketch.

    That loses next to nothing while the other side has few rows there, wherever those lie.
    """
    cuts = common_cuts([reference, new])
    sides = reference.on(cuts), new.on(cuts)
    between = np.array([side.cells.totals()[BETWEEN] for side in sides])
    shares = between / np.array([[max(side.sketch.n, 1)] for side in sides])
    crowded = (shares >= _CROWDED) & (between >= _CROWD_ROWS)
    by_both = shares.min(0) > _CROWDED_BY_BOTH
    notes: Notes = ()
    if by_both.any():
        code = "hidden_in_cell" if clustered else "coarse_cells"
        notes = (note(code, share=shares.min(0)[by_both].sum()),)
    if clustered:  # sharing out would hide how much the clusters differ
        crowded &= ~by_both
    if not crowded.any():
        return *sides, notes
    more = cuts
    for side, own in zip(sides, crowded, strict=True):
        values = side.sketch.values
        cells = cuts.searchsorted(values)
        # Where both sides are rough, a cell must span several of their pools to even that out.
        spaced = (np.arange(len(values)) % _POOLS == 0) | (side.sketch.point_masses > 0)
        more = np.union1d(more, values[own[cells] & (spaced | ~by_both[cells])])
    # An exact side starts again from its own cuts, and so stays exact.
    first, second = (
        (before if before.exact else side).divided(more)
        for before, side in zip((reference, new), sides, strict=True)
    )
    return first, second, notes


def _of_numbers(reference: NumberCounts, new: NumberCounts, clustered: bool) -> _Cells:
    reference, new, notes = _on_shared_cuts(reference, new, clustered)
    cuts = new.cuts
    totals = np.array([reference.cells.totals(), new.cells.totals()])
    totals[:, MISSING_CELL] = 0
    at, between = totals[:, AT], totals[:, BETWEEN]

    # A cut was chosen for having a row at it, so a cell of that value alone would favour one side.
    # It joins the rows above it, unless it is a point mass or nothing else could have been a cut.
    apart = (at >= np.maximum(between[:, 1:], _HEAP_ROWS)).any(0)
    starts = np.ones(totals.shape[1], bool)
    starts[BETWEEN][1:] = apart
    values = np.full(len(starts), -np.inf)
    values[AT] = cuts
    values[BETWEEN][1:] = cuts / 2 + np.append(cuts[1:], np.inf)[: len(cuts)] / 2
    tied = totals.sum(0) > 1
    tied[BETWEEN] = reference.tied | new.tied

    groups = np.cumsum(starts) - 1
    masses = np.bincount(groups, totals.sum(0)).astype(np.int64)
    used = np.flatnonzero(masses)
    ends = pooled_ends(masses[used])
    pools = lengths_from(ends[1 - MAX_CELLS :])  # which leaves a cell for missing values
    cell_of_group = np.zeros(len(masses), np.intp)
    cell_of_group[used] = np.arange(len(pools)).repeat(pools)
    targets = cell_of_group[groups]
    least = values[starts][used[np.cumsum(pools) - pools]]
    tied = np.bincount(targets, tied, len(pools))[: len(pools)] > 0
    return _Cells([reference.cells, new.cells], targets, _finite(least), tied, notes)


def _finite(values: np.ndarray) -> np.ndarray:
    """The cells beyond the first and the last cut have no value of their own."""
    return values.clip(-np.finfo(float).max, np.finfo(float).max)


def _pair(cells: _Cells, nominal: bool, options: Options, cluster: str) -> Pair:
    """The engine's pair. Missing values are its first cell, or are left out."""
    sides, lacking = cells.sides, 0
    if options.uses("cluster"):
        sides = [side.in_clusters() for side in sides]
        lacking = sum(side.rows for side in cells.sides) - sum(side.rows for side in sides)
    targets = cells.targets + 1
    targets[MISSING_CELL] = 0
    values = np.append(missing_cell.marker(cells.values.dtype), cells.values)
    sides = [side.moved(targets, len(values)) for side in sides]
    counts = np.array([side.totals() for side in sides])
    totals = counts.sum(1)
    if options.missing == "omit":
        counts[:, 0] = 0
    usable = usable_levels(counts.sum(1), options.min_group_size, totals)
    usable.notes.extend(lacking_notes({cluster: lacking}))
    if not usable.computable:
        return Pair(usable, SIDES, None)

    used = np.flatnonzero(counts.any(0))
    tied = counts.sum(0) > 1
    if cells.tied is not None:
        tied[1:] &= cells.tied
    padding = padded(len(used)) - len(used)
    filled = counts[:, used] > 0
    apart = islands(filled.argmax(1), len(used) - 1 - filled[:, ::-1].argmax(1))
    ties = Ties(values[used], tied[used]) if tied[used].any() or len(used) == 1 else None
    missing = bool(used[0] == 0)
    dense = np.pad(counts[:, used], [(0, 0), (0, padding)])
    table = CountTable(dense, usable.n, usable.codes, apart, ties, missing=missing)
    if not options.uses("cluster") or len(used) == 1:
        return Pair(usable, SIDES, table)

    rows = _as_rows(sides, values, used)
    stages = stages_for(table, values[used][1:], nominal, options)
    stages = stages._replace(margins=stages.first(rows))
    return Pair(usable, SIDES, table, stages._replace(sums=stages.second(rows)))


def _as_rows(sides: Sequence[CellCounts], values: np.ndarray, used: np.ndarray) -> Rows:
    """A row for each count in the `used` cells, which stands for that many."""
    entries = [side.entries() for side in sides]
    keys, cells, counts = map(np.concatenate, zip(*entries, strict=True))
    levels = np.repeat([0, 1], [len(own[0]) for own in entries])
    order = np.flatnonzero(np.isin(cells, used))
    design = Design(repeats=counts, clusters=keys)
    return Rows(Ranking(values[cells], order, design), levels[order])
