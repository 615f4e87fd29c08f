"""One estimate, interval and p-value, from those of the scores and of the single columns."""

import numpy as np
import scipy as sp

from .. import intervals
from ..chi_square import SMALLEST_PVALUE, upper_tail
from ..tuning import TEST_WEIGHTS
from .features import Features

_GROUPS = 256  # of units, whose sums the test of the means works with


def pooled_fit(pairs: np.ndarray, n_levels: int) -> np.ndarray:
    """The `intervals.FIT` of all levels, from that of each two (J3)."""
    fit, d = np.zeros(1, intervals.FIT), intervals.distance(pairs["bhattacharyya"])
    share = 2 / n_levels  # the most that a mean over all pairs keeps of their variance
    fit["bhattacharyya"] = pairs["bhattacharyya"].mean()
    fit["slope"] = share * np.average(pairs["slope"], weights=d * (2 - d) + 1e-3)
    for side in ("below", "above"):  # near 0, the folds' dependence doubles the variance
        fit[side] = 2 * share * pairs[side].mean()
    return fit


def raise_to_best(
    fit: np.ndarray, singles: np.ndarray, pvalues: np.ndarray, confidence: float
) -> None:
    """Keep `fit` from falling below a column that is significant even as the best of so many."""
    alpha = 1 - confidence
    overlaps = np.where(pvalues < alpha / len(singles), singles["bhattacharyya"], np.inf)
    if overlaps.min() <= fit["bhattacharyya"]:
        fit[:] = singles[overlaps.argmin()]
        wide, usual = sp.special.ndtri([alpha / 2 / len(singles), alpha / 2])  # Bonferroni's rule
        for name in ("slope", "below", "large_slope", "large_below"):
            fit[name] *= (wide / usual) ** 2


def combined_pvalue(means: float, singles: np.ndarray, pairs: np.ndarray, n_models: int) -> float:
    """The weighted harmonic mean of three tests (J4). `means` is NaN if that one is lacking."""
    # Two rows meet twice, as each is held out while the other is fitted. That doubles the
    # variance of a statistic of the scores.
    held_out = n_models * sp.special.ndtr(sp.special.ndtri(pairs / 2) / np.sqrt(2))
    # Simes's p-value is the least of Benjamini and Hochberg's.
    families = (each[~np.isnan(each)].clip(0, 1) for each in (singles, held_out))
    simes = (sp.stats.false_discovery_control(each).min(initial=1) for each in families)
    pvalues = np.array([means, *simes]).clip(SMALLEST_PVALUE, 1)
    weights = np.where(np.isnan(pvalues), 0, TEST_WEIGHTS)
    return float(weights.sum() / np.nansum(weights / pvalues))


def means_test(features: Features) -> float:
    """The p-value for equal means of all features, by the sum of their squared differences.

    The reference is the distribution under random signs of independent groups of units, as a
    χ² with its first three cumulants. A series has no such groups, and gives NaN.
    """
    if features.design.times is not None:
        return np.nan
    levels, weights = features.levels, features.weights / features.weights.sum()
    shares, groups = np.bincount(levels, weights), features.units() % _GROUPS
    centre = sum(weights[rows] @ features.matrix(rows) for rows in features.chunks())
    sums: np.ndarray = np.zeros((_GROUPS * len(shares), 1))
    lengths = np.empty(len(levels))
    for rows in features.chunks():
        centred = features.matrix(rows) - centre
        places = groups[rows] * len(shares) + levels[rows], np.arange(len(rows))
        sums = sums + sp.sparse.csr_array((weights[rows], places), (len(sums), len(rows))) @ centred
        lengths[rows] = np.square(centred).sum(-1)
    sums = sums.reshape(_GROUPS, len(shares), -1)
    terms = (sums - shares[:, None] * sums.sum(1, keepdims=True)) / np.sqrt(shares)[:, None]
    gram = terms.reshape(_GROUPS, -1) @ terms.reshape(_GROUPS, -1).T
    # A small level that happens to miss the rare values would look both far off and precise.
    guard = np.average(lengths, weights=weights**2 * (1 / shares[levels] - 1)) / (weights @ lengths)
    leverage = np.square(np.bincount(groups, weights)).sum()
    excess = gram.sum() * min(guard, 1) - gram.trace() / (1 - leverage)
    np.fill_diagonal(gram, 0)
    if (variance := 2 * np.square(gram).sum()) < 1e-60:  # every cluster is balanced
        return 1.0
    third = np.maximum(8 * ((gram @ gram) * gram).sum(), 0.01 * variance**1.5)
    return float(upper_tail(excess, variance, third))
