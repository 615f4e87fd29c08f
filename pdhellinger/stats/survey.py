"""A survey's sampling strata: a total varies only as its clusters differ within each stratum.

See docs/method/surveys.md.
"""

from typing import NamedTuple, Self

import numpy as np

from .cells import consecutive
from .design import Design


class SurveyStrata(NamedTuple):
    """The H strata of G clusters. Clusters that have no row here count, with a term of 0."""

    of_units: np.ndarray  # (G,): from 0 to H − 1
    sizes: np.ndarray  # (H,): the clusters of each in the whole survey

    @classmethod
    def of(cls, design: Design, units: np.ndarray) -> Self | None:
        """Those of a design, if it has any. `units` number its rows' clusters from 0."""
        if design.strata is None or design.stratum_sizes is None:
            return None
        of_rows = consecutive(design.strata)
        of_units = np.zeros(units.max(initial=-1) + 1, np.intp)
        of_units[units] = of_rows
        sizes = np.zeros(of_rows.max(initial=-1) + 1, np.intp)
        sizes[of_rows] = design.stratum_sizes
        return cls(of_units, sizes)

    @property
    def df(self) -> int:
        """The clusters less the strata. One that is alone here is still a contrast with 0."""
        present = np.bincount(self.of_units)
        return max(min(int(np.maximum(present - 1, 1).sum()), len(self.of_units) - 1), 1)

    def variance(self, terms: np.ndarray) -> np.ndarray:
        """Of the total of (G, ...) terms."""
        spread = Spread(self)
        spread.add(terms[..., None])
        return spread.covariance()[..., 0, 0]


class Spread:
    """The covariance of a total (V1), from its clusters' terms, which come a few at a time."""

    def __init__(self, strata: SurveyStrata) -> None:
        self._strata = strata
        # A stratum of one cluster has no mean of its own, so its term is set against 0.
        several = strata.sizes > 1
        self._factors = np.where(several, strata.sizes / np.maximum(strata.sizes - 1, 1), 1)
        self._pulls = np.where(several, self._factors / strata.sizes, 0)
        self._done = 0
        self._squares: np.ndarray | float = 0
        self._totals: np.ndarray | None = None

    def add(self, terms: np.ndarray) -> None:
        """Take the (g, ..., d) terms of the next g clusters."""
        own = self._strata.of_units[self._done : self._done + len(terms)]
        self._done += len(terms)
        self._squares = self._squares + _products(terms, self._factors[own])
        if self._totals is None:
            self._totals = np.zeros((len(self._factors), *terms.shape[1:]))
        np.add.at(self._totals, own, terms)

    def covariance(self) -> np.ndarray:
        """The (..., d, d) covariance, once all clusters are in."""
        assert self._totals is not None
        found = self._squares - _products(self._totals, self._pulls)
        return found * (np.abs(found) > 1e-12 * np.abs(self._squares))  # less is from rounding


def _products(vectors: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Σ amount · v v′ over the first axis."""
    vectors = np.moveaxis(vectors, 0, -1)
    return (vectors * amounts) @ vectors.swapaxes(-1, -2)
