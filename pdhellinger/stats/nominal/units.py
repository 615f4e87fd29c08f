"""Labels under weights, cluster, serial or adjust: a score for each label (N11), and the finish.

Arrays hold one column. Numbers in brackets are the equations of docs/method/labels.md.
"""

from typing import Any, NamedTuple, cast

import numpy as np

from .. import tuning
from ..facts import Found
from ..loo.by_value import LabelCounts, fitted
from ..loo.small_levels import bounded
from ..tables import Stack
from ..units import signs
from ..units.blend import blended
from ..units.effects import inverse_df_of
from ..units.energies import tabled_contrasts
from ..units.few_units import with_few_units
from ..units.plan import Sample
from ..units.scoring import Scoring
from ..units.setting import Setting
from ..units.sums import Errors, Sums
from ..units.tuning import LEAST_EFFECT, STUDENT
from . import cautions
from .statistic import fingerprints

_MOST_TERMS = 512  # scores × (J − 1), whose square is the test's cost for each unit
_LABELS_PER_SCORE = 8  # a label is cheap beside a smooth score, and none can stand for another
_POOLED_LABELS = 8
_TIED = 1e-9
_TINY = 1e-6  # keeps a ratio of two vanishing variances at its fallback
_NOTHING = 1e-18


def recoded(sample: Sample) -> Sample:
    """One column with its commonest label as cell 0, and so on, whatever their codes were.

    Only labels that nothing else tells apart go by their first row.
    """
    (cells,), width = sample.cells, sample.width
    sides = [cells, sample.levels]
    sizes = [width, sample.n_levels]
    if sample.units is not None:
        sides = [*sides, sample.units]
        sizes = [*sizes, int(sample.units.max()) + 1]
    first = np.full(width, len(cells))
    np.minimum.at(first, cells, np.arange(len(cells)))
    prints = fingerprints(sides, sizes, sample.masses)[0]
    order = np.lexsort((first, prints, -np.bincount(cells, sample.repeats, width)))
    return sample._replace(cells=np.argsort(order)[sample.cells])


