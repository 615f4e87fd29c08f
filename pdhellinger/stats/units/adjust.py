"""The model of the levels given the covariates: their residuals, and the overlap weights.

It never sees the values, so it may choose its terms by how well they tell the level. Numbers in
brackets are the equations of docs/method/covariates.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy as sp

from ..cells import consecutive
from ..facts import Fact
from . import covariates, logit, tuning
from .covariates import Covariate
from .expansion import Expansion
from .plan import Sample
from .regression import Regression, sums_by
from .signs import LEAST_REMAINDER
from .splitting import refined

_LEAST_OVERLAP = 2  # rows of the smallest level
_POOR_OVERLAP = 0.25
_NO_WEIGHT = 1e-20  # stands for 0, since every row is counted in a cell


class Adjustment(NamedTuple):
    """All that the covariates give to the columns that share their rows and levels."""

    regression: Regression  # on the covariates
    labels: np.ndarray  # (J, n): what they leave of the level indicators, over √p
    overlap: np.ndarray  # (n,): each row's overlap weight; 1 if the covariates tell nothing
    neighbours: np.ndarray  # (n,): subclasses that are finer than the regression's
    rows: (
        float  # the independent rows that the model was learnt from, or 0 if it is subclasses alone
    )
    facts: list[Fact]
    leverages: dict[int, np.ndarray]  # of the units, by their number, once they are known


def adjustment(sample: Sample, arrays: Sequence[np.ndarray], serial: bool) -> Adjustment | Fact:
    """Fit the model, or say why there is none. With `serial`, the rows are in time order."""
    masses, j = sample.masses / sample.masses.sum(), sample.n_levels
    read = covariates.read(sample, arrays, serial)
    as_read = [each.curve.ranks if each.curve else each.codes for each in read]
    if reason := covariates.refusal(as_read, j):
        return Fact("too_many_columns", reason=reason)
    subclasses, indicators, rows = covariates.subclassified(read, j)
    facts = [Fact("weights_in_sets")] if _weights_vary_in_sets(sample, subclasses) else []
    small = j > 2 and subclasses.max() * j * tuning.BALANCED_BELOW > rows > 0
    labels = (sample.levels == np.arange(j)[:, None]) * 1.0
    if rows:
        expansion = Expansion(read, indicators, sample, rows)
        of_logit, of_regression, relevance = expansion.screened(subclasses, labels.copy())
        propensities, indices, link = _propensities(expansion, of_logit, subclasses, sample)
        axes = _axes(read, relevance, indices, masses)
        balanced, subclasses, neighbours = _nested(subclasses, axes, sample, rows)
        # Rows with an equal value of a number are nearer still, and its values may be codes.
        fewest = min((c.codes for c in read if not c.by_value), key=np.max, default=None)
        if fewest is not None and fewest.max() < (most := tuning.REPEATING * rows):
            equal = consecutive(subclasses * len(subclasses) + fewest)
            neighbours = equal if equal.max() < most else neighbours
        columns = expansion.columns(of_regression, link)
    else:  # the subclasses hold every covariate fixed
        table = sums_by(labels * masses, subclasses)
        propensities = np.maximum(table / table.sum(0), _NO_WEIGHT)[:, subclasses]
        balanced, neighbours, columns = subclasses, subclasses, np.empty((0, len(masses)))
    overlap = _overlap(sample.levels, masses, propensities, balanced)
    if small:  # the logit overfits small subclasses, and only with two levels still balances them
        basis = Regression.on(expansion.columns(of_logit), balanced, masses).basis
        even = masses * overlap / np.bincount(sample.levels, masses)[sample.levels]
        overlap *= logit.balancing(basis, balanced, sample.levels, even, rows)
    overlap, share = np.maximum(overlap, _NO_WEIGHT), overlap @ masses
    if share * np.bincount(sample.levels, sample.repeats).min() < _LEAST_OVERLAP:
        return Fact("no_overlap")
    if share < _POOR_OVERLAP:
        facts.append(Fact("poor_overlap", amount=f"{share:.0%}" if share >= 0.01 else "under 1%"))
    regression = Regression.on(columns, subclasses, masses)
    labels -= propensities
    regression.remove(labels)
    if np.ptp(sample.weights):  # heavy rows pull the fit their way, which would be a bias (C6)
        labels /= np.maximum(1 - regression.leverages(sample.repeats), LEAST_REMAINDER)
        regression.remove(labels)
    labels[np.abs(labels) < 1e-9] = 0  # the covariates fix these, and the rest is rounding error
    labels /= np.sqrt(np.bincount(sample.levels, masses))[:, None]
    return Adjustment(regression, labels, overlap, neighbours, rows, facts, {})


def _weights_vary_in_sets(sample: Sample, subclasses: np.ndarray) -> bool:
    """Whether the subclasses are as small as matched sets, and their rows differ in weight."""
    if np.bincount(subclasses, sample.repeats).mean() >= tuning.SET_ROWS * sample.n_levels:
        return False
    logs = np.log(sample.weights)
    means = np.bincount(subclasses, logs * sample.masses) / np.bincount(subclasses, sample.masses)
    return (
        np.average((logs - means[subclasses]) ** 2, weights=sample.repeats) > tuning.SET_SPREAD**2
    )


def _propensities(
    expansion: Expansion, terms: np.ndarray, subclasses: np.ndarray, sample: Sample
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """The logit's fit, its indices, and smooth functions of them that free it from its link."""
    masses, j, kish = expansion.masses, sample.n_levels, covariates.independent_rows(sample)
    fit = logit.fitted(
        Regression.on(expansion.columns(terms), subclasses, masses), sample.levels, kish
    )
    indices, link = _indices(fit, masses), []
    count = min(tuning.LINK_COLUMNS, int(expansion.rows / tuning.ROWS_PER_PRODUCT))
    for index in indices:
        cosine = np.cos(np.pi * sp.special.ndtr(index / np.sqrt(index**2 @ masses)))
        link += list(np.polynomial.chebyshev.chebvander(cosine, count).T[1:])
    left = (sample.levels == np.arange(j)[:, None]) - fit
    weighted, squares = left * masses, np.square(left).sum(0) * masses / (expansion.rows * (j - 1))
    best = max((np.square(weighted @ c).sum() / (squares @ c**2 + 1e-30) for c in link), default=0)
    room = expansion.room - len(terms)
    if best > sp.special.chdtri(j - 1, tuning.LINK_PVALUE) and room > 0:
        regression = Regression.on(expansion.columns(terms, link[:room]), subclasses, masses)
        indices = _indices(fit := logit.fitted(regression, sample.levels, kish, fit), masses)
    return fit, indices, link


