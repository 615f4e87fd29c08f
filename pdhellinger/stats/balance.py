"""The variance ratio and the effective sample size, by which weights are judged."""

import numpy as np

from .descriptive import masses_of
from .design import Design


@np.errstate(all="ignore")  # one row has no variance
def variance_ratio(values: np.ndarray, levels: np.ndarray, n_levels: int, design: Design) -> float:
    """A later level's weighted variance over an earlier one's, for the pair furthest from 1.

    A level's variance is unbiased for independent rows: it is divided by 1 − 1/(effective rows).
    """
    masses = masses_of(design, len(values))
    totals = np.bincount(levels, masses, n_levels)
    values = values - values[:1]  # so that a constant has no rounding error
    means = np.bincount(levels, masses * values, n_levels) / totals
    squares = np.bincount(levels, masses * np.square(values - means[levels]), n_levels) / totals
    variances = squares / (1 - 1 / effective_sizes(levels, n_levels, design))
    variances = variances[np.isfinite(variances)]
    if len(variances) < 2:
        return np.nan
    earlier, later = sorted([variances.argmin(), variances.argmax()])
    return float(variances[later] / variances[earlier])


@np.errstate(all="ignore")
def effective_sizes(levels: np.ndarray, n_levels: int, design: Design) -> np.ndarray:
    """Kish's effective sample size of each level: (Σw)² / Σw²."""
    masses = masses_of(design, len(levels))
    weights = masses if design.repeats is None else masses / design.repeats
    totals = np.bincount(levels, masses, n_levels)
    return np.nan_to_num(totals**2 / np.bincount(levels, masses * weights, n_levels))
