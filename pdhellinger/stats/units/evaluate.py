"""From a sample's rows to its units, and through both stages of sums to the finish."""

from functools import partial
from typing import Any

import numpy as np

from ..counts import islands_of
from ..facts import Fact, Found
from ..tuning import covariates as tuning
from . import adjust, residuals, serial, signs, statistic, sums
from .finish import Scoring, Setting
from .plan import Sample, margins

# The most scores in the test. Blocks are few, and residuals cost a pass over the rows for each.
MOST_SCORES = {"row": 32, "cluster": 32, "block": 16, "adjusted": 8}


def evaluate(
    sample: Sample, setting: Setting, scale: Scoring, times: Any, model: adjust.Adjustment | None
) -> Found:
    """Both stages and the finish. If there are `times`, the rows must be in their order."""
    columns, n = sample.cells.shape
    found = Found.nothing(columns, model.facts if model else ())
    groups = [(np.arange(columns), sample.units)]
    kind, gain = "row" if sample.units is None else "cluster", np.ones(columns)
    if times is not None:
        counts, gain, suspect = serial.blocks(sample, times, model and model.regression)
        groups = [(np.flatnonzero(counts == c), serial.units(n, c)) for c in np.unique(counts)]
        kind = "block"
        found.notes.extend((i, Fact("non_stationary")) for i in np.flatnonzero(suspect).tolist())
    for some, units in groups:
        part = sample._replace(cells=sample.cells[some], units=units)
        own = islands_of(setting.islands, some), setting.rippled, setting.flips, kind, gain[some]
        found.put(some, _in_units(part, model, Setting(*own, part), scale))
    return found


def _in_units(
    sample: Sample, model: adjust.Adjustment | None, setting: Setting, scale: Scoring
) -> Found:
    if model is None:
        made = scale.plan(margins(sample), MOST_SCORES[setting.kind])
        total = sums.sums(sample, made, clustered=setting.kind == "cluster")
        return scale.finish(made, total, setting._replace(terms=partial(sums.terms, sample, made)))
    weighted = sample._replace(weights=sample.weights * model.overlap)
    made = scale.plan(margins(weighted), MOST_SCORES["adjusted"])
    left = residuals.of(sample, made, model)
    terms = partial(residuals.terms, sample, model, left)
    total = sums.Sums(sums.errors(weighted, made), signs.summed(terms(), made.orders))
    contrasts = statistic.adjusted_contrasts(sample, left)
    found = scale.finish(made, total, setting._replace(terms=terms, contrasts=contrasts))
    if model.rows and (rejected := found.pvalue < tuning.CONFOUNDING_PVALUE).any():
        biased = residuals.confounded(sample, model, left._replace(scores=left.scores[rejected]))
        found.notes.extend((int(i), Fact("confounding")) for i in np.flatnonzero(rejected)[biased])
    return found
