"""A t test on the blocks of a series, for effects too large for random signs to show (S3, S4).

Random signs take their variance from terms that contain the effect, so that with few blocks their
p-value has a floor. Here the variance comes from what the level means leave.
"""

from typing import NamedTuple

import numpy as np
import scipy as sp

from ..chi_square import cauchy_combination
from . import signs
from .plan import Sample

_ORDERS = 2  # a shift, and a change of spread


class FReference(NamedTuple):
    """For each column and order, the F distribution that stands for Q_K over its `mean`."""

    orders: np.ndarray
    mean: np.ndarray  # (B, orders)
    numerator_df: np.ndarray
    denominator_df: np.ndarray
    weights: np.ndarray

    def pvalues(self, energies: np.ndarray) -> np.ndarray:
        """The p-value for each row of |Σ U|² by score."""
        ratio = np.cumsum(energies, -1)[:, self.orders - 1] / self.mean
        each = sp.special.fdtrc(self.numerator_df, self.denominator_df, ratio)
        return cauchy_combination(each, self.weights)


def reference(
    sample: Sample, shares: np.ndarray, terms: signs.TermSource, null: signs.Reference
) -> FReference:
    """From the terms of the sample's units, for the first orders of the signs' `null`."""
    assert sample.units is not None
    orders, contrasts = null.orders[:_ORDERS], signs.contrasts(shares)
    vectors = np.concatenate([each.vectors[:, :, : orders[-1]] for each in terms()], 1)
    columns, blocks, _, freedom = vectors.shape
    keys = sample.levels * blocks + sample.units
    masses = np.bincount(keys, sample.weights, len(shares) * blocks).reshape(-1, blocks)
    masses *= (shares / masses.sum(1))[:, None]
    level_means = vectors.sum(1) @ contrasts
    vectors -= (level_means[:, None] * masses.T[:, None]) @ contrasts.T

    inner = contrasts.T @ contrasts
    sizes = inner.diagonal() @ masses
    leverages = (np.square(contrasts @ masses).sum(0) + (inner**2 @ masses * masses).sum(0)) / sizes
    remainder = np.maximum(1 - leverages, signs.LEAST_REMAINDER)
    vectors /= np.sqrt(remainder)[:, None, None]

    mean, ranks = np.empty((2, columns, len(orders)))
    for i, order in enumerate(orders):
        residuals = vectors[:, :, :order].reshape(columns, blocks, -1)
        gram = residuals.swapaxes(1, 2) @ residuals
        trace = gram.trace(axis1=1, axis2=2)
        # The floor is for blocks that are all alike within each level, as a yes/no value can be.
        mean[:, i] = np.maximum(trace, null.mean[:, i] / len(keys))
        ranks[:, i] = np.maximum(trace**2 / (np.square(gram).sum((1, 2)) + 1e-100), 1)
    df = sizes.sum() * (sizes @ remainder) / (sizes @ sizes) * np.maximum(ranks / freedom, 1)
    return FReference(orders, mean, ranks, df, null.weights[:, :_ORDERS])
