"""Design effects: how much more the units' sums vary than those of independent rows would."""

from typing import Any, NamedTuple

import numpy as np

from ..loo.estimator import null_variance
from . import tuning
from .plan import Plan
from .row_weights import row_weights
from .sums import Errors

_BY_LEVEL = 6  # the first so many fields of `Effects` have an axis of levels
_TINY = 1e-9  # keeps a ratio of two vanishing variances at its fallback


class Effects(NamedTuple):
    """What is known of the errors of B weighted tables. It is their `counts.Sampling`."""

    squares: np.ndarray  # (B, J, C): Q (U2)
    row_weight: np.ndarray  # (B, J, C): φ, which is Q/W smoothed so that it reaches empty cells
    null_row_weight: np.ndarray  # (B, J, C): φ°, the same under independence (U13)
    rows: np.ndarray  # (B, J): effective rows, by Q alone
    spectrum: np.ndarray  # (B, J, K): each score's variance over that which Q implies (U3)
    heavy_in_overlap: np.ndarray  # (B, J): τ (U7), how heavy rows are where the levels overlap
    retained: np.ndarray  # (B, K): the share of the spectrum that differences retain (U3)
    influence: np.ndarray  # (B, 3): λ (U6)
    available: np.ndarray  # (B,): the scores that are not 0
    cells: np.ndarray  # (B,): the cells that hold rows
    inverse_df: np.ndarray  # (B,): 1/df of these effects (U7)
    n_eff: np.ndarray  # (B,)

    def subset(self, tables: Any, levels: Any) -> "Effects":
        """The same for some of the tables and levels."""
        by_level = (each[tables][:, levels] for each in self[:_BY_LEVEL])
        return Effects(*by_level, *(each[tables] for each in self[_BY_LEVEL:]))

    def design_effects(self, dimensions: np.ndarray) -> np.ndarray:
        """κ (U4), of shape (B, J, widths), for these effective numbers of windows."""
        wanted = np.maximum(dimensions - 1, 1)[..., None]
        last = self.available[:, None, None]
        k = np.arange(self.spectrum.shape[-1])
        late = (k < last) & (k >= last // 2)  # these also stand for the scores beyond the last
        weights = np.clip(np.minimum(wanted, last) - k, 0, 1)
        weights += late * np.maximum(wanted - last, 0) / late.sum(-1, keepdims=True)
        weights = (weights / wanted).swapaxes(1, 2)
        total = self.spectrum.sum(1, keepdims=True)
        left = (total * self.retained[:, None]) @ weights / (total @ weights)
        least = np.maximum(self._parted(late[:, 0], dimensions), tuning.LEAST_EFFECT)
        return self.spectrum @ weights * np.maximum(left, least[:, None])

    def _parted(self, late: np.ndarray, dimensions: np.ndarray) -> np.ndarray:
        """κ° (U4): the least retained share, for windows that may be finer than the `late` scores.

        Close pairs all but cancel in every score, and yet narrow windows part them. That share
        grows as the square of a score's order, until it is 1. A few values have no finer scale.
        """
        rate = np.average(self.retained / np.arange(1, late.shape[1] + 1) ** 2, -1, late)
        rate *= self.cells > np.minimum(self.available + 1, tuning.FEW_VALUES)
        x = tuning.TAIL_RESOLUTION * np.sqrt(rate)[:, None] * dimensions
        return np.where(x < 1, x**2 / 3, 1 - 2 / (3 * np.maximum(x, 1)))

    def with_variance(
        self, fit: np.ndarray, rows: np.ndarray, dimension: np.ndarray, centre: np.ndarray
    ) -> np.ndarray:
        """Put the units' variances into a fit that took each level to have `rows` (U7)."""
        followed = tuning.INFLUENCE_WIDTHS
        width = np.clip(centre - tuning.INFLUENCE_WIDER, followed[0], followed[-1])[:, None]
        influence = (np.maximum(1 - np.abs(width - followed) / 3, 0) * self.influence).sum(-1)
        # Where units span the levels, the few with extreme values move all overlaps at once. A
        # sample seldom shows enough of that, the less so the further the levels are apart.
        spanning = np.maximum(1 - self.retained[:, 0], 0)
        shared = spanning * min(rows.shape[1] - 1, 4)
        apart = 1 - np.clip(fit["bhattacharyya"], 0, 1) ** 2
        influence += tuning.UNSEEN_EXTREMES * shared * apart * np.sqrt(self.inverse_df)
        # Weights that rise towards where a level is sparse go on rising where it has no rows.
        heavier = self.heavy_in_overlap * np.maximum(self.heavy_in_overlap, 1)
        fit["slope"] *= influence * (heavier / self.rows).sum(-1) / (1 / rows).sum(-1)
        for name in ("below", "above"):
            fit[name] += (self._unevenness(dimension) - 1) * null_variance(rows, dimension)
        # Units that span the levels also leave too little noise to hide what D loses to smoothing.
        smoothed = (1 - np.minimum(fit["bhattacharyya"], 1)) / dimension**2
        fit["above"] += (spanning * ((dimension - 1) * (1 / rows).mean(-1) / 8 + smoothed)) ** 2
        for name in ("slope", "below", "above"):
            fit[name] *= 1 + tuning.STUDENT * self.inverse_df
        return fit

    def _unevenness(self, dimension: np.ndarray) -> np.ndarray:
        """E λ² / (E λ)² over the scores that so many windows resolve."""
        spectrum = self.spectrum.mean(1) * np.maximum(self.retained, tuning.LEAST_EFFECT)
        within = np.clip(np.maximum(dimension - 1, 1)[:, None] - np.arange(spectrum.shape[1]), 0, 1)
        return (within * spectrum**2).sum(-1) * within.sum(-1) / (within * spectrum).sum(-1) ** 2


def effects(plan: Plan, errors: Errors, gain: np.ndarray) -> Effects:
    """Form the ratios. `gain` (B,) restores the variance that the borders of blocks hide."""
    density = plan.chances
    k = plan.scores.shape[1]
    j = len(plan.sizes)
    # A level with a single value shows no variation, so its units are taken as its rows.
    fallback = 1e-6 * density**2
    squares = np.maximum(errors.cells, 0) + fallback * errors.squares[:-1, None]
    squares /= np.maximum(1 - density, 0) + fallback
    squares = np.maximum(squares, tuning.LEAST_EFFECT * plan.table * density) * (plan.table > 0)

    white = plan.variances(squares)
    tiny = _TINY / plan.sizes[:, None]
    spectrum = (errors.scores + tiny) / (white[..., :k] + tiny)
    spectrum *= 1 + (gain[:, None, None] - 1) * (1 - 1 / np.maximum(spectrum, 1))
    apart = errors.scores.sum(1) + tiny.sum()
    retained = np.maximum((j * apart - errors.joint[:, :k] - tiny.sum()) / ((j - 1) * apart), 0)

    # The default divides by n where these sums divide by n − 1, and allows for that later.
    sizes = plan.sizes**2 / squares.sum(-1) + 1
    kept = 1 - 1 / sizes
    squares *= kept[..., None]

    shift = (errors.scores[..., 0] * kept + _TINY / sizes).sum(1)  # the first score's variance
    shift *= gain * np.maximum(retained[:, 0], tuning.LEAST_EFFECT)
    spread = (density * np.square(plan.scores[:, :1] - plan.means[..., :1])).sum(-1) + _TINY
    n_eff = plan.rows.sum() * (spread / plan.rows).sum(1) / shift
    shift /= (white[..., 0] * kept + _TINY / sizes).sum(1)
    influence = errors.joint[:, k:] * gain[:, None] + tiny.sum() * shift[:, None]
    influence /= white[..., k:].sum(1) + tiny.sum()

    heavy = row_weights(plan, squares)
    spectrum = np.maximum(spectrum, tuning.LEAST_EFFECT)
    cells = np.count_nonzero(plan.table.sum(1), 1)
    inverse_df = inverse_df_of(plan, errors, sizes)
    by_level = squares, heavy.seen, heavy.if_independent, sizes, spectrum, heavy.in_overlap
    return Effects(*by_level, retained, influence, plan.available, cells, inverse_df, n_eff)


def inverse_df_of(plan: Plan, errors: Errors, sizes: np.ndarray) -> np.ndarray:
    """1/df (U7) of variances from these units, for levels worth so many (B, J) rows."""
    units = errors.effective_units(plan) * (1 - errors.lost_df) + errors.lost_df
    rows = np.column_stack([sizes, sizes.sum(-1)])
    excess = 1 / np.maximum(units - 1, 0.5) - 1 / np.maximum(rows - 1, 0.5)  # by level, and in all
    return np.maximum(excess[:, :-1].mean(-1) / len(plan.sizes), excess[:, -1]).clip(0)
