"""Design effects: how much more the units' sums vary than those of independent rows would."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks, grid
from ..counts import Stack
from .plan import Plan
from .sums import Errors

Islands = Mapping[int, np.ndarray]  # as in a stack of counts

LEAST = 0.02  # no design is taken to leave a smaller share of the variance

_TINY = 1e-9  # keeps a ratio of two vanishing variances at its fallback
_NARROWER = 2  # windows are even in t, so those in the tails span less than 1/K of the ranks
_FEW_VALUES = 12
_BINS, _REACH = 29, 0.04  # the grid on which the weight of a row is smoothed, and how far in t


class Effects(NamedTuple):
    """The weighted tables of B columns, and what is known of their errors."""

    table: np.ndarray  # (B, J, C): W
    squares: np.ndarray  # (B, J, C): Q (U2)
    grain: np.ndarray  # (B, J, C): Q/W smoothed, which reaches the cells that a level missed
    sizes: np.ndarray  # (B, J): effective rows, by Q alone
    spectrum: np.ndarray  # (B, J, K): each score's variance over that which Q implies (U3)
    tilt: np.ndarray  # (B, J): the grain where the first-order error arises, over its mean (U7)
    contrast: np.ndarray  # (B, K): the share of the spectrum that differences retain (U3)
    influence: np.ndarray  # (B, 3): λ (U6)
    available: np.ndarray  # (B,): the scores that are not 0
    doubt: np.ndarray  # (B,): 1/df of these effects (U7)
    n_eff: np.ndarray  # (B,)
    masses: np.ndarray  # (J,): the weight of each level

    def of_levels(self, kept: np.ndarray) -> "Effects":
        """The same for some of the levels."""
        by_level = {name: getattr(self, name)[:, kept] for name in self._fields[:6]}
        return self._replace(**by_level, masses=self.masses[kept])

    def stack(self, rows: np.ndarray, islands: Islands, whole: bool = False) -> Stack:
        """The tables as counts that add up to so many (B, J) `rows`."""
        counts = self.table * (rows / self.masses)[..., None]
        if whole:  # rounding the running total keeps every quantile within half a row
            counts = np.diff(np.floor(np.cumsum(counts, -1) + 0.500001), prepend=0)
        return Stack(counts, rows, counts.sum(1), np.zeros(rows.shape, np.intp), dict(islands))

    def of_rungs(self, dimensions: np.ndarray) -> np.ndarray:
        """κ (U4), of shape (B, J, rungs), for rungs with these effective numbers of windows."""
        wanted, last = np.maximum(dimensions - 1, 1)[..., None], self.available[:, None, None]
        k = np.arange(self.spectrum.shape[-1])
        late = (k < last) & (k >= last // 2)  # these also stand for the scores beyond the last
        weights = np.clip(np.minimum(wanted, last) - k, 0, 1)
        weights += late * np.maximum(wanted - last, 0) / late.sum(-1, keepdims=True)
        weights = (weights / wanted).swapaxes(1, 2)
        total = self.spectrum.sum(1, keepdims=True)
        left = (total * self.contrast[:, None]) @ weights / (total @ weights)
        least = np.maximum(self._parted(late[:, 0], dimensions), LEAST)
        return self.spectrum @ weights * np.maximum(left, least[:, None])

    def _parted(self, late: np.ndarray, dimensions: np.ndarray) -> np.ndarray:
        """The least contrast of so many windows, which may be finer than the `late` scores (U4).

        Close pairs all but cancel in every score, and yet narrow windows part them. Their contrast
        grows as the square of a score's order, until it is 1. A few values have no finer scale.
        """
        rate = np.average(self.contrast / np.arange(1, late.shape[1] + 1) ** 2, -1, late)
        cells = np.count_nonzero(self.table.sum(1), axis=-1)
        rate *= cells > np.minimum(self.available + 1, _FEW_VALUES)
        x = _NARROWER * np.sqrt(rate)[:, None] * dimensions
        return np.where(x < 1, x**2 / 3, 1 - 2 / (3 * np.maximum(x, 1)))

    def unevenness(self, dimension: np.ndarray) -> np.ndarray:
        """E λ² / (E λ)² over the scores that so many windows resolve."""
        spectrum = self.spectrum.mean(1) * np.maximum(self.contrast, LEAST)
        within = np.clip(np.maximum(dimension - 1, 1)[:, None] - np.arange(spectrum.shape[1]), 0, 1)
        return (within * spectrum**2).sum(-1) * within.sum(-1) / (within * spectrum).sum(-1) ** 2


def effects(plan: Plan, errors: Errors, gain: np.ndarray) -> Effects:
    """Form the ratios. `gain` (B,) restores the variance that the borders of blocks hide."""
    masses, k, j = plan.sizes[:, None], plan.scores.shape[1], len(plan.sizes)
    density = plan.table / masses
    # A level with a single value shows no variation, so its units are taken as its rows.
    fallback = 1e-6 * density**2
    squares = np.maximum(errors.cells, 0) + fallback * errors.squares[:-1, None]
    squares /= np.maximum(1 - density, 0) + fallback
    squares = np.maximum(squares, LEAST * plan.table * density) * (plan.table > 0)

    white, tiny = plan.variances(squares), _TINY / masses
    spectrum = (errors.scores + tiny) / (white[..., :k] + tiny)
    spectrum *= 1 + (gain[:, None, None] - 1) * (1 - 1 / np.maximum(spectrum, 1))
    apart = errors.scores.sum(1) + tiny.sum()
    contrast = np.maximum((j * apart - errors.joint[:, :k] - tiny.sum()) / ((j - 1) * apart), 0)

    # The default divides by n where these sums divide by n − 1, and allows for that later.
    sizes = plan.sizes**2 / squares.sum(-1) + 1
    kept = 1 - 1 / sizes
    squares *= kept[..., None]

    shift = (errors.scores[..., 0] * kept + _TINY / sizes).sum(1)  # the first score's variance
    shift *= gain * np.maximum(contrast[:, 0], LEAST)
    spread = (density * np.square(plan.scores[:, :1] - plan.means[..., :1])).sum(-1) + _TINY
    n_eff = plan.rows.sum() * (spread / plan.rows).sum(1) / shift
    shift /= (white[..., 0] * kept + _TINY / sizes).sum(1)
    influence = errors.joint[:, k:] * gain[:, None] + tiny.sum() * shift[:, None]
    influence /= white[..., k:].sum(1) + tiny.sum()

    doubt = doubt_of(plan, errors, sizes)
    grain, tilt = _grain(plan, squares)
    spectrum = np.maximum(spectrum, LEAST)
    by_levels = plan.table, squares, grain, sizes, spectrum, tilt
    return Effects(*by_levels, contrast, influence, plan.available, doubt, n_eff, plan.sizes)


def doubt_of(plan: Plan, errors: Errors, sizes: np.ndarray) -> np.ndarray:
    """1/df (U7) of variances from these units, for levels worth so many (B, J) rows."""
    units = errors.effective_units(plan)
    by_level = (_reciprocal(units[:-1]) - _reciprocal(sizes)).mean(-1) / len(plan.sizes)
    return np.maximum(np.maximum(by_level, _reciprocal(units[-1]) - _reciprocal(sizes.sum(-1))), 0)


def _reciprocal(units: np.ndarray) -> np.ndarray:
    return 1 / np.maximum(units - 1, 0.5)


def _grain(plan: Plan, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bins = grid(_BINS).searchsorted(centred_ranks(plan.table.sum(1)))[:, None]
    shape = (*squares.shape[:2], _BINS)
    keys = np.arange(shape[0] * shape[1]).reshape(*shape[:2], 1) * _BINS + bins
    table, squares = (
        np.bincount(keys.ravel(), each.ravel(), np.prod(shape)).reshape(shape)
        for each in (plan.table, squares)
    )
    apart = np.square(np.subtract.outer(*[np.arange(_BINS)] * 2) / (_BINS * _REACH))
    far_reaching, near = 1 / (1 + apart) ** 2, np.exp(-apart / 2)
    grain = (squares @ far_reaching) / (table @ far_reaching)

    roots = np.sqrt(table @ (near / near.sum(1, keepdims=True)) / plan.sizes[:, None])
    others = roots.sum(1, keepdims=True) - roots
    error = (others - roots * (others * roots).sum(-1, keepdims=True)) ** 2 + _TINY * roots**2
    tilt = (error * grain).sum(-1) / error.sum(-1) * plan.sizes / squares.sum(-1)
    return grain.take(keys), tilt
