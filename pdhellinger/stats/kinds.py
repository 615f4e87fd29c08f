"""Whether levels differ by a shift, in spread or in shape. See docs/method/explain.md."""

import numpy as np
import scipy as sp

from . import tuning
from .cells import centred_ranks


def kinds(shares: np.ndarray, sizes: np.ndarray, extremes: np.ndarray, coarse: bool) -> np.ndarray:
    """Name each of B differences, from the levels' (B, J, bins) shares and effective rows.

    `extremes` are the lowest and the highest level. On the `coarse` scale, finer structure than
    shift and spread is a matter of recording.
    """
    # Every level weighs the same here, as in V. Else a small one that lies far out would look
    # like a narrow peak, whichever way it differs.
    pooled = shares.mean(1)
    df = sizes.shape[1] - 1
    x = centred_ranks(pooled)
    root = np.sqrt(pooled)
    basis = _polynomials(x, root, 2 if coarse else tuning.DEGREES)
    degrees = basis.any(1).sum(-1)
    means = (shares / np.maximum(root, 1e-150)[:, None]) @ basis
    means -= (sizes / sizes.sum(-1, keepdims=True))[:, None] @ means
    z = means * np.sqrt(sizes)[..., None]
    products = z.swapaxes(1, 2) @ z
    total = products.trace(0, 1, 2)
    of_ranks = products[:, 0, 0]

    best = np.zeros(len(x))
    scores = []  # of a shift and of a spread
    for patterns in _patterns(x[:, None]):
        directions = (patterns * root[:, None]) @ basis
        lengths = np.maximum(np.square(directions).sum(-1), 1e-12)
        explained = ((directions @ products) * directions).sum(-1) / lengths
        explained[degrees <= 2, 1:] = 0
        best = np.maximum(best, explained.max(-1))
        scores.append(np.maximum(explained[:, 0] + tuning.HEAD_START, explained.max(-1)))
    noise = (degrees - 1) * df
    signal = total - degrees * df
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
        new = (x * basis[:, k - 1])[:, None]
        earlier = basis[:, :k]
        for _ in range(2):  # the second projection removes what rounding left of the first
            new -= (new @ earlier.swapaxes(1, 2)) @ earlier
        length = np.sqrt(new @ new.swapaxes(1, 2))
        basis[:, k, None] = new / np.where(length > 1e-9, length, np.inf)
    return basis[:, 1:].swapaxes(1, 2)


def _patterns(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of a shift and of a spread, the smooth one first. Long tails and edges give steps."""
    edges = np.array(tuning.EDGES)[:, None]
    above = (x > edges).astype(float)
    below = (x < -edges).astype(float)
    shifts = np.hstack([x, np.sign(x), above - below, above, below])
    return shifts, np.hstack([x * x, above + below])


def _order(
    shares: np.ndarray, sizes: np.ndarray, extremes: np.ndarray, coarse: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The largest gaps against the levels' order and along it, and whether the data deny it."""
    tables = np.arange(len(sizes))[:, None]
    below = shares.cumsum(-1)
    lowest, highest = ((below[tables, j], sizes[tables, j]) for j in extremes.T[..., None])
    gaps = np.concatenate([_gaps((below, sizes), lowest), _gaps(highest, (below, sizes))], axis=1)

    # The ranks of a point mass can outvote all other values by chance, as when one level has a few
    # more zeros, and larger values otherwise. So the direction must hold without the fullest bin.
    counts = shares[tables, extremes] * sizes[tables, extremes, None]
    limit = np.maximum(tuning.CONTRARY, tuning.CONTRARY_SHARE * _rank_sum_z(counts))
    counts[tables[:, 0], :, counts.sum(1).argmax(-1)] = 0
    denied = gaps[tables[:, 0], extremes[:, 1]].max(-1) - tuning.CONTRARY_GAP > limit
    if not coarse:
        denied |= -_rank_sum_z(counts) > limit
    return gaps.max((1, 2)), -gaps.min((1, 2)), denied


def _gaps(first: tuple[np.ndarray, ...], second: tuple[np.ndarray, ...]) -> np.ndarray:
    """As z, how far the first distribution functions exceed the second (E2). Each has its size."""
    f, m = first[0], first[1][..., None]
    g, n = second[0], second[1][..., None]
    both = (m * f + n * g) / (m + n)
    # The pooled variance alone is far too small for a few extreme rows of a small level.
    variance = np.maximum(both * (1 - both) * (1 / m + 1 / n), f * (1 - f) / m + g * (1 - g) / n)
    return (f - g) / np.sqrt(np.maximum(variance, 1e-18))


def _rank_sum_z(counts: np.ndarray) -> np.ndarray:
    """Wilcoxon's z, allowing for ties, for the second of two levels in (B, 2, bins) counts."""
    masses = counts.sum(1) + 1e-100
    sizes = counts.sum(-1)
    x = centred_ranks(masses)
    variance = (masses * x * x).sum(-1) * sizes.prod(-1) / masses.sum(-1) ** 2
    return (counts[:, 1] * x).sum(-1) / np.sqrt(variance + 1e-12)
