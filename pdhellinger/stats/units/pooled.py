"""The test's reference where units are rows: the variance is pooled under independence (U13).

Random signs would take a small level's variance from its own few events, which contain the effect.
With equal weights, these are the cumulants of the plain test.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..smooth.statistic import cumulants
from .adjust import Adjustment
from .plan import Plan, Sample
from .signs import LEAST_REMAINDER, contrasts

_EXACT_SCORES = 8  # beyond so many, r₂₃ costs too much and is guessed as in the plain test
_SHARE_HELD, _FEW_CELLS = 0.8, 16
_TINY = 1e-30


class Pooled(NamedTuple):
    """How the test's terms would vary under independence, over A cells or rows."""

    gram: np.ndarray  # (B, d, d): the covariance of their sum, laid out as that of `signs.Moments`
    scores: np.ndarray  # (B, K, A)
    masses: np.ndarray  # (B, A): each one's part in the variance, if its scores were 1

    def cumulants(self, orders: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The first three of each Q_K, as (3, B, orders), for levels worth (B, J) rows."""
        freedom = sizes.shape[1] - 1
        shares = self.masses / np.maximum(self.masses.sum(-1, keepdims=True), _TINY)
        found = []
        shapes = _shapes(self.scores, shares, orders.tolist())
        for k, (rank, moments, r23) in zip(orders.tolist(), shapes, strict=True):
            mean, second, third = _traces(self.gram[:, : k * freedom, : k * freedom])
            beyond = cumulants(np.zeros(1), moments[..., None], r23[:, None], sizes)
            unit = mean / (rank * freedom)
            variance = 2 * second + unit**2 * beyond[0][:, 0]
            found.append((mean, variance, 8 * third + unit**3 * beyond[1][:, 0]))
        return np.array(found).transpose(1, 2, 0)


def of_tables(plan: Plan, row_weight: np.ndarray) -> Pooled:
    """For weighted rows, whose effective rows have these (B, J, C) weights."""
    labels = contrasts(plan.shares)
    scores = plan.scores[:, : plan.orders[-1]]
    squares = row_weight * plan.shares[:, None] * plan.table.sum(1, keepdims=True)
    masses = np.square(labels).sum(0) @ squares
    if len(labels) == 1:  # two levels have one contrast, and so need one table
        gram = (scores * masses[:, None]) @ scores.swapaxes(1, 2)
    else:
        by_level = (squares[:, :, None] * scores[:, None]) @ scores[:, None].swapaxes(2, 3)
        gram = np.tensordot(by_level, labels[:, None] * labels, (1, 2)).swapaxes(2, 3)
    d = plan.orders[-1] * len(labels)
    n = plan.sizes.sum()
    return Pooled(gram.reshape(-1, d, d) * n / (n - 1), scores, masses)


def of_residuals(sample: Sample, model: Adjustment, left: np.ndarray) -> Pooled:
    """For rows of equal weight, and what the covariates leave of their scores (C10).

    A row's level is replaced by its propensities. Its scores are kept, so their variance may
    depend on the covariates.
    """
    labels = model.contrasts(sample)
    of_labels = (labels * sample.masses) @ labels.T * sample.weights[0]
    shares = model.spread * sample.masses
    shares /= max(shares.sum(), _TINY)
    shares /= np.maximum(1 - model.regression.leverages(sample.repeats), LEAST_REMAINDER)
    of_scores = (left * shares) @ left.swapaxes(1, 2)
    gram = np.einsum("bkl,ij->bkilj", of_scores, of_labels)
    d = left.shape[1] * len(labels)
    return Pooled(gram.reshape(-1, d, d), left, shares[None])


def _traces(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of the first three powers of symmetric matrices."""
    first = matrices.trace(axis1=1, axis2=2)
    return first, np.square(matrices).sum((1, 2)), (matrices @ matrices * matrices).sum((1, 2))


def _shapes(
    scores: np.ndarray, shares: np.ndarray, orders: list[int]
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each order, the effective number of scores, and the moments that (17) and (18) take.

    These scores are not orthonormal, so they are scaled to have a typical variance of 1.
    """
    weighted = scores * shares[:, None]
    covariances = weighted @ scores.swapaxes(1, 2)
    exact = max((k for k in orders if k <= _EXACT_SCORES), default=0)
    thirds = np.square(_third_moments(scores[:, :exact], weighted[:, :exact]))
    lengths = np.zeros((len(scores), scores.shape[2]))
    for start, k in pairwise([0, *orders]):
        first, second, third = _traces(covariances[:, :k, :k])
        scale = np.maximum(second, _TINY**2) / np.maximum(first, _TINY)
        rank = np.maximum(first / scale, 1)
        lengths += np.einsum("bka,bka->ba", scores[:, start:k], scores[:, start:k])
        squares = shares * lengths * lengths

        ex = squares.sum(-1) / scale**2 - rank * (rank + 2)
        r13 = np.square(weighted[:, :k] @ lengths[..., None]).sum((1, 2)) / scale**3
        cubes = (squares * lengths).sum(-1) - 8 * third
        skew = cubes / scale**3 - rank**2 * (rank + 6) - (3 * rank + 12) * ex - 6 * r13
        if k <= exact:
            r23 = thirds[:, :k, :k, :k].sum((1, 2, 3)) / scale**3
        else:
            held = 1 if scores.shape[2] <= _FEW_CELLS else _SHARE_HELD
            r23 = np.maximum(held * (ex + rank * (rank + 4) + 1) - 3 * rank - 1, 0)
        yield rank, np.array([ex, r13, skew]), r23


def _third_moments(scores: np.ndarray, weighted: np.ndarray) -> np.ndarray:
    """E f_a f_b f_c, of shape (B, K, K, K)."""
    k = scores.shape[1]
    found = np.empty((len(weighted), k, k, k))
    for a in range(k):
        found[:, a] = (weighted * scores[:, a, None]) @ scores.swapaxes(1, 2)
    return found
