"""From rows, or from the two stages' sums, to each column's numbers and notes."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...output.notes import Note
from .. import intervals
from ..loo.small_levels import noisy_levels
from . import adjust, cautions, serial, signs, statistic, sums
from .effects import Effects, effects
from .estimator import Islands, estimate
from .plan import Plan, Sample, margins, plan

# The most scores in the test. Blocks are few, and residuals cost a pass over the rows for each.
_SCORES = {"row": 32, "cluster": 32, "stretch": 16, "adjusted": 8}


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
    flips: Flips | None = None,
) -> Found:
    """Both stages and the finish. With `times`, the rows must be in their order."""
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
            share, np.bincount(sample.levels, sample.repeats).min()
        )
        if not possible:
            return Found.nothing(columns, notes)

    found = Found.nothing(columns, notes)
    groups = [(np.arange(columns), sample.units)]
    kind, gain = "row" if sample.units is None else "cluster", np.ones(columns)
    if times is not None:
        blocks = serial.blocks(sample, times, model and model.basis)
        groups = [
            (np.flatnonzero(blocks.number == count), np.arange(n) * count // n)
            for count in np.unique(blocks.number)
        ]
        kind, gain = "stretch", blocks.gain
        found.notes.extend((i, cautions.WANDERS) for i in np.flatnonzero(blocks.wanders).tolist())
    for some, units in groups:
        part = sample._replace(cells=sample.cells[some], units=units)
        apart = {at: islands[i] for at, i in enumerate(some.tolist()) if i in islands}
        each = _in_units(part, model, apart, kind, gain[some], flips)
        found.fit[some], found.pvalue[some], found.n_eff[some] = each[:3]
        found.notes.extend((int(some[i]), note) for i, note in each.notes)
    return found


def finish(made: Plan, total: sums.Sums, islands: Islands, clustered: bool) -> Found:
    """The result from the second stage's sums."""
    kind = "cluster" if clustered else "row"
    return _finish(made, total, islands, kind, np.ones(len(made.table)))


def _in_units(
    sample: Sample,
    model: adjust.Adjustment | None,
    islands: Islands,
    kind: str,
    gain: np.ndarray,
    flips: Flips | None,
) -> Found:
    if model is None:
        made, energies = plan(margins(sample), _SCORES[kind]), None
        total, terms = sums.sums(sample, made), partial(sums.terms, sample, made)
    else:
        weighted = sample._replace(weights=sample.weights * model.overlap)
        made = plan(margins(weighted), _SCORES["adjusted"])
        left = adjust.residuals(sample, made, model)
        terms, energies = (
            partial(adjust.terms, sample, model, left),
            statistic.adjusted_energies(sample, left),
        )
        total = sums.Sums(sums.errors(weighted, made), signs.summed(terms(), made.orders))
    return _finish(made, total, islands, kind, gain, energies, flips and (terms, flips))


def _finish(
    made: Plan,
    total: sums.Sums,
    islands: Islands,
    kind: str,
    gain: np.ndarray,
    energies: np.ndarray | None = None,
    flipping: tuple[Callable[[], Iterable[signs.Terms]], Flips] | None = None,
) -> Found:
    possible, notes = cautions.on_units(made, total.errors, kind)
    if not possible:
        return Found.nothing(len(gain), notes)
    found = effects(made, total.errors, gain)
    if energies is None:
        energies = statistic.energies(made, found)
    null = signs.reference(total.moments, made.orders, statistic.used_orders(made, found))
    pvalue = null.pvalues(energies / (gain[:, None] * (1 - total.moments.leverage)))
    if flipping is not None:
        terms, (n_resamples, seed) = flipping
        pvalue = signs.flipped_pvalues(list(terms()), null, pvalue, n_resamples, seed)
    fit = _bounded(found, made.sizes, islands)
    return Found(fit, pvalue, found.n_eff, Found.nothing(len(gain), notes).notes)


def _bounded(found: Effects, masses: np.ndarray, islands: Islands) -> np.ndarray:
    """The estimate, raised to the bound that the large levels give, as in the default."""
    fit, kept = estimate(found, masses, islands), ~noisy_levels(masses[None])[0]
    if 2 <= kept.sum() < len(masses):
        apart = {i: numbers[kept] for i, numbers in islands.items()}
        large = estimate(found.of_levels(kept), masses[kept], apart)
        fit["share"] = (kept.sum() - 1) / (len(masses) - 1)
        for name in ("bhattacharyya", "slope", "below"):
            fit[f"large_{name}"] = large[name]
        least = fit["share"] * intervals.distance(large["bhattacharyya"])
        fit["bhattacharyya"] = np.minimum(
            fit["bhattacharyya"], np.where(least > 0, 1 - least, np.inf)
        )
    return fit
