"""Values that differ only by floating-point error are one value.

The rule is narrow, since close values are often honest: whole numbers, and so all times, stay
distinct, and so do float timestamps. What it misses is left to the coarse scale.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy as sp

from ..cells import Ties
from ..tables import CountTable, islands, padded

_ULPS = 2.0**-51  # a few units in the last place, as a share of the value
_FLOAT32_ULP = 2.0**-23
# A difference of larger numbers carries their error, which is many of its own last places.
_CARRIED, _MOST_CARRIED = 1e-11, 1e-8  # as a share of the value, and outright
_RESIDUE = 1e-12  # what such a difference may leave in place of 0
SAS_ZERO = 2.0**-260  # what pandas.read_sas gives for 0 in a transport file
_ISOLATION = 256  # other values lie this many times as far away as the error reaches
_NAN = np.full(1, np.nan)


def suspects(ties: Sequence[Ties | None]) -> list[int]:
    """The places of the tables in which `merged` may find something. Most have no close values."""
    floats = {i: t.values for i, t in enumerate(ties) if t and t.values.dtype.kind == "f"}
    if not floats:
        return []
    # A NaN after each table's values keeps them from the next one's.
    parts = [part for values in floats.values() for part in (values, _NAN)]
    with np.errstate(all="ignore"):
        close = _close(np.concatenate(parts)).nonzero()[0]
    if not len(close):
        return []
    ends = np.cumsum([len(values) + 1 for values in floats.values()])
    return np.take(list(floats), np.unique(ends.searchsorted(close, side="right"))).tolist()


def _close(values: np.ndarray) -> np.ndarray:
    """For each value but the first, whether any rule could join it to the one before."""
    return values[1:] - values[:-1] <= _FLOAT32_ULP * np.abs(values[1:]) + 2 * _RESIDUE


def merged_cells(ties: Ties | None) -> np.ndarray | None:
    """The cell that each cell becomes part of, or None if all are different values."""
    if ties is None or ties.values.dtype.kind != "f":
        return None
    with np.errstate(all="ignore"):  # values may be infinite, or too large for a float32
        joined = _close(ties.values).any() and _joined(ties)
    return np.concatenate([[0], np.cumsum(~joined)]) if np.any(joined) else None


def merged(table: CountTable) -> CountTable:
    """The table with such cells added up, or `table` itself if it has none."""
    ties = table.ties
    cell = merged_cells(ties)
    if ties is None or cell is None:
        return table
    shape = table.counts.shape[1], padded(int(cell[-1]) + 1)
    entries = np.ones(len(cell), np.int64), (np.arange(len(cell)), cell)
    counts = table.counts @ sp.sparse.csr_array(entries, shape=shape)  # each column into its `cell`
    apart = None if table.islands is None else islands(*_ranges(counts))
    return table._replace(counts=counts, islands=apart, ties=ties.merged(cell))


def _joined(ties: Ties) -> np.ndarray:
    """For each cell but the first, whether it is the same value as the one before."""
    values = ties.values.astype(float, copy=False)
    tied = ties.tied.nonzero()[0]
    joined = _isolated_runs(values)
    # Among values that each stand once, two may be as close by chance, unless one is a float32.
    cast = values.astype(np.float32) == values
    joined &= (joined & (ties.tied[1:] | ties.tied[:-1] | (cast[1:] != cast[:-1]))).any()
    # A point mass that is stored in two ways is one, however many single values crowd around it.
    if 1 < len(tied) < len(values) / 2:
        joined[tied[0] : tied[-1]] |= _isolated_runs(values[tied]).repeat(np.diff(tied))
    return joined


def _isolated_runs(values: np.ndarray) -> np.ndarray:
    """For each value but the first, whether it is within an isolated error of the one before."""
    gaps = values[1:] - values[:-1]
    joined = _close(values)
    joined &= _within_error(values[:-1], values[1:])
    # Each run of joined values must be one value with its errors, and no dense stretch.
    first, last = np.flatnonzero(np.diff(joined, prepend=False, append=False)).reshape(-1, 2).T
    outer = np.concatenate([[np.inf], gaps, [np.inf]])
    room = np.minimum(outer[first], outer[last + 1])
    span = values[last] - values[first]
    alone = bool(joined.all())  # nothing else shows the scale of the column
    sound = _within_error(values[first], values[last], alone) & (_ISOLATION * span <= room)
    joined[joined] = sound.repeat(last - first)
    return joined


def _within_error(low: np.ndarray, high: np.ndarray, strict: bool = False) -> np.ndarray:
    both = np.array([low, high])
    gap = high - low
    size = np.abs(both).max(0)
    # 300000.0 is a float32 too, but nothing says that it came from 300000.01.
    cast = ((both.astype(np.float32) == both) & (both * 16 % 1 != 0)).any(0)
    near = (gap <= _ULPS * size) | (cast & (gap <= _FLOAT32_ULP * size))
    near |= (size == SAS_ZERO) & (both == 0).any(0)
    if not strict:
        near |= gap <= np.minimum(_CARRIED * size, _MOST_CARRIED)
        near |= (size <= _RESIDUE) & (both * 2.0**64 % 1 == 0).all(0)
    return near & np.isfinite(gap) & (both % 1 != 0).any(0)


def _ranges(counts: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each level's first and last cell."""
    levels, cells = counts.nonzero()
    starts = np.flatnonzero(np.diff(levels, prepend=-1))
    return np.minimum.reduceat(cells, starts), np.maximum.reduceat(cells, starts)
