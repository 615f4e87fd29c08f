"""The default test as a whole: the smooth statistic, with the best tail that each table allows."""

import numpy as np

from ..tables import Stack
from .exact import counted_tails
from .scores import ORDERS
from .statistic import allowing_for_few_events, by_cumulants
from .two_by_two import hypergeometric_tails


def default_test(stack: Stack, most_scores: np.ndarray | int = ORDERS[-1]) -> np.ndarray:
    """The p-value of independence for each table of independent rows."""
    approximate = by_cumulants(stack, most_scores)
    pvalues = hypergeometric_tails(stack, allowing_for_few_events(stack, approximate))
    counted = counted_tails(stack, approximate, most_scores)
    return np.where(np.isnan(counted), pvalues, counted)
