"""Which pairs need the coarse scale. Only their tables decide, whatever method is asked for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import intervals
from ..cells import Ties
from ..counts import Stack
from ..loo import by_value, small_levels
from ..smooth.statistic import smooth_test
from ..tuning import ties as tuned
from . import coarse
from .ripple import rippled


class Estimates(NamedTuple):
    """The default estimate of V on each scale."""

    exact: float
    coarse: float


def needing_coarse(stack: Stack, ties: Sequence[Ties | None]) -> dict[int, Estimates]:
    """The tables, by their places, in which ties would pass for dependence."""
    tied = {i: t.tied for i, t in enumerate(ties) if t and len(t.tied) >= tuned.LEAST_CELLS}
    if not tied:
        return {}
    some = stack.take(list(tied))
    marks = some.masses > 0
    marks[marks] = np.concatenate(list(tied.values()))
    places = np.compress(rippled(some, marks), list(tied)).tolist()
    if not places:
        return {}
    suspects = stack.take(places)
    exact, wide = default_estimate(suspects), default_estimate(suspects, coarse.estimate)
    same_pvalue = np.maximum(tuned.SAME_PVALUE * smooth_test(suspects), tuned.BEYOND_DOUBT)
    matters = np.abs(exact - wide) >= tuned.SAME_ESTIMATE
    matters |= smooth_test(suspects, coarse.SCORES) > same_pvalue
    return {places[i]: Estimates(exact[i], wide[i]) for i in matters.nonzero()[0]}


def default_estimate(
    stack: Stack, estimate: small_levels.Estimate = by_value.of_numbers
) -> np.ndarray:
    """V for each table, as the default method reports it."""
    return np.sqrt(intervals.distance(small_levels.bounded(stack, estimate)["bhattacharyya"]))
