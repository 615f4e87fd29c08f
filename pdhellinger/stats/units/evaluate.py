"""From a sample's rows, through both stages of sums over units, to its numbers and facts."""

from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from .. import intervals
from ..facts import Fact, Found
from ..loo import by_value, small_levels
from ..tables import Islands, Stack, islands_of
from ..ties import ripple
from ..ties import scale as coarse_scale
from . import cautions, dropout, residuals, serial, signs, sums, tuning
from .adjust import Adjustment
from .block_test import studentized
from .confounding import confounded
from .effects import Effects, effects
from .energies import Contrasts, adjusted_contrasts, tabled_contrasts
from .flips import flipped_pvalues
from .plan import Plan, Sample, added, margins

# The most scores in the test. Blocks are few, and residuals cost a pass over the rows for each.
MOST_SCORES = {"row": 32, "cluster": 32, "block": 16, "adjusted": 8}


class Flips(NamedTuple):
    """The settings of the permutation test."""

    n_resamples: int
    seed: int


class Setting(NamedTuple):
    """What the finish needs beside the sums."""

    islands: Islands
    rippled: bool  # whether ties would pass for dependence if the rows were independent
    flips: Flips | None = None
    kind: str = "row"  # of unit: "row", "cluster" or "block"
    gain: np.ndarray = np.ones(1)  # restores the variance that the borders of blocks hide
    sample: Sample | None = None  # the rows with their units, if they are in memory
    terms: signs.TermSource = tuple  # read only for blocks, or if their signs are flipped
    contrasts: Contrasts | None = None  # unless the weighted tables give them


class Scoring(Plan):
    """A plan with its finish, for numbers. Labels replace the steps in which they differ."""

    def finish(self, total: sums.Sums, setting: Setting) -> Found:
        """Each column's numbers, if the units can bear any, and its facts."""
        possible, notes = cautions.on_units(self, total.errors, setting.kind)
        result = Found.nothing(len(self.table), notes)
        if possible:
            self._fill(result, total, setting)
        if isinstance(total.attendance, np.ndarray):
            result.notes.extend(dropout.facts(total.attendance, result.pvalue))
        return result

    def _fill(self, result: Found, total: sums.Sums, setting: Setting) -> None:
        found = effects(self, total.errors, setting.gain)
        stack = Stack.of_weights(self.table, self.sizes, setting.islands, found, self.missing)
        coarse = np.full(len(self.table), setting.rippled)
        if setting.rippled and setting.kind != "row":
            coarse = _rippled_in_units(stack, found, total.errors)
        result.fit[:] = small_levels.bounded(stack, by_value.of_numbers)
        exact = np.sqrt(intervals.distance(result.fit["bhattacharyya"]))
        # An order counts if it adds a score and each level bears it where its rows are heaviest.
        rows = (self.sizes / found.row_weight.max(-1)).min(-1, keepdims=True)
        used = np.maximum(2, rows / 2) + 1e-6 >= self.orders
        used &= self.available[:, None] > self.orders // 2
        null = exact_null = signs.reference(total.moments, self.orders, used)
        if coarse.any():
            some = stack.take(coarse.nonzero()[0])
            result.fit[coarse] = small_levels.bounded(some, coarse_scale.estimate)
            scores = coarse_scale.resolved_scores(some.rounded(np.rint(found.rows[coarse])))
            used[coarse] &= self.orders <= scores[:, None]
            null = signs.reference(total.moments, self.orders, used)
        if not result.notes:
            result.notes.extend(cautions.on_width(self, total.errors, setting.kind, result.fit))

        contrasts = setting.contrasts or tabled_contrasts(self, found.row_weight)
        energies = contrasts.energies() / (setting.gain[:, None] * (1 - total.moments.leverage))
        for i in np.flatnonzero(coarse).tolist():
            on_exact = exact_null.pvalues(energies)[i]
            result.notes.append((i, Fact("coarse_scale", exact=exact[i], pvalue=on_exact)))
        result.pvalue[:], result.n_eff[:] = null.pvalues(energies), found.n_eff
        with_few_units(result, self, total, setting._replace(contrasts=contrasts), null)


def with_few_units(
    result: Found, made: Plan, total: sums.Sums, setting: Setting, null: signs.Reference
) -> None:
    """Follow the χ² for random signs with actual signs, or for blocks with the t test (S5).

    Also find the least p-value: that of levels with no value in common (S7).
    """
    assert setting.contrasts is not None
    pvalue, least, terms = result.pvalue, result.fit["least_pvalue"], setting.terms
    if setting.flips is not None:
        pvalue[:] = flipped_pvalues(terms, null, pvalue, *setting.flips)
        if setting.kind != "row":  # all signs alike, either way
            least[:] = 2.0 ** (1 - sum(len(each.shares) for each in terms()))
    elif setting.kind != "row":
        units, freedom = total.errors.effective_units(made), len(made.sizes) - 1
        energies = setting.contrasts.energies() / setting.gain[:, None]
        # The F ratio of levels that lie apart, and the most that the signs' ratio can be.
        apart = result.n_eff * (1 / (made.shares**3).sum() - 1) / freedom
        most = min(freedom / (np.square(1 - made.shares) / units[:-1]).sum(), units[-1] / freedom)
        most = most * (1 - total.moments.leverage) / setting.gain
        least[:] = null.pvalues(energies, 1 / (1 / apart + 1 / most))
        if setting.kind == "block" and setting.sample is not None:
            t_test = studentized(setting.sample, made, terms, null)
            pvalue[:] = np.minimum(pvalue, tuning.T_TEST_PENALTY * t_test.pvalues(energies))
            least[:] = np.minimum(least, tuning.T_TEST_PENALTY * t_test.pvalues(energies, apart))


def _rippled_in_units(stack: Stack, found: Effects, errors: sums.Errors) -> np.ndarray:
    """Whether a ripple remains when a value that repeats inside a unit counts once.

    Large units all have every value, so no count is taken as less than half the effective one.
    """
    effective = stack.counts * (found.rows / stack.sizes)[..., None]
    counts = np.maximum(errors.present, effective / 2).astype(np.int64)
    stack = Stack.of_weights(counts, counts.sum(-1), stack.islands, None)
    return ripple.rippled(stack, stack.masses > 1)


def evaluate(
    sample: Sample, setting: Setting, scale: type[Scoring], times: Any, model: Adjustment | None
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
    sample: Sample, model: Adjustment | None, setting: Setting, scale: type[Scoring]
) -> Found:
    if model is None:
        made = scale(margins(sample), MOST_SCORES[setting.kind])
        total = sums.sums(sample, made, clustered=setting.kind == "cluster")
        return made.finish(total, setting._replace(terms=partial(sums.terms, sample, made)))
    weighted = sample._replace(weights=sample.weights * model.overlap)
    made = scale(margins(weighted), MOST_SCORES["adjusted"])
    left = residuals.of_scores(sample, made, model)
    terms = partial(residuals.terms, sample, model, left)
    moments = reduce(added, (signs.moments(each, made.orders) for each in terms()))
    total = sums.Sums(sums.errors(weighted, made), moments)
    contrasts = adjusted_contrasts(sample, model.labels, left)
    found = made.finish(total, setting._replace(terms=terms, contrasts=contrasts))
    if model.rows and (rejected := found.pvalue < tuning.CONFOUNDING_PVALUE).any():
        biased = confounded(sample, model, left[rejected])
        found.notes.extend((int(i), Fact("confounding")) for i in np.flatnonzero(rejected)[biased])
    return found
