"""Covariates: overlap weights for the estimate (U15), and residuals for the test (U16)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks, row_cells
from ..sorting import sorted_rows
from ..stopping import checkpoint
from . import signs
from .plan import Plan, Sample

MAX_COLUMNS = 200
MAX_COEFFICIENTS = 2000
SMOOTH_COLUMNS = 6  # for a number

_AT_ONCE = 1 << 17
_RIDGE = 1e-3  # in rows: it only keeps the coefficients finite where a level is absent
_SETTLED = 1e-3  # the χ² that the fit could still gain; less for under 10,000 rows
_NEWTON_FROM = 15


def refusal(covariates: Sequence[np.ndarray], n_levels: int = 2) -> str:
    """Why these covariates expand to too many columns, or "". A code of −1 is no label."""
    columns = sum(
        SMOOTH_COLUMNS
        if each.dtype.kind == "f"
        else np.count_nonzero(_tally(each[each >= 0])[1]) - 1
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
    if len(codes) and not 0 <= int(codes.min()) <= int(codes.max()) <= 4 * len(codes):
        codes = np.unique(codes, return_inverse=True)[1]
    return codes, np.bincount(codes)


def consecutive(codes: np.ndarray) -> np.ndarray:
    """Integer codes renumbered from 0."""
    codes, counts = _tally(codes.astype(np.intp, copy=False))
    return (np.cumsum(counts > 0) - 1)[codes]


class Adjustment(NamedTuple):
    """The model of the levels given the covariates."""

    basis: np.ndarray  # (p, n): orthonormal under weights that add up to 1, the constant included
    chances: np.ndarray  # (J, n)
    overlap: np.ndarray  # (n,): each row's overlap weight; 1 if the covariates tell nothing


def adjustment(sample: Sample, covariates: Sequence[np.ndarray]) -> Adjustment:
    """Fit the multinomial logit."""
    masses = sample.masses
    basis = _basis([_expanded(each, sample.repeats) for each in covariates], masses)
    effective = masses.sum() ** 2 / (masses @ sample.weights)
    shares = np.bincount(sample.levels, masses) / masses.sum()
    chances = _logit(basis, sample.levels, masses / masses.sum(), shares, effective)
    own = np.take_along_axis(chances, sample.levels[None], 0)[0]
    overlap = (shares[sample.levels] / own) * ((1 / shares).sum() / (1 / chances).sum(0))
    return Adjustment(basis, chances, overlap)


def _expanded(covariate: np.ndarray, repeats: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Each row's class, and the columns' values by class: indicators, or functions of the rank."""
    from scipy.special import ndtri

    if covariate.dtype.kind != "f":
        codes = consecutive(covariate)
        return codes, np.eye(codes.max() + 1)[1:]
    order, cells = sorted_rows(covariate), np.empty(len(covariate), np.intp)
    repeated = None if repeats is None else repeats[order]
    cells[order], count = row_cells(covariate, order, repeated)[:2]
    if count <= SMOOTH_COLUMNS + 1:
        return cells, np.eye(count)[1:]
    x = centred_ranks(np.bincount(cells, repeats))
    z = ndtri((1 + x) / 2)
    return cells, np.array([z, z * z, x, x * x, np.sin(np.pi * x), np.cos(2 * np.pi * x)])


def _basis(covariates: Sequence[tuple[np.ndarray, np.ndarray]], masses: np.ndarray) -> np.ndarray:
    """The constant and the covariates' columns, made orthonormal; those that repeat are dropped."""
    starts = np.cumsum([1, *(len(values) for _, values in covariates)])
    columns = np.empty((starts[-1], len(masses)))
    columns[0] = 1
    for (classes, values), start in zip(covariates, starts, strict=False):
        values.take(classes, 1, out=columns[start : start + len(values)], mode="clip")
    step, roots = _AT_ONCE // len(columns), np.sqrt(masses / masses.sum())
    parts = [np.s_[..., start : start + step] for start in range(0, len(masses), step)]
    gram = np.zeros((len(columns), len(columns)))
    for some in parts:
        checkpoint()
        rooted = columns[some] * roots[some]
        gram += rooted @ rooted.T
    sizes, vectors = np.linalg.eigh(gram)
    kept = sizes > 1e-10 * sizes[-1]
    turn = (vectors[:, kept] / np.sqrt(sizes[kept])).T
    for some in parts:
        columns[: len(turn)][some] = turn @ columns[some]
    return columns[: len(turn)]


