"""A multinomial logit on an orthonormal basis, which stays finite where a level is absent."""

import numpy as np

from ..stopping import checkpoint
from . import signs

_AT_ONCE = 1 << 17  # numbers, so that they stay in the cache
_RIDGE = 1e-3  # in rows
_SETTLED = 0.05  # the χ² that the fit could still gain; less for under 100,000 rows
_NEWTON_FROM = 15


def fitted(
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
        if slope @ move * rows < _SETTLED * min(rows / 1e5, 1) ** 2 + 1e-13 * rows:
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
