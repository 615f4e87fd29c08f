"""The default estimator and its interval, with effective counts in place of counts (U5, U7)."""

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
_FEW_UNITS = 8  # a λ below 1 is drawn towards 1 by this/df


def bounded(found: Effects, islands: Islands, on_coarse_scale: bool) -> np.ndarray:
    """The estimate, raised to the bound that the large levels give, as in the default."""
    method = coarse_estimate if on_coarse_scale else estimate
    fit, kept = method(found, islands), ~noisy_levels(found.masses[None])[0]
    if 2 <= kept.sum() < len(kept):
        large = method(found.of_levels(kept), {i: each[kept] for i, each in islands.items()})
        raise_to_bound(fit, slice(None), large, (kept.sum() - 1) / (len(kept) - 1))
    return fit


def estimate(found: Effects, islands: Islands) -> np.ndarray:
    """Each column's `intervals.FIT`."""
    masses = found.masses
    j, ladder = len(masses), windows.ladder(round(masses.sum()))
    pooled = found.table.sum(1)
    cuts = ladder.cuts(pooled[:1] if (pooled == pooled[0]).all() else pooled)
    inside, around = ladder.sums(found.table, cuts)
    pooled, pooled_around = inside.sum(1), np.maximum(around.sum(1), _TINY)
    dimensions = ladder.totals(pooled / pooled_around)
    kappa = found.of_rungs(dimensions)
    sizes = np.maximum(found.sizes[..., None] / kappa, 2)

    widths = np.diff(ladder.starts, append=inside.shape[-1])
    np.maximum(around, _TINY, out=around)
    own = ladder.sums(found.squares, cuts)[1]  # becomes the weight of one effective row
    own *= kappa.repeat(widths, -1)
    own /= around
    np.clip(own, _TINY, around, out=own)
    shares = masses / masses.sum()
    predicted = around - own * (1 - shares[:, None])
    predicted /= pooled_around[:, None]
    loss = masses @ np.log(shares) - ladder.totals((inside * np.log(predicted)).sum(1))
    weights, centre = _rung_weights(loss, dimensions, masses, sizes)

    used = int(np.flatnonzero(weights.any(0))[-1]) + 1
    ladder, weights, sizes = ladder.first(used), weights[:, :used], sizes[..., :used]
    bins = np.s_[..., : None if ladder.by_cell else ladder.length]
    inside, around = inside[bins], around[bins]
    widths = np.diff(ladder.starts, append=inside.shape[-1])
    counts = around / own[bins]
    single = np.maximum(2 - counts, 0)
    roots = np.sqrt(around / masses[:, None]) * _lift(counts) * (1 + SINGLE_BONUS * single)
    roots /= _lift(sizes).repeat(widths, -1)
    own = roots * inside / around
    both = own * _others(roots, islands) + roots * _others(own, islands)
    overlaps, singles = ladder.totals(both) / 2, ladder.totals((both * single).sum(1))

    ratio = null_ratio(
        np.rint(sizes).repeat(widths, -1), pooled_around[bins][:, None] / masses.sum()
    )
    null = ladder.totals(pooled[bins] / masses.sum() * (ratio.sum(1) ** 2 - (ratio**2).sum(1)))
    total = overlaps.sum(1)
    lost = np.divide(singles, 2 * total, out=np.ones_like(total), where=total > 1e-30)
    null = np.maximum(null, j * (j - 1) * (1 - lost))

    by_level = overlaps * (j * (j - 1) / null)[:, None]
    rungs = loo.Rungs(total / null, by_level, dimensions[:, :used], singles / null)
    # A running sum adds in a fixed order, so the unused rungs cannot change its rounding.
    rows = 1 / np.cumsum(weights[:, None] / sizes, -1)[..., -1]
    dimension = np.cumsum(weights * rungs.dimension, -1)[:, -1]
    fit = loo.averaged(found.stack(rows, islands), rungs, weights)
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
    influence += np.maximum(1 - influence, 0) * np.minimum(_FEW_UNITS * found.doubt, 1)
    # Weights that rise towards where a level is sparse go on rising where it has no rows.
    tilt = found.tilt * np.maximum(found.tilt, 1)
    fit["slope"] *= influence * (tilt / found.sizes).sum(-1) / (1 / rows).sum(-1)
    for name in ("below", "above"):
        fit[name] += (found.unevenness(dimension) - 1) * loo.null_variance(rows, dimension)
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


def _rung_weights(
    loss: np.ndarray, dimensions: np.ndarray, masses: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The default's weights and their centre, with the loss counted in effective rows."""
    freedom, rungs, n = len(masses) - 1, np.arange(loss.shape[1]), sizes.sum(1)
    bins = np.append(windows.BINS, windows.BINS[-1])[rungs]
    fits = (bins <= np.minimum(2.3 * n, np.maximum(n, 227)) + 1e-6) | (rungs < 3)
    fits = np.logical_and.accumulate(fits, axis=-1)
    grain = (masses[:, None] / sizes).mean(1)
    loss = (loss + grain * freedom * (dimensions - 1) / 2) / grain[:, :1] + freedom / 2
    loss = np.where(fits, loss, np.inf)
    least = loss.min(-1, keepdims=True)
    support = np.exp(np.maximum(least - loss, -100))
    best = (support * rungs).sum(-1) / support.sum(-1)
    evidence = np.maximum(-least[:, 0], 0) / freedom
    centre = np.minimum(best + 0.5 + 0.25 * np.log1p(evidence / 2), fits.sum(-1) - 1)
    weights = fits * np.maximum(1 - ((rungs - centre[:, None]) / 4) ** 2, 0) ** 2
    return weights / weights.sum(-1, keepdims=True), centre
