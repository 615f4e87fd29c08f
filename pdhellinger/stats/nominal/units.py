"""From the sums over units to a label column's numbers. Arrays hold one column.

Numbers in brackets are the equations of docs/nominal.md.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..loo.small_levels import noisy_levels, raise_to_bound
from ..units import signs
from ..units.cautions import on_units
from ..units.effects import LEAST, doubt_of
from ..units.estimator import _STUDENT
from ..units.finish import Found, Scoring, Setting
from ..units.plan import Plan, Sample
from ..units.residuals import Residuals
from ..units.sums import Errors, Sums
from . import cautions, scores
from .estimator import LabelCounts, fitted

_FEW_UNITS = 8  # a design effect below 1 is drawn towards 1 by this/df
_TINY = 1e-6  # keeps a ratio of two vanishing variances at its fallback
_NOTHING = 1e-18
_PULL = 2  # effective rows with which a cell's grain is drawn to that of its level and label


class _Contrasts(NamedTuple):
    """For each level and score: Σ U, and Σ U² as it is and as independence would have it."""

    totals: np.ndarray
    seen: np.ndarray
    expected: np.ndarray


def _finish(
    made: Plan,
    total: Sums,
    setting: Setting,
    terms: Iterable[signs.Terms] = (),
    contrasts: _Contrasts | None = None,
) -> Found:
    errors, gain = total.errors, setting.gain
    possible, notes = on_units(made, errors, setting.kind)
    if not possible:
        return Found.nothing(1, notes)
    if setting.kind != "row" and cautions.unique(errors.present.sum(1), made.table.sum(1)):
        return Found.nothing(1, [cautions.in_one_unit(setting.kind)])

    by_level, grain = _grain(made, errors)
    retained = _retained(errors) * (1 + (gain - 1) * np.maximum(1 - 1 / by_level.mean(), 0))
    sizes = made.sizes / (by_level * retained) + 1
    rows = made.sizes[:, None] / (grain * retained) + 1
    chances = made.table / made.sizes[:, None]
    fit = _estimate(chances, rows, sizes)
    if 2 <= (kept := ~noisy_levels(made.sizes[None])[0]).sum() < len(kept):
        large = _estimate(chances[:, kept], rows[:, kept], sizes[:, kept])
        raise_to_bound(fit, slice(None), large, (kept.sum() - 1) / (len(kept) - 1))
    _widen(fit, made, errors, sizes, gain)

    result = Found.nothing(1, [*notes, *cautions.on_pooling(made)])
    alone = made.table * (errors.present == 1) / made.sizes[:, None]
    if setting.kind == "row":
        alone = chances * (made.table**2 < 1.5 * errors.cells / np.maximum(1 - chances, _TINY))
    result.notes.extend(cautions.on_sparseness(alone.sum(-1), setting.kind))
    pvalue = np.array([np.nan])
    if made.orders[-1] > 1:
        pvalue = _pvalue(made, total, setting, terms, contrasts or _contrasts(made, grain))
    n_eff = made.rows.sum() * (1 / made.rows).sum() / (1 / sizes).sum(-1)
    return Found(fit, pvalue, n_eff, result.notes)


def _grain(made: Plan, errors: Errors) -> tuple[np.ndarray, np.ndarray]:
    """γ (N12): the weight of one effective row in each level, and in each cell."""
    chances = made.table / made.sizes[:, None]
    seen, plain = np.maximum(errors.cells, 0), made.table * np.maximum(1 - chances, 0)
    # A level with a single label shows no variation, so its units are taken as its rows.
    unit, varies = errors.squares[:-1] / np.maximum(made.sizes - 1, 0.5), plain.sum(-1) > _TINY
    by_level = np.where(varies, seen.sum(-1) / np.maximum(plain.sum(-1), _TINY), unit)
    by_level = np.maximum(by_level, LEAST)
    level = by_level[..., None]
    pull = _PULL * np.square(level).mean(1)
    by_label = (seen.sum(1) + pull) / ((plain * level).sum(1) + pull)
    smooth = level * by_label[:, None]
    pull = _PULL * smooth
    return by_level, np.maximum((seen + pull * smooth) / (plain + pull), LEAST)


def _retained(errors: Errors) -> np.ndarray:
    """The share of the levels' variance that their differences retain, as pairs cancel some."""
    (_, j, k), apart = errors.scores.shape, errors.scores.sum((1, 2)) + _NOTHING
    joint = errors.joint[:, :k].sum(-1) + _NOTHING
    return np.maximum((j * apart - joint) / ((j - 1) * apart), LEAST)


def _estimate(chances: np.ndarray, rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    counts = chances * rows
    cells = LabelCounts(
        counts, rows, rows / rows.sum(1, keepdims=True), counts.sum(1, keepdims=True)
    )
    return fitted(lambda: [cells], sizes)


def _widen(
    fit: np.ndarray, made: Plan, errors: Errors, sizes: np.ndarray, gain: np.ndarray
) -> None:
    """Put the units' first-order variance into a fit that took the levels to have `sizes`."""
    spread = (made.table * np.square(made.influences[..., 0])).sum(-1) / made.sizes
    floor = _TINY * (1 / sizes).sum(-1)
    ratio = (errors.joint[:, -1] * gain + floor) / ((spread / (sizes - 1)).sum(-1) + floor)
    doubt = doubt_of(made, errors, sizes)
    ratio += np.maximum(1 - ratio, 0) * np.minimum(_FEW_UNITS * doubt, 1)
    fit["slope"] *= ratio
    for name in ("slope", "below", "above", "large_slope", "large_below"):
        fit[name] *= 1 + _STUDENT * doubt


def _contrasts(made: Plan, grain: np.ndarray) -> _Contrasts:
    shares, squares = made.shares[:, None], np.square(made.scores).swapaxes(1, 2)
    tables = made.table, shares * made.table.sum(1, keepdims=True)
    levels = np.square(np.eye(len(shares)) - shares) / shares
    seen, expected = (levels @ ((each * grain) @ squares) for each in tables)
    return _Contrasts(made.sizes[:, None] * made.means / np.sqrt(shares), seen, expected)


def _adjusted_contrasts(sample: Sample, left: Residuals) -> _Contrasts:
    masses, squares = sample.masses, np.square(left.scores).swapaxes(1, 2)
    levels = np.square(left.labels) * masses
    expected = levels.sum(-1, keepdims=True) * (masses @ squares / masses.sum())[:, None]
    return _Contrasts(
        (left.labels * masses) @ left.scores.swapaxes(1, 2), levels @ squares, expected
    )


def _pvalue(
    made: Plan, total: Sums, setting: Setting, terms: Iterable[signs.Terms], found: _Contrasts
) -> np.ndarray:
    """A level that misses a label shows a large contrast and too small a variance (N13)."""
    null = signs.reference(total.moments, made.orders, np.ones((1, 1), bool))
    # Where every unit is balanced, both the totals and their variance are rounding error.
    totals = found.totals * (np.abs(found.totals) > 1e-12 * made.sizes.sum())
    energies = np.square(totals).sum(1) / (setting.gain[:, None] * (1 - total.moments.leverage))
    seen, expected = (np.square(each).sum() + _NOTHING for each in found[1:])
    ratio = max(expected / seen, 1)
    wider = null._replace(variance=null.variance * ratio, third=null.third * ratio**1.5)
    pvalue = wider.pvalues(energies)
    if setting.flips is None:
        return pvalue
    return signs.flipped_pvalues(list(terms), null, pvalue, *setting.flips)


LABELS = Scoring(scores.plan, _finish, _adjusted_contrasts)
