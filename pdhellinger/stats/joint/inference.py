"""One estimate, interval and p-value, from those of the scores and of the single columns."""

import numpy as np
import scipy as sp

from .. import intervals
from ..chi_square import SMALLEST_PVALUE
from ..tuning import TEST_WEIGHTS

# The whitened test's part of the means' weight. It is the larger, since the single columns also
# see a shift that correlated columns share.
_WHITENED = 0.6


def pooled_fit(pairs: np.ndarray, n_levels: int) -> np.ndarray:
    """The `intervals.FIT` of all levels, from that of each two (J3)."""
    fit = np.zeros(1, intervals.FIT)
    d = intervals.distance(pairs["bhattacharyya"])
    share = 2 / n_levels  # the most that a mean over all pairs keeps of their variance
    fit["bhattacharyya"] = pairs["bhattacharyya"].mean()
    fit["unseen"] = pairs["unseen"].mean()
    fit["slope"] = share * np.average(pairs["slope"], weights=d * (2 - d) + 1e-3)
    for side in ("below", "above"):  # near 0, the folds' dependence doubles the variance
        fit[side] = 2 * share * pairs[side].mean()
    return fit


def raise_to_best(
    fit: np.ndarray, singles: np.ndarray, pvalues: np.ndarray, confidence: float
) -> int | None:
    """Keep `fit` from falling below a column that is significant even as the best of so many.

    Returns that column, if its fit was taken.
    """
    alpha = 1 - confidence
    overlaps = np.where(pvalues < alpha / len(singles), singles["bhattacharyya"], np.inf)
    best = int(overlaps.argmin())
    if not overlaps[best] <= fit["bhattacharyya"]:
        return None
    fit[:] = singles[best]
    wide, usual = sp.special.ndtri([alpha / 2 / len(singles), alpha / 2])  # Bonferroni's rule
    for name in ("slope", "below", "large_slope", "large_below"):
        fit[name] *= (wide / usual) ** 2
    return best


def combined_pvalue(
    means: tuple[float, float], singles: np.ndarray, pairs: np.ndarray, n_models: int
) -> float:
    """The weighted harmonic mean of four tests (J4). `means` are NaN if those two are lacking."""
    # Two rows meet twice, as each is held out while the other is fitted. That doubles the
    # variance of a statistic of the scores.
    held_out = n_models * sp.special.ndtr(sp.special.ndtri(pairs / 2) / np.sqrt(2))
    pvalues = np.array([*means, _simes(singles), _simes(held_out)]).clip(SMALLEST_PVALUE, 1)
    of_means, of_singles, of_model = TEST_WEIGHTS
    weights = [of_means * (1 - _WHITENED), of_means * _WHITENED, of_singles, of_model]
    used = np.where(np.isnan(pvalues), 0, weights)
    return float(used.sum() / np.nansum(used / pvalues))


def _simes(pvalues: np.ndarray) -> float:
    """Simes's p-value is the least of Benjamini and Hochberg's."""
    known = pvalues[~np.isnan(pvalues)].clip(0, 1)
    return float(sp.stats.false_discovery_control(known).min(initial=1))
