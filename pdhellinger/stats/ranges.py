"""The ranges of values that make up V. See docs/method/explain.md."""

import numpy as np

from . import tuning
from .cells import centred_ranks
from .profiles import Profile, bins_of

_MOST_LEVELS = 64  # with more, cuts stay between bins, and there are a quarter as many bins
_POINT_MASS = 0.05  # the share of the rows from which a bin draws the cut of a faint difference


def range_of_cells(profile: Profile, coarse: bool = False) -> np.ndarray:
    """Number each cell by its range, for levels that are known to differ.

    On the `coarse` scale, single values are a matter of recording, so ranges stay wide.
    """
    pooled = profile.pooled()
    refined = not coarse and len(profile.sizes) <= _MOST_LEVELS
    if coarse:
        number = tuning.COARSE_RANGE_BINS
    elif refined:
        number = tuning.RANGE_BINS
    else:
        number = tuning.RANGE_BINS // 4
    bins = bins_of(pooled, number)
    edges = np.flatnonzero(np.diff(bins, prepend=-1, append=bins[-1] + 1))
    if len(edges) <= 2:
        return np.zeros(len(pooled), np.intp)
    below = _running_counts(profile, np.unique(bins, return_inverse=True)[1])
    chosen = _best_cuts(below)
    if _gain(below, chosen) < (len(chosen) - 2) * _penalty(below):
        cuts = edges[_smooth_cuts(below)]
    elif refined:
        below = _running_counts(profile, np.arange(len(pooled)))
        cuts = _refined(edges[chosen], below)
        # Once the cuts are exact, a range may have nothing left to add.
        cuts = _refined(cuts[_best_cuts(below[:, cuts])], below)
    else:
        cuts = edges[chosen]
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


def _gain(below: np.ndarray, cuts: np.ndarray) -> float:
    """How much better these ranges fit than a single one."""
    each = _log_likelihood(below[:, cuts[:-1]], below[:, cuts[1:]])
    return float(each.sum() - _log_likelihood(below[:, 0], below[:, -1]))


def _penalty(below: np.ndarray) -> float:
    """The gain that chance alone would seldom give one more range (E3)."""
    return (len(below) + 1) / 4 * float(np.log1p(below[:, -1].sum()))


def _best_cuts(below: np.ndarray) -> np.ndarray:
    """The edges, both ends included, of the best two or more ranges: by dynamic programming."""
    n_edges = below.shape[1]
    fits = _log_likelihood(below[:, None, :], below[:, :, None])  # by last and first edge
    fits[~np.tri(n_edges, k=-1, dtype=bool)] = -np.inf
    best = fits[:, 0]  # of so many ranges that end at each edge
    starts = []  # of the last of those ranges
    totals = []
    for _ in range(min(tuning.MOST_RANGES, n_edges - 1) - 1):
        extended = fits + best
        starts.append(extended.argmax(1))
        best = extended[np.arange(n_edges), starts[-1]]
        totals.append(best[-1])
    gains = np.array(totals) - fits[-1, 0]
    penalty = max(_penalty(below), tuning.LEAST_GAIN * gains.max())
    n_cuts = 1 + np.argmax(gains - penalty * np.arange(len(gains)))
    cuts = [n_edges - 1]
    for start in reversed(starts[:n_cuts]):
        cuts.append(start[cuts[-1]])
    return np.array([0, *reversed(cuts)])


def _smooth_cuts(below: np.ndarray) -> np.ndarray:
    """The edges of two or three ranges, for a difference that is too faint for the counts to place.

    A test of close pairs finds such differences. The best fit is then a few rows that fell to one
    level by chance. So we fit a parabola in the ranks to each level's excess of rows, and cut where
    the fitted gap is large and the counts agree with it (E4): once for a shift, twice for a spread.
    """
    sizes = below[:, -1:]
    pooled = below.sum(0) / sizes.sum()
    masses = np.diff(pooled)
    if len(masses) == 2:
        return np.arange(3)
    gaps = (below - sizes * pooled) / np.sqrt(sizes)  # by level and edge
    root = np.sqrt(np.maximum(masses, 1e-300))[:, None]
    powers = np.vander(centred_ranks(masses), 3, increasing=True)
    polynomials = np.linalg.qr(root * powers)[0][:, 1:]
    coefficients = np.diff(gaps) @ (polynomials / root)
    fitted = (coefficients @ (polynomials * root).T).cumsum(1)[:, :-1]
    counted = gaps[:, 1:-1]
    beside_mass = np.maximum(masses[:-1], masses[1:]) >= _POINT_MASS
    fitted[:, beside_mass] = counted[:, beside_mass]  # such an edge is no choice of chance

    shift, spread = np.square(coefficients).sum(0)
    if spread > shift:  # the gaps between each two edges
        fitted = fitted[:, None] - fitted[:, :, None]
        counted = counted[:, None] - counted[:, :, None]
    merits = (np.square(fitted) - np.square(counted - fitted)).sum(0)
    cuts = np.unravel_index(merits.argmax(), merits.shape)
    return np.unique([0, *np.add(cuts, 1), len(masses)])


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
