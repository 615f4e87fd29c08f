"""Covariates: overlap weights for the estimate (U15), and residuals for the test (U16)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks, lengths_from, pooled_ends
from ..stopping import checkpoint
from . import signs
from .plan import Plan, Sample

MAX_COLUMNS = 200
MAX_COEFFICIENTS = 2000
SMOOTH_COLUMNS = 6  # for a number

_AT_ONCE = 1 << 18
_RIDGE = 1e-3  # in rows: it only keeps the coefficients finite where a level is absent
_SETTLED = 1e-10  # the Newton decrement for each row


def refusal(covariates: Sequence[np.ndarray], n_levels: int = 2) -> str:
    """Why these covariates expand to too many columns, or the empty string."""
    columns = sum(
        SMOOTH_COLUMNS if each.dtype.kind == "f" else np.count_nonzero(_tally(each)[1]) - 1
        for each in covariates
    )
    most = min(MAX_COLUMNS, MAX_COEFFICIENTS // (n_levels - 1))
    if columns <= most:
        return ""
    return (
        f"adjust expands to {columns:,} columns ({SMOOTH_COLUMNS} for a number, one for each label "
        f"but the first), and the limit{f' for {n_levels} levels' * (most < MAX_COLUMNS)} is "
        f"{most}: merge rare labels, or pass an identifier as cluster"
    )


def _tally(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The codes made small, and the rows of each."""
    if len(codes) and not 0 <= codes.min() <= codes.max() <= 4 * len(codes):
        codes = np.unique(codes, return_inverse=True)[1]
    return codes, np.bincount(codes)


def consecutive(codes: np.ndarray) -> np.ndarray:
    """Integer codes renumbered from 0."""
    codes, counts = _tally(codes.astype(np.intp, copy=False))
    return (np.cumsum(counts > 0) - 1)[codes]


class Adjustment(NamedTuple):
    """The model of the levels given the covariates."""

    basis: np.ndarray  # (p, n): orthonormal under the weights, the constant included
    chances: np.ndarray  # (J, n)
    overlap: np.ndarray  # (n,): each row's overlap weight; 1 if the covariates tell nothing


def adjustment(sample: Sample, covariates: Sequence[np.ndarray]) -> Adjustment:
    """Fit the multinomial logit."""
    masses = sample.masses * (sample.masses.sum() / (sample.masses @ sample.weights))
    columns = np.vstack([np.ones((1, len(masses))), *(_columns(c, sample) for c in covariates)])
    rooted = columns * np.sqrt(masses / masses.sum())
    values, vectors = np.linalg.eigh(rooted @ rooted.T)
    kept = values > 1e-10 * values[-1]
    basis = (vectors[:, kept] / np.sqrt(values[kept])).T @ columns
    shares = np.bincount(sample.levels, masses) / masses.sum()
    chances = _logit(basis, sample.levels, masses, shares)
    own = np.take_along_axis(chances, sample.levels[None], 0)[0]
    overlap = (shares[sample.levels] / own) * ((1 / shares).sum() / (1 / chances).sum(0))
    return Adjustment(basis / np.sqrt(sample.masses.sum()), chances, overlap)


def _columns(covariate: np.ndarray, sample: Sample) -> np.ndarray:
    """Indicators of a label, or smooth functions of a number's rank."""
    from scipy.special import ndtri

    if covariate.dtype.kind != "f":
        codes = consecutive(covariate)
        return codes == np.arange(1, codes.max() + 1)[:, None]
    order = np.argsort(covariate)
    ascending = covariate[order]
    ends = np.append(np.flatnonzero(ascending[1:] != ascending[:-1]) + 1, len(order))
    rows_up_to = ends if sample.repeats is None else np.cumsum(sample.repeats[order])[ends - 1]
    pooled = pooled_ends(lengths_from(rows_up_to)) - 1
    x = centred_ranks(lengths_from(rows_up_to[pooled]))
    cells = np.empty(len(order), np.intp)
    cells[order] = np.arange(len(x)).repeat(lengths_from(ends[pooled]))
    if len(x) <= SMOOTH_COLUMNS + 1:
        return _columns(cells, sample)
    z = ndtri((1 + x) / 2)
    return np.array([z, z * z, x, x * x, np.sin(np.pi * x), np.cos(2 * np.pi * x)]).take(cells, 1)