def _logit(
    basis: np.ndarray, levels: np.ndarray, masses: np.ndarray, shares: np.ndarray, rows: float
) -> np.ndarray:
    """Each level's chance in each row. `masses` add up to 1, and are worth so many `rows`."""
    j, p = len(shares), len(basis)
    axes = signs.basis(np.full(j, 1 / j))  # the coefficients add up to 0, so no level is special
    by_level = ((levels == np.arange(j)[:, None]) * masses) @ basis.T
    observed = axes @ by_level
    ridge, chances = _RIDGE / rows, np.empty((j, len(levels)))
    step = _AT_ONCE // max(p, j)

    def evaluated(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        """The loss and its downward slope. It leaves the chances in `chances`."""
        loss = np.vdot(coefficients, ridge * coefficients / 2 - observed)
        slope = observed - ridge * coefficients
        for start in range(0, len(levels), step):
            checkpoint()
            some = np.s_[..., start : start + step]
            odds = np.dot(axes.T, coefficients @ basis[some]) + np.log(shares)[:, None]
            top = odds.max(0)
            odds = np.exp(np.maximum(odds - top, -200))
            total = odds.sum(0)
            np.divide(odds, total, out=chances[some])
            loss += masses[some] @ (np.log(total) + top)
            slope -= (axes @ chances[some] * masses[some]) @ basis[some].T
        return float(loss), slope.ravel()

    # BFGS from linear discriminants is quick. Where a level is absent it needs Newton's help.
    means = by_level / shares[:, None] - by_level.sum(0)
    within = np.linalg.inv(np.eye(p) - 0.9 * (means.T * shares) @ means)  # 0.9 keeps it finite
    slopes = means @ within
    coefficients = axes @ (slopes - np.outer((slopes * means).sum(1) / 2, by_level.sum(0)))
    loss, slope = evaluated(coefficients)
    spread = axes @ (np.diag(chances @ masses) - (chances * masses) @ chances.T) @ axes.T
    inverse = np.kron(np.linalg.inv(spread + ridge * np.eye(j - 1)), within)
    penalty = ridge * np.eye((j - 1) * p)
    for iteration in range(1, 200):
        if iteration >= _NEWTON_FROM and iteration % 3 == 0:
            inverse = np.linalg.inv(_hessian(basis, chances, masses, axes) + penalty)
        move = inverse @ slope
        if slope @ move * rows < _SETTLED * min(rows / 1e4, 1) + 1e-13 * rows:
            break
        for _ in range(40):
            new_loss, new_slope = evaluated(coefficients + move.reshape(j - 1, p))
            if new_loss <= loss + 1e-14:
                break
            move /= 2
        change = slope - new_slope
        coefficients, loss, slope = coefficients + move.reshape(j - 1, p), new_loss, new_slope
        if (bend := move @ change) > 0:
            seen = inverse @ change
            half = np.outer(move, move * (1 + change @ seen / bend) / 2 - seen) / bend
            inverse += half + half.T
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


def remove(series: np.ndarray, basis: np.ndarray, masses: np.ndarray) -> None:
    """Subtract from `series` its weighted regression on the basis."""
    step, masses = _AT_ONCE // len(basis), masses / masses.sum()
    parts = [np.s_[..., start : start + step] for start in range(0, len(masses), step)]
    slopes = sum((series[some] * masses[some]) @ basis[some].T for some in parts)
    for some in parts:
        series[some] -= slopes @ basis[some]


def residuals(sample: Sample, plan: Plan, model: Adjustment) -> Residuals:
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
