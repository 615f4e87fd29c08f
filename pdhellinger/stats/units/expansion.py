"""The columns that covariates expand to, and the choice among them (C3)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy as sp

from . import tuning
from .covariates import FEW_VALUES, Covariate, most_columns
from .plan import Sample
from .regression import Regression, parts


class Expansion:
    """A column is the product of two factors, the first of which is the constant."""

    def __init__(
        self, read: Sequence[Covariate], indicators: list[np.ndarray], sample: Sample, rows: float
    ) -> None:
        self.rows, self._count = rows, len(read)
        self.masses = sample.masses / sample.masses.sum()
        self._indicators = [(codes, k) for codes in indicators for k in range(1, codes.max() + 1)]
        self.room = most_columns(sample.n_levels) - len(self._indicators)  # for terms of the logit
        factors = [(sample.levels, np.ones(sample.n_levels), -1, 0, True)]
        for i, each in enumerate(read):
            if each.curve:
                bins, _, curves = each.curve
                factors += [(bins, c, i, k + 1, True) for k, c in enumerate(curves)]
            elif 0 < each.codes.max() < FEW_VALUES:
                shares = np.bincount(each.codes, self.masses)[:, None]
                values = (np.eye(len(shares)) - shares) / np.sqrt(shares * (1 - shares) + 1e-9)
                factors += [(each.codes, v, i, 1, False) for v in values[int(len(shares) == 2) :]]
        classes, values, *facts = zip(*factors, strict=True)
        self._owners, self._degrees, self._smooth = map(np.array, facts)
        self._factors = np.empty((len(values), len(self.masses)))
        for factor, own, value in zip(self._factors, classes, values, strict=True):
            value.take(own, out=factor, mode="clip")

    def columns(self, terms: np.ndarray, more: Sequence[np.ndarray] = ()) -> np.ndarray:
        """The columns of these terms, the indicators, and `more`."""
        found = np.empty((len(terms) + len(self._indicators) + len(more), len(self.masses)))
        for column, (a, b) in zip(found, terms, strict=False):
            np.multiply(self._factors[a], self._factors[b], out=column)
        for column, (codes, k) in zip(found[len(terms) :], self._indicators, strict=False):
            np.equal(codes, k, out=column)
        for column, values in zip(found[::-1], more, strict=False):
            column[:] = values
        return found

    def screened(self, subclasses: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, ...]:
        """Choose the terms by a score test (C3). The level indicators `labels` are overwritten.

        The logit takes the smoothest terms and those that pass. The regression takes products that
        do not pass too, since many weak ones can add up to a bias. Returns the terms of each,
        as pairs of factors, and how much each covariate tells of the level.
        """
        owners, degrees, j = self._owners, self._degrees, len(labels)
        labels /= np.sqrt(labels @ self.masses)[:, None]
        told = np.square((labels * self.masses) @ self._factors.T).sum(0)
        told *= degrees <= tuning.FACTORS
        relevance = np.bincount(owners[1:], told[1:], self._count) + j / self.rows

        curves = np.flatnonzero(self._smooth)[1:]
        afforded = min(self.rows / (tuning.ROWS_PER_COEFFICIENT * (j - 1)), self.room)
        most = np.clip(afforded // max(len(set(owners[curves])), 1), 2, tuning.SMOOTH_COLUMNS)
        own = np.column_stack([0 * curves, curves])
        start, further = own[degrees[curves] <= most], own[degrees[curves] > most]
        Regression.on(self.columns(start), subclasses, self.masses).remove(labels)

        highest = max(tuning.FACTORS, tuning.FACTORS_IN_ALL // self._count)
        low = np.flatnonzero(degrees <= highest)[1:]
        a, b = np.nonzero(owners[low, None] < owners[low])
        products = np.column_stack([low[a], low[b]])
        of_curves = self._scores(labels, [0], further[:, 1])
        scores = np.append(of_curves, self._scores(labels, low, low)[a, b])
        by_chance = sp.special.chdtri(j - 1, tuning.CHANCE_TERMS / max(len(scores), 50))
        proven = scores * (scores > by_chance)
        limit = min(self.rows / tuning.ROWS_PER_PRODUCT, tuning.MOST_PRODUCTS)
        passed = np.vstack([further, products])[_best(proven, min(self.room - len(start), limit))]

        scores, proven = scores[len(further) :], proven[len(further) :]
        prior = relevance[owners[products]].prod(1) ** 0.5 / 4.0 ** degrees[products].sum(1)
        odds = prior * np.exp(np.minimum(scores / tuning.SCORE_PER_LOG_ODDS, 500))
        kept = products[_best(odds, min(limit, int(np.sum(proven > 0)) + tuning.UNPROVEN_PRODUCTS))]
        for side in products.T:
            relevance += np.bincount(owners[side], proven, self._count) / self.rows
        return np.vstack([start, passed]), np.vstack([own, kept]), relevance

    def _scores(self, left: np.ndarray, first: Any, second: Any) -> np.ndarray:
        """For each product of these factors, a χ² for its slopes on the levels' residuals."""
        totals = np.zeros((len(left), len(first), len(second)))
        variances, squares = np.zeros(totals.shape[1:]), np.square(left).sum(0) * self.masses
        for some in parts(4 * len(second), len(squares)):
            a, b = self._factors[some][first], self._factors[some][second]
            for total, each in zip(totals, left[some] * self.masses[some], strict=True):
                total += (a * each) @ b.T
            variances += (a * a * squares[some]) @ (b * b).T
        return np.square(totals).sum(0) * (len(left) - 1) * self.rows / (variances + 1e-12)


def _best(priority: np.ndarray, count: float) -> np.ndarray:
    """At most `count` of the highest above 0. Ties stay together, so that no name decides."""
    cut = np.sort(priority)[::-1][int(count)] if count < len(priority) else 0
    return priority > cut * (1 + 1e-6)
