"""The t test on blocks of time, whose variance comes from what the level means leave (S3, S4)."""

import numpy as np

from .plan import Plan, Sample
from .signs import LEAST_REMAINDER, Reference, TermSource, contrasts

_T_ORDERS = 2  # in the t test: a shift, and a change of spread


def studentized(sample: Sample, plan: Plan, terms: TermSource, null: Reference) -> Reference:
    """From the terms of the sample's units, for the first orders of the signs' `null`."""
    assert sample.units is not None
    orders = null.orders[:_T_ORDERS]
    labels = contrasts(plan.shares)
    vectors = np.concatenate([each.vectors[:, :, : orders[-1]] for each in terms()], 1)
    columns, blocks, _, freedom = vectors.shape
    (masses,) = sample._replace(cells=sample.units[None], width=blocks).table(sample.weights)
    masses *= (plan.shares / masses.sum(1))[:, None]
    level_means = vectors.sum(1) @ labels
    vectors -= (level_means[:, None] * masses.T[:, None]) @ labels.T

    inner = labels.T @ labels
    sizes = inner.diagonal() @ masses
    leverages = (np.square(labels @ masses).sum(0) + (inner**2 @ masses * masses).sum(0)) / sizes
    remainder = np.maximum(1 - leverages, LEAST_REMAINDER)
    vectors /= np.sqrt(remainder)[:, None, None]

    mean, ranks = np.empty((2, columns, len(orders)))
    for i, order in enumerate(orders):
        residuals = vectors[:, :, :order].reshape(columns, blocks, -1)
        gram = residuals.swapaxes(1, 2) @ residuals
        trace = gram.trace(axis1=1, axis2=2)
        # The floor is for blocks that are all alike within each level, as a yes/no value can be.
        mean[:, i] = np.maximum(trace, null.mean[:, i] / len(sample.units))
        ranks[:, i] = np.maximum(trace**2 / (np.square(gram).sum((1, 2)) + 1e-100), 1)
    df = sizes.sum() * (sizes @ remainder) / (sizes @ sizes) * np.maximum(ranks / freedom, 1)
    variance = 2 * mean**2 / ranks
    third = 8 * mean**3 / ranks**2
    return Reference(orders, mean, variance, third, null.weights[:, :_T_ORDERS], df)
