"""Which way the levels differ: the kind of difference, the extreme levels and their medians."""

from typing import NamedTuple

import numpy as np

from .cells import centred_ranks
from .rows import Rows

KINDS = ("shift", "spread", "shape")

_DEGREES = 8  # polynomials in the rank; those beyond the second stand for shape
_NOISE = 0.01  # the chance that noise alone gives a kind any weight


class Explanation(NamedTuple):
    """Levels are places from 0 to J − 1. A median lies midway between two rows of the column."""

    kind: str
    lowest: int
    highest: int
    auc: float
    medians: list[tuple[int, int]]


def explain(rows: Rows, weights: np.ndarray | None, n_eff: float, coarse: bool) -> Explanation:
    """Explain a pair whose sorted rows have these `weights`, and are worth `n_eff` rows in all.

    On the `coarse` scale, finer structure than shift and spread is a matter of recording.
    """
    levels, order = rows.levels.astype(np.intp), rows.ranking.order
    masses = np.ones(len(levels)) if weights is None else weights / weights.max()
    repeats = np.ones(len(levels)) if rows.ranking.repeats is None else rows.ranking.repeats
    amounts, values = masses * repeats, rows.ranking.values[order]
    runs = np.zeros(len(values), np.intp)
    np.cumsum(values[1:] != values[:-1], out=runs[1:])

    totals = np.bincount(levels, amounts)
    ranks = centred_ranks(np.bincount(runs, amounts))
    lowest, highest = np.argsort(np.bincount(levels, amounts * ranks[runs]) / totals)[[0, -1]]
    low, high = (np.bincount(runs, amounts * (levels == j)) / totals[j] for j in (lowest, highest))
    auc = float(high @ (np.cumsum(low) - low / 2))
    medians = [_middle(order[levels == j], amounts[levels == j]) for j in (lowest, highest)]

    sizes = totals**2 / np.bincount(levels, amounts * masses)
    sizes *= np.fmin(n_eff / sizes.sum(), 1)
    shares = amounts / totals[levels]
    kind = _kind(rows.ranking.cells()[0], levels, shares, sizes, 2 if coarse else _DEGREES)
    return Explanation(kind, int(lowest), int(highest), min(auc, 1), medians)


def _middle(rows: np.ndarray, amounts: np.ndarray) -> tuple[int, int]:
    """The rows on either side of half of the weight, which may be one and the same."""
    ends = np.cumsum(amounts)
    half = ends[-1] / 2 * np.array([1 - 1e-13, 1 + 1e-13])
    first, second = rows[ends.searchsorted(half)].tolist()
    return first, second


def _kind(
    cells: np.ndarray, levels: np.ndarray, shares: np.ndarray, sizes: np.ndarray, degrees: int
) -> str:
    """The part of the smooth test's statistic that stands out most from its noise (25)."""
    from scipy.sparse import coo_array
    from scipy.special import chdtrc, chdtri

    # Every level weighs the same here, as in V. Else a small one that lies far out would look
    # like a narrow peak, whichever way it differs.
    pooled = np.bincount(cells, shares) / len(sizes)
    degrees, root = min(degrees, len(pooled) - 1), np.sqrt(pooled)[:, None]
    basis = np.polynomial.legendre.legvander(centred_ranks(pooled), degrees)
    scores = np.linalg.qr(basis * root)[0][:, 1:] / root
    means = coo_array((shares, (levels, cells))).tocsr() @ scores
    means -= sizes @ means / sizes.sum()
    k = np.arange(1, degrees + 1)
    kind = np.minimum(k, 3) - 1
    energy, df = sizes @ means**2, np.bincount(kind) * (len(sizes) - 1)
    total = np.bincount(kind, energy)
    # A shift of a skewed or bounded distribution spills into higher degrees, which count less.
    beyond = np.bincount(kind, energy / k) * (1 - chdtri(df, _NOISE) / np.maximum(total, 1e-300))
    return KINDS[int(beyond.argmax() if beyond.max() > 0 else chdtrc(df, total).argmin())]
