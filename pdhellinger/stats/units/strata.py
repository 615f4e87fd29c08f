"""Strata of rows with similar covariates, and least squares within them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..batches import batches, checkpoint

_AT_ONCE = 1 << 17  # numbers, so that they stay in the cache
_ROUNDING = 1e-9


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
        _centre(columns, strata, masses, totals)
        gram, roots = np.zeros((len(columns), len(columns))), np.sqrt(masses)
        for some in parts(*columns.shape):
            rooted = columns[some] * roots[some]
            gram += rooted @ rooted.T
        sizes, vectors = np.linalg.eigh(gram)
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
        _centre(series, self.strata, self.masses, self.totals)
        some_rows = list(parts(*self.basis.shape))
        slopes = sum((series[some] * self.masses[some]) @ self.basis[some].T for some in some_rows)
        for some in some_rows:
            series[some] -= slopes @ self.basis[some]


def parts(columns: int, rows: int) -> Iterator[tuple]:
    """Indices that take so many columns a few rows at a time."""
    return ((..., some) for some in batches(rows, _AT_ONCE, columns))


def _centre(series: np.ndarray, strata: np.ndarray, masses: np.ndarray, totals: np.ndarray) -> None:
    """Subtract from each of some series its means in the strata."""
    for at in np.ndindex(series.shape[:-1]):
        means = stratum_sums(series[at] * masses, strata) / totals
        series[at] -= means.take(strata) if len(totals) > 1 else means