class LabelScoring(Scoring):
    """For one column. Beyond a limit, the rarest labels share one score."""

    @property
    def can_pool(self) -> bool:
        """With many labels, a table is too sparse for that."""
        return bool(self.orders[-1] <= _POOLED_LABELS)

    def _scores(self, masses: np.ndarray, most_scores: int) -> tuple[np.ndarray, ...]:
        chances = masses[0] / self.sizes.sum()
        most = max(min(_LABELS_PER_SCORE * most_scores, _MOST_TERMS // (len(self.sizes) - 1)), 2)
        descending = np.sort(chances[chances > 0])[::-1]
        # Labels of equal weight stay together, since a choice among them would have to go by name.
        own = chances > (descending[most - 1] * (1 + _TIED) if len(descending) > most else 0)
        groups = np.arange(len(chances)) == np.flatnonzero(own)[:, None]
        if len(descending) > most:
            groups = np.vstack([groups, ~own])
        shares = (groups @ chances)[:, None]
        k = np.array([len(groups)])
        scores = (groups - shares) / np.sqrt(shares + tuning.SCORE_DAMPING * chances @ chances)
        return scores[None], k, k

    def _influences(self, masses: np.ndarray) -> np.ndarray:
        return self._by_window(self.table)[..., None]

    def _fill(self, result: Found, total: Sums, setting: Setting) -> None:
        errors = total.errors
        gain = setting.gain
        kind = setting.kind
        masses = self.table.sum(1)
        if kind != "row" and cautions.refuse_unique(result, errors.present.sum(1), masses, kind):
            return

        by_level, row_weight = self._row_weights(errors)
        # The share of the levels' variance that their differences retain, as pairs cancel some.
        _, j, k = errors.scores.shape
        apart = errors.scores.sum((1, 2)) + _NOTHING
        joint = errors.joint[:, :k].sum(-1) + _NOTHING
        retained = np.maximum((j * apart - joint) / ((j - 1) * apart), LEAST_EFFECT)
        retained *= 1 + (gain - 1) * np.maximum(1 - 1 / by_level.mean(), 0)
        sizes = self.sizes / (by_level * retained) + 1
        rows = self.sizes[:, None] / (row_weight * retained) + 1
        stack = Stack.of_weights(self.table, self.sizes, {}, _Rows(rows, sizes))
        result.fit[:] = bounded(stack, _estimate)
        self._widen(result.fit, errors, sizes, gain)

        result.notes.extend((0, fact) for fact in cautions.on_pooling(self))
        alone = errors.present == 1
        if kind == "row":
            alone = self.table**2 < 1.5 * errors.cells / np.maximum(1 - self.chances, _TINY)
        result.notes.extend(cautions.on_sparseness((self.chances * alone).sum(-1), kind))
        result.n_eff[:] = self.rows.sum() * (1 / self.rows).sum() / (1 / sizes).sum(-1)
        if self.orders[-1] == 1:
            return

        contrasts = setting.contrasts or tabled_contrasts(
            self, row_weight, total.errors, setting.kind
        )
        matched = signs.cumulants(total.moments, self.orders)
        null = signs.reference(matched, self.orders, np.ones((1, 1), bool), 1)
        # A level that misses a label shows a large contrast and too small a variance (N13).
        seen, expected = (np.square(each).sum() + _NOTHING for each in contrasts[1:])
        ratio = max(expected / seen, 1)
        wider = null._replace(variance=null.variance * ratio, third=null.third * ratio**1.5)
        energies = contrasts.energies(guard=0) / (gain * (1 - total.moments.leverage))
        result.pvalue[:] = wider.pvalues(energies)
        if self.can_pool:
            used = null.weights > 0
            result.pvalue[:] = blended(
                result.pvalue, self, setting, stack, contrasts, row_weight, used
            )
        with_few_units(result, self, total, setting, contrasts, null)

    def _row_weights(self, errors: Errors) -> tuple[np.ndarray, np.ndarray]:
        """γ (N12): the weight of one effective row in each level, and in each cell."""
        seen = np.maximum(errors.cells, 0)
        plain = self.table * np.maximum(1 - self.chances, 0)
        # A level with a single label shows no variation, so its units are taken as its rows.
        unit = errors.squares[:-1] / np.maximum(self.sizes - 1, 0.5)
        varies = plain.sum(-1) > _TINY
        by_level = np.where(varies, seen.sum(-1) / np.maximum(plain.sum(-1), _TINY), unit)
        by_level = np.maximum(by_level, LEAST_EFFECT)
        level = by_level[..., None]
        pull = tuning.PRIOR_ROWS * np.square(level).mean(1)
        by_label = (seen.sum(1) + pull) / ((plain * level).sum(1) + pull)
        smooth = level * by_label[:, None]
        pull = tuning.PRIOR_ROWS * smooth
        return by_level, np.maximum((seen + pull * smooth) / (plain + pull), LEAST_EFFECT)

    def _widen(self, fit: np.ndarray, errors: Errors, sizes: np.ndarray, gain: np.ndarray) -> None:
        """Put the units' first-order variance into a fit that took the levels to have `sizes`."""
        spread = (self.table * np.square(self.influences[..., 0])).sum(-1) / self.sizes
        floor = _TINY * (1 / sizes).sum(-1)
        ratio = (errors.joint[:, -1] * gain + floor) / ((spread / (sizes - 1)).sum(-1) + floor)
        inverse_df = inverse_df_of(self, errors, sizes)
        ratio += np.maximum(1 - ratio, 0) * np.minimum(tuning.FEW_UNITS * inverse_df, 1)
        fit["slope"] *= ratio
        for name in ("slope", "below", "above", "large_slope", "large_below"):
            fit[name] *= 1 + STUDENT * inverse_df


class _Rows(NamedTuple):
    """The effective rows behind each cell's share of its level, and behind each level."""

    by_cell: np.ndarray
    by_level: np.ndarray

    def subset(self, tables: Any, levels: Any) -> "_Rows":
        return _Rows(*(each[tables][:, levels] for each in self))


def _estimate(stack: Stack) -> np.ndarray:
    rows, sizes = cast(_Rows, stack.sampling)
    counts = stack.counts / stack.sizes[..., None] * rows
    shares = rows / rows.sum(1, keepdims=True)
    masses = counts.sum(1, keepdims=True)
    cells = LabelCounts(counts, rows, shares, masses)
    return fitted(lambda: [cells], sizes)
