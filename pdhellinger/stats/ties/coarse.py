"""Which pairs need the coarse scale. Only the tables decide this, whatever method is asked for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import intervals, tuning
from ..cells import Ties
from ..loo import by_value, small_levels
from ..smooth.default import default_test
from ..smooth.statistic import smooth_test
from ..tables import Stack
from .ripple import rippled
from .scale import FEWEST_SCORES, estimate


class Estimates(NamedTuple):
    """What the default method finds on each scale."""

    exact: float
    coarse: float
    exact_pvalue: float
    repeated: bool  # whether the ties look like rows that repeat a unit


def needing_coarse(stack: Stack, ties: Sequence[Ties | None]) -> dict[int, Estimates]:
    """The tables, by their places, in which ties would pass for dependence."""
    tied = {i: t for i, t in enumerate(ties) if t and len(t.tied) >= tuning.LEAST_CELLS}
    if not tied:
        return {}
    some = stack.take(list(tied))
    marks = some.masses > 0
    marks[marks] = np.concatenate([each.tied for each in tied.values()])
    places = np.compress(rippled(some, marks), list(tied)).tolist()
    if not places:
        return {}
    suspects = stack.take(places)
    exact = default_estimate(suspects)
    wide = default_estimate(suspects, estimate)
    pvalues = default_test(suspects)
    tables = next(suspects.blocks())[1]
    repeated = [
        not any(_independent(level, tied[i]) for level in table)
        for i, table in zip(places, tables, strict=True)
    ]
    same_pvalue = np.maximum(tuning.SAME_PVALUE * pvalues, tuning.BEYOND_DOUBT)
    matters = np.abs(exact - wide) >= tuning.SAME_ESTIMATE
    matters |= smooth_test(suspects, FEWEST_SCORES) > same_pvalue
    found = map(Estimates, exact, wide, pvalues, repeated)
    return {place: each for place, each, kept in zip(places, found, matters, strict=True) if kept}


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


def default_estimate(
    stack: Stack, estimate: small_levels.Estimate = by_value.of_numbers
) -> np.ndarray:
    """V for each table, as the default method reports it."""
    return np.sqrt(intervals.distance(small_levels.bounded(stack, estimate)["bhattacharyya"]))
