"""From the two stages' sums to each column's numbers and facts."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import intervals
from ..counts import Stack
from ..facts import Fact, Facts
from ..loo import estimator, small_levels
from ..ties import coarse as coarse_scale
from ..ties import ripple
from . import cautions, residuals, signs, statistic, sums
from .effects import Effects, Islands, effects
from .plan import Margins, Plan, Sample, plan


class Found(NamedTuple):
    """For B columns. A note comes with its column, and names levels by their place 0 to J − 1."""

    fit: np.ndarray
    pvalue: np.ndarray
    n_eff: np.ndarray
    notes: Facts

    @classmethod
    def nothing(cls, columns: int, notes: Sequence[Fact] = ()) -> "Found":
        """NaN for every column, with these notes on each."""
        fit = np.zeros(columns, intervals.FIT)
        fit["bhattacharyya"] = np.nan
        pvalue, n_eff = np.full((2, columns), np.nan)
        return cls(fit, pvalue, n_eff, [(i, note) for i in range(columns) for note in notes])


class Flips(NamedTuple):
    """The settings of the permutation test."""

    n_resamples: int
    seed: int


class Scoring(NamedTuple):
    """The steps in which numbers and labels differ."""

    plan: Callable[[Margins, int], Plan]
    finish: Callable[..., Found]  # as `_finish`
    adjusted: Callable[
        [Sample, residuals.Residuals], Any
    ]  # from the residuals, the last argument of `finish`


def finish(
    made: Plan,
    total: sums.Sums,
    islands: Islands,
    clustered: bool,
    rippled: bool = False,
    scale: Scoring | None = None,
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
    stack = Stack.of_weights(made.table, made.sizes, setting.islands, found)
    coarse = np.full(len(made.table), setting.rippled)
    if setting.rippled and setting.kind != "row":
        coarse = _rippled_in_units(stack, found, total.errors)
    result.notes.extend((i, Fact("coarse_units")) for i in np.flatnonzero(coarse).tolist())
    for some, method in ((~coarse, estimator.estimate), (coarse, coarse_scale.estimate)):
        if some.any():
            result.fit[some] = small_levels.bounded(stack.take(some.nonzero()[0]), method)
    if not notes:
        result.notes.extend(cautions.on_width(made, total.errors, setting.kind, result.fit))

    if energies is None:
        energies = statistic.energies(made, found)
    used = statistic.used_orders(made, found) & ~(
        coarse[:, None] & (made.orders > coarse_scale.SCORES)
    )
    null = signs.reference(total.moments, made.orders, used)
    pvalue = null.pvalues(energies / (setting.gain[:, None] * (1 - total.moments.leverage)))
    if setting.flips is not None:
        pvalue = signs.flipped_pvalues(list(terms), null, pvalue, *setting.flips)
    return result._replace(pvalue=pvalue, n_eff=found.n_eff)


def _rippled_in_units(stack: Stack, found: Effects, errors: sums.Errors) -> np.ndarray:
    """Whether a ripple remains when a value that repeats inside a unit counts once.

    Large units all have every value, so no count is taken as less than half the effective one.
    """
    effective = stack.counts * (found.rows / stack.sizes)[..., None]
    counts = np.maximum(errors.present, effective / 2).astype(np.int64)
    stack = Stack.of_weights(counts, counts.sum(-1), stack.islands, None)
    return ripple.rippled(stack, stack.masses > 1)


NUMBERS = Scoring(plan, _finish, statistic.adjusted_energies)
