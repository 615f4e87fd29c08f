"""From a sample's rows to its units, and through both stages of sums to the finish."""

from collections.abc import Sequence

import numpy as np

from ..facts import Fact
from . import adjust, cautions, residuals, serial, signs, sums
from .effects import Islands
from .finish import NUMBERS, Flips, Found, Scoring, Setting
from .plan import Sample, margins

# The most scores in the test. Blocks are few, and residuals cost a pass over the rows for each.
MOST_SCORES = {"row": 32, "cluster": 32, "stretch": 16, "adjusted": 8}


def final_weights(sample: Sample, covariates: Sequence[np.ndarray] | None = None) -> np.ndarray:
    """Each row's sampling weight times its overlap weight. Its repeats are not counted in."""
    if not covariates:
        return sample.weights
    return sample.weights * adjust.adjustment(sample, covariates).overlap


def evaluate(
    sample: Sample,
    islands: Islands,
    times: np.ndarray | None = None,
    covariates: Sequence[np.ndarray] | None = None,
    rippled: bool = False,
    flips: Flips | None = None,
    scale: Scoring | None = None,
) -> Found:
    """Both stages and the finish. With `times`, the rows must be in their order.

    `rippled` says that ties would pass for dependence if the rows were independent.
    """
    columns, n = sample.cells.shape
    if refusal := cautions.too_many_levels(sample.n_levels):
        return Found.nothing(columns, [refusal])
    model = None
    notes: list[Fact] = []
    if covariates:
        if reason := adjust.refusal(covariates, sample.n_levels):
            return Found.nothing(columns, [Fact("too_many_columns", reason=reason)])
        model = adjust.adjustment(sample, covariates)
        share = np.average(model.overlap, weights=sample.masses)
        possible, notes = adjust.on_overlap(
            share, float(np.bincount(sample.levels, sample.repeats).min())
        )
        if not possible:
            return Found.nothing(columns, notes)

    found = Found.nothing(columns, notes)
    groups = [(np.arange(columns), sample.units)]
    kind, gain = "row" if sample.units is None else "cluster", np.ones(columns)
    if times is not None:
        blocks = serial.blocks(sample, times, model and model.basis)
        groups = [
            (np.flatnonzero(blocks.number == count), serial.units(n, count))
            for count in np.unique(blocks.number)
        ]
        kind, gain = "stretch", blocks.gain
        found.notes.extend(
            (i, Fact("non_stationary")) for i in np.flatnonzero(blocks.wanders).tolist()
        )
    for some, units in groups:
        part = sample._replace(cells=sample.cells[some], units=units)
        apart = {at: islands[i] for at, i in enumerate(some.tolist()) if i in islands}
        each = _in_units(
            part, model, Setting(kind, apart, gain[some], rippled, flips), scale or NUMBERS
        )
        found.fit[some], found.pvalue[some], found.n_eff[some] = each[:3]
        found.notes.extend((int(some[i]), note) for i, note in each.notes)
    return found


def _in_units(
    sample: Sample, model: adjust.Adjustment | None, setting: Setting, scale: Scoring
) -> Found:
    if model is None:
        made = scale.plan(margins(sample), MOST_SCORES[setting.kind])
        return scale.finish(made, sums.sums(sample, made), setting, sums.terms(sample, made))
    weighted = sample._replace(weights=sample.weights * model.overlap)
    made = scale.plan(margins(weighted), MOST_SCORES["adjusted"])
    left = residuals.of(sample, made, model)
    moments = signs.summed(residuals.terms(sample, model, left), made.orders)
    total, terms = (
        sums.Sums(sums.errors(weighted, made), moments),
        residuals.terms(sample, model, left),
    )
    return scale.finish(made, total, setting, terms, scale.adjusted(sample, left))
