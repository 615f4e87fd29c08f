"""The test under a survey's strata: Rao and Scott's F, on the variance within strata (V2)."""

import numpy as np

from ..survey import Spread, SurveyStrata
from .signs import LEAST_REMAINDER, Reference, TermSource

# The floor of the variance, as a share of that without strata. It is for clusters that are all
# alike within each stratum, as when the strata decide a yes/no value.
_LEAST_SHARE = 1e-3


def stratified(
    strata: SurveyStrata, terms: TermSource, null: Reference, adjusted: bool
) -> Reference:
    """The reference for the orders of the signs' `null`, which takes no account of strata.

    A leverage is the share that a term lost of its variance or, if `adjusted`, of its deviation.
    """
    spread = Spread(strata)
    for batch in terms():
        vectors = batch.restored()
        if not adjusted:
            vectors *= np.sqrt(np.maximum(1 - batch.leverages, LEAST_REMAINDER))[:, None]
        spread.add(vectors.swapaxes(0, 1))
    covariance = spread.covariance()
    freedom = covariance.shape[-1] // null.orders[-1]

    mean, ranks = np.empty((2, *null.mean.shape))
    for i, order in enumerate(null.orders):
        own = covariance[:, : order * freedom, : order * freedom]
        trace = own.trace(axis1=1, axis2=2)
        mean[:, i] = np.maximum(trace, _LEAST_SHARE * null.mean[:, i])
        ranks[:, i] = np.maximum(trace**2 / (np.square(own).sum((1, 2)) + 1e-100), 1)
    variance, third = 2 * mean**2 / ranks, 8 * mean**3 / ranks**2
    return Reference(null.orders, mean, variance, third, null.weights, strata.df * ranks)
