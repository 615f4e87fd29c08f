"""The test: under independence the sign of each unit's term is as good as random."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy as sp

from ..chi_square import cauchy_combination, upper_tail
from .plan import Plan, Sample

LEAST_REMAINDER = 0.05  # the floor of 1 − leverage

_LEAST_SKEW = 0.1  # as a share of that of a χ² with the same mean and variance


class Terms(NamedTuple):
    """The terms U_g of G units."""

    vectors: np.ndarray  # (B, G, K, J − 1)
    leverages: np.ndarray  # (G,)
    shares: np.ndarray  # (G,): of all the weight
    repeats: np.ndarray | None  # (G,): how many units each stands for

    @property
    def counts(self) -> np.ndarray:
        """The repeats, which are 1 if there are none."""
        return np.ones(len(self.shares), int) if self.repeats is None else self.repeats

    def restored(self) -> np.ndarray:
        """The terms with what centring took from them given back (U9): shape (B, G, d)."""
        remainder = np.maximum(1 - self.leverages, LEAST_REMAINDER)
        scaled = np.divide(self.vectors, remainder[:, None, None], order="C")
        return scaled.reshape(*scaled.shape[:2], -1)


#: Makes the terms anew, in batches. All at once they would take kilobytes for each unit.
TermSource = Callable[[], Iterable[Terms]]


class Moments(NamedTuple):
    """Sums over units. With d = K(J − 1), an order's terms are the first of the d."""

    gram: np.ndarray  # (B, d, d): Σ U U′
    heavy: np.ndarray  # (B, Σ d²): Σ A_gg U U′ for each order in turn
    powers: np.ndarray  # (B, orders): Σ A_gg³
    leverage: np.ndarray  # the mean leverage


def contrasts(shares: np.ndarray) -> np.ndarray:
    """Column j is (1[x = j] − p)/√p, written in an orthonormal basis of its J − 1 dimensions."""
    normal = np.sqrt(shares)
    normal[0] += 1  # a Householder reflection gives rows at right angles to √p
    return (np.eye(len(shares)) - np.outer(normal, normal) / normal[0])[1:] / np.sqrt(shares)


def moments(terms: Terms, orders: np.ndarray) -> Moments:
    """Sum the units' terms."""
    vectors = terms.restored()
    freedom = terms.vectors.shape[-1]
    repeats = terms.counts
    heavy = []
    powers = []
    lengths = np.zeros(vectors.shape[:2])
    for start, stop in pairwise([0, *orders * freedom]):
        lengths += np.einsum("bgd,bgd->bg", vectors[..., start:stop], vectors[..., start:stop])
        heavy.append(_gram(vectors[..., :stop], lengths * repeats).reshape(len(vectors), -1))
        powers.append((lengths * lengths * lengths * repeats).sum(-1))
    leverage = (terms.shares * repeats) @ terms.leverages
    return Moments(_gram(vectors, terms.repeats), np.hstack(heavy), np.stack(powers, -1), leverage)


def _gram(vectors: np.ndarray, amounts: np.ndarray | None) -> np.ndarray:
    if amounts is not None:
        vectors = vectors * np.sqrt(amounts)[..., None]
    return vectors.swapaxes(1, 2) @ vectors


