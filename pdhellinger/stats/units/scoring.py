"""From the sums over units to each column's estimate, p-value and facts."""

import numpy as np

from .. import intervals
from ..chi_square import cauchy_combination
from ..facts import Fact, Found
from ..loo import by_value, small_levels
from ..smooth.statistic import allowing_for_few_events
from ..tables import Stack
from ..ties import ripple
from ..ties import scale as coarse_scale
from . import cautions, dropout, pooled, signs, sums, tuning
from .effects import Effects, effects
from .energies import tabled_contrasts
from .few_units import with_few_units
from .plan import Plan
from .setting import Setting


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
        result.fit[:] = small_levels.bounded(stack, by_value.of_numbers)
        result.n_eff[:] = found.n_eff
        test = _Test(self, total, setting, found, stack)
        result.pvalue[:] = test.pvalues()

        coarse = np.full(len(self.table), setting.rippled)
        if setting.rippled and setting.kind != "row":
            coarse = _rippled_in_units(stack, found, total.errors)
        on_exact = []
        if coarse.any():
            exact = np.sqrt(intervals.distance(result.fit["bhattacharyya"]))
            for i in np.flatnonzero(coarse).tolist():
                on_exact.append((i, Fact("coarse_scale", exact=exact[i], pvalue=result.pvalue[i])))
            some = stack.take(coarse.nonzero()[0])
            result.fit[coarse] = small_levels.bounded(some, coarse_scale.estimate)
            scores = coarse_scale.resolved_scores(some.rounded(np.rint(found.rows[coarse])))
            test.used[coarse] &= self.orders <= scores[:, None]
            result.pvalue[:] = test.pvalues()

        if not result.notes:
            result.notes.extend(cautions.on_width(self, total.errors, setting.kind, result.fit))
        result.notes.extend(on_exact)
        with_few_units(result, self, total, setting, test.contrasts, test.under_signs())


class _Test:
    """The smooth test over units. `used` marks the orders that count for each column."""

    def __init__(
        self, plan: Plan, total: sums.Sums, setting: Setting, found: Effects, stack: Stack
    ) -> None:
        self._orders, self._stack = plan.orders, stack
        self._adjusted = adjusted = setting.contrasts is not None
        # An order counts if it adds a score and each level bears it where its rows are heaviest.
        rows = plan.sizes / found.row_weight.max(-1)
        self.used = np.maximum(2, rows.min(-1, keepdims=True) / 2) + 1e-6 >= plan.orders
        self.used &= plan.available[:, None] > plan.orders // 2

        self.contrasts = setting.contrasts or tabled_contrasts(plan, found.row_weight)
        self._hidden = setting.gain[:, None] * (1 - total.moments.leverage)
        self._of_signs = signs.cumulants(total.moments, plan.orders)
        self._shift_weight = tuning.ADJUSTED_SHIFT_WEIGHT if adjusted else tuning.SHIFT_WEIGHT

        # The say of the pooled variance (U14). Under `adjust` the weights are the model's own.
        self._pooled, self._say = None, 0.0
        if setting.kind != "row" or setting.flips is not None:
            return
        if setting.pooled is not None:
            self._pooled, self._say = setting.pooled.cumulants(plan.orders, rows), 1.0
        elif not adjusted:
            self._pooled = pooled.of_tables(plan, found.null_row_weight).cumulants(
                plan.orders, rows
            )
            self._say = min((plan.sizes / plan.rows).min(), 1)

    def under_signs(self) -> signs.Reference:
        """The statistic's distribution under random signs."""
        return signs.reference(self._of_signs, self._orders, self.used, self._shift_weight)

    def pvalues(self) -> np.ndarray:
        """For each column."""
        by_signs = self.under_signs().pvalues(self.contrasts.energies() / self._hidden)
        if self._pooled is None:
            return by_signs
        # Without covariates, all is as in the plain test.
        shift_weight = self._shift_weight if self._adjusted else 1
        null = signs.reference(self._pooled, self._orders, self.used, shift_weight)
        by_pooling = null.pvalues(self.contrasts.energies(guarded=False))
        if not self._adjusted:
            by_pooling = allowing_for_few_events(self._stack, by_pooling)
        both = np.column_stack([by_pooling, by_signs])
        return cauchy_combination(both, np.array([self._say, 1 - self._say]))


def _rippled_in_units(stack: Stack, found: Effects, errors: sums.Errors) -> np.ndarray:
    """Whether a ripple remains when a value that repeats inside a unit counts once.

    Large units all have every value, so no count is taken as less than half the effective one.
    """
    effective = stack.counts * (found.rows / stack.sizes)[..., None]
    counts = np.maximum(errors.present, effective / 2).astype(np.int64)
    stack = Stack.of_weights(counts, counts.sum(-1), stack.islands, None)
    return ripple.rippled(stack, stack.masses > 1)