def _indices(propensities: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The leading principal components of the fitted log odds."""
    shares = propensities @ masses
    logs = np.log(propensities + 0.01 * shares[:, None])
    logs -= shares @ logs
    logs = (logs - (logs @ masses)[:, None]) * np.sqrt(shares)[:, None]
    sizes, vectors = np.linalg.eigh((logs * masses) @ logs.T)
    leading = np.flatnonzero(sizes > 1e-6)[::-1][: tuning.DIRECTIONS]
    return vectors[:, leading].T @ logs / np.sqrt(max(sizes[-1], 1e-6))


def _axes(
    read: Sequence[Covariate], relevance: np.ndarray, indices: np.ndarray, masses: np.ndarray
) -> list[np.ndarray]:
    """The log odds and each covariate, spread the wider the more they tell of the level (C4)."""
    axes = [1.5 * index for index in indices]
    for each, scale in zip(read, (relevance / relevance.max()) ** 0.25, strict=True):
        if each.curve:
            axis = each.curve.ranks[each.curve.bins]
        elif each.codes.max() > 1 and len(indices):  # labels have no order but that of their odds
            odds = np.bincount(each.codes, indices[0] * masses) / np.bincount(each.codes, masses)
            axis = odds[each.codes]
        else:
            axis = each.codes * float(each.codes.max() == 1)
        axis = axis - axis @ masses
        if (spread := np.sqrt(axis**2 @ masses)) > 1e-6:
            axes.append(axis * (scale / spread))
    return axes


def _nested(
    subclasses: np.ndarray, axes: list[np.ndarray], sample: Sample, rows: float
) -> list[np.ndarray]:
    """The subclasses for the overlap weights, for the test and for the note on confounding."""
    counts = np.bincount(sample.levels, sample.repeats)
    fine = np.interp(np.log(rows), np.log(tuning.SPLIT_AT), tuning.SPLIT_ROWS)
    filled = tuning.SPLIT_LEVEL_ROWS * (1 + np.log(len(counts) - 1) / 4) / np.sort(counts)[1]
    # A weighted mean of few rows has a bias, which must stay below the estimate's error.
    uneven = max(1 - covariates.independent_rows(sample) / counts.sum(), 0)
    unbiased = tuning.SPLIT_WEIGHTED * np.sqrt(rows * uneven)
    sizes = [max(filled * counts.sum(), unbiased, fine), fine, fine / tuning.FINER]
    found = {}
    for size in sorted(set(sizes), reverse=True):
        subclasses = found[size] = refined(
            subclasses, axes, sample.repeats, size * counts.sum() / rows
        )
    return [found[size] for size in sizes]


def _overlap(
    levels: np.ndarray, masses: np.ndarray, propensities: np.ndarray, subclasses: np.ndarray
) -> np.ndarray:
    """The overlap weights (C5), scaled so that every level weighs the same in each subclass."""
    j, shares = len(propensities), np.bincount(levels, masses)
    weights = 1 / np.take_along_axis(propensities, levels[None], 0)[0] / (1 / propensities).sum(0)
    keys, count = levels * (subclasses.max() + 1) + subclasses, j * (subclasses.max() + 1)
    seen = np.maximum(np.bincount(keys, weights * masses, count).reshape(j, -1), 1e-150)
    noise = 1 / np.maximum(
        [np.bincount(subclasses, each * masses) for each in propensities], 1e-150
    )
    common = noise.sum(0) / (noise / seen).sum(0)
    return weights * (common / seen).take(keys) * shares[levels] * (1 / shares).sum()
