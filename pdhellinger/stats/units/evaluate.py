"""From a sample's rows, through both stages of sums over units, to its numbers and facts."""

from functools import partial, reduce
from typing import Any

import numpy as np

from ..facts import Fact, Found
from . import cautions, cluster_means, confounding, pooled, residuals, serial, signs, sums, tuning
from .adjust import Adjustment
from .energies import adjusted_contrasts
from .plan import Sample, added, margins
from .scoring import Scoring
from .setting import Setting

# The most scores in the test. Blocks are few, and residuals cost a pass over the rows for each.
MOST_SCORES = {"row": 32, "cluster": 32, "block": 16, "adjusted": 8}


def evaluate(
    sample: Sample, setting: Setting, scale: type[Scoring], times: Any, model: Adjustment | None
) -> Found:
    """Both stages and the finish. If there are `times`, the rows must be in their order."""
    columns, n = sample.cells.shape
    found = Found.nothing(columns)
    if times is None:
        kind = "row" if sample.units is None else "cluster"
        gain = np.ones(columns)
        groups = [(np.arange(columns), sample.units)]
    else:
        kind = "block"
        blocks = serial.blocks(sample, times, model and model.regression)
        counts, gain = blocks.counts, blocks.gain
        groups = [(np.flatnonzero(counts == c), serial.units(n, c)) for c in np.unique(counts)]
        found.notes.extend(cautions.marked(blocks.non_stationary, Fact("non_stationary")))
    for some, units in groups:
        part = sample._replace(cells=sample.cells[some], units=units)
        own = setting._replace(kind=kind, gain=gain).of_columns(some, part)
        if model is None:
            found.put(some, _unadjusted(part, own, scale))
        else:
            found.put(some, _adjusted(part, own, scale, model))
    if times is not None:
        least, most = tuning.LONG_MEMORY_PVALUES
        doubtful = blocks.slow_swings & (least < found.pvalue) & (found.pvalue < most)
        found.notes.extend(cautions.marked(doubtful & ~blocks.non_stationary, Fact("long_memory")))
    return found


def _unadjusted(sample: Sample, setting: Setting, scale: type[Scoring]) -> Found:
    plan = scale(margins(sample), MOST_SCORES[setting.kind])
    total = sums.sums(sample, plan, clustered=setting.kind == "cluster")
    return plan.finish(total, setting._replace(terms=partial(sums.terms, sample, plan)))


def _adjusted(sample: Sample, setting: Setting, scale: type[Scoring], model: Adjustment) -> Found:
    """The estimate is that of the overlap weights, and the test that of the residuals."""
    weighted = sample._replace(weights=sample.weights * model.overlap)
    plan = scale(margins(weighted), MOST_SCORES["adjusted"])
    left = residuals.of_scores(sample, plan, model)
    needed, larger = model.larger_for(left[:, 0])
    if needed.any():
        return _by_two_models(
            sample, setting, scale, needed, (model._replace(omitted=None), larger)
        )
    terms = partial(residuals.terms, sample, model, left)
    moments = reduce(added, (signs.moments(each, plan.orders) for each in terms()))
    total = sums.Sums(sums.errors(weighted, plan), moments)
    if setting.kind == "cluster":
        total = total._replace(attendance=cluster_means.summed(weighted, plan))
    contrasts = adjusted_contrasts(sample, model.labels, left)
    setting = setting._replace(terms=terms, contrasts=contrasts, evidence=model.evidence)
    if sample.units is None and not np.ptp(sample.weights) and plan.can_pool:
        setting = setting._replace(pooled=pooled.of_residuals(sample, model, left))
    found = plan.finish(total, setting)
    found.notes[:0] = Found.nothing(len(left), model.facts).notes
    found.notes.extend(confounding.facts(sample, model, left, found.pvalue))
    units, df = residuals.degrees_of_freedom(sample, model)
    if few := cautions.on_residual_df(units, df, setting.kind):
        found.notes.extend(cautions.marked(~np.isnan(found.pvalue), few))
    return found


def _by_two_models(
    sample: Sample,
    setting: Setting,
    scale: type[Scoring],
    second: np.ndarray,
    models: tuple[Adjustment, Adjustment],
) -> Found:
    """Adjust the columns marked as `second` by the second model, and the others by the first."""
    found = Found.nothing(len(second))
    for some, model in zip((np.flatnonzero(~second), np.flatnonzero(second)), models, strict=True):
        if len(some):
            part = sample._replace(cells=sample.cells[some])
            found.put(some, _adjusted(part, setting.of_columns(some, part), scale, model))
    return found
