"""From a sample's rows to its units, and through both stages of sums to the finish."""

from functools import partial

import numpy as np

from ..facts import Fact
from ..tuning import covariates as tuning
from . import adjust, dropout, residuals, serial, signs, sums
from .effects import Islands
from .finish import NUMBERS, Flips, Found, Scoring, Setting
from .plan import Sample, margins

# The most scores in the test. Blocks are few, and residuals cost a pass over the rows for each.
MOST_SCORES = {"row": 32, "cluster": 32, "block": 16, "adjusted": 8}


def evaluate(
    sample: Sample,
    islands: Islands,
    times: np.ndarray | None = None,
    model: adjust.Adjustment | None = None,
    rippled: bool = False,
    flips: Flips | None = None,
    scale: Scoring | None = None,
) -> Found:
    """Both stages and the finish. With `times`, the rows must be in their order.

    `rippled` says that ties would pass for dependence if the rows were independent.
    """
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
        apart = {at: islands[i] for at, i in enumerate(some.tolist()) if i in islands}
        each = _in_units(
            part, model, Setting(kind, apart, gain[some], rippled, flips, part), scale or NUMBERS
        )
        found.fit[some], found.pvalue[some], found.n_eff[some] = each[:3]
        found.notes.extend((int(some[i]), note) for i, note in each.notes)
    return found


def _in_units(
    sample: Sample, model: adjust.Adjustment | None, setting: Setting, scale: Scoring
) -> Found:
    if model is None:
        made = scale.plan(margins(sample), MOST_SCORES[setting.kind])
        terms = partial(sums.terms, sample, made)
        found = scale.finish(made, sums.sums(sample, made), setting, terms)
        if setting.kind == "cluster":
            found.notes.extend(dropout.facts(dropout.summed(sample, made), found.pvalue))
        return found
    weighted = sample._replace(weights=sample.weights * model.overlap)
    made = scale.plan(margins(weighted), MOST_SCORES["adjusted"])
    left = residuals.of(sample, made, model)
    terms = partial(residuals.terms, sample, model, left)
    total = sums.Sums(sums.errors(weighted, made), signs.summed(terms(), made.orders))
    found = scale.finish(made, total, setting, terms, scale.adjusted(sample, left))
    if model.rows and (rejected := found.pvalue < tuning.CONFOUNDING_PVALUE).any():
        biased = residuals.confounded(sample, model, left._replace(scores=left.scores[rejected]))
        found.notes.extend((int(i), Fact("confounding")) for i in np.flatnonzero(rejected)[biased])
    return found
