"""From rows, or from the two stages' sums, to each column's numbers and notes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...output.notes import COARSE_UNITS, Note
from .. import intervals
from ..ties import ripple
from ..ties.coarse import SCORES as COARSE_SCORES
from . import adjust, cautions, residuals, serial, signs, statistic, sums
from .effects import Effects, Islands, effects
from .estimator import bounded
from .plan import Margins, Plan, Sample, margins, plan

# The most scores in the test. Blocks are few, and residuals cost a pass over the rows for each.
MOST_SCORES = {"row": 32, "cluster": 32, "stretch": 16, "adjusted": 8}


class Found(NamedTuple):
    """For B columns. A note comes with its column, and names levels by their place 0 to J − 1."""

    fit: np.ndarray
    pvalue: np.ndarray
    n_eff: np.ndarray
    notes: list[tuple[int, Note]]

    @classmethod
    def nothing(cls, columns: int, notes: Sequence[Note] = ()) -> "Found":
        """NaN for every column, with these notes on each."""
        fit = np.zeros(columns, intervals.FIT)
        fit["bhattacharyya"] = np.nan
        pvalue, n_eff = np.full((2, columns), np.nan)
        return cls(fit, pvalue, n_eff, [(i, note) for i in range(columns) for note in notes])


class Flips(NamedTuple):
    """The settings of the permutation test."""

    n_resamples: int
    seed: int


class Scale(NamedTuple):
    """The steps in which numbers and labels differ."""

    plan: Callable[[Margins, int], Plan]
    finish: Callable[..., Found]  # as `_finish`
    adjusted: Callable[
        [Sample, residuals.Residuals], Any
    ]  # from the residuals, the last argument of `finish`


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
    scale: Scale | None = None,
) -> Found:
    """Both stages and the finish. With `times`, the rows must be in their order.

    `rippled` says that ties would pass for dependence if the rows were independent.
    """
    columns, n = sample.cells.shape
    if refusal := cautions.too_many_levels(sample.n_levels):
        return Found.nothing(columns, [refusal])
    model = None
    notes: list[Note] = []
    if covariates:
        if reason := adjust.refusal(covariates, sample.n_levels):
            return Found.nothing(columns, [Note(f"not computed: {reason}")])
        model = adjust.adjustment(sample, covariates)
        share = np.average(model.overlap, weights=sample.masses)
        possible, notes = cautions.on_overlap(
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
        found.notes.extend((i, cautions.WANDERS) for i in np.flatnonzero(blocks.wanders).tolist())
    for some, units in groups:
        part = sample._replace(cells=sample.cells[some], units=units)
        apart = {at: islands[i] for at, i in enumerate(some.tolist()) if i in islands}
        each = _in_units(
            part, model, Setting(kind, apart, gain[some], rippled, flips), scale or NUMBERS
        )
        found.fit[some], found.pvalue[some], found.n_eff[some] = each[:3]
        found.notes.extend((int(some[i]), note) for i, note in each.notes)
    return found


def finish(
    made: Plan,
    total: sums.Sums,
    islands: Islands,
    clustered: bool,
    rippled: bool = False,
    scale: Scale | None = None,
) -> Found:
    """The result from the second stage's sums. `rippled` is as in `evaluate`."""
    setting = Setting("cluster" if clustered else "row", islands, np.ones(len(made.table)), rippled)
    return (scale or NUMBERS).finish(made, total, setting)


class Setting(NamedTuple):
    """What the finish needs beside the sums."""

    kind: str  # of unit: "row", "cluster" or "stretch"
    islands: Islands
    gain: np.ndarray
    rippled: bool
    flips: Flips | None = None


def _in_units(
    sample: Sample, model: adjust.Adjustment | None, setting: Setting, scale: Scale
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


def _finish(
    made: Plan,
    total: sums.Sums,
    setting: Setting,
    terms: Iterable[signs.Terms] = (),  # read only if their signs are flipped
    energies: np.ndarray | None = None,
) -> Found:
    possible, notes = cautions.on_units(made, total.errors, setting.kind)
    result = Found.nothing(len(made.table), notes)
    if not possible:
        return result
    found = effects(made, total.errors, setting.gain)
    coarse = np.full(len(made.table), setting.rippled)
    if setting.rippled and setting.kind != "row":
        coarse = _rippled_in_units(found, total.errors, setting.islands)
    result.notes.extend((i, COARSE_UNITS) for i in np.flatnonzero(coarse).tolist())
    for scale in np.unique(coarse):
        result.fit[coarse == scale] = bounded(found, setting.islands, scale)[coarse == scale]
    if not notes:
        result.notes.extend(cautions.on_width(made, total.errors, setting.kind, result.fit))

    if energies is None:
        energies = statistic.energies(made, found)
    used = statistic.used_orders(made, found) & ~(coarse[:, None] & (made.orders > COARSE_SCORES))
    null = signs.reference(total.moments, made.orders, used)
    pvalue = null.pvalues(energies / (setting.gain[:, None] * (1 - total.moments.leverage)))
    if setting.flips is not None:
        pvalue = signs.flipped_pvalues(list(terms), null, pvalue, *setting.flips)
    return result._replace(pvalue=pvalue, n_eff=found.n_eff)


def _rippled_in_units(found: Effects, errors: sums.Errors, islands: Islands) -> np.ndarray:
    """Whether a ripple remains when a value that repeats inside a unit counts once.

    Large units all have every value, so no count is taken as less than half the effective one.
    """
    effective = found.stack(found.sizes, islands)
    counts = np.maximum(errors.present, effective.counts / 2).astype(np.int64)
    stack = replace(effective, counts=counts, sizes=counts.sum(-1), masses=counts.sum(1))
    return ripple.rippled(stack, stack.masses > 1)


NUMBERS = Scale(plan, _finish, statistic.adjusted_energies)
