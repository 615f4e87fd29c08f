"""Whether what the models of the covariates miss could account for a result (C7)."""

import numpy as np

from ..cells import consecutive
from . import tuning
from .adjust import Adjustment
from .plan import Sample
from .regression import sums_by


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

    It is how much more the residuals of near neighbours agree than those of others in a subclass.
    """
    subclasses, masses, totals, _ = model.regression
    both = np.vstack([masses, series.reshape(-1, len(masses)) * masses])

    def squares(groups: np.ndarray) -> np.ndarray:
        """For each subclass, the sum of the squared sums of the groups that it consists of."""
        parents = np.zeros(groups.max() + 1, np.intp)
        parents[groups] = subclasses
        return sums_by(sums_by(both, groups) ** 2, parents)

    def products(groups: np.ndarray) -> np.ndarray:
        """The same for the products of two rows of a group that are not of one unit."""
        if sample.units is not None:
            return squares(groups) - squares(consecutive(groups * len(masses) + sample.units))
        return squares(groups) - sums_by(both**2 * sample.weights / sample.masses, subclasses)

    near = products(model.neighbours)
    far = products(subclasses) - near
    some = np.minimum(near[0], far[0]) > 1e-9 * totals**2
    excess = (near[1:, some] / near[0, some] - far[1:, some] / far[0, some]) @ totals[some]
    return excess.reshape(series.shape[:-1]) / np.maximum(np.square(series) @ masses, 1e-300)
