"""The default estimator and its interval, with effective counts in place of counts (U5, U7)."""

from typing import NamedTuple

import numpy as np

from ..loo import estimator as loo
from ..loo import windows
from ..loo.roots import SINGLE_BONUS, null_ratio
from ..loo.small_levels import noisy_levels, raise_to_bound
from ..ties import coarse
from .effects import Effects, Islands
from .plan import INFLUENCE_RUNGS

_TINY = 1e-100
_COARSE_WINDOWS = 6  # about as many as the coarse scale resolves
_STUDENT = 2.4  # (t/z)² is about 1 + this/df at 95%
_UNSEEN = 2.5  # set on matched sets of 30 to 200


def bounded(found: Effects, islands: Islands, on_coarse_scale: bool) -> np.ndarray:
    """The estimate, raised to the bound that the large levels give, as in the default."""
    method = coarse_estimate if on_coarse_scale else estimate
    fit, kept = method(found, islands), ~noisy_levels(found.masses[None])[0]
    if 2 <= kept.sum() < len(kept):
        large = method(found.of_levels(kept), {i: each[kept] for i, each in islands.items()})
        raise_to_bound(fit, slice(None), large, (kept.sum() - 1) / (len(kept) - 1))
    return fit


class _Windows(NamedTuple):
    """The rungs' bins, end to end along the last axis."""

    ladder: windows.Ladder
    masses: np.ndarray  # (J,): M_j
    inside: np.ndarray  # (B, J, bins): the weight in each bin
    around: np.ndarray  # W: that in its window
    grain: np.ndarray  # W/N: the weight of one effective row there
    sizes: np.ndarray  # (B, J, rungs): n_j
    dimensions: np.ndarray  # (B, rungs): K

    @classmethod
    def of(cls, found: Effects) -> "_Windows":
        ladder, pooled = windows.ladder(round(found.masses.sum())), found.table.sum(1)
        cuts = ladder.cuts(pooled[:1] if (pooled == pooled[0]).all() else pooled)
        inside, around = ladder.sums(found.table, cuts)
        np.maximum(around, _TINY, out=around)
        dimensions = ladder.totals(inside.sum(1) / around.sum(1))
        kappa = found.of_rungs(dimensions)
        grain = ladder.sums(found.squares, cuts)[1]
        grain *= _by_bin(kappa, ladder, grain.shape[-1])
        grain /= around
        np.clip(grain, _TINY, around, out=grain)
        sizes = np.maximum(found.sizes[..., None] / kappa, 2)
        return cls(ladder, found.masses, inside, around, grain, sizes, dimensions)

    def first(self, rungs: int) -> "_Windows":
        ladder = self.ladder.first(rungs)
        bins = np.s_[..., : None if ladder.by_cell else ladder.length]
        by_bin = self.inside[bins], self.around[bins], self.grain[bins]
        by_rung = self.sizes[..., :rungs], self.dimensions[:, :rungs]
        return _Windows(ladder, self.masses, *by_bin, *by_rung)

    def loss(self) -> np.ndarray:
        """How much worse than their shares the neighbours of an effective row predict its level."""
        shares = self.masses / self.masses.sum()
        predicted = self.around - self.grain * (1 - shares[:, None])
        predicted /= self.around.sum(1, keepdims=True)
        likelihood = self.ladder.totals((self.inside * np.log(predicted)).sum(1))
        return self.masses @ np.log(shares) - likelihood

    def each_rung(self, islands: Islands) -> loo.Rungs:
        """(2) and (3), with the roots of U5."""
        ladder, masses, inside, around = self[:4]
        counts, pairs, bins = around / self.grain, len(masses) * (len(masses) - 1), inside.shape[-1]
        single = np.maximum(2 - counts, 0)
        roots = np.sqrt(around / masses[:, None]) * _lift(counts) * (1 + SINGLE_BONUS * single)
        roots /= _by_bin(_lift(self.sizes), ladder, bins)
        own = roots * inside / around
        both = own * _others(roots, islands) + roots * _others(own, islands)
        overlaps, singles = ladder.totals(both) / 2, ladder.totals((both * single).sum(1))

        shares = around.sum(1, keepdims=True) / masses.sum()
        ratio = null_ratio(_by_bin(np.rint(self.sizes), ladder, bins), shares)
        null = ladder.totals(inside.sum(1) * (ratio.sum(1) ** 2 - (ratio**2).sum(1))) / masses.sum()
        total = overlaps.sum(1)
        lost = np.divide(singles, 2 * total, out=np.ones_like(total), where=total > 1e-30)
        null = np.maximum(null, pairs * (1 - lost))
        by_level = overlaps * (pairs / null)[:, None]
        return loo.Rungs(total / null, by_level, self.dimensions, singles / null)


def _by_bin(by_rung: np.ndarray, ladder: windows.Ladder, bins: int) -> np.ndarray:
    return by_rung.repeat(np.diff(ladder.starts, append=bins), -1)


