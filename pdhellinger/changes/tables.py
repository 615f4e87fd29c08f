"""From the counts of both sides to the tables and the sums over clusters of the engine."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..counts.clusters import MISSING_CELL, CellCounts
from ..counts.numbers import BETWEEN, NumberCounts, common_cuts
from ..counts.units import stages_for
from ..engine import workers
from ..engine.evaluator import Evaluator
from ..engine.outcome import Outcome
from ..engine.progress import Bar
from ..engine.subgroups import Pair
from ..inputs.design import lacking_notes
from ..messages.note import Notes, note
from ..options import Options
from ..stats import missing_cell
from ..stats.cells import MAX_CELLS, Ties, centred_ranks, grid, lengths_from, pooled_ends
from ..stats.design import Design
from ..stats.levels import usable_levels
from ..stats.rows import Ranking, Rows
from ..stats.tables import CountTable, islands, padded
from .pairs import ColumnPair
from .readers import LARGEST
from .stacked import SIDES

_EDGES = grid(MAX_CELLS - 1)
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
    """The cells that the engine would make of the rows, as nearly as the counts allow."""
    reference, new, notes = _on_shared_cuts(reference, new, clustered)
    masses = reference.cells.totals() + new.cells.totals()
    masses[MISSING_CELL] = 0
    tied = masses > 1
    tied[BETWEEN] = reference.tied | new.tied
    parents, pieces = _pieces(masses, tied)
    sides = [side.cells.divided(parents, pieces) for side in (reference, new)]

    used = np.flatnonzero(pieces)
    if masses[BETWEEN].any():
        bins = _EDGES.searchsorted(centred_ranks(pieces[used]))
        ends = np.append(np.flatnonzero(np.diff(bins)) + 1, len(used))
    else:
        ends = pooled_ends(pieces[used])
    pools = lengths_from(ends[1 - MAX_CELLS :])  # which leaves a cell for missing values
    targets = np.zeros(len(pieces), np.intp)
    targets[used] = np.arange(len(pools)).repeat(pools)
    least = _values_of(parents, new.cuts)[used[np.cumsum(pools) - pools]]
    tied = np.bincount(targets[used], tied[parents[used]], len(pools)) > 0
    return _Cells(sides, targets, least, tied, notes)


def _pieces(masses: np.ndarray, tied: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Divide untied cells at the ranks where the engine's would end. Gives their cells and rows.

    Every cut is a row of one side, and the engine would take that pattern for jumps between
    repeated values. So the two sides count as evenly mixed from one cut to the next.
    """
    ends = np.cumsum(masses)
    ranks = np.unique(np.ceil((ends[-1] * (1 + _EDGES) - 1) / 2).astype(np.int64))
    ranks = ranks[(ranks > 0) & ~np.isin(ranks, ends)]
    inside = ends.searchsorted(ranks)
    dividing = ~tied[inside]
    parents = np.append(inside[dividing], np.arange(len(ends)))
    order = parents.argsort(kind="stable")
    return parents[order], lengths_from(np.append(ranks[dividing], ends)[order])


def _values_of(parents: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """A value for each piece: its cut, or evenly spaced ones between the two around it."""
    if not len(cuts):
        return np.zeros(len(parents))
    with np.errstate(over="ignore"):
        beyond = cuts[[0, -1]] + np.array([-1, 1]) * (1 + np.abs(cuts[[0, -1]]))
    bounds = np.r_[beyond[0], cuts, beyond[1]].clip(-LARGEST, LARGEST)
    low, high = bounds[parents // 2], bounds[(parents + 1) // 2]
    firsts = parents.searchsorted(parents)
    shares = (1 + np.arange(len(parents)) - firsts) / (1 + np.bincount(parents)[parents])
    return np.where(low == high, low, low * (1 - shares) + high * shares)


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

    rows = _as_rows(sides, used)
    stages = stages_for(table, used[1:], nominal, options)
    stages = stages._replace(margins=stages.first(rows))
    return Pair(usable, SIDES, table, stages._replace(sums=stages.second(rows)))


def _as_rows(sides: Sequence[CellCounts], used: np.ndarray) -> Rows:
    """A row for each count in the `used` cells, with that many repeats and its cell as value."""
    entries = [side.entries() for side in sides]
    keys, cells, counts = map(np.concatenate, zip(*entries, strict=True))
    levels = np.repeat([0, 1], [len(own[0]) for own in entries])
    order = np.flatnonzero(np.isin(cells, used))
    design = Design(repeats=counts, clusters=keys)
    return Rows(Ranking(cells, order, design), levels[order])
