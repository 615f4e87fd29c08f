"""The models that tell the levels apart: our own three, or the user's classifier."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy as sp

from ..tuning import TREES
from .classifiers import fitted_copy, log_scores

# From features to each model's log density of each level, up to a constant: (models, rows, levels).
Model = Callable[[np.ndarray], np.ndarray]


def default_model(matrix: np.ndarray, levels: np.ndarray, weights: np.ndarray) -> Model:
    """Linear and quadratic discriminants, and boosted trees."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    p = matrix.shape[1]
    members = [levels == level for level in range(levels.max() + 1)]
    means = [np.average(matrix[own], 0, weights[own]) for own in members]
    scatters = [np.cov(matrix[own].T, ddof=0, aweights=weights[own]) for own in members]
    sizes = np.bincount(levels, weights) ** 2 / np.bincount(levels, weights**2)
    pooled = np.average(scatters, axis=0, weights=sizes)
    # The fewer rows there are for each feature, the more a covariance is shrunk.
    ridge = (p / sum(sizes) + 1e-4) * np.eye(p)
    slopes = np.linalg.solve(pooled + 4 * ridge, np.transpose(means))
    offsets = (slopes.T * means).sum(-1) / 2
    shrunk = [(n * s + p * pooled) / (n + p) + ridge for n, s in zip(sizes, scatters, strict=True)]
    normals = list(map(sp.stats.multivariate_normal, means, shrunk))

    def binned(matrix: np.ndarray) -> np.ndarray:
        return np.floor(127.5 * sp.special.ndtr(matrix))  # spares the trees a search for quantiles

    trees = HistGradientBoostingClassifier(
        **TREES, l2_regularization=1, early_stopping=False, random_state=0
    ).fit(binned(matrix), levels, sample_weight=weights)

    def model(matrix: np.ndarray) -> np.ndarray:
        linear = matrix @ slopes - offsets
        quadratic = np.column_stack([each.logpdf(matrix) for each in normals])
        boosted = log_scores(trees, binned(matrix), len(members))
        return _bounded(np.array([linear, quadratic, boosted]))

    return model


def custom_model(
    classifier: Any, matrix: np.ndarray, levels: np.ndarray, weights: np.ndarray | None
) -> Model:
    """A copy of the user's classifier, less the odds that the levels' sizes give it."""
    fitted = fitted_copy(classifier, matrix, levels, weights)
    priors = np.log(np.bincount(levels, weights))
    return lambda matrix: _bounded(log_scores(fitted, matrix, len(priors)) - priors)[None]


def _bounded(logs: np.ndarray) -> np.ndarray:
    """Log probabilities above −15, so that a few wild rows cannot decide a model's weight."""
    return 15 * np.tanh(sp.special.log_softmax(logs, -1) / 15)
