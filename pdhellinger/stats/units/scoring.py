"""From the sums over units to each column's estimate, p-value and facts."""

import numpy as np

from .. import intervals
from ..facts import Fact, Found
from ..jumps import with_jumps
from ..loo import by_value, small_levels
from ..tables import Stack
from ..ties import ripple
from ..ties import scale as coarse_scale
from . import cautions, cluster_means, signs, sums
from .blend import blended
from .effects import Effects, effects
from .energies import tabled_contrasts
from .few_units import with_few_units
from .plan import Plan
from .setting import Setting


class Scoring(Plan):
    """A plan with its finish, for numbers. Labels replace the steps in which they differ."""

    @property
    def can_pool(self) -> bool:
        """Whether the variance of rows may be pooled (U13)."""
        return True

    def finish(self, total: sums.Sums, setting: Setting) -> Found:
        """Each column's numbers, if the units can bear any, and its facts."""
        possible, notes = cautions.on_units(self, total.errors, setting.kind)
        result = Found.nothing(len(self.table), notes)
        if not possible:
            return result
        result.notes.extend(cautions.on_strata(setting.sample, len(self.table)))
        self._fill(result, total, setting)
        if setting.kind == "row" and not setting.adjusted:
            result.notes.extend(cautions.on_absent_values(self, total.errors, result.pvalue))
        if isinstance(total.attendance, np.ndarray):
            if not setting.adjusted:
                result.notes.extend(cluster_means.dropout(total.attendance, result.pvalue))
            variances = total.errors.scores[..., 0]
            result.notes.extend(cluster_means.uneven(total.attendance, variances, result.pvalue))
        return result

    def _fill(self, result: Found, total: sums.Sums, setting: Setting) -> None:
        found = effects(self, total.errors, setting.gain)
        stack = Stack.of_weights(self.table, self.sizes, setting.islands, found, self.missing)
        result.fit[:] = small_levels.bounded(stack, by_value.of_numbers)
        result.n_eff[:] = found.n_eff

        # An order counts if it adds a score and each level bears it where its rows are heaviest.
        rows = (self.sizes / found.row_weight.max(-1)).min(-1, keepdims=True)
        used = np.maximum(2, rows / 2) + 1e-6 >= self.orders
        used &= self.available[:, None] > self.orders // 2
        contrasts = setting.contrasts or tabled_contrasts(
            self, found.row_weight, total.errors, setting.kind
        )
        energies = contrasts.energies() / (setting.gain[:, None] * (1 - total.moments.leverage))
        matched = signs.cumulants(total.moments, self.orders)

        least_ratio = found.retained[:, :1] if setting.kind == "cluster" else 0

        def tested(used: np.ndarray) -> tuple[signs.Reference, np.ndarray]:
            """The reference under random signs, and the p-values, from these orders."""
            null = signs.reference(matched, self.orders, used, setting.shift_weight, least_ratio)
            pvalues = null.pvalues(energies)
            heavy = found.null_row_weight
            return null, blended(pvalues, self, setting, stack, contrasts, heavy, used)

        null, result.pvalue[:] = tested(used)
        if setting.flips is None:
            result.pvalue[:] = with_jumps(stack, result.pvalue)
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
            used[coarse] &= self.orders <= scores[:, None]
            null, on_coarse = tested(used)
            result.pvalue[coarse] = on_coarse[coarse]

        if not result.notes:
            result.notes.extend(cautions.on_width(self, total.errors, setting.kind, result.fit))
        result.notes.extend(on_exact)
        with_few_units(result, self, total, setting, contrasts, null)


def _rippled_in_units(stack: Stack, found: Effects, errors: sums.Errors) -> np.ndarray:
    """Whether a ripple remains when a value that repeats inside a unit counts once.

    Large units all have every value, so no count is taken as less than half the effective one.
    """
    effective = stack.counts * (found.rows / stack.sizes)[..., None]
    counts = np.maximum(errors.present, effective / 2).astype(np.int64)
    stack = Stack.of_weights(counts, counts.sum(-1), stack.islands, None)
    return ripple.rippled(stack, stack.masses > 1)
