"""How and where the levels differ. See docs/method/explain.md.

That is which lie lowest and highest, the AUC between them, their medians, the kind of the
difference (shift, spread or shape), and the ranges of values that make up V.
"""

from typing import NamedTuple, Self

import numpy as np
import scipy as sp

from . import tuning
from .cells import centred_ranks, numbered
from .counts import in_bins
from .rows import Ranking, Rows

_MOST_LEVELS = 64  # with more, cuts stay between bins, and there are a quarter as many bins


class Profile(NamedTuple):
    """The sorted rows of a pair, with what each weighs."""

    cells: np.ndarray
    levels: np.ndarray
    amounts: np.ndarray
    totals: np.ndarray  # of each level's amounts
    sizes: np.ndarray  # the effective rows of each level

    @classmethod
    def of(cls, rows: Rows, weights: np.ndarray | None, n_eff: float = np.inf) -> Self:
        """For sorted rows that have these `weights`, and are worth at most `n_eff` rows in all."""
        levels, repeats = rows.levels.astype(np.intp), rows.ranking.repeats
        weights = np.ones(len(levels)) if weights is None else weights / weights.max()
        amounts = weights if repeats is None else weights * repeats
        totals = np.bincount(levels, amounts)
        sizes = totals / np.bincount(levels, amounts / totals[levels] * weights)  # Kish's
        sizes *= np.fmin(n_eff / sizes.sum(), 1)
        return cls(rows.ranking.cells()[0], levels, amounts, totals, sizes)

    def pooled(self) -> np.ndarray:
        """Each cell's share, with every level weighing the same, as in V."""
        return np.bincount(self.cells, self.amounts / self.totals[self.levels]) / len(self.sizes)

    def binned(self, bins: np.ndarray, width: int = 0) -> np.ndarray:
        """Each level's share in each bin, as (J, bins), given the ascending bin of each cell."""
        width = width or int(bins[-1]) + 1
        keys = self.levels * width + bins.take(self.cells)
        sums = np.bincount(keys, self.amounts, len(self.sizes) * width)
        return sums.reshape(-1, width) / self.totals[:, None]


def bins_of(pooled: np.ndarray, number: int) -> np.ndarray:
    """Gather cells with these shares into an odd `number` of bins, along the last axis.

    Half of the bins go by the scale t, which gives the tails room. The others go by the count of
    cells, so that the values beside a large point mass are still told apart.
    """
    by_mass = np.arcsin(centred_ranks(pooled).clip(-1, 1)) * (2 / np.pi)
    places = (by_mass + centred_ranks((pooled > 0).astype(float))) * (number / 4 * (1 - 1e-12))
    return np.rint(places).astype(np.intp) + number // 2


class Contrast(NamedTuple):
    """Of B pairs: the lowest and the highest level, as places from 0 to J − 1, and all levels."""

    extremes: np.ndarray  # (B, 2)
    auc: np.ndarray  # (B,)
    middles: np.ndarray  # (B, 2, 2): the two values that each one's median lies midway between
    shares: np.ndarray  # (B, J, bins)
    sizes: np.ndarray  # (B, J): effective rows


def cell_values(ranking: Ranking) -> np.ndarray | None:
    """The value of each cell, before float error is merged, if none pools several."""
    cells, number = ranking.exact_cells()[:2]
    edges = cells.searchsorted(np.arange(number + 1, dtype=cells.dtype))
    first, last = ranking.values.take(ranking.order.take([edges[:-1], edges[1:] - 1]))
    return first if (first == last).all() else None


def of_tables(counts: np.ndarray, values: list[np.ndarray]) -> Contrast:
    """From (B, J, G) counts of rows, in cells that each hold one of their table's `values`."""
    sizes, masses = counts.sum(-1), counts.sum(1)
    # Twice the mid-ranks are whole numbers, so equal mean ranks stay equal.
    extremes = _extremes((counts @ (2 * masses.cumsum(-1) - masses)[..., None])[..., 0] / sizes)
    auc, middles = _compared(counts[np.arange(len(counts))[:, None], extremes])
    counts = counts / sizes[..., None]
    shares = in_bins(counts, bins_of(counts.sum(1), tuning.KIND_BINS), tuning.KIND_BINS)
    middles = np.array([own.take(cells) for own, cells in zip(values, middles, strict=True)])
    return Contrast(extremes, auc, middles, shares, sizes)


