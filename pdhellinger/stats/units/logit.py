"""A multinomial logit with an intercept for each stratum. It stays finite under separation."""

import numpy as np

from ..stopping import checkpoint
from . import signs
from .strata import Regression, parts, stratum_sums

_RIDGE = 0.1  # in rows: a prior with a standard deviation of 3 on each slope
_SETTLED = 0.05  # the χ² that the fit could still gain
_MOST_STEPS = 80
_ABSENT = 1e-50  # the odds of a level in a stratum that lacks it


def fitted(
    regression: Regression, levels: np.ndarray, rows: float, start: np.ndarray | None = None
) -> np.ndarray:
    """Each level's propensity in each row. The regression's masses are worth so many `rows`.

    The propensities of a smaller model may be given to `start` from.
    """
    strata, masses, totals, basis = regression
    shares = np.bincount(levels, masses)
    j, p = len(shares), len(basis)
    axes = signs.basis(np.full(j, 1 / j))  # the coefficients add up to 0, so no level is special
    chances = (levels == np.arange(j)[:, None]) * masses
    seen, by_level = stratum_sums(chances, strata, len(totals)), chances @ basis.T
    observed, ridge = axes @ by_level, _RIDGE / rows

    def evaluated(coefficients: np.ndarray, intercepts: np.ndarray) -> tuple[float, np.ndarray]:
        """The loss and its downward slope. It leaves the propensities in `chances`."""
        loss = np.vdot(coefficients, ridge * coefficients / 2 - observed) - np.vdot(
            intercepts, seen
        )
        slopes, expected = axes.T @ coefficients, np.zeros((j, p))
        for some in parts(max(p, j), len(levels)):
            checkpoint()
            odds = slopes @ basis[some]
            odds += intercepts.take(strata[some], 1) if len(totals) > 1 else intercepts
            top = odds.max(0)
            odds = np.exp(np.maximum(odds - top, -200))
            total = odds.sum(0)
            np.divide(odds, total, out=chances[some])
            loss += masses[some] @ (np.log(total) + top)
            expected += (chances[some] * masses[some]) @ basis[some].T
        return float(loss), (observed - axes @ expected - ridge * coefficients).ravel()

    # BFGS from linear discriminants is quick.
    # The intercepts move with it, each by the log of its observed over its expected weight.
    means = by_level / shares[:, None]
    within = np.linalg.inv(np.eye(p) - 0.9 * (means.T * shares) @ means)  # 0.9 keeps it finite
    coefficients, intercepts = axes @ means @ within, np.log(np.maximum(seen / totals, _ABSENT))
    if start is not None:
        logs = np.log(start) * masses
        coefficients, intercepts = (
            axes @ logs @ basis.T,
            stratum_sums(logs, strata, len(totals)) / totals,
        )
    loss, slope = evaluated(coefficients, intercepts)
    spread = axes @ (np.diag(chances @ masses) - (chances * masses) @ chances.T) @ axes.T
    inverse = np.kron(np.linalg.inv(spread + ridge * np.eye(j - 1)), within)
    for _ in range(_MOST_STEPS):
        expected = stratum_sums(chances * masses, strata, len(totals)) + _ABSENT**2
        move, shift = inverse @ slope, np.log(np.where(seen > 0, seen / expected, 1))
        if (slope @ move + np.vdot(seen - expected, shift)) * rows < _SETTLED + 1e-13 * rows:
            break
        for _ in range(30):
            trial = coefficients + move.reshape(j - 1, p), intercepts + shift
            new_loss, new_slope = evaluated(*trial)
            if new_loss <= loss + 1e-14:
                break
            move, shift = move / 2, shift / 2
        change = slope - new_slope
        (coefficients, intercepts), loss, slope = trial, new_loss, new_slope
        if (bend := move @ change) > 0:
            turned = inverse @ change
            other = (move * (1 + change @ turned / bend) / 2 - turned) / bend
            half = np.column_stack([move, other])
            inverse += half @ np.stack([other, move])
    return chances
