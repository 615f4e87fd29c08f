"""Standardised mean differences (SMD).

Weights move the means and shares, and never the variances, so that an SMD before weighting and
one after it have the same scale. Of more than two levels, the pair that differs most is given.
"""

from collections.abc import Callable

import numpy as np

from .design import Design


@np.errstate(all="ignore")  # one row has no variance
def smd_of_numbers(values: np.ndarray, levels: np.ndarray, n_levels: int, design: Design) -> float:
    """A later level's mean less an earlier one's, over the root of the mean of their variances.

    No value is missing, and `levels` run from 0. A weight may be 0.
    """
    repeats = np.ones(len(values)) if design.repeats is None else design.repeats
    masses = repeats if design.weights is None else repeats * design.weights

    def means_of(numbers: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        totals = np.bincount(levels, amounts * numbers, n_levels)
        return totals / np.bincount(levels, amounts, n_levels)

    values = values - values[:1]  # so that a constant has no rounding error
    sizes = np.bincount(levels, repeats, n_levels)
    squares = np.square(values - means_of(values, repeats)[levels])
    variances = means_of(squares, repeats) * sizes / (sizes - 1)
    return _largest_standardised(means_of(values, masses), variances)


def smd_of_rates(rates: np.ndarray, unweighted: np.ndarray) -> float:
    """The same for each level's rate, whose variance is p(1 − p).

    Given (levels, labels) shares, it is that of the label that differs most.
    """
    return _largest_standardised(rates, unweighted * (1 - unweighted))


@np.errstate(all="ignore")
def multinomial_smd(shares: np.ndarray, unweighted: np.ndarray) -> float:
    """The Mahalanobis distance between two rows of (levels, labels) shares. It has no sign.

    This is the SMD of Yang and Dalton (2012). For two labels it is the size of `smd_of_rates`.
    """

    def with_later(first: int) -> np.ndarray:
        # The mean of two multinomial covariances is that of their mean shares, less a term of
        # rank one. The Sherman–Morrison formula inverts it.
        middle = (unweighted[first + 1 :] + unweighted[first]) / 2
        inverse = np.where(middle == 0, 0, 1 / middle)
        gap = shares[first + 1 :] - shares[first]
        half = (unweighted[first + 1 :] - unweighted[first]) / 2
        overlap = 1 - (half * inverse * half).sum(1)
        overlap[overlap < 1e-12] = 0
        squares = (gap * inverse * gap).sum(1) + np.square((gap * inverse * half).sum(1)) / overlap
        return np.sqrt(squares)

    return _largest(with_later, len(shares))


@np.errstate(all="ignore")
def _largest_standardised(means: np.ndarray, variances: np.ndarray) -> float:
    def with_later(first: int) -> np.ndarray:
        gaps = means[first + 1 :] - means[first]
        scales = np.sqrt((variances[first + 1 :] + variances[first]) / 2)
        return np.where((gaps == 0) & (scales == 0), 0, gaps / scales)

    return _largest(with_later, len(means))


def _largest(with_later: Callable[[int], np.ndarray], n_levels: int) -> float:
    """The figure of largest size, from those of each level against all later ones."""
    best = np.nan
    for first in range(n_levels - 1):
        found = np.append(with_later(first), best)
        if not np.isnan(found).all():
            best = found[np.nanargmax(np.abs(found))]
    return float(best)
