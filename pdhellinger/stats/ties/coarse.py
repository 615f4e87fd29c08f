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
from .causes import repeating_units, rounded_differently
from .ripple import rippled
from .scale import FEWEST_SCORES, estimate


class Estimates(NamedTuple):
    """What the default method finds on each scale."""

    exact: float
    coarse: float
    exact_pvalue: float
    repeated: bool  # whether the ties look like rows that repeat a unit
    rounded: bool  # and whether like different rounding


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
    own = [(table, tied[i]) for i, table in zip(places, tables, strict=True)]
    repeated = [repeating_units(*each) for each in own]
    rounded = [rounded_differently(*each) for each in own]
    same_pvalue = np.maximum(tuning.SAME_PVALUE * pvalues, tuning.BEYOND_DOUBT)
    matters = np.abs(exact - wide) >= tuning.SAME_ESTIMATE
    matters |= smooth_test(suspects, FEWEST_SCORES) > same_pvalue
    found = map(Estimates, exact, wide, pvalues, repeated, rounded)
    return {place: each for place, each, kept in zip(places, found, matters, strict=True) if kept}


def default_estimate(
    stack: Stack, estimate: small_levels.Estimate = by_value.of_numbers
) -> np.ndarray:
    """V for each table, as the default method reports it."""
    return np.sqrt(intervals.distance(small_levels.bounded(stack, estimate)["bhattacharyya"]))
