"""Tests of equal means of all features, as they are and with their correlations taken out."""

import numpy as np
import scipy as sp

from ..chi_square import upper_tail
from .features import Features

_GROUPS = 256  # of units, whose sums the tests work with


def means_tests(features: Features) -> tuple[float, float]:
    """The p-values for the sum of the squared differences in means: plain, and whitened.

    The first is strong where correlated columns move together. The second is Hotelling's test with
    a shrunk covariance, and is strong where one moves against the others. The reference is the
    distribution under random signs of independent groups of units. A series has no such groups,
    and gives NaN.
    """
    if features.design.times is not None:
        return np.nan, np.nan
    levels = features.levels
    weights = features.weights / features.weights.sum()
    shares = np.bincount(levels, weights)
    groups = features.units() % _GROUPS
    centre = np.sum([weights[rows] @ features.matrix(rows) for rows in features.chunks()], axis=0)
    whitening = _whitening(features, weights, centre)

    sums = np.zeros((_GROUPS * len(shares), len(features.source)))
    lengths = np.empty((2, len(levels)))
    for rows in features.chunks():
        centred = features.matrix(rows) - centre
        places = groups[rows] * len(shares) + levels[rows], np.arange(len(rows))
        sums += sp.sparse.csr_array((weights[rows], places), (len(sums), len(rows))) @ centred
        lengths[0, rows] = np.square(centred).sum(-1)
        lengths[1, rows] = np.square(centred @ whitening).sum(-1)
    by_level = sums.reshape(_GROUPS, len(shares), -1)
    terms = by_level - shares[:, None] * by_level.sum(1, keepdims=True)
    terms /= np.sqrt(shares)[:, None]

    # A small level that happens to miss the rare values would look both far off and precise.
    influence = weights**2 * (1 / shares[levels] - 1)
    guards = np.minimum(np.average(lengths, 1, influence) / (lengths @ weights), 1)
    leverage = np.square(np.bincount(groups, weights)).sum()
    plain = _under_random_signs(terms, guards[0], leverage)
    return plain, _under_random_signs(terms @ whitening, guards[1], leverage)


def _whitening(features: Features, weights: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The matrix that makes the features nearly uncorrelated, and of one variance.

    It is found without the levels, so it cannot favour a difference between them. With p features
    and n effective rows, a ridge of p/n keeps it from magnifying directions that are small by
    chance.
    """
    covariance = np.zeros((len(centre), len(centre)))
    for rows in features.chunks():
        centred = features.matrix(rows) - centre
        covariance += centred.T * weights[rows] @ centred
    variances, axes = np.linalg.eigh(covariance)
    ridge = variances.sum() * np.square(weights).sum()
    return axes / np.sqrt(variances.clip(0) + ridge)


def _under_random_signs(terms: np.ndarray, guard: float, leverage: float) -> float:
    """The tail of the squared sum of the groups' terms, as a χ² with its first three cumulants."""
    flat = terms.reshape(len(terms), -1)
    gram = flat @ flat.T
    excess = gram.sum() * guard - gram.trace() / (1 - leverage)
    np.fill_diagonal(gram, 0)
    variance = 2 * np.square(gram).sum()
    if variance < 1e-60:  # every cluster is balanced
        return 1.0
    third = np.maximum(8 * ((gram @ gram) * gram).sum(), 0.01 * variance**1.5)
    return float(upper_tail(excess, variance, third))
