"""The test: under independence the sign of each unit's term is as good as random.

Random signs take their variance from terms that contain the effect, so that with few units their
p-value has a floor. The blocks of a series therefore also get a t test (S3, S4), whose variance
comes from what the level means leave.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy as sp

from ..batches import checkpoint
from ..chi_square import cauchy_combination, upper_tail
from .plan import Plan, Sample

LEAST_REMAINDER = 0.05  # the floor of 1 − leverage

_LEAST_SKEW = 0.1  # as a share of that of a χ² with the same mean and variance
_FIRST_WEIGHT = 1.5  # of the shift: with few units it needs the power most
_SIGNS_AT_ONCE = 1 << 20
_SIGN_BYTES = 128  # for each unit, in one pass over the terms
_T_ORDERS = 2  # in the t test: a shift, and a change of spread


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
    vectors, freedom, repeats = terms.restored(), terms.vectors.shape[-1], terms.counts
    heavy, powers, lengths = [], [], np.zeros(vectors.shape[:2])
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

    orders, scores, labels = plan.orders, plan.scores[:, : plan.orders[-1]], contrasts(plan.shares)
    lengths, products = np.square(labels).sum(0), labels[:, None] * labels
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
    """For each column and order, the χ² that stands for Q_K under random signs (U10, U12)."""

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


def reference(found: Moments, orders: np.ndarray, used: np.ndarray) -> Reference:
    """Match three cumulants. `used` marks the orders that count, by column."""
    freedom, cumulants, start = found.gram.shape[1] // orders[-1], [], 0
    for i, d in enumerate(orders * freedom):
        gram, heavy = found.gram[:, :d, :d], found.heavy[:, start : start + d * d].reshape(-1, d, d)
        diagonal = heavy.trace(axis1=1, axis2=2)
        # A term that stands alone has no variance, but is no evidence either.
        second = np.maximum(np.square(gram).sum((1, 2)) - diagonal, diagonal / 10)
        third = ((gram @ gram - 3 * heavy) * gram).sum((1, 2)) + 2 * found.powers[:, i]
        cumulants.append((gram.trace(axis1=1, axis2=2), 2 * second, 8 * third))
        start += d * d
    mean, variance, third = np.array(cumulants).transpose(1, 2, 0)
    mean = np.maximum(mean, 1e-30)
    variance = np.maximum(variance, 1e-6 * mean**2)
    third = np.maximum(third, _LEAST_SKEW * 2 * variance**2 / mean)
    # Where later scores are noisier than the first, as in pairs, they would drown it.
    weights = used * np.minimum(mean[:, :1] * orders / mean, 1) ** 2
    weights[:, 0] = _FIRST_WEIGHT
    return Reference(orders, mean, variance, third, weights)


def flipped_pvalues(
    terms: TermSource, null: Reference, observed: np.ndarray, n_resamples: int, seed: int
) -> np.ndarray:
    """(count + 1)/(n_resamples + 1) for each column, over random signs of its units."""
    extreme = np.zeros(len(observed))
    for i in range(len(observed)):
        own = Reference(null.orders, *(each[i] for each in null[1:-1]))
        for totals in _flipped(terms, i, n_resamples, seed):
            energies = np.square(totals).reshape(len(totals), null.orders[-1], -1).sum(-1)
            # The margin lets signs that tie with the data count, whatever the rounding.
            extreme[i] += np.count_nonzero(own.pvalues(energies) <= observed[i] * (1 + 1e-6))
    return (extreme + 1) / (n_resamples + 1)


def _flipped(terms: TermSource, column: int, total: int, seed: int) -> Iterator[np.ndarray]:
    """Sums of one column's terms under random signs. Each repeat has a sign of its own."""
    observed = sum(each.counts @ each.restored()[column] for each in terms())
    keys, counts = [], []
    for each in terms():
        vectors, (k, freedom) = each.restored()[column], each.vectors.shape[2:]
        mixer = np.sqrt(np.arange(2, k + 2)).repeat(freedom)
        keys.append((vectors * (np.e * vectors + observed)) @ mixer + np.pi * each.counts)
        counts.append(each.counts)
    # An order of the units in which neither their codes nor those of the levels have a part.
    order = np.argsort(np.concatenate(keys))
    places = np.argsort(order)
    for heads in _heads(np.concatenate(counts)[order], len(mixer), total, seed):
        sums, done = np.zeros((heads.shape[1], len(mixer))), 0
        for each in terms():
            vectors = each.restored()[column]
            for part in np.array_split(vectors, 1 + len(vectors) * len(sums) // _SIGNS_AT_ONCE):
                checkpoint()
                sums += heads[places[done : done + len(part)]].astype(float).T @ part
                done += len(part)
        yield 2 * sums - observed


def _heads(repeats: np.ndarray, width: int, total: int, seed: int) -> Iterator[np.ndarray]:
    """How many of each unit's repeats get a plus sign: (units, resamples), a few at a time."""
    rng, step = np.random.default_rng(seed), max(1, _SIGNS_AT_ONCE // max(len(repeats), width))
    single, waiting = repeats.max() == 1, []
    for start in range(0, total, step):
        shape = (min(step, total - start), len(repeats))
        drawn = rng.integers(2, size=shape, dtype=bool) if single else None
        waiting.append(rng.binomial(repeats, 0.5, shape) if drawn is None else drawn)
        if start + step >= total or len(waiting) * step * waiting[0].itemsize >= _SIGN_BYTES:
            heads, waiting = np.concatenate(waiting).T.copy(), []
            yield heads


def studentized(sample: Sample, plan: Plan, terms: TermSource, null: Reference) -> Reference:
    """From the terms of the sample's units, for the first orders of the signs' `null`."""
    assert sample.units is not None
    orders, labels = null.orders[:_T_ORDERS], contrasts(plan.shares)
    vectors = np.concatenate([each.vectors[:, :, : orders[-1]] for each in terms()], 1)
    columns, blocks, _, freedom = vectors.shape
    (masses,) = sample._replace(cells=sample.units[None], width=blocks).table(sample.weights)
    masses *= (plan.shares / masses.sum(1))[:, None]
    level_means = vectors.sum(1) @ labels
    vectors -= (level_means[:, None] * masses.T[:, None]) @ labels.T

    inner = labels.T @ labels
    sizes = inner.diagonal() @ masses
    leverages = (np.square(labels @ masses).sum(0) + (inner**2 @ masses * masses).sum(0)) / sizes
    remainder = np.maximum(1 - leverages, LEAST_REMAINDER)
    vectors /= np.sqrt(remainder)[:, None, None]

    mean, ranks = np.empty((2, columns, len(orders)))
    for i, order in enumerate(orders):
        residuals = vectors[:, :, :order].reshape(columns, blocks, -1)
        gram = residuals.swapaxes(1, 2) @ residuals
        trace = gram.trace(axis1=1, axis2=2)
        # The floor is for blocks that are all alike within each level, as a yes/no value can be.
        mean[:, i] = np.maximum(trace, null.mean[:, i] / len(sample.units))
        ranks[:, i] = np.maximum(trace**2 / (np.square(gram).sum((1, 2)) + 1e-100), 1)
    df = sizes.sum() * (sizes @ remainder) / (sizes @ sizes) * np.maximum(ranks / freedom, 1)
    variance, third = 2 * mean**2 / ranks, 8 * mean**3 / ranks**2
    return Reference(orders, mean, variance, third, null.weights[:, :_T_ORDERS], df)


class Contrasts(NamedTuple):
    """For each column, level and score: Σ U, and Σ U² as it is and under independence (U8, U11).

    A level that happens to miss the rare values, or its own heavy rows, shows both a large mean
    score and a small variance. So where the squares of a score fall short of what independence
    implies, its energy is cut in proportion.
    """

    totals: np.ndarray
    seen: np.ndarray
    expected: np.ndarray

    def energies(self, guarded: bool = True) -> np.ndarray:
        """|Σ U|², of shape (B, K)."""
        guard = np.minimum(self.seen / np.maximum(self.expected, 1e-300), 1) if guarded else 1
        return (self.totals**2 * guard).sum(1)


def tabled_contrasts(plan: Plan, row_weight: np.ndarray) -> Contrasts:
    """From the weighted tables."""
    k, shares = plan.orders[-1], plan.shares[:, None]
    squares = np.square(plan.scores[:, :k]).swapaxes(1, 2)
    tables = plan.table, shares * plan.table.sum(1, keepdims=True)
    levels = np.square(np.eye(len(shares)) - shares) / shares
    seen, expected = (levels @ ((each * row_weight) @ squares) for each in tables)
    totals = plan.sizes[:, None] * plan.means[..., :k] / np.sqrt(shares)
    return Contrasts(_rounded(totals, plan.sizes.sum()), seen, expected)


def adjusted_contrasts(sample: Sample, labels: np.ndarray, left: np.ndarray) -> Contrasts:
    """From what the covariates leave of the level indicators, and of the scores (C6)."""
    masses, scores = sample.masses, left.swapaxes(1, 2)
    levels, squares = np.square(labels) * masses, np.square(scores)
    expected = levels.sum(-1, keepdims=True) * (masses @ squares / masses.sum())[:, None]
    totals = _rounded((labels * masses) @ scores, masses.sum())
    return Contrasts(totals, levels @ squares, expected)


def _rounded(totals: np.ndarray, mass: float) -> np.ndarray:
    """Where every unit is balanced, both the totals and their variance are rounding error."""
    return totals * (np.abs(totals) > 1e-12 * mass)
