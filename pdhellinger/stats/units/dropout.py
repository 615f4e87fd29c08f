"""Whether clusters that lack a level differ from the rest, which biases a comparison (C8)."""

from typing import NamedTuple

import numpy as np
import scipy as sp

from ..facts import Fact, Facts
from ..tuning import covariates as tuning
from .fits import stratum_sums
from .plan import Plan, Sample

_FEWEST = 5  # clusters with a level, and without it


class Attendance(NamedTuple):
    """Sums over whole clusters, of the powers 0 to 2 of their mean first score."""

    powers: np.ndarray  # (J + 1, 3, B): over those that have each level, and over all
    spanning: int  # the clusters with two levels or more


def summed(sample: Sample, plan: Plan) -> Attendance:
    """The scores are taken less their level's mean, so that an effect of the level is no part."""
    assert sample.units is not None
    entries = np.ones(len(sample.levels), bool), (sample.levels, sample.units)
    present = sp.sparse.csr_array(entries, shape=(sample.n_levels, sample.units.max() + 1))
    scores = np.take_along_axis(plan.scores[:, 0], sample.cells, 1)
    # Weights are taken over their level's mean, and not their cluster's, which would be a bias.
    relative = sample.masses * (plan.scale * plan.rows / plan.sizes)[sample.levels]
    scores = (scores - plan.means[:, sample.levels, 0]) * relative
    means = (stratum_sums(scores, sample.units) / np.bincount(sample.units, sample.repeats)).T
    powers = np.hstack([np.ones_like(means), means, means * means])
    totals = np.vstack([present @ powers, powers.sum(0)]).reshape(-1, 3, len(scores))
    return Attendance(totals, int((np.bincount(present.indices) > 1).sum()))


def facts(attendance: Attendance, pvalues: np.ndarray) -> Facts:
    """A fact for each computed column in which the clusters without some level stand out."""
    having, everyone = attendance.powers[:-1], attendance.powers[-1]
    sides = np.stack([having, everyone - having])
    sides = sides[:, sides[:, :, 0, 0].min(0) >= _FEWEST]
    if not sides.size or attendance.spanning < tuning.SPANNING * everyone[0, 0]:
        return []
    counts, means = sides[:, :, 0], sides[:, :, 1] / sides[:, :, 0]
    squares = sides[:, :, 2] - counts * means**2
    # Welch's variance is too small if the few happen to agree, and Student's if they vary more.
    pooled = squares.sum(0) / (counts.sum(0) - 2) * (1 / counts).sum(0)
    variance = np.maximum((squares / (counts * (counts - 1))).sum(0), pooled) + 1e-12
    limit = sp.special.ndtri(tuning.DROPOUT_PVALUE / (2 * len(variance))) ** 2
    differ = ((means[0] - means[1]) ** 2 > limit * variance).any(0) & ~np.isnan(pvalues)
    return [(i, Fact("dropout")) for i in np.flatnonzero(differ).tolist()]