def of_rows(rows: Rows, weights: np.ndarray | None) -> Contrast:
    """From one pair's sorted rows, which have these `weights`."""
    profile, values = Profile.of(rows, weights), rows.ranking.ascending()
    _, levels, amounts, totals, sizes = profile
    masses = np.bincount(runs := numbered(values), amounts)
    ranks = (2 * masses.cumsum() - masses).take(runs)
    extremes = _extremes(np.bincount(levels, amounts * ranks) / totals)
    compared = [np.bincount(runs, amounts * (levels == j)) for j in extremes]
    auc, middles = _compared(np.array(compared))
    shares = profile.binned(bins_of(profile.pooled(), tuning.KIND_BINS), tuning.KIND_BINS)
    found = extremes, auc, values[runs.searchsorted(middles)], shares, sizes
    return Contrast(*(each[None] for each in found))


def _extremes(mean_ranks: np.ndarray) -> np.ndarray:
    return np.argsort(mean_ranks, kind="stable")[..., [0, -1]]


def _compared(masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AUC, and the places on either side of half of each level, from (..., 2, values)."""
    below = masses.cumsum(-1)
    totals = below[..., -1]
    wins = (masses[..., 1, :] * (below[..., 0, :] - masses[..., 0, :] / 2)).cumsum(-1)[..., -1]
    halves = totals[..., None, None] / 2 * np.array([[1 - 1e-13], [1 + 1e-13]])
    return np.minimum(wins / totals.prod(-1), 1), (below[..., None, :] >= halves).argmax(-1)


def kinds(shares: np.ndarray, sizes: np.ndarray, extremes: np.ndarray, coarse: bool) -> np.ndarray:
    """Name each of B differences, from the levels' (B, J, bins) shares and effective rows.

    `extremes` are the lowest and the highest level. On the `coarse` scale, finer structure than
    shift and spread is a matter of recording.
    """
    # Every level weighs the same here, as in V. Else a small one that lies far out would look
    # like a narrow peak, whichever way it differs.
    pooled, df = shares.mean(1), sizes.shape[1] - 1
    x, root = centred_ranks(pooled), np.sqrt(pooled)
    basis = _polynomials(x, root, 2 if coarse else tuning.DEGREES)
    degrees = basis.any(1).sum(-1)
    means = (shares / np.maximum(root, 1e-150)[:, None]) @ basis
    means -= (sizes / sizes.sum(-1, keepdims=True))[:, None] @ means
    z = means * np.sqrt(sizes)[..., None]
    products = z.swapaxes(1, 2) @ z
    total, of_ranks = products.trace(0, 1, 2), products[:, 0, 0]

    best, scores = np.zeros(len(x)), []
    for patterns in _patterns(x[:, None]):
        directions = (patterns * root[:, None]) @ basis
        lengths = np.maximum(np.square(directions).sum(-1), 1e-12)
        explained = ((directions @ products) * directions).sum(-1) / lengths
        explained[degrees <= 2, 1:] = 0
        best = np.maximum(best, explained.max(-1))
        scores.append(np.maximum(explained[:, 0] + tuning.HEAD_START, explained.max(-1)))
    noise, signal = (degrees - 1) * df, total - degrees * df
    by_chance = sp.special.chdtri(noise, tuning.SHAPE_PVALUE)
    limit = np.maximum(by_chance, noise + tuning.SHAPE_SHARE * signal)
    shape = (degrees > 2) & (total - best > limit)
    spread = ~shape & (scores[1] > scores[0] * (1 + 1e-9))

    against, along, denied = _order(shares, sizes, extremes, coarse)
    spread &= np.minimum(against, along) > tuning.LEAST_CROSSING
    chance = np.sqrt(2 * np.log(tuning.LOOKS * sizes.shape[1]))
    ordered = against < np.minimum(np.sqrt(of_ranks) - np.sqrt(df), chance)
    shift = ordered | (~(shape | spread) & (of_ranks >= tuning.SHIFT_SHARE * total))
    return np.where(shift & ~denied, "shift", np.where(spread, "spread", "shape"))


def _polynomials(x: np.ndarray, root: np.ndarray, degrees: int) -> np.ndarray:
    """Orthonormal polynomials in x times `root`, as (B, bins, degrees). Surplus ones are 0."""
    basis = np.zeros((len(x), degrees + 1, x.shape[1]))
    basis[:, 0] = root
    for k in range(1, degrees + 1):
        new, earlier = (x * basis[:, k - 1])[:, None], basis[:, :k]
        for _ in range(2):  # the second projection removes what rounding left of the first
            new -= (new @ earlier.swapaxes(1, 2)) @ earlier
        length = np.sqrt(new @ new.swapaxes(1, 2))
        basis[:, k, None] = new / np.where(length > 1e-9, length, np.inf)
    return basis[:, 1:].swapaxes(1, 2)


def _patterns(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of a shift and of a spread, the smooth one first. Long tails and edges give steps."""
    above, below = (1.0 * (side > np.array(tuning.EDGES)[:, None]) for side in (x, -x))
    shifts = np.hstack([x, np.sign(x), above - below, above, below])
    return shifts, np.hstack([x * x, above + below])


def _order(
    shares: np.ndarray, sizes: np.ndarray, extremes: np.ndarray, coarse: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The largest gaps against the levels' order and along it, and whether the data deny it."""
    tables, below = np.arange(len(sizes))[:, None], shares.cumsum(-1)
    lowest, highest = ((below[tables, j], sizes[tables, j]) for j in extremes.T[..., None])
    gaps = np.concatenate([_gaps((below, sizes), lowest), _gaps(highest, (below, sizes))], axis=1)

    # The ranks of a point mass can outvote all other values by chance, as when one level has a few
    # more zeros, and larger values otherwise. So the direction must hold without the fullest bin.
    counts = shares[tables, extremes] * sizes[tables, extremes, None]
    limit = np.maximum(tuning.CONTRARY, tuning.CONTRARY_SHARE * _rank_sum_z(counts))
    counts[tables[:, 0], :, counts.sum(1).argmax(-1)] = 0
    denied = gaps[tables[:, 0], extremes[:, 1]].max(-1) - tuning.CONTRARY_GAP > limit
    denied |= (not coarse) & (-_rank_sum_z(counts) > limit)
    return gaps.max((1, 2)), -gaps.min((1, 2)), denied


def _gaps(first: tuple[np.ndarray, ...], second: tuple[np.ndarray, ...]) -> np.ndarray:
    """As z, how far the first distribution functions exceed the second (E2). Each has its size."""
    (f, m), (g, n) = ((below, sizes[..., None]) for below, sizes in (first, second))
    both = (m * f + n * g) / (m + n)
    # The pooled variance alone is far too small for a few extreme rows of a small level.
    variance = np.maximum(both * (1 - both) * (1 / m + 1 / n), f * (1 - f) / m + g * (1 - g) / n)
    return (f - g) / np.sqrt(np.maximum(variance, 1e-18))


def _rank_sum_z(counts: np.ndarray) -> np.ndarray:
    """Wilcoxon's z, allowing for ties, for the second of two levels in (B, 2, bins) counts."""
    masses, sizes = counts.sum(1) + 1e-100, counts.sum(-1)
    x = centred_ranks(masses)
    variance = (masses * x * x).sum(-1) * sizes.prod(-1) / masses.sum(-1) ** 2
    return (counts[:, 1] * x).sum(-1) / np.sqrt(variance + 1e-12)


def range_of_cells(profile: Profile, coarse: bool = False) -> np.ndarray:
    """Number each cell by its range, for levels that are known to differ.

    On the `coarse` scale, single values are a matter of recording, so ranges stay wide.
    """
    n_levels, pooled = len(profile.sizes), profile.pooled()
    refined = not coarse and n_levels <= _MOST_LEVELS
    number = tuning.COARSE_RANGE_BINS if coarse else tuning.RANGE_BINS // (1 if refined else 4)
    bins = bins_of(pooled, number)
    edges = np.flatnonzero(np.diff(bins, prepend=-1, append=bins[-1] + 1))
    if len(edges) <= 2:
        return np.zeros(len(pooled), np.intp)
    if refined:
        below = _running_counts(profile, np.arange(len(pooled)))
        cuts = edges
        for _ in range(2):  # once the cuts are exact, a range may have nothing left to add
            cuts = _refined(cuts[_best_cuts(below[:, cuts])], below)
    else:
        cuts = edges[_best_cuts(_running_counts(profile, np.unique(bins, return_inverse=True)[1]))]
    return np.arange(len(cuts) - 1).repeat(np.diff(cuts))


def parts(shares: np.ndarray) -> np.ndarray:
    """Each range's fraction of V², given the levels' shares in the ranges as (J, R)."""
    terms = np.sqrt(shares).var(0)
    return terms / terms.sum() if terms.any() else shares.mean(0)


def _running_counts(profile: Profile, bins: np.ndarray) -> np.ndarray:
    """Each level's effective rows below each edge of the bins."""
    return np.pad(profile.binned(bins).cumsum(1) * profile.sizes[:, None], ((0, 0), (1, 0)))


def _log_likelihood(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Of the levels of the rows between two running counts, if one mix of levels holds there."""
    total = 0.0
    for start, stop in zip(lower, upper, strict=True):
        total += _x_log_x(stop - start)
    return total - _x_log_x(upper.sum(0) - lower.sum(0))


def _x_log_x(x: np.ndarray) -> np.ndarray:
    x = np.maximum(x, 1e-300)
    return x * np.log(x)


def _best_cuts(below: np.ndarray) -> np.ndarray:
    """The edges, both ends included, of the best two or more ranges: by dynamic programming."""
    n_levels, n_edges = below.shape
    fits = _log_likelihood(below[:, None, :], below[:, :, None])  # by last and first edge
    fits[~np.tri(n_edges, k=-1, dtype=bool)] = -np.inf
    best, totals, starts = fits[:, 0], [fits[-1, 0]], []
    for _ in range(min(tuning.MOST_RANGES, n_edges - 1) - 1):
        extended = fits + best
        starts.append(extended.argmax(1))
        best = extended[np.arange(n_edges), starts[-1]]
        totals.append(best[-1])
    gains = np.array(totals[1:]) - totals[0]
    by_size = (n_levels + 1) / 4 * np.log1p(below[:, -1].sum())
    penalty = max(by_size, tuning.LEAST_GAIN * gains.max())
    cuts = [n_edges - 1]
    for start in starts[np.argmax(gains - penalty * np.arange(len(gains))) :: -1]:
        cuts.append(start[cuts[-1]])
    return np.array([0, *cuts[::-1]])


def _refined(cuts: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Move each cut to its best place between its neighbours."""
    # A cut is the more likely the more rows lie beside it. So a point mass draws the cuts to its
    # own edges, and does not take in neighbours that are of its level by chance.
    rows = below.sum(0)
    prior = tuning.POINT_MASS_PULL * np.log1p(rows[2:] - rows[:-2])
    for k in range(1, len(cuts) - 1):
        first, last = cuts[k - 1], cuts[k + 1]
        places = below[:, first + 1 : last]
        fits = _log_likelihood(below[:, [first]], places)
        fits += _log_likelihood(places, below[:, [last]])
        cuts[k] = first + 1 + np.argmax(fits + prior[first : last - 1])
    return cuts
