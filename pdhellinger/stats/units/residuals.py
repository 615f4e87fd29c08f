"""The test's terms under `adjust`: products of what the covariates leave (U16)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..stopping import checkpoint
from . import signs
from .adjust import Adjustment
from .plan import Plan, Sample

_AT_ONCE = 1 << 17  # numbers, so that they stay in the cache


class Residuals(NamedTuple):
    """What the covariates leave of the level indicators and of the scores."""

    labels: np.ndarray  # (J, n), over √p
    scores: np.ndarray  # (B, K, n)
    shares: np.ndarray  # (J,)


def remove(series: np.ndarray, basis: np.ndarray, masses: np.ndarray) -> None:
    """Subtract from `series` its weighted regression on the basis."""
    step, masses = _AT_ONCE // len(basis), masses / masses.sum()
    parts = [np.s_[..., start : start + step] for start in range(0, len(masses), step)]
    slopes = sum((series[some] * masses[some]) @ basis[some].T for some in parts)
    for some in parts:
        series[some] -= slopes @ basis[some]


def of(sample: Sample, plan: Plan, model: Adjustment) -> Residuals:
    """Both residuals, under the sampling weights."""
    masses = sample.masses
    shares = np.bincount(sample.levels, masses) / masses.sum()
    labels = (sample.levels == np.arange(sample.n_levels)[:, None]) - model.chances
    scores = np.empty((len(sample.cells), plan.orders[-1], len(masses)))
    for i, cells in enumerate(sample.cells):
        values = plan.scores[i % len(plan.scores), : plan.orders[-1]]
        values.take(cells, 1, out=scores[i], mode="clip")
    remove(scores, model.basis, masses)
    scores[scores.max(-1) < 1e-6] = 0  # the covariates fix these, and the rest is rounding error
    return Residuals(labels / np.sqrt(shares)[:, None], scores, shares)


def terms(sample: Sample, model: Adjustment, left: Residuals) -> Iterator[signs.Terms]:
    """The test's term for each unit, in batches."""
    from scipy.sparse import csr_array

    labels, (tables, k, n) = signs.basis(left.shares) @ left.labels, left.scores.shape
    masses, step = sample.masses, max(1, _AT_ONCE // (k * len(labels)))
    if sample.units is None:
        labels, shares = (labels * sample.weights).T, sample.weights / masses.sum()
        leverages = shares * np.einsum("pn,pn->n", model.basis, model.basis)
        for start in range(0, n, step):
            checkpoint()
            some = slice(start, start + step)
            vectors = left.scores[..., some].swapaxes(1, 2)[..., None] * labels[some, None]
            repeats = None if sample.repeats is None else sample.repeats[some]
            yield signs.Terms(vectors, leverages[some], shares[some], repeats)
        return
    members = [csr_array((masses * each, (sample.units, np.arange(n)))) for each in labels]
    scores = np.ascontiguousarray(left.scores.reshape(-1, n).T)
    basis = np.ascontiguousarray(model.basis.T)
    lengths = np.bincount(sample.units, masses * np.square(labels).sum(0)) * masses.sum()
    shares = np.bincount(sample.units, masses) / masses.sum()
    for start in range(0, len(shares), step):
        checkpoint()
        some = slice(start, start + step)
        parts = [each[some] for each in members]
        vectors = np.stack([each @ scores for each in parts], -1)
        vectors = vectors.reshape(-1, tables, k, len(labels)).swapaxes(0, 1)
        fitted = sum(np.square(each @ basis).sum(-1) for each in parts)
        yield signs.Terms(vectors, fitted / np.maximum(lengths[some], 1e-300), shares[some], None)
