"""The stand-in for the square root of a count, and its mean under independence."""

from functools import cache

import numpy as np
import scipy as sp

from ..tuning import SINGLE_BONUS

_EXACT_BELOW = 256
_TABULATED = 1 << 15
_SERIES_OFFSET = 8  # as the asymptotic series has it
_OFFSET_FROM_ZERO = 14.64  # which makes the series exact at k = 0, where the ratio is 1/√π


def root(counts: np.ndarray) -> np.ndarray:
    """g(k) = Γ(k + 1)/Γ(k + ½), with g(0) = 0 and the bonus on g(1).

    For a Poisson count, Γ(k + 1)/Γ(k + ½) is all but unbiased for the root of its mean, where
    √k is too small.
    """
    roots = _table().take(counts.astype(np.intp, copy=False), mode="clip")
    if int(counts.max()) >= _TABULATED:
        large = counts >= _TABULATED
        roots[large] = smooth_root(counts[large])
    return roots


def smooth_root(k: np.ndarray, offset: float = _SERIES_OFFSET) -> np.ndarray:
    """g for counts of 2 or more, whole or not, to four digits and soon to many more."""
    return np.sqrt(k + 0.25 + 1 / (32 * k + offset))


def any_root(k: np.ndarray) -> np.ndarray:
    """Γ(k + 1)/Γ(k + ½) for any k ≥ 0, to three digits at worst."""
    return smooth_root(k, _OFFSET_FROM_ZERO)


def lift(k: np.ndarray) -> np.ndarray:
    """g(k)/√k, by the same series, for effective counts of 1 or more."""
    return smooth_root(k) / np.sqrt(k)


@cache
def _table() -> np.ndarray:
    table = smooth_root(np.arange(_TABULATED))
    k = np.arange(1, _EXACT_BELOW)
    table[k] = np.cumprod(k / (k - 0.5)) / np.sqrt(np.pi)
    table[0] = 0
    table[1] *= 1 + SINGLE_BONUS
    return table


def null_ratio(sizes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """e_j (4) = E g(N) / (g(n) √p), for N binomial with n = `sizes` and p = `shares`."""
    log_miss = np.log1p(-np.minimum(shares, 1 - 1e-12))
    expected = (0.25 - sizes) * log_miss
    ratio = np.ones(expected.shape)
    few = (expected < 25) & (shares > 0)  # elsewhere the ratio is 1 to ten digits, or unused
    if few.any():
        n, p, log_miss = (np.broadcast_to(x, few.shape)[few] for x in (sizes, shares, log_miss))
        single = n * np.sqrt(p) * np.exp((n - 1) * log_miss) * 2 / np.sqrt(np.pi) / root(n)
        # Without the bonus the ratio is close to the beta distribution function I_p(½, n), and
        # the error function is close to that.
        ratio[few] = sp.special.erf(np.sqrt(expected[few])) + SINGLE_BONUS * single
    return ratio