def _logit(
    basis: np.ndarray, levels: np.ndarray, masses: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Each level's chance in each row, by Newton's method with the Hessian kept while it serves."""
    j, p = len(shares), len(basis)
    axes = signs.basis(np.full(j, 1 / j))  # the coefficients add up to 0, so no level is special
    observed = (levels == np.arange(j)[:, None]) * masses

    def evaluated(coefficients: np.ndarray) -> tuple[np.ndarray, float]:
        odds = (axes.T @ coefficients) @ basis + np.log(shares)[:, None]
        odds -= odds.max(0)
        chances = np.exp(np.maximum(odds, -200))
        total = chances.sum(0)
        loss = masses @ np.log(total) - np.vdot(observed, odds)
        return chances / total, loss + _RIDGE * np.square(coefficients).sum() / 2

    ridge, coefficients = _RIDGE * np.eye((j - 1) * p), np.zeros((j - 1, p))
    spread = axes @ (np.diag(shares) - np.outer(shares, shares)) @ axes.T
    inverse = np.linalg.inv(np.kron(spread * masses.sum(), np.eye(p)) + ridge)
    (chances, loss), before = evaluated(coefficients), np.inf
    for _ in range(200):
        checkpoint()
        slope = (axes @ ((observed - chances * masses) @ basis.T) - _RIDGE * coefficients).ravel()
        if slope @ inverse @ slope > before / 8:
            inverse = np.linalg.inv(_hessian(basis, chances, masses, axes) + ridge)
        step = inverse @ slope
        before = slope @ step
        if before < _SETTLED * min(masses.sum(), 1e4):
            break
        for length in 0.5 ** np.arange(30):
            trial = coefficients + length * step.reshape(j - 1, p)
            chances, new = evaluated(trial)
            if new <= loss * (1 + 1e-12):
                break
        coefficients, loss = trial, new
    return chances


def _hessian(
    basis: np.ndarray, chances: np.ndarray, masses: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    p, d = len(basis), len(axes)
    by_level, outer = np.zeros((d + 1, p, p)), np.zeros((d * p, d * p))
    step = max(256, _AT_ONCE // (d * p))
    for start in range(0, len(masses), step):
        checkpoint()
        some = np.s_[..., start : start + step]
        rooted = basis[some] * np.sqrt(masses[some])
        for j, each in enumerate(np.sqrt(chances[some])):
            part = rooted * each
            by_level[j] += part @ part.T
        part = ((axes @ chances[some])[:, None] * rooted).reshape(d * p, -1)
        outer += part @ part.T
    inner = np.einsum("aj,bj,jkl->akbl", axes, axes, by_level, optimize=True)
    return inner.reshape(outer.shape) - outer


class Residuals(NamedTuple):
    """What the covariates leave of the level indicators and of the scores."""

    labels: np.ndarray  # (J, n), over √p
    scores: np.ndarray  # (B, K, n)
    shares: np.ndarray  # (J,)


def residuals(sample: Sample, plan: Plan, model: Adjustment) -> Residuals:
    """Both residuals, under the sampling weights."""
    masses = sample.masses
    shares = np.bincount(sample.levels, masses) / masses.sum()
    labels = (sample.levels == np.arange(sample.n_levels)[:, None]) - model.chances
    pairs = zip(plan.scores[:, : plan.orders[-1]], sample.cells, strict=True)
    scores = np.array([values.take(cells, 1) for values, cells in pairs])
    scores -= ((scores * masses) @ model.basis.T) @ model.basis
    scores[scores.max(-1) < 1e-6] = 0  # the covariates fix these, and the rest is rounding error
    return Residuals(labels / np.sqrt(shares)[:, None], scores, shares)


def terms(sample: Sample, model: Adjustment, left: Residuals) -> Iterator[signs.Terms]:
    """The test's term for each unit, in batches."""
    from scipy.sparse import csr_array

    labels, (tables, k, n) = signs.basis(left.shares) @ left.labels, left.scores.shape
    masses, step = sample.masses, max(1, _AT_ONCE // (k * len(labels)))
    if sample.units is None:
        leverages = sample.weights * np.einsum("pn,pn->n", model.basis, model.basis)
        labels, shares = (labels * sample.weights).T, sample.weights / masses.sum()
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
    lengths = np.bincount(sample.units, masses * np.square(labels).sum(0))
    shares = np.bincount(sample.units, masses) / masses.sum()
    for start in range(0, len(shares), step):
        checkpoint()
        some = slice(start, start + step)
        parts = [each[some] for each in members]
        vectors = np.stack([each @ scores for each in parts], -1)
        vectors = vectors.reshape(-1, tables, k, len(labels)).swapaxes(0, 1)
        fitted = sum(np.square(each @ basis).sum(-1) for each in parts)
        yield signs.Terms(vectors, fitted / np.maximum(lengths[some], 1e-300), shares[some], None)
