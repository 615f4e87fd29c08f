"""The default estimator on the coarse scale, which smooths out the rounding.

A box window holds now two steps of a lattice and now three, which passes for a difference
between the levels. Here a row is in a window with a chance that falls off as a Gaussian, and each
term is its mean over those chances (23). The count N is then binomial as before, so the estimator's
corrections for small counts hold as they are.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .. import missing_cell, tuning
from ..cells import centred_ranks, grid
from ..loo import estimator as loo
from ..loo.roots import root, smooth_root
from ..loo.windows import Windows
from ..tables import Stack, in_bins

WIDTHS = tuning.WIDEST_COARSE / np.sqrt(2) ** np.arange(8)  # standard deviations on the scale t
BINS = 127
FEWEST_SCORES = 2  # a shift and a change of spread, which rounding leaves alone
_EDGES = grid(BINS)
_FAR_AWAY = 100.0  # on the scale t: the place of a further bin, for missing values


def estimate(stack: Stack) -> np.ndarray:
    """Each table's `intervals.FIT`, with the widths weighted by (24)."""
    dimension = np.count_nonzero(stack.masses, axis=1).clip(2, tuning.COARSE_WINDOWS)
    return loo.on_whole_rows(stack, _of_counts, dimension, centre=0)


def resolved_scores(stack: Stack) -> np.ndarray:
    """The most scores for each table's test: K − 1, if its estimate rests on K windows."""
    widths, weights = _widths(stack)
    return np.maximum((weights * widths.dimension).sum(-1) - 1, FEWEST_SCORES)


def _widths(stack: Stack) -> tuple[loo.ByWidth, np.ndarray]:
    windows = _SoftWindows(stack)
    widths = loo.each_width(windows, windows.dimensions())
    # The ripple that ties leave dies away as the windows widen, and the loss to smoothing grows.
    # Both show as a step to the next wider one, so the widths with the least steps count most.
    error = widths.step**2 + loo.null_variance(stack.sizes[:, None], widths.dimension)
    weights = 1 / error**2
    weights[:, 0] = 0  # there is no wider one
    return widths, weights / weights.sum(-1, keepdims=True)


def _of_counts(stack: Stack) -> np.ndarray:
    widths, weights = _widths(stack)
    fit = loo.averaged(stack.sizes, stack.separated, widths, weights)
    fit["below"] += (weights * widths.step).sum(-1) ** 2  # what may be left of the ripple
    return fit


class _SoftWindows(Windows):
    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self.rows = stack.sizes[..., None]
        self._kernels = _kernels(stack.missing)
        self._n_bins = self._kernels.shape[1]
        self.bounds = self._n_bins * np.arange(len(WIDTHS) + 1).repeat(2)[1:-1]
        ranked = missing_cell.ranked(stack.masses) if stack.missing else stack.masses
        self._bins = _EDGES.searchsorted(centred_ranks(ranked), side="right")
        if stack.missing:
            self._bins[:, 0] = BINS
        masses = in_bins(stack.masses[:, None], self._bins, self._n_bins)
        self.inside = np.tile(masses[:, 0], len(WIDTHS))
        self.around = (masses @ self._kernels[0])[:, 0]

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        for levels, counts in self.stack.blocks():
            yield self._terms(in_bins(counts, self._bins, self._n_bins), self.rows[:, levels])

    def _terms(self, counts: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, ...]:
        mean, variance, log_none, odds = (counts @ kernel for kernel in self._kernels)
        # N is 0, 1 or more. For more, g is expanded around the mean of that case.
        one = np.exp(log_none) * odds
        more = np.maximum(-np.expm1(log_none) - one, 1e-300)
        centre = np.clip((mean - one) / more, 2, mean + 2)
        spread = np.clip((variance + mean**2 - one) / more - centre**2, 0, centre)
        single = one * root(np.ones(1))
        rest = more * smooth_root(centre)
        bend = spread / (8 * (centre + 0.25) ** 2)
        roots = single + rest * (1 - bend)
        own = single + rest / centre * (1 + 3 * spread / (8 * centre**2))
        own *= np.tile(counts, len(WIDTHS))
        return own / root(sizes), roots / root(sizes), single / roots


@cache
def _kernels(missing: bool) -> np.ndarray:
    """What a row in each bin adds to each window's mean, variance, ln P(0) and P(1)/P(0)."""
    t = np.arange(BINS) / BINS
    if missing:
        t = np.append(t, _FAR_AWAY)
    apart = np.hstack([(t[:, None] - t) / width for width in WIDTHS])
    chance = np.minimum(np.exp(-np.minimum(apart**2, 200) / 2), 1 - 1e-12)
    return np.array([chance, chance * (1 - chance), np.log1p(-chance), chance / (1 - chance)])
