"""The chance of each level given the covariates, and the directions in which it changes."""

from typing import NamedTuple

import numpy as np
import scipy as sp

from . import logit, tuning
from .covariates import independent_rows
from .expansion import Choice, Expansion
from .plan import Sample
from .regression import Regression


class Propensities(NamedTuple):
    """The logit's fit."""

    chances: np.ndarray  # (J, n)
    indices: np.ndarray  # the leading principal components of the log odds
    link: list[np.ndarray]  # smooth functions of the indices, which free the logit from its link


def fitted(
    expansion: Expansion, choice: Choice, subclasses: np.ndarray, sample: Sample
) -> Propensities:
    """Fit the logit, and fit it again if the shape of its link seems wrong."""
    masses = expansion.masses
    j = sample.n_levels
    terms = choice.of_logit
    rows = independent_rows(sample)
    regression = Regression.on(expansion.columns(terms), subclasses, masses)
    # Without evidence the slopes are shrunk, since with many of them chance alone parts the levels.
    prior = (1 - choice.size.evidence) * tuning.SHRINKAGE * len(regression.basis) * (j - 1) / j
    ridge = logit.RIDGE / rows + prior / expansion.rows
    chances = logit.fitted(regression, sample.levels, rows, ridge)
    indices = _indices(chances, masses)

    count = choice.size.part(min(tuning.LINK_COLUMNS, expansion.rows // tuning.ROWS_PER_PRODUCT))
    link = [column for index in indices for column in _cosines(index, masses, count)]
    room = expansion.room - len(terms)
    if room > 0 and _link_pvalue(link, chances, sample, expansion) < tuning.LINK_PVALUE:
        regression = Regression.on(expansion.columns(terms, link[:room]), subclasses, masses)
        chances = logit.fitted(regression, sample.levels, rows, ridge, start=chances)
        indices = _indices(chances, masses)
    return Propensities(chances, indices, link)


def _indices(chances: np.ndarray, masses: np.ndarray) -> np.ndarray:
    shares = chances @ masses
    logs = np.log(chances + 0.01 * shares[:, None])
    logs -= shares @ logs
    logs = (logs - (logs @ masses)[:, None]) * np.sqrt(shares)[:, None]
    sizes, vectors = np.linalg.eigh((logs * masses) @ logs.T)
    leading = np.flatnonzero(sizes > 1e-6)[::-1][: tuning.DIRECTIONS]
    return vectors[:, leading].T @ logs / np.sqrt(max(sizes[-1], 1e-6))


def _cosines(index: np.ndarray, masses: np.ndarray, count: int) -> np.ndarray:
    """The first cosines of an index's rank, were it normal."""
    ranks = sp.special.ndtr(index / np.sqrt(index**2 @ masses))
    return np.polynomial.chebyshev.chebvander(np.cos(np.pi * ranks), count).T[1:]


def _link_pvalue(
    link: list[np.ndarray], chances: np.ndarray, sample: Sample, expansion: Expansion
) -> float:
    """The least p-value among the score tests of the link's columns."""
    freedom = sample.n_levels - 1
    left = sample.indicators() - chances
    weighted = left * expansion.masses
    squares = np.square(left).sum(0) * expansion.masses / (expansion.rows * freedom)
    scores = (np.square(weighted @ each).sum() / (squares @ each**2 + 1e-30) for each in link)
    return float(sp.special.chdtrc(freedom, max(scores, default=0)))
