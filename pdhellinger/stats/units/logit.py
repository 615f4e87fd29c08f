"""The multinomial logit for the propensities, and entropy balancing (C5)."""

from collections.abc import Callable

import numpy as np
import scipy as sp

from .regression import Regression, parts, sums_by

RIDGE = 0.1  # in rows: a prior of SD 3 on each slope, which keeps it finite under separation
_SETTLED = 0.02  # the χ² that a step must gain
_MOST_STEPS = 80
_ABSENT = 1e-50  # the odds of a level in a subclass that lacks it


def fitted(
    regression: Regression,
    levels: np.ndarray,
    rows: float,
    ridge: float,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """Each level's propensity in each row. The regression's masses are worth so many `rows`.

    The slopes have a `ridge`, as a share of those rows. The propensities of a smaller model may be
    given to `start` from.
    """
    subclasses, masses, totals, basis = regression
    shares = np.bincount(levels, masses)[:, None]
    p = len(basis)
    fit = (levels == np.arange(len(shares))[:, None]) * masses
    seen = sums_by(fit, subclasses)
    observed = np.hstack([fit @ basis.T, seen])
    if start is None:  # from the slopes of least squares
        first = np.hstack([observed[:, :p] / shares, np.log(np.maximum(seen / totals, _ABSENT))])
    else:
        logs = np.log(start) * masses
        first = np.hstack([logs @ basis.T, sums_by(logs, subclasses) / totals])
    first[:, :p] -= first[:, :p].mean(0)
    # The optimiser moves in units that give the loss about the same curvature in every direction.
    curvature = np.hstack([shares.repeat(p, 1), np.where(seen > 0, seen, np.inf)])
    penalty = np.append(np.full(p, ridge), np.zeros(len(totals)))

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        """The loss and its gradient. It leaves the propensities in `fit`."""
        coefficients = first + move.reshape(first.shape) / np.sqrt(curvature)
        value = np.vdot(coefficients, penalty * coefficients / 2 - observed)
        expected = np.zeros((len(fit), p))
        for some in parts(max(p, len(fit)), len(levels)):
            odds = coefficients[:, :p] @ basis[some] + coefficients[:, p:].take(subclasses[some], 1)
            top = odds.max(0)
            odds = np.exp(np.maximum(odds - top, -200))
            total = odds.sum(0)
            np.divide(odds, total, out=fit[some])
            value += masses[some] @ (np.log(total) + top)
            expected += (fit[some] * masses[some]) @ basis[some].T
        expected = np.hstack([expected, sums_by(fit * masses, subclasses)])
        return value, ((expected - observed + penalty * coefficients) / np.sqrt(curvature)).ravel()

    _minimise(loss, first.size, rows)
    return fit


def balancing(
    basis: np.ndarray, subclasses: np.ndarray, levels: np.ndarray, masses: np.ndarray, rows: float
) -> np.ndarray:
    """The factors on the masses, nearest to 1 in entropy, that balance the basis too (C5).

    The `masses` give every level the same total in each subclass, and so will the new ones.
    """
    j = levels.max() + 1
    keys = subclasses * j + levels
    count = (subclasses.max() + 1) * j
    masses = masses / masses.sum()
    own = (levels == np.arange(j)[:, None]) * masses
    factors = np.empty(len(masses))

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        """The dual and its gradient. It leaves the factors in `factors`."""
        slopes = move.reshape(j, -1) * j**0.5
        factors[:] = np.exp(np.take_along_axis(slopes @ basis, levels[None], 0)[0].clip(-50, 50))
        totals = np.bincount(keys, factors * masses, count).reshape(-1, j) + _ABSENT
        common = np.exp(np.log(totals).mean(1, keepdims=True))
        factors[:] *= (common / totals).take(keys)
        gradient = (own * factors) @ basis.T + RIDGE / rows * slopes
        value = j * common.sum() + RIDGE / rows * np.vdot(slopes, slopes) / 2
        return value, (gradient - gradient.mean(0)).ravel() * j**0.5

    _minimise(loss, j * len(basis), rows)
    return factors


def _minimise(loss: Callable[[np.ndarray], tuple], size: int, rows: float) -> None:
    """Call `loss` from 0 on, until a step gains next to nothing for so many rows."""
    options = {"ftol": _SETTLED / rows + 1e-13, "gtol": 1e-12, "maxiter": _MOST_STEPS}
    sp.optimize.minimize(loss, np.zeros(size), jac=True, method="L-BFGS-B", options=options)
