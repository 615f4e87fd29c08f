"""A multinomial logit with an intercept for each stratum. It stays finite under separation."""

import numpy as np

from ..stopping import checkpoint
from .strata import Regression, parts, stratum_sums

_RIDGE = 0.1  # in rows: a prior with a standard deviation of 3 on each slope
_SETTLED = 0.02  # the χ² that a step must gain
_MOST_STEPS = 80
_ABSENT = 1e-50  # the odds of a level in a stratum that lacks it


def fitted(
    regression: Regression, levels: np.ndarray, rows: float, start: np.ndarray | None = None
) -> np.ndarray:
    """Each level's propensity in each row. The regression's masses are worth so many `rows`.

    The propensities of a smaller model may be given to `start` from.
    """
    from scipy.optimize import minimize

    strata, masses, totals, basis = regression
    shares, p = np.bincount(levels, masses)[:, None], len(basis)
    fit = (levels == np.arange(len(shares))[:, None]) * masses
    observed = np.hstack([fit @ basis.T, seen := stratum_sums(fit, strata)])
    if start is None:  # from the slopes of least squares
        first = np.hstack([observed[:, :p] / shares, np.log(np.maximum(seen / totals, _ABSENT))])
    else:
        logs = np.log(start) * masses
        first = np.hstack([logs @ basis.T, stratum_sums(logs, strata) / totals])
    first[:, :p] -= first[:, :p].mean(0)
    # The optimiser moves in units that give the loss about the same curvature in every direction.
    curvature = np.hstack([shares.repeat(p, 1), np.where(seen > 0, seen, np.inf)])
    ridge = np.append(np.full(p, _RIDGE / rows), np.zeros(len(totals)))

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        """The loss and its gradient. It leaves the propensities in `fit`."""
        coefficients = first + move.reshape(first.shape) / np.sqrt(curvature)
        value, expected = np.vdot(coefficients, ridge * coefficients / 2 - observed), 0
        for some in parts(max(p, len(fit)), len(levels)):
            checkpoint()
            odds = coefficients[:, :p] @ basis[some] + coefficients[:, p:].take(strata[some], 1)
            odds = np.exp(np.maximum(odds - (top := odds.max(0)), -200))
            np.divide(odds, total := odds.sum(0), out=fit[some])
            value += masses[some] @ (np.log(total) + top)
            expected += (fit[some] * masses[some]) @ basis[some].T
        expected = np.hstack([expected, stratum_sums(fit * masses, strata)])
        return value, ((expected - observed + ridge * coefficients) / np.sqrt(curvature)).ravel()

    options = {"ftol": _SETTLED / rows + 1e-13, "gtol": 1e-12, "maxiter": _MOST_STEPS}
    minimize(loss, np.zeros(first.size), jac=True, method="L-BFGS-B", options=options)
    return fit
