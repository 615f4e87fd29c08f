"""The default test as a whole: the smooth statistic, with the best tail that each table allows."""

import numpy as np

from ..jumps import with_jumps
from ..tables import Stack
from .exact import counted_tails
from .scores import ORDERS
from .statistic import allowing_for_few_events, by_cumulants, smooth_test
from .two_by_two import hypergeometric_tails


def default_test(stack: Stack, coarse_scores: np.ndarray | None = None) -> np.ndarray:
    """The p-value of independence for each table of independent rows.

    On the coarse scale a table has at most its `coarse_scores`, and its jumps do not count.
    """
    most_scores = ORDERS[-1] if coarse_scores is None else coarse_scores
    approximate = by_cumulants(stack, most_scores)
    pvalues = hypergeometric_tails(stack, allowing_for_few_events(stack, approximate))
    if coarse_scores is None:
        pvalues = with_jumps(stack, pvalues)
    counted = counted_tails(stack, approximate, most_scores)
    return np.where(np.isnan(counted), pvalues, counted)


def shuffled_statistic(stack: Stack, coarse_scores: np.ndarray | None = None) -> np.ndarray:
    """What the permutation test ranks: the same p-value, without the costly exact tails."""
    if coarse_scores is None:
        return with_jumps(stack, smooth_test(stack))
    return smooth_test(stack, coarse_scores)