def row_moments(sample: Sample, plan: Plan) -> Moments:
    """The moments of single rows, from (B, J, C) tables of w², w⁴ and w⁶, w being restored."""
    weights = sample.weights * plan.scale[sample.levels]
    leverages = weights / plan.sizes.sum()
    squares = np.square(weights / (1 - leverages))
    first = squares if sample.repeats is None else squares * sample.repeats
    second = first * squares
    tables = [sample.table(each) for each in (first, second, second * squares)]
    shares = leverages if sample.repeats is None else leverages * sample.repeats

    orders = plan.orders
    scores = plan.scores[:, : plan.orders[-1]]
    labels = contrasts(plan.shares)
    lengths = np.square(labels).sum(0)
    products = labels[:, None] * labels
    tables = [table * lengths[:, None] ** i for i, table in zip((0, 1, 3), tables, strict=True)]
    if len(labels) == 1:  # two levels have one contrast, and so need one table
        tables = [products[0] @ tables[0], products[0] @ tables[1], tables[2]]
        products = np.ones((1, 1, 1))

    def gram(table: np.ndarray, k: int) -> np.ndarray:
        by_level = (table[:, :, None] * scores[:, None, :k]) @ scores[:, None, :k].swapaxes(2, 3)
        return np.tensordot(by_level, products, (1, 2)).swapaxes(2, 3).reshape(len(table), -1)

    by_order = np.tri(orders[-1])[orders - 1] @ np.square(scores)
    heavy = [gram(tables[1] * by_order[:, i, None], k) for i, k in enumerate(orders)]
    powers = (by_order * by_order * by_order * tables[2].sum(1)[:, None]).sum(-1)
    d = orders[-1] * len(labels)
    whole = gram(tables[0], orders[-1]).reshape(-1, d, d)
    return Moments(whole, np.hstack(heavy), powers, shares @ leverages)


class Reference(NamedTuple):
    """For each column and order, the χ² that stands for Q_K under independence (U12)."""

    orders: np.ndarray
    mean: np.ndarray  # (B, orders)
    variance: np.ndarray
    third: np.ndarray  # the third cumulant
    weights: np.ndarray
    df: np.ndarray | None = None  # of the mean, if Q_K over that mean has an F distribution

    def pvalues(self, energies: np.ndarray, ratio: np.ndarray | None = None) -> np.ndarray:
        """The p-value for each row of |Σ U|² by score."""
        statistic = np.cumsum(energies, -1)[:, self.orders - 1]
        if ratio is not None:  # as if the first order's were at least so many times its mean
            statistic += np.maximum(ratio * self.mean[:, 0] - statistic[:, 0], 0)[:, None]
        if self.df is None:
            each = upper_tail(statistic - self.mean, self.variance, self.third)
        else:
            ranks = 2 * self.mean**2 / self.variance
            each = sp.special.fdtrc(ranks, self.df, statistic / self.mean)
        return cauchy_combination(each, self.weights)


def cumulants(found: Moments, orders: np.ndarray) -> np.ndarray:
    """The first three of each Q_K under random signs (U10), as (3, B, orders)."""
    freedom = found.gram.shape[1] // orders[-1]
    by_order, start = [], 0
    for i, d in enumerate(orders * freedom):
        gram = found.gram[:, :d, :d]
        heavy = found.heavy[:, start : start + d * d].reshape(-1, d, d)
        diagonal = heavy.trace(axis1=1, axis2=2)
        # A term that stands alone has no variance, but is no evidence either.
        second = np.maximum(np.square(gram).sum((1, 2)) - diagonal, diagonal / 10)
        third = ((gram @ gram - 3 * heavy) * gram).sum((1, 2)) + 2 * found.powers[:, i]
        by_order.append((gram.trace(axis1=1, axis2=2), 2 * second, 8 * third))
        start += d * d
    return np.array(by_order).transpose(1, 2, 0)


def reference(
    matched: np.ndarray,
    orders: np.ndarray,
    used: np.ndarray,
    first_weight: float,
    least_ratio: np.ndarray | float = 0,
) -> Reference:
    """Match three cumulants. `used` marks the orders that count, by column."""
    mean, variance, third = matched
    mean = np.maximum(mean, 1e-30)
    variance = np.maximum(variance, 1e-6 * mean**2)
    third = np.maximum(third, _LEAST_SKEW * 2 * variance**2 / mean)
    # Where later scores are noisier than the first, as in pairs, they would drown it. But a large
    # effect in a later score looks like noise too, and so `least_ratio` sets a floor.
    weights = used * np.minimum(np.maximum(mean[:, :1] * orders / mean, least_ratio), 1) ** 2
    weights[:, 0] = first_weight
    return Reference(orders, mean, variance, third, weights)
