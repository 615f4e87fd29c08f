"""Whether what the models of the covariates miss could account for a result (C7)."""

import numpy as np

from ..cells import consecutive
from ..facts import Fact, Facts
from . import tuning
from .adjust import Adjustment
from .plan import Sample
from .regression import sums_by


def facts(sample: Sample, model: Adjustment, left: np.ndarray, pvalues: np.ndarray) -> Facts:
    """For the columns whose test rejects. `left` is what the covariates leave of their scores."""
    rejected = np.flatnonzero(pvalues < tuning.CONFOUNDING_PVALUE)
    if model.size is None or not len(rejected):
        return []
    left, rows = left[rejected], model.size.rows
    weighted = model.labels * model.regression.masses
    totals = left @ weighted.T
    variances = np.square(left) @ (weighted * model.labels).sum(0) / rows
    energies = np.square(totals).sum(-1) / np.maximum(variances, 1e-300)
    energy = np.maximum(energies.sum(-1), 1e-300)
    slopes = totals @ np.linalg.pinv(weighted @ model.labels.T, 1e-9, hermitian=True)
    rest = left - slopes @ model.labels

    def could_account(values: np.ndarray, levels: float, noise: float) -> np.ndarray:
        """Whether these missed shares of the scores and of the levels are enough for the result."""
        bound = tuning.CONFOUNDING_BOUND * rows * values * (max(levels, 0) + noise)
        return (values > tuning.LEAST_MISSED) & (energy < bound)

    as_codes = np.zeros(len(rejected), bool)
    strongest = rest[np.arange(len(rest)), energies.argmax(-1)]
    for codes in model.repeating:
        adjacent = codes // tuning.ADJACENT_VALUES
        values = _missed(strongest, sample, codes, adjacent)
        levels = _missed(model.labels, sample, codes, adjacent).mean()
        counts = np.bincount(codes, sample.repeats) * rows / sample.n_rows
        pairs = float(counts @ (counts - 1)) / 2  # of rows with an equal value
        noise = max(pairs, 1) ** -0.5
        # Codes that confound show in the levels too, though less clearly.
        clear = values + max(levels, 0) / 2 > tuning.CODES_ERRORS * noise
        as_codes |= clear & could_account(values, levels, noise)
    found = [(i, Fact("codes_as_curve")) for i in rejected[as_codes].tolist()]
    if model.evidence or model.size.fullness == 1:
        groups = model.neighbours, model.regression.subclasses
        values = (_missed(rest, sample, *groups) * energies).sum(-1) / energy
        levels = _missed(model.labels, sample, *groups).mean()
        noise = rows**-0.5
        biased = (values > tuning.MISSED_ERRORS * noise) & could_account(values, levels, noise)
        found += [(i, Fact("confounding")) for i in rejected[biased & ~as_codes].tolist()]
    return found


def _missed(
    series: np.ndarray, sample: Sample, groups: np.ndarray, parents: np.ndarray
) -> np.ndarray:
    """The share of each residual's variance that is still a function of the covariates.

    It is how much more the residuals of a group agree than those of other rows of its parent.
    """
    masses = sample.masses / sample.masses.sum()
    totals = np.bincount(parents, masses)
    both = np.vstack([masses, series.reshape(-1, len(masses)) * masses])

    def squares(parts: np.ndarray) -> np.ndarray:
        """For each parent, the sum of the squared sums of the parts that it consists of."""
        owners = np.zeros(parts.max() + 1, np.intp)
        owners[parts] = parents
        return sums_by(sums_by(both, parts) ** 2, owners)

    def products(parts: np.ndarray) -> np.ndarray:
        """The same for the products of two rows of a part that are not of one unit."""
        if sample.units is not None:
            return squares(parts) - squares(consecutive(parts * len(masses) + sample.units))
        return squares(parts) - sums_by(both**2 * sample.weights / sample.masses, parents)

    near = products(groups)
    far = products(parents) - near
    some = np.minimum(near[0], far[0]) > 1e-9 * totals**2
    excess = (near[1:, some] / near[0, some] - far[1:, some] / far[0, some]) @ totals[some]
    return excess.reshape(series.shape[:-1]) / np.maximum(np.square(series) @ masses, 1e-300)
