"""A column's cells: the runs of sorted values in which rows are counted.

Each distinct value is a cell while there are at most `MAX_CELLS`. Beyond that, values are
pooled on an even grid of their position. Tied values always share a cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

MAX_CELLS = 1024
CHUNK = 1 << 18  # rows handled at once, which bounds the temporary arrays

Repeats = np.ndarray | None  # the number of rows that each stands for, unless it is 1


class Ties(NamedTuple):
    """What the counts do not tell of a column's cells, if any of them is tied."""

    values: np.ndarray  # each cell's least value
    tied: np.ndarray  # whether its least or its greatest value is on several rows

    @classmethod
    def of(cls, values: np.ndarray, tied: np.ndarray) -> "Ties | None":
        """The record, or None if no cell is tied."""
        return cls(values, tied) if tied.any() else None

    def merged(self, cell: np.ndarray) -> "Ties":
        """The record once each cell has become part of `cell`. Its roundest value stands for it."""
        starts = np.flatnonzero(np.diff(cell, prepend=-1))
        values = self.values.tolist()
        runs = (values[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True))
        roundest = [min(run, key=lambda value: len(repr(value))) for run in runs]
        return Ties(np.array(roundest), np.logical_or.reduceat(self.tied, starts))


class Cells(NamedTuple):
    """The cell of each sorted row, the number of cells, and their ties."""

    of_rows: np.ndarray
    number: int
    ties: Ties | None


def centred_ranks(masses: np.ndarray) -> np.ndarray:
    """2u − 1 for each cell, where u is its mid-rank over n. Reversing the cells flips the sign."""
    ends = np.cumsum(masses, axis=-1)
    n = ends[..., -1:]
    return (2 * ends - masses - n) / n


def grid(bins: int) -> np.ndarray:
    """The inner edges, as centred ranks, of equal bins in t = (2/π)·asin √u.

    That scale gives the tails more room. With an odd number of bins, and edges nudged off any
    exact rank, a column and its negative are binned alike.
    """
    return np.sin(np.pi * (np.arange(1, bins) - bins / 2) / bins) * (1 + 1e-12)


_POOLED_EDGES = grid(MAX_CELLS - 1)
_PROBES = np.linspace(0, 1, 2 * MAX_CELLS)


def pooled_ends(masses: np.ndarray) -> np.ndarray:
    """For runs of values with these masses, the number of runs up to each cell's end."""
    if len(masses) <= MAX_CELLS:
        return np.arange(1, len(masses) + 1)
    return _without_empty(np.searchsorted(centred_ranks(masses), _POOLED_EDGES), len(masses))


def untied(masses: np.ndarray) -> np.ndarray:
    """Whether each row of `masses` is what so many distinct values would give."""
    n = masses.sum(-1)
    found = masses.max(-1) == 1
    for rows in set(n[n > MAX_CELLS].tolist()):
        inner_ends = np.ceil((rows * (1 + _POOLED_EDGES) - 1) / 2).astype(np.intp)
        expected = lengths_from(_without_empty(inner_ends, rows))
        if len(expected) <= masses.shape[1]:
            found |= (n == rows) & (masses[:, : len(expected)] == expected).all(-1)
    return found


def numbered(ascending: np.ndarray) -> np.ndarray:
    """Number the runs of equal values along the last axis, from 0."""
    runs = np.zeros(ascending.shape, np.intp)
    np.not_equal(ascending[..., 1:], ascending[..., :-1], out=runs[..., 1:])
    return np.cumsum(runs, axis=-1, out=runs)