def estimate(found: Effects, islands: Islands) -> np.ndarray:
    """Each column's `intervals.FIT`."""
    every = _Windows.of(found)
    weights, centre = _rung_weights(every)
    weights = weights[:, : np.flatnonzero(weights.any(0))[-1] + 1]
    used = every.first(weights.shape[1])
    # A running sum adds in a fixed order, so the unused rungs cannot change its rounding.
    rows = 1 / np.cumsum(weights[:, None] / used.sizes, -1)[..., -1]
    dimension = np.cumsum(weights * used.dimensions, -1)[:, -1]
    fit = loo.averaged(found.stack(rows, islands), used.each_rung(islands), weights)
    return _widened(fit, found, rows, dimension, centre)


def coarse_estimate(found: Effects, islands: Islands) -> np.ndarray:
    """The same on the coarse scale, whose soft windows take the effective counts, made whole."""
    dimension = np.minimum(_COARSE_WINDOWS, found.available + 1.0)
    rows = np.maximum(np.rint(found.sizes / found.of_rungs(dimension[:, None])[..., 0]), 2)
    fit = coarse.estimate(found.stack(rows, islands, whole=True))
    return _widened(fit, found, rows, dimension, np.zeros(len(fit)))


def _widened(
    fit: np.ndarray, found: Effects, rows: np.ndarray, dimension: np.ndarray, centre: np.ndarray
) -> np.ndarray:
    """Put the units' variances into a fit that took each level to have `rows` (U7)."""
    # The influence comes from wider windows than the estimate: noise in it would hide its effect.
    rung = np.clip(centre - 2, INFLUENCE_RUNGS[0], INFLUENCE_RUNGS[-1])[:, None]
    influence = (np.maximum(1 - np.abs(rung - INFLUENCE_RUNGS) / 3, 0) * found.influence).sum(-1)
    # Where units span the levels, the few with extreme values move all overlaps at once. A
    # sample seldom shows enough of that, the less so the further the levels are apart.
    spanning = np.maximum(1 - found.contrast[:, 0], 0)
    shared = spanning * min(len(found.masses) - 1, 4)
    apart = 1 - np.clip(fit["bhattacharyya"], 0, 1) ** 2
    influence += _UNSEEN * shared * apart * np.sqrt(found.doubt)
    # Weights that rise towards where a level is sparse go on rising where it has no rows.
    tilt = found.tilt * np.maximum(found.tilt, 1)
    fit["slope"] *= influence * (tilt / found.sizes).sum(-1) / (1 / rows).sum(-1)
    for name in ("below", "above"):
        fit[name] += (found.unevenness(dimension) - 1) * loo.null_variance(rows, dimension)
    # Such units also leave too little noise to hide what D loses to smoothing.
    smoothed = (1 - np.minimum(fit["bhattacharyya"], 1)) / dimension**2
    fit["above"] += (spanning * ((dimension - 1) * (1 / rows).mean(-1) / 8 + smoothed)) ** 2
    for name in ("slope", "below", "above"):
        fit[name] *= 1 + _STUDENT * found.doubt
    return fit


def _lift(counts: np.ndarray) -> np.ndarray:
    """g(N)/√N, by the series for g, which also serves between whole numbers."""
    return np.sqrt(1 + (0.25 + 1 / (32 * counts + 8)) / counts)


def _others(terms: np.ndarray, islands: Islands) -> np.ndarray:
    """For each level, the total of the other levels that no gap divides it from."""
    others = terms.sum(1, keepdims=True) - terms
    for i, numbers in islands.items():
        others[i] = ((numbers[:, None] == numbers) - np.eye(len(numbers))) @ terms[i]
    return others


def _rung_weights(every: _Windows) -> tuple[np.ndarray, np.ndarray]:
    """The default's weights and their centre (6), with the loss counted in effective rows."""
    freedom, rungs, n = len(every.masses) - 1, np.arange(every.ladder.rungs), every.sizes.sum(1)
    bins = np.append(windows.BINS, windows.BINS[-1])[rungs]
    fits = (bins <= np.minimum(2.3 * n, np.maximum(n, 227)) + 1e-6) | (rungs < 3)
    fits = np.logical_and.accumulate(fits, axis=-1)
    grain = (every.masses[:, None] / every.sizes).mean(1)
    penalty = grain * freedom * (every.dimensions - 1) / 2
    loss = (every.loss() + penalty) / grain[:, :1] + freedom / 2
    loss = np.where(fits, loss, np.inf)
    least = loss.min(-1, keepdims=True)
    support = np.exp(np.maximum(least - loss, -100))
    best = (support * rungs).sum(-1) / support.sum(-1)
    evidence = np.maximum(-least[:, 0], 0) / freedom
    centre = np.minimum(best + 0.5 + 0.25 * np.log1p(evidence / 2), fits.sum(-1) - 1)
    weights = fits * np.maximum(1 - ((rungs - centre[:, None]) / 4) ** 2, 0) ** 2
    return weights / weights.sum(-1, keepdims=True), centre
