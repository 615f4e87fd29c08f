"""Weighted least squares, with an intercept for each subclass of similar rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy as sp

from ..batches import batches

_AT_ONCE = 1 << 17  # numbers, so that they stay in the cache


def sums_by(series: np.ndarray, subclasses: np.ndarray) -> np.ndarray:
    """The sums of each of some series in the subclasses."""
    if not subclasses.any():  # `bincount` would wait for its one sum at every row
        return series.sum(-1, keepdims=True)
    sums = [np.bincount(subclasses, series[at]) for at in np.ndindex(series.shape[:-1])]
    return np.reshape(sums, (*series.shape[:-1], -1))


class Regression(NamedTuple):
    """Weighted least squares on some columns, with an intercept for each of S subclasses."""

    subclasses: np.ndarray
    masses: np.ndarray  # they add up to 1
    totals: np.ndarray  # (S,): of the masses
    basis: np.ndarray  # (p, n): orthonormal under the masses, with a mean of 0 in each subclass

    @classmethod
    def on(cls, columns: np.ndarray, subclasses: np.ndarray, masses: np.ndarray) -> "Regression":
        """The `columns` are overwritten. Those that add nothing new are dropped."""
        totals = np.bincount(subclasses, masses)
        cls(subclasses, masses, totals, columns[:0]).remove(
            columns
        )  # the subclasses alone centre them
        rooted = (columns[some] * np.sqrt(masses[some]) for some in parts(*columns.shape))
        sizes, vectors = np.linalg.eigh(sum(each @ each.T for each in rooted))
        turn = (vectors[:, sizes > 1e-7] / np.sqrt(sizes[sizes > 1e-7])).T
        for some in parts(*columns.shape):
            columns[: len(turn)][some] = turn @ columns[some]
        return cls(subclasses, masses, totals, columns[: len(turn)])

    def leverages(self, repeats: np.ndarray | None) -> np.ndarray:
        """The pull of each row, or of one of its repeats, on its own fit."""
        own = np.einsum("pn,pn->n", self.basis, self.basis) + 1 / self.totals[self.subclasses]
        return own * self.masses / (1 if repeats is None else repeats)

    def unit_leverages(self, labels: np.ndarray, units: np.ndarray) -> np.ndarray:
        """The pull of each unit on its own fit, in the pattern of its rows' residual `labels`."""
        rows = np.arange(len(units) + 1)
        means = sp.sparse.csr_array((self.totals[self.subclasses] ** -0.5, self.subclasses, rows))
        pull = np.zeros(units.max() + 1)
        for each in labels:
            members = sp.sparse.csr_array((self.masses * each, (units, rows[:-1])))
            pull += (members @ means).power(2).sum(1)
            pull += sum(np.square(members @ column) for column in self.basis)
        return pull / np.bincount(units, np.square(labels).sum(0) * self.masses + 1e-100)

    def remove(self, series: np.ndarray) -> None:
        """Subtract from each of some series its fit."""
        for at in np.ndindex(series.shape[:-1]):  # first its means in the subclasses
            means = sums_by(series[at] * self.masses, self.subclasses) / self.totals
            series[at] -= means.take(self.subclasses) if len(means) > 1 else means
        some_rows = list(parts(*self.basis.shape)) if len(self.basis) else []
        slopes = sum((series[some] * self.masses[some]) @ self.basis[some].T for some in some_rows)
        for some in some_rows:
            series[some] -= slopes @ self.basis[some]


def parts(columns: int, rows: int) -> Iterator[tuple]:
    """Indices that take so many columns a few rows at a time."""
    return ((..., some) for some in batches(rows, _AT_ONCE, columns))
