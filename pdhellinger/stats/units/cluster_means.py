"""Notes from the clusters' mean scores: on dropout (C8), and on very uneven sizes (U15)."""

import numpy as np
import scipy as sp

from ..facts import Fact, Facts
from . import tuning
from .plan import Plan, Sample
from .regression import sums_by

_FEWEST = 5  # clusters with a level, and without it


def summed(sample: Sample, plan: Plan) -> np.ndarray:
    """Sums over whole clusters of the powers 0 to 2 of their mean first score: (J + 2, 3, B).

    They are over the clusters that have each level, those with two levels or more, and all.
    """
    assert sample.units is not None
    entries = np.ones(len(sample.levels), bool), (sample.levels, sample.units)
    present = sp.sparse.csr_array(entries, shape=(sample.n_levels, sample.units.max() + 1))
    # The scores are taken less their level's mean, so that an effect of the level is no part.
    scores = np.take_along_axis(plan.scores[:, 0], sample.cells, 1)
    scores -= plan.means[:, sample.levels, 0]
    # Weights are taken over their level's mean, and not their cluster's, which would be a bias.
    scores *= sample.masses * (plan.scale * plan.rows / plan.sizes)[sample.levels]
    means = (sums_by(scores, sample.units) / np.bincount(sample.units, sample.repeats)).T
    powers = np.hstack([np.ones_like(means), means, means * means])
    spanning = (np.bincount(present.indices, minlength=len(powers)) > 1) @ powers
    return np.vstack([present @ powers, spanning, powers.sum(0)]).reshape(-1, 3, len(scores))


def dropout(attendance: np.ndarray, pvalues: np.ndarray) -> Facts:
    """A fact for each computed column in which the clusters without some level stand out."""
    having = attendance[:-2]
    (spanning, everyone) = attendance[-2:]
    sides = np.stack([having, everyone - having])
    sides = sides[:, sides[:, :, 0, 0].min(0) >= _FEWEST]
    if not sides.size or spanning[0, 0] < tuning.SPANNING * everyone[0, 0]:
        return []
    counts = sides[:, :, 0]
    means = sides[:, :, 1] / sides[:, :, 0]
    squares = sides[:, :, 2] - counts * means**2
    # Welch's variance is too small if the few happen to agree, and Student's if they vary more.
    pooled = squares.sum(0) / (counts.sum(0) - 2) * (1 / counts).sum(0)
    variance = np.maximum((squares / (counts * (counts - 1))).sum(0), pooled) + 1e-12
    limit = sp.special.ndtri(tuning.DROPOUT_PVALUE / (2 * len(variance))) ** 2
    differ = ((means[0] - means[1]) ** 2 > limit * variance).any(0) & ~np.isnan(pvalues)
    return [(i, Fact("dropout")) for i in np.flatnonzero(differ).tolist()]


def uneven(attendance: np.ndarray, variances: np.ndarray, pvalues: np.ndarray) -> Facts:
    """A fact for each column whose test would gain much if every cluster had the same weight.

    `variances` (B, J) are those of the levels' mean first scores, with the weights as they are.
    """
    having = attendance[:-2]
    (spanning, everyone) = attendance[-2:]
    if spanning[0, 0] >= tuning.SPANNING * everyone[0, 0]:
        return []
    counts = having[:, 0]
    means = having[:, 1] / having[:, 0]
    if_even = (having[:, 2] - counts * means**2) / np.maximum(counts * (counts - 1), 1)
    gains = variances.sum(-1) / (if_even.sum(0) + 1e-12)
    noted = np.flatnonzero((gains > tuning.UNEVEN_GAIN) & (pvalues > tuning.UNEVEN_PVALUE))
    return [(i, Fact("uneven_clusters")) for i in noted.tolist()]
