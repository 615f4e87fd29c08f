"""From a statistic's first three cumulants to its p-value, and from several p-values to one."""

import numpy as np
import scipy as sp

SMALLEST_PVALUE = float(np.finfo(float).tiny)


def upper_tail(excess: np.ndarray, variance: np.ndarray, third: np.ndarray) -> np.ndarray:
    """The chance of lying `excess` above the mean, for a shifted χ² with these cumulants (19)."""
    freedom = 8 * variance**3 / third**2
    scale = third / (4 * variance)
    return sp.special.chdtrc(freedom, np.maximum(excess / scale + freedom, 0))


def cauchy_combination(pvalues: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Join the `used` p-values along the last axis, whatever their dependence."""
    # Written with 1/tan and arctan2, which keep a tiny p where tan((½ − p)π) would lose it.
    quantiles = 1 / np.tan(np.pi * np.clip(pvalues, SMALLEST_PVALUE, 0.99))
    mean = (quantiles * (used / used.sum(-1, keepdims=True))).sum(-1)
    return np.maximum(np.arctan2(1, mean) / np.pi, SMALLEST_PVALUE)