def consecutive(codes: np.ndarray) -> np.ndarray:
    """Codes or numbers renumbered from 0, in their order."""
    if codes.dtype.kind == "f" or codes.min(initial=0) < 0 or codes.max(initial=0) > 4 * len(codes):
        return np.unique(codes, return_inverse=True)[1]
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def row_cells(values: np.ndarray, order: np.ndarray, repeats: Repeats = None) -> Cells:
    """The cells of ``values[order]``, which ascend. Each of these may stand for `repeats` rows."""
    if len(order) <= MAX_CELLS:
        ascending = values.take(order)
        cells = numbered(ascending)
        number = int(cells[-1]) + 1
        if number == len(order) and repeats is None:
            return Cells(cells, number, None)
        distinct = np.empty(number, values.dtype)
        distinct[cells] = ascending
        return Cells(cells, number, Ties.of(distinct, np.bincount(cells, repeats) > 1))
    ends, untied = _cell_ends(values, order, repeats)
    masses = lengths_from(ends)
    ties = None
    if not untied:
        outermost, tied = cell_extremes(values, order, repeats, masses)
        ties = Ties.of(outermost[0], tied[0] | tied[1])
    return Cells(np.arange(len(masses), dtype=np.int16).repeat(masses), len(masses), ties)


def cell_extremes(
    values: np.ndarray, order: np.ndarray, repeats: Repeats, masses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value of cells of `masses` rows, and whether each is tied."""
    last = np.cumsum(masses) - 1
    first = last - masses + 1
    rows = order.take([[first, last], [first + 1, last - 1]], mode="clip")
    outermost, next_inwards = values.take(rows)
    tied = (outermost == next_inwards) & (masses > 1)
    if repeats is not None:
        tied |= (repeats.take([first, last], mode="clip") > 1) & (masses > 0)
    return outermost, tied


def _cell_ends(values: np.ndarray, order: np.ndarray, repeats: Repeats) -> tuple[np.ndarray, bool]:
    """The number of rows up to each cell's end, and whether all were seen to differ."""
    if len(order) > CHUNK // 16 and repeats is None:
        probes = values[order[(_PROBES * (len(order) - 1)).astype(np.intp)]]
        if np.count_nonzero(probes[1:] != probes[:-1]) >= MAX_CELLS:
            return _ends_by_search(values, order), False
    found = []  # where each run of equal values ends
    for start in range(0, len(order), CHUNK):
        part = values[order[start : start + CHUNK + 1]]
        found.append((part[1:] != part[:-1]).nonzero()[0] + (start + 1))
    ends = np.concatenate([*found, [len(order)]])
    rows = ends if repeats is None else np.cumsum(repeats)[ends - 1]
    return ends[pooled_ends(lengths_from(rows)) - 1], len(ends) == rows[-1]


def _ends_by_search(values: np.ndarray, order: np.ndarray) -> np.ndarray:
    """What `pooled_ends` gives, from a look at the run on each edge instead of at every row."""
    n = len(order)
    start = np.clip((n * (1 + _POOLED_EDGES) / 2).astype(np.intp), 1, n - 2)
    stop = start + 1
    value = values[order[start]]
    tied = (values[order[start - 1]] == value) | (values[order[stop]] == value)
    if tied.any():
        start[tied] = _count_while(np.less, values, order, value[tied])
        stop[tied] = _count_while(np.less_equal, values, order, value[tied])
    return _without_empty(np.where((start + stop - n) / n >= _POOLED_EDGES, start, stop), n)


def _count_while(
    compare: np.ufunc, values: np.ndarray, order: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Bisect ``values[order]``. `np.searchsorted` takes no sorter that leaves out rows."""
    count = np.zeros(len(targets), np.intp)
    for bit in reversed(range(len(order).bit_length())):
        trial = np.minimum(count + (1 << bit), len(order))
        count = np.where(compare(values[order[trial - 1]], targets), trial, count)
    return count


def _without_empty(inner_ends: np.ndarray, total: int) -> np.ndarray:
    ends = np.append(inner_ends, total)
    return ends[lengths_from(ends) > 0]


def cumulated(terms: np.ndarray, dtype: DTypeLike = float) -> np.ndarray:
    """The sums along the last axis below each entry, such as a cell, and in all."""
    running = np.zeros((*terms.shape[:-1], terms.shape[-1] + 1), dtype)
    terms.astype(dtype, copy=False).cumsum(-1, dtype, out=running[..., 1:])
    return running


def lengths_from(ends: np.ndarray) -> np.ndarray:
    """The lengths of consecutive runs that end at `ends`."""
    lengths = ends.copy()
    lengths[1:] -= ends[:-1]
    return lengths
