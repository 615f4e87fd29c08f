"""The test's terms under `adjust`: products of what the covariates leave (C6)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy as sp

from .. import tuning
from ..batches import batches
from ..cells import consecutive
from . import signs
from .adjust import Adjustment
from .fits import stratum_sums
from .plan import Plan, Sample

_AT_ONCE = 1 << 17  # numbers, so that they stay in the cache


def of_scores(sample: Sample, plan: Plan, model: Adjustment) -> np.ndarray:
    """What the covariates leave of the scores, under the sampling weights: (B, K, n)."""
    scores = np.empty((len(sample.cells), plan.orders[-1], len(sample.levels)))
    for i, cells in enumerate(sample.cells):
        values = plan.scores[i % len(plan.scores), : plan.orders[-1]]
        values.take(cells, 1, out=scores[i], mode="clip")
    model.regression.remove(scores)
    scores[scores.max(-1) < 1e-6] = 0  # the covariates fix these, and the rest is rounding error
    return scores


def terms(sample: Sample, model: Adjustment, left: np.ndarray) -> Iterator[signs.Terms]:
    """The test's term for each unit, in batches. Leverage is restored unit by unit (C6)."""
    shares = np.bincount(sample.levels, model.regression.masses)
    labels = (signs.contrasts(shares) * np.sqrt(shares)) @ model.labels
    members, (tables, k, n) = [], left.shape
    if sample.units is not None:
        places = sample.units, np.arange(n)
        members = [sp.sparse.csr_array((sample.masses * x, places)) for x in labels]
        scores = np.ascontiguousarray(left.reshape(-1, n).T)
    count = members[0].shape[0] if members else n
    if count not in model.leverages:
        model.leverages[count] = _leverages(sample, model, members)
    for some in batches(count, _AT_ONCE, k * len(labels)):
        repeats = None
        if members:
            vectors = np.stack([each[some] @ scores for each in members], -1)
            vectors = vectors.reshape(-1, tables, k, len(labels)).swapaxes(0, 1)
        else:
            weighted = (labels[:, some] * sample.weights[some]).T
            vectors = left[..., some].swapaxes(1, 2)[..., None] * weighted[:, None]
            repeats = None if sample.repeats is None else sample.repeats[some]
        leverages = model.leverages[count][some]
        yield signs.Terms(vectors, leverages, np.zeros(len(leverages)), repeats)


def _leverages(sample: Sample, model: Adjustment, members: list[Any]) -> np.ndarray:
    """The share of its standard deviation that each unit's term loses to the regression."""
    strata, masses, totals, basis = model.regression
    own, single = sample.weights, sample.weights / sample.masses.sum()
    others = np.bincount(strata, masses * own)[strata] - single * own
    usual = others / np.maximum(totals[strata] - single, 1e-9 * single)  # weight of the other rows
    if sample.units is None:
        hat = model.regression.leverages(sample.repeats)
    else:
        means = sp.sparse.csr_array((totals[strata] ** -0.5, strata, np.arange(len(strata) + 1)))
        hat = np.sum([(each @ means).power(2).sum(1) for each in members], 0)
        hat += sum(np.square(each @ column) for each in members for column in basis)
        squares = np.square(model.labels).sum(0) * masses + 1e-100
        hat /= np.bincount(sample.units, squares) * sample.masses.sum() ** 2
        usual, own = stratum_sums(np.array([usual, own]) * squares, sample.units)
    return 1 - np.sqrt(np.maximum((1 - hat) * (1 - hat + hat * usual / own), 0))


def confounded(sample: Sample, model: Adjustment, left: np.ndarray) -> np.ndarray:
    """For each column, whether what the models miss could account for the test's result (C7)."""
    weighted = model.labels * model.regression.masses
    totals = left @ weighted.T
    variances = np.square(left) @ (weighted * model.labels).sum(0) / model.rows
    energies = np.square(totals).sum(-1) / np.maximum(variances, 1e-300)
    energy = np.maximum(energies.sum(-1), 1e-300)
    rest = left - totals @ np.linalg.pinv(weighted @ model.labels.T, 1e-9, True) @ model.labels
    values = (_missed(rest, sample, model) * energies).sum(-1) / energy
    levels, noise = max(_missed(model.labels, sample, model).mean(), 0), model.rows**-0.5
    bound = tuning.CONFOUNDING_BOUND * model.rows * values * (levels + noise)
    return (values > max(tuning.LEAST_MISSED, tuning.MISSED_ERRORS * noise)) & (energy < bound)


def _missed(series: np.ndarray, sample: Sample, model: Adjustment) -> np.ndarray:
    """The share of each residual's variance that is still a function of the covariates.

    It is how much more the residuals of near neighbours agree than those of others in a stratum.
    """
    strata, masses, totals, _ = model.regression
    both = np.vstack([masses, series.reshape(-1, len(masses)) * masses])

    def squares(groups: np.ndarray) -> np.ndarray:
        """For each stratum, the sum of the squared sums of the groups that it consists of."""
        parents = np.zeros(groups.max() + 1, np.intp)
        parents[groups] = strata
        return stratum_sums(stratum_sums(both, groups) ** 2, parents)

    def products(groups: np.ndarray) -> np.ndarray:
        """The same for the products of two rows of a group that are not of one unit."""
        if sample.units is not None:
            return squares(groups) - squares(consecutive(groups * len(masses) + sample.units))
        return squares(groups) - stratum_sums(both**2 * sample.weights / sample.masses, strata)

    near = products(model.neighbours)
    far = products(strata) - near
    some = np.minimum(near[0], far[0]) > 1e-9 * totals**2
    excess = (near[1:, some] / near[0, some] - far[1:, some] / far[0, some]) @ totals[some]
    return excess.reshape(series.shape[:-1]) / np.maximum(np.square(series) @ masses, 1e-300)
