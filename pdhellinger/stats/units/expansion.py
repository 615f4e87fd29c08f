"""The columns that covariates expand to, and the choice among them (C3)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy as sp

from . import tuning
from .covariates import FEW_VALUES, Covariate, most_columns
from .plan import Sample
from .regression import Regression, parts
from .size import Size

_FEWEST_CANDIDATES = 50  # few candidates get no more lenient a test than so many would
_EXTRA_QUADRATICS = 5  # likewise, so that a lone square needs a p-value of 0.1


class _Factor(NamedTuple):
    """A function of one covariate."""

    classes: np.ndarray  # of each row
    values: np.ndarray  # of each class
    owner: int  # the covariate
    degree: int  # 1 for the smoothest
    smooth: bool  # whether it belongs to a curve, and not to a label


class Choice(NamedTuple):
    """The terms that the models take, as pairs of factors."""

    of_logit: np.ndarray
    of_regression: np.ndarray
    relevance: np.ndarray  # how much each covariate tells of the level
    size: Size

    def including(self, terms: np.ndarray) -> "Choice":
        """With these terms in both models."""
        of_logit, of_regression = (np.unique(np.vstack([own, terms]), axis=0) for own in self[:2])
        return self._replace(of_logit=of_logit, of_regression=of_regression)


class Expansion:
    """A column is the product of two factors, the first of which is the constant."""

    def __init__(
        self, read: Sequence[Covariate], indicators: list[np.ndarray], sample: Sample, rows: float
    ) -> None:
        self.rows, self._count = rows, len(read)
        self.masses = sample.masses / sample.masses.sum()
        self._indicators = [(codes, k) for codes in indicators for k in range(1, codes.max() + 1)]
        self.room = most_columns(sample.n_levels) - len(self._indicators)  # for terms of the logit
        factors = [_Factor(sample.levels, np.ones(sample.n_levels), -1, 0, False)]
        for owner, covariate in enumerate(read):
            factors += _factors_of(covariate, owner, self.masses)
        self._owners = np.array([each.owner for each in factors])
        self._degrees = np.array([each.degree for each in factors])
        self._factors = np.empty((len(factors), len(self.masses)))
        for by_row, each in zip(self._factors, factors, strict=True):
            each.values.take(each.classes, out=by_row, mode="clip")
        smooth = np.flatnonzero([each.smooth for each in factors])
        self._curves = np.column_stack([np.zeros_like(smooth), smooth])

    def curves(self, degree: Any) -> np.ndarray:
        """The terms of the numbers' curves, up to a degree."""
        return self._curves[self._degrees[self._curves[:, 1]] <= degree]

    def quadratics(self) -> np.ndarray:
        """All terms of degree two or, if they are too many, the squares alone."""
        squares = self.curves(2)[self._degrees[self.curves(2)[:, 1]] == 2]
        linear = np.flatnonzero(self._degrees == 1)
        a, b = np.nonzero(self._owners[linear, None] < self._owners[linear])
        most = min(
            tuning.MOST_OMITTED, self.rows * tuning.MOST_SHARE, self.room - len(self.curves(1))
        )
        for terms in (np.vstack([squares, np.column_stack([linear[a], linear[b]])]), squares):
            if len(terms) <= most:
                return terms
        return squares[:0]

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

    def screened(self, subclasses: np.ndarray, labels: np.ndarray, size: Size) -> Choice:
        """Choose the terms by a score test (C3). The level indicators `labels` are overwritten.

        The logit takes the smoothest terms and those that pass. The regression also takes as many
        others as its `size` allows, since many weak ones can add up to a bias.
        """
        j = len(labels)
        labels /= np.sqrt(labels @ self.masses)[:, None]
        relevance = self._relevance(labels)
        degree = self._starting_degree(j, size)
        start = self.curves(degree)
        Regression.on(self.columns(start), subclasses, self.masses).remove(labels)

        further = self._curves[self._degrees[self._curves[:, 1]] > degree]
        products, of_products = self._products(labels)
        candidates = np.vstack([further, products])
        scores = np.append(self._scores(labels, [0], further[:, 1]), of_products)
        pvalues = sp.special.chdtrc(j - 1, scores)
        size = size.given(pvalues.min(initial=1) * max(len(pvalues), 1))
        proven = scores * (pvalues < self._thresholds(candidates, size))
        passed = _best(proven, min(self.room - len(start), self._most_added()))

        # Of the curves, the regression takes the smoothest and those that passed.
        degrees = self._degrees[further[:, 1]]
        smoothest = degrees <= 1 + size.part(degrees.max(initial=1) - 1)
        curves = further[smoothest | passed[: len(further)]]

        proven = proven[len(further) :]
        kept = self._likeliest(products, of_products, relevance, int((proven > 0).sum()), size)
        if size.fullness < 1:
            kept |= passed[len(further) :]
        for side in products.T:
            relevance += np.bincount(self._owners[side], proven, self._count) / self.rows
        of_logit = np.vstack([start, candidates[passed]])
        return Choice(of_logit, np.vstack([start, curves, products[kept]]), relevance, size)

    def _relevance(self, labels: np.ndarray) -> np.ndarray:
        """How much the first columns of each covariate tell of the level."""
        told = np.square((labels * self.masses) @ self._factors.T).sum(0)
        told[self._degrees > tuning.FACTORS] = 0
        return np.bincount(self._owners[1:], told[1:], self._count) + len(labels) / self.rows

    def _starting_degree(self, n_levels: int, size: Size) -> float:
        """How many columns of each number the logit takes without proof."""
        afforded = min(self.rows / (tuning.ROWS_PER_COEFFICIENT * (n_levels - 1)), self.room)
        each = max(afforded // max(len(self.curves(1)), 1), 2)
        return min(each, 1 + size.part(tuning.SMOOTH_COLUMNS - 1))

    def _products(self, left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products of two covariates' first factors, and their scores."""
        highest = max(tuning.FACTORS, tuning.FACTORS_IN_ALL // self._count)
        low = np.flatnonzero(self._degrees <= highest)[1:]
        a, b = np.nonzero(self._owners[low, None] < self._owners[low])
        return np.column_stack([low[a], low[b]]), self._scores(left, low, low)[a, b]

    def _thresholds(self, candidates: np.ndarray, size: Size) -> np.ndarray:
        """The p-value below which each term passes. Squares and plain products come first."""
        expected = tuning.CHANCE_TERMS * max(size.fullness, tuning.LEAST_CHANCE)
        strict = expected / max(len(candidates), _FEWEST_CANDIDATES)
        quadratic = self._degrees[candidates].sum(1) == 2
        lenient = tuning.CHANCE_QUADRATICS / (np.count_nonzero(quadratic) + _EXTRA_QUADRATICS)
        return np.where(quadratic, max(lenient, strict), strict)

    def _most_added(self) -> float:
        """The most terms that may pass, and the most products in the regression."""
        spare = self.rows * tuning.MOST_SHARE - len(self.curves(1)) - len(self._indicators)
        few = min(max(spare, 0), tuning.FEW_TERMS)
        return float(np.clip(self.rows / tuning.ROWS_PER_PRODUCT, few, tuning.MOST_PRODUCTS))

    def _likeliest(
        self,
        products: np.ndarray,
        scores: np.ndarray,
        relevance: np.ndarray,
        proven: int,
        size: Size,
    ) -> np.ndarray:
        """Mark the products for the regression, by their scores and their prior odds."""
        prior = np.sqrt(relevance[self._owners[products]].prod(1))
        prior /= 4.0 ** self._degrees[products].sum(1)
        odds = prior * np.exp(np.minimum(scores / tuning.SCORE_PER_LOG_ODDS, 500))
        count = min(self.rows / tuning.ROWS_PER_PRODUCT, tuning.MOST_PRODUCTS)
        count = min(int(count), proven + tuning.UNPROVEN_PRODUCTS)
        return _best(odds, size.part(count))

    def _scores(self, left: np.ndarray, first: Any, second: Any) -> np.ndarray:
        """For each product of these factors, a χ² for its slopes on the levels' residuals."""
        totals = np.zeros((len(left), len(first), len(second)))
        variances = np.zeros(totals.shape[1:])
        squares = np.square(left).sum(0) * self.masses
        for some in parts(4 * len(second), len(squares)):
            a = self._factors[some][first]
            b = self._factors[some][second]
            for total, each in zip(totals, left[some] * self.masses[some], strict=True):
                total += (a * each) @ b.T
            variances += (a * a * squares[some]) @ (b * b).T
        return np.square(totals).sum(0) * (len(left) - 1) * self.rows / (variances + 1e-12)


def _factors_of(covariate: Covariate, owner: int, masses: np.ndarray) -> list[_Factor]:
    """A number's curve, or the standardised indicators of a label with few values."""
    if covariate.curve:
        bins, _, columns = covariate.curve
        return [_Factor(bins, each, owner, k + 1, True) for k, each in enumerate(columns)]
    if not 0 < covariate.codes.max() < FEW_VALUES:
        return []
    shares = np.bincount(covariate.codes, masses)[:, None]
    indicators = (np.eye(len(shares)) - shares) / np.sqrt(shares * (1 - shares) + 1e-9)
    if len(shares) == 2:  # the first would repeat the second
        indicators = indicators[1:]
    return [_Factor(covariate.codes, each, owner, 1, False) for each in indicators]


def _best(priority: np.ndarray, count: float) -> np.ndarray:
    """At most `count` of the highest above 0. Ties stay together, so that no name decides."""
    cut = np.sort(priority)[::-1][int(count)] if count < len(priority) else 0
    return priority > cut * (1 + 1e-6)
