"""Classifiers that are fitted on some folds and score the others (J2)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy as sp

from ..tuning import NEAR_COPY, STILL_RISING, TREES
from .classifiers import fitted_copy, log_scores
from .features import FOLDS, Features

_SAMPLE = 25_000  # rows that the models are fitted to, in all folds together
_PROBED = 4_000  # rows on which the columns' importance is found

# From features to each model's log density of each level, up to a constant: (models, rows, levels).
Model = Callable[[np.ndarray], np.ndarray]


class CrossFit:
    """A model for each fold, fitted to a bounded sample of the other folds."""

    def __init__(self, features: Features, classifier: Any) -> None:
        self._features, self._classifier, self._folds = features, classifier, features.folds()
        self._n_levels, self._places = len(features.sizes), features.places()
        self._sample = self._some(_SAMPLE)
        self._models: list[Model] = []

    def _some(self, most: int) -> np.ndarray:
        quota = most if len(self._places) <= most else most // self._n_levels
        return np.flatnonzero(self._places < quota)

    def _trainable(self, folds: np.ndarray) -> np.ndarray | None:
        """The sample's rows in these folds, unless they lack a level."""
        rows = self._sample[np.isin(self._folds[self._sample], folds)]
        return rows if len(np.unique(self._features.levels[rows])) == self._n_levels else None

    def _fitted(self, rows: np.ndarray) -> Model:
        features = self._features
        data = features.matrix(rows), features.levels[rows]
        if self._classifier is None:
            return _default(*data, self._balanced(rows))
        weighted = features.design.weights is not None
        return _custom(self._classifier, *data, self._balanced(rows) if weighted else None)

    def _balanced(self, rows: np.ndarray) -> np.ndarray:
        """Weights that give every level the same total, and have a mean of 1."""
        levels, weights = self._features.levels[rows], self._features.weights[rows]
        weights = weights / np.bincount(levels, weights)[levels]
        return weights / weights.mean()

    def fit_next(self) -> bool:
        """Fit the next fold's model. Returns False if the other folds lack a level."""
        if (rows := self._trainable(np.delete(np.arange(FOLDS), len(self._models)))) is not None:
            self._models.append(self._fitted(rows))
        return rows is not None

    def _held_out(self, rows: np.ndarray, matrix: np.ndarray | None = None) -> np.ndarray:
        matrix = self._features.matrix(rows) if matrix is None else matrix
        folds = self._folds[rows]
        parts = [self._models[k](matrix[folds == k]) for k in np.unique(folds)]
        return np.concatenate(parts, axis=1)[:, np.argsort(np.argsort(folds, kind="stable"))]

    def _stacked(self, logs: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The positive weights with which the models' sum best predicts these rows' levels."""
        weights = self._balanced(rows) / len(rows)
        logs = logs - logs[:, np.arange(len(rows)), self._features.levels[rows], None]

        def loss(blend: np.ndarray) -> tuple[float, np.ndarray]:
            odds = np.exp(np.tensordot(blend, logs, 1))
            total = odds.sum(-1)
            return weights @ np.log(total), (logs * odds).sum(-1) @ (weights / total)

        start, bounds = np.full(len(logs), 0.3), [(1e-3, 3)] * len(logs)
        best = sp.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds)
        return best.x.round(3)  # or the last bits of a sum could change the order of the scores

    def scores(self) -> np.ndarray:
        """Every row's held-out log density of each level, up to a constant: (rows, levels)."""
        self.blend = self._stacked(self._held_out(self._sample), self._sample)
        scores = np.empty((len(self._folds), self._n_levels), np.float32)
        for rows in self._features.chunks():
            scores[rows] = np.tensordot(self.blend, self._held_out(rows), 1)
        return scores

    def still_rising(self) -> bool:
        """Whether a model that is fitted to half as many rows finds clearly less."""
        half, rows = self._trainable(np.arange(2)), self._trainable(np.arange(2, FOLDS))
        if len(self._sample) < len(self._folds) or half is None or rows is None:
            return False
        found = []
        for logs in (self._held_out(rows), self._fitted(half)(self._features.matrix(rows))):
            roots = sp.special.softmax(np.tensordot(self._stacked(logs, rows), logs, 1), -1) ** 0.5
            overlap = np.average(roots.sum(-1) ** 2 - 1, weights=self._balanced(rows))
            found.append(np.sqrt(max(1 - overlap / (self._n_levels - 1), 0)))
        return found[0] - found[1] > STILL_RISING

    def importances(self, n_columns: int) -> np.ndarray:
        """What each column adds to the held-out log likelihood, on about the scale of V² (J5).

        The part of a column that the others do not predict is shuffled. Shuffling all of it would
        make rows that no model has seen, and so blame any columns that are correlated. Near copies
        are shuffled with it, or they would stand in for each other.
        """
        rows, source = self._some(_PROBED), self._features.source
        matrix, weights = self._features.matrix(rows), self._balanced(rows)
        own = np.arange(len(rows)), self._features.levels[rows]

        def likelihoods(matrix: np.ndarray) -> np.ndarray:
            logs = np.tensordot(self.blend, self._held_out(rows, matrix), 1)
            return sp.special.log_softmax(logs, -1)[own]

        centred = matrix - matrix.mean(0)
        covariance = centred.T @ centred / len(rows)
        precision = np.linalg.inv(covariance + 0.05 * np.eye(len(source)))
        copies = covariance**2 > NEAR_COPY**2 * np.outer(*[covariance.diagonal()] * 2)
        intact, found = likelihoods(matrix), np.zeros(n_columns)
        for k in np.unique(source):
            some, shuffled = (source == k) | copies[source == k].any(0), matrix.copy()
            residuals = centred @ precision[:, some] @ np.linalg.inv(precision[np.ix_(some, some)])
            shuffled[:, some] += np.roll(residuals, 1, axis=0) - residuals  # rows are in no order
            losses = (intact - likelihoods(shuffled)) * weights / 2
            found[k] = losses.mean() * (losses.mean() > 2 * losses.std() / np.sqrt(len(rows)))
        return found


def _default(matrix: np.ndarray, levels: np.ndarray, weights: np.ndarray) -> Model:
    """Linear and quadratic discriminants, and boosted trees."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    p, members = matrix.shape[1], [levels == level for level in range(levels.max() + 1)]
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
        quadratic = np.column_stack([each.logpdf(matrix) for each in normals])
        logs = matrix @ slopes - offsets, quadratic, log_scores(trees, binned(matrix), len(members))
        return _bounded(np.array(logs))

    return model


def _custom(
    classifier: Any, matrix: np.ndarray, levels: np.ndarray, weights: np.ndarray | None
) -> Model:
    fitted = fitted_copy(classifier, matrix, levels, weights)
    priors = np.log(np.bincount(levels, weights))
    return lambda matrix: _bounded(log_scores(fitted, matrix, len(priors)) - priors)[None]


def _bounded(logs: np.ndarray) -> np.ndarray:
    """Log probabilities above −15, so that a few wild rows cannot decide a model's weight."""
    return 15 * np.tanh(sp.special.log_softmax(logs, -1) / 15)
