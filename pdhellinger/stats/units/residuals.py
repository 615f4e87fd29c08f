"""The test's terms under `adjust`: products of what the covariates leave (C6)."""

from collections.abc import Iterator

import numpy as np
import scipy as sp

from ..batches import batches
from . import signs
from .adjust import Adjustment
from .plan import Plan, Sample
from .regression import sums_by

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
    labels = model.contrasts(sample)
    members, (tables, k, n) = [], left.shape
    if sample.units is not None:
        places = sample.units, np.arange(n)
        members = [sp.sparse.csr_array((sample.masses * x, places)) for x in labels]
        scores = np.ascontiguousarray(left.reshape(-1, n).T)
    count = members[0].shape[0] if members else n
    if count not in model.leverages:
        model.leverages[count] = _leverages(sample, model)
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


def degrees_of_freedom(sample: Sample, model: Adjustment) -> tuple[int, float]:
    """The units, and about how many degrees of freedom the model and the levels leave of them.

    The `terms` must have been made before.
    """
    if sample.units is None:
        count, repeats = len(sample.levels), sample.repeats
    else:
        count, repeats = int(sample.units.max()) + 1, None
    kept = np.minimum(np.square(1 - model.leverages[count]), 1)
    units = count if repeats is None else sample.n_rows
    return units, units * np.average(kept, weights=repeats) - (sample.n_levels - 1)


def _leverages(sample: Sample, model: Adjustment) -> np.ndarray:
    """The share of its standard deviation that each unit's term loses to the regression."""
    subclasses, masses, totals, _ = model.regression
    own = sample.weights
    single = sample.weights / sample.masses.sum()
    others = np.bincount(subclasses, masses * own)[subclasses] - single * own
    usual = others / np.maximum(
        totals[subclasses] - single, 1e-9 * single
    )  # weight of the other rows
    if sample.units is None:
        hat = model.regression.leverages(sample.repeats)
    else:
        hat = model.regression.unit_leverages(model.contrasts(sample), sample.units)
        squares = np.square(model.labels).sum(0) * masses + 1e-100
        usual, own = sums_by(np.array([usual, own]) * squares, sample.units)
    return 1 - np.sqrt(np.maximum((1 - hat) * (1 - hat + hat * usual / own), 0))
