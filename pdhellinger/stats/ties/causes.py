"""Why the levels repeat different values: rounding, rows that repeat a unit, or neither."""

import numpy as np

from .. import tuning
from ..cells import Ties

_REGULAR = 0.8  # the share of a level's steps that are equal, if it was rounded
_OFF_GRID = 0.3  # the share of another level's rows that lie between those steps
_FINEST_STEP = 1e-12  # of a grid, as a share of its greatest value


@np.errstate(all="ignore")  # values may be infinite
def rounded_differently(table: np.ndarray, ties: Ties) -> bool:
    """Whether one level keeps to a grid of values, and another often lies between them."""
    for counts in table:
        below = np.cumsum(counts) / counts.sum()
        first, last = below.searchsorted([0.1, 0.9])
        middle = slice(first, last + 1)
        step = _step_of_grid(ties.values[middle][counts[middle] > 0])
        if not step:
            continue
        between = table[:, middle][:, counts[middle] == 0].sum(1)
        for other in table[between > _OFF_GRID * table[:, middle].sum(1), middle]:
            steps = np.diff(ties.values[middle][other > 0].astype(float)) / step
            if not np.allclose(steps, steps.round(), 0, 1e-3):  # else it is this grid, moved
                return True
    return False


def _step_of_grid(values: np.ndarray) -> float:
    """The least step if most are equal to it, or 0. Those near a float's precision tell nothing."""
    values = values.astype(float)
    steps = np.diff(values)
    if len(steps) < 2 or steps.min() < _FINEST_STEP * np.abs(values).max():
        return 0
    regular = np.isclose(steps, steps.min(), 1e-3, 0).mean() >= _REGULAR
    return float(steps.min()) if regular else 0


def repeating_units(table: np.ndarray, ties: Ties) -> bool:
    """Whether the ties look like rows that repeat the value of one unit."""
    in_equal_sets = np.gcd.reduce(table, axis=None) > 1
    return bool(in_equal_sets) or not any(_independent(counts, ties) for counts in table)


def _independent(counts: np.ndarray, ties: Ties) -> bool:
    """Whether a level's values are mostly untied, or lie on a lattice with smooth counts."""
    own = counts.nonzero()[0]
    if len(own) < 4 or np.mean(ties.tied[own] & (counts[own] > 1)) < 1 / 2:
        return len(own) >= 4
    centre = counts[own[1:-1]]
    beside = (counts[own[:-2]] + counts[own[2:]]) / 2
    rough = np.mean((centre - beside) ** 2 / (centre + beside / 2))
    with np.errstate(all="ignore"):  # values may be infinite
        gaps = np.diff(ties.values[own].astype(float))
        on_lattice = np.isclose(gaps, np.sort(gaps)[len(gaps) // 4], 1e-3, 0).mean() > 1 / 3
    return bool(on_lattice and rough < tuning.ROUGH_COUNTS)
