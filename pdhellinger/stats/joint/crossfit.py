"""Models that are fitted on some folds and score the others (J2)."""

from typing import Any

import numpy as np
import scipy as sp

from ..tuning import NEAR_COPY, STILL_RISING
from .features import FOLDS, Features
from .models import Model, custom_model, default_model

_SAMPLE = 25_000  # rows that the models are fitted to, in all folds together
_PROBED = 4_000  # rows on which the columns' importance is found


class CrossFit:
    """A model for each fold, fitted to a bounded sample of the other folds."""

    def __init__(self, features: Features, classifier: Any) -> None:
        self._features = features
        self._classifier = classifier
        self._folds = features.folds()
        self._n_levels = len(features.sizes)
        self._places = features.places()
        self._sample = self._some(_SAMPLE)
        self._models: list[Model] = []

    def _some(self, most: int) -> np.ndarray:
        """All rows if they are at most so many, and else equally many from each level."""
        quota = most if len(self._places) <= most else most // self._n_levels
        return np.flatnonzero(self._places < quota)

    def _trainable(self, folds: np.ndarray) -> np.ndarray | None:
        """The sample's rows in these folds, unless they lack a level."""
        rows = self._sample[np.isin(self._folds[self._sample], folds)]
        return rows if len(np.unique(self._features.levels[rows])) == self._n_levels else None

    def _fitted(self, rows: np.ndarray) -> Model:
        features = self._features
        matrix = features.matrix(rows)
        levels = features.levels[rows]
        if self._classifier is None:
            return default_model(matrix, levels, self._balanced(rows))
        weights = None if features.design.weights is None else self._balanced(rows)
        return custom_model(self._classifier, matrix, levels, weights)

    def _balanced(self, rows: np.ndarray) -> np.ndarray:
        """Weights that give every level the same total, and have a mean of 1."""
        levels = self._features.levels[rows]
        weights = self._features.weights[rows]
        weights = weights / np.bincount(levels, weights)[levels]
        return weights / weights.mean()

    def fit_next(self) -> bool:
        """Fit the next fold's model. Returns False if the other folds lack a level."""
        others = np.delete(np.arange(FOLDS), len(self._models))
        rows = self._trainable(others)
        if rows is None:
            return False
        self._models.append(self._fitted(rows))
        return True

    def _held_out(self, rows: np.ndarray, matrix: np.ndarray | None = None) -> np.ndarray:
        """Each row's scores from the model that has not seen it: (models, rows, levels)."""
        if matrix is None:
            matrix = self._features.matrix(rows)
        folds = self._folds[rows]
        parts = [self._models[k](matrix[folds == k]) for k in np.unique(folds)]
        by_fold = np.argsort(folds, kind="stable")
        return np.concatenate(parts, axis=1)[:, np.argsort(by_fold)]

    def _stacked(self, logs: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The positive weights with which the models' sum best predicts these rows' levels."""
        weights = self._balanced(rows) / len(rows)
        logs = logs - logs[:, np.arange(len(rows)), self._features.levels[rows], None]

        def loss(blend: np.ndarray) -> tuple[float, np.ndarray]:
            odds = np.exp(np.tensordot(blend, logs, 1))
            total = odds.sum(-1)
            return weights @ np.log(total), (logs * odds).sum(-1) @ (weights / total)

        start = np.full(len(logs), 0.3)
        bounds = [(1e-3, 3)] * len(logs)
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
        half = self._trainable(np.arange(2))
        rows = self._trainable(np.arange(2, FOLDS))
        if len(self._sample) < len(self._folds) or half is None or rows is None:
            return False
        from_all = self._dependence(self._held_out(rows), rows)
        from_half = self._dependence(self._fitted(half)(self._features.matrix(rows)), rows)
        return from_all - from_half > STILL_RISING

    def _dependence(self, logs: np.ndarray, rows: np.ndarray) -> float:
        """The V that the models' probabilities imply, if they are taken as true."""
        blended = np.tensordot(self._stacked(logs, rows), logs, 1)
        roots = sp.special.softmax(blended, -1) ** 0.5
        overlap = np.average(roots.sum(-1) ** 2 - 1, weights=self._balanced(rows))
        return float(np.sqrt(max(1 - overlap / (self._n_levels - 1), 0)))

    def importances(self, n_columns: int) -> np.ndarray:
        """What each column adds to the held-out log likelihood, on about the scale of V² (J5).

        The part of a column that the others do not predict is shuffled. Shuffling all of it would
        make rows that no model has seen, and so blame any columns that are correlated. Near copies
        are shuffled with it, or they would stand in for each other.
        """
        rows = self._some(_PROBED)
        source = self._features.source
        matrix = self._features.matrix(rows)
        weights = self._balanced(rows)
        own = np.arange(len(rows)), self._features.levels[rows]

        def likelihoods(matrix: np.ndarray) -> np.ndarray:
            logs = np.tensordot(self.blend, self._held_out(rows, matrix), 1)
            return sp.special.log_softmax(logs, -1)[own]

        centred = matrix - matrix.mean(0)
        covariance = centred.T @ centred / len(rows)
        precision = np.linalg.inv(covariance + 0.05 * np.eye(len(source)))
        variances = covariance.diagonal()
        copies = covariance**2 > NEAR_COPY**2 * np.outer(variances, variances)
        intact = likelihoods(matrix)
        found = np.zeros(n_columns)
        for k in np.unique(source):
            some = (source == k) | copies[source == k].any(0)
            shuffled = matrix.copy()
            residuals = centred @ precision[:, some] @ np.linalg.inv(precision[np.ix_(some, some)])
            shuffled[:, some] += np.roll(residuals, 1, axis=0) - residuals  # rows are in no order
            losses = (intact - likelihoods(shuffled)) * weights / 2
            if losses.mean() > 2 * losses.std() / np.sqrt(len(rows)):
                found[k] = losses.mean()
        return found
