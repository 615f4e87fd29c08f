"""Fits within strata of similar rows: least squares, a multinomial logit and entropy balancing."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy as sp

from ..batches import batches, checkpoint

_AT_ONCE = 1 << 17  # numbers, so that they stay in the cache
_ROUNDING = 1e-9
_RIDGE = 0.1  # in rows: a prior of SD 3 on each slope, which keeps it finite under separation
_SETTLED = 0.02  # the χ² that a step must gain
_MOST_STEPS = 80
_ABSENT = 1e-50  # the odds of a level in a stratum that lacks it


def refined(
    strata: np.ndarray, axes: Sequence[np.ndarray], repeats: np.ndarray | None, least: float
) -> np.ndarray:
    """Halve the strata until they have under `least` rows, or their rows are alike (C4).

    Each round splits them at their means, along the axis that varies most within them.
    """
    spreads = np.full(len(axes), np.inf)  # upper bounds, since a split can only lower them
    while spreads.max(initial=0) > 0:
        checkpoint()
        sizes = np.bincount(strata, repeats)
        if not (large := sizes >= least * (1 - _ROUNDING)).any():
            break
        counts = large[strata] if repeats is None else large[strata] * repeats
        deviations: dict[int, np.ndarray] = {}
        while (axis := int(spreads.argmax())) not in deviations:
            means = np.bincount(strata, axes[axis] * counts) / sizes
            left = deviations[axis] = axes[axis] - means[strata]
            spread = (left * counts) @ left
            spreads[axis] = np.float32(spread) * (spread > _ROUNDING**2 * sizes.sum())
        above = (deviations[axis] > _ROUNDING) & (counts > 0)
        split = np.bincount(strata[above], minlength=len(sizes)) > 0
        spreads[axis] *= split.any()
        strata = (np.arange(len(sizes)) + np.cumsum(split) - split)[strata] + above
    return strata


def stratum_sums(series: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """The sums of each of some series in the strata."""
    if not strata.any():  # `bincount` would wait for its one sum at every row
        return series.sum(-1, keepdims=True)
    sums = [np.bincount(strata, series[at]) for at in np.ndindex(series.shape[:-1])]
    return np.reshape(sums, (*series.shape[:-1], -1))


class Regression(NamedTuple):
    """Weighted least squares on some columns, with an intercept for each of S strata."""

    strata: np.ndarray
    masses: np.ndarray  # they add up to 1
    totals: np.ndarray  # (S,): of the masses
    basis: np.ndarray  # (p, n): orthonormal under the masses, with a mean of 0 in each stratum

    @classmethod
    def on(cls, columns: np.ndarray, strata: np.ndarray, masses: np.ndarray) -> "Regression":
        """The `columns` are overwritten. Those that repeat others, or the strata, are dropped."""
        totals = np.bincount(strata, masses)
        cls(strata, masses, totals, columns[:0]).remove(columns)  # the strata alone centre them
        rooted = (columns[some] * np.sqrt(masses[some]) for some in parts(*columns.shape))
        sizes, vectors = np.linalg.eigh(sum(each @ each.T for each in rooted))
        turn = (vectors[:, sizes > 1e-7] / np.sqrt(sizes[sizes > 1e-7])).T
        for some in parts(*columns.shape):
            columns[: len(turn)][some] = turn @ columns[some]
        return cls(strata, masses, totals, columns[: len(turn)])

    def leverages(self, repeats: np.ndarray | None) -> np.ndarray:
        """The pull of each row, or of one of its repeats, on its own fit."""
        own = np.einsum("pn,pn->n", self.basis, self.basis) + 1 / self.totals[self.strata]
        return own * self.masses / (1 if repeats is None else repeats)

    def remove(self, series: np.ndarray) -> None:
        """Subtract from each of some series its fit."""
        for at in np.ndindex(series.shape[:-1]):  # first its means in the strata
            means = stratum_sums(series[at] * self.masses, self.strata) / self.totals
            series[at] -= means.take(self.strata) if len(means) > 1 else means
        some_rows = list(parts(*self.basis.shape)) if len(self.basis) else []
        slopes = sum((series[some] * self.masses[some]) @ self.basis[some].T for some in some_rows)
        for some in some_rows:
            series[some] -= slopes @ self.basis[some]


def parts(columns: int, rows: int) -> Iterator[tuple]:
    """Indices that take so many columns a few rows at a time."""
    return ((..., some) for some in batches(rows, _AT_ONCE, columns))


def fitted(
    regression: Regression, levels: np.ndarray, rows: float, start: np.ndarray | None = None
) -> np.ndarray:
    """Each level's propensity in each row. The regression's masses are worth so many `rows`.

    The propensities of a smaller model may be given to `start` from.
    """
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
        value = np.vdot(coefficients, ridge * coefficients / 2 - observed)
        expected = np.zeros((len(fit), p))
        for some in parts(max(p, len(fit)), len(levels)):
            odds = coefficients[:, :p] @ basis[some] + coefficients[:, p:].take(strata[some], 1)
            odds = np.exp(np.maximum(odds - (top := odds.max(0)), -200))
            np.divide(odds, total := odds.sum(0), out=fit[some])
            value += masses[some] @ (np.log(total) + top)
            expected += (fit[some] * masses[some]) @ basis[some].T
        expected = np.hstack([expected, stratum_sums(fit * masses, strata)])
        return value, ((expected - observed + ridge * coefficients) / np.sqrt(curvature)).ravel()

    _minimise(loss, first.size, rows)
    return fit


def balancing(
    basis: np.ndarray, strata: np.ndarray, levels: np.ndarray, masses: np.ndarray, rows: float
) -> np.ndarray:
    """The factors on the masses, nearest to 1 in entropy, that balance the basis too (C5).

    The `masses` give every level the same total in each stratum, and so will the new ones.
    """
    j, factors = levels.max() + 1, np.empty(len(masses))
    keys, count = strata * j + levels, (strata.max() + 1) * j
    own = (levels == np.arange(j)[:, None]) * (masses := masses / masses.sum())

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        """The dual and its gradient. It leaves the factors in `factors`."""
        slopes = move.reshape(j, -1) * j**0.5
        factors[:] = np.exp(np.take_along_axis(slopes @ basis, levels[None], 0)[0].clip(-50, 50))
        totals = np.bincount(keys, factors * masses, count).reshape(-1, j) + _ABSENT
        common = np.exp(np.log(totals).mean(1, keepdims=True))
        factors[:] *= (common / totals).take(keys)
        gradient = (own * factors) @ basis.T + _RIDGE / rows * slopes
        value = j * common.sum() + _RIDGE / rows * np.vdot(slopes, slopes) / 2
        return value, (gradient - gradient.mean(0)).ravel() * j**0.5

    _minimise(loss, j * len(basis), rows)
    return factors


def _minimise(loss: Callable[[np.ndarray], tuple], size: int, rows: float) -> None:
    """Call `loss` from 0 on, until a step gains next to nothing for so many rows."""
    options = {"ftol": _SETTLED / rows + 1e-13, "gtol": 1e-12, "maxiter": _MOST_STEPS}
    sp.optimize.minimize(loss, np.zeros(size), jac=True, method="L-BFGS-B", options=options)
