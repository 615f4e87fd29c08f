"""Which way the levels differ: the kind of difference, the extreme levels and their medians."""

from typing import NamedTuple

import numpy as np

from .cells import centred_ranks
from .rows import Rows

_DEGREES = 8  # of the polynomials in the rank that describe a difference
_EDGES = (0.5, 0.7, 0.8, 0.9, 0.95)  # as centred ranks: where a bounded distribution may end
_PLAIN = 3  # the head start, in χ², of the pattern that a smooth distribution gives
_MOVED = 0.1  # it is no shift unless the mean ranks explain this share
_SHAPE, _NOISE = 0.3, 0.01  # what no pattern explains must be this share, and this unlikely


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
    """The kind whose pattern in the ranks explains most of the difference (25)."""
    from scipy.sparse import coo_array
    from scipy.special import chdtri

    # Every level weighs the same here, as in V. Else a small one that lies far out would look
    # like a narrow peak, whichever way it differs.
    pooled = np.bincount(cells, shares) / len(sizes)
    x, degrees, root = centred_ranks(pooled), min(degrees, len(pooled) - 1), np.sqrt(pooled)
    basis = np.linalg.qr(np.polynomial.legendre.legvander(x, degrees) * root[:, None])[0][:, 1:]
    means = coo_array((shares, (levels, cells))).tocsr() @ (basis / root[:, None])
    z = (means - sizes @ means / sizes.sum()) * np.sqrt(sizes)[:, None]

    # The first of each is what a smooth distribution gives. A long tail or an edge gives steps.
    outside = [np.abs(x) > edge for edge in (_EDGES if degrees > 2 else ())]
    steps = [step * side for step in outside for side in (np.sign(x), x > 0, x < 0)]
    best, scores = 0.0, []
    for patterns in ([x, *([np.sign(x), *steps] if steps else [])], [x * x, *outside]):
        directions = (np.array(patterns) * root) @ basis
        lengths = np.maximum(np.square(directions).sum(-1), 1e-12)
        explained = np.square(z @ directions.T).sum(0) / lengths
        best = max(best, explained.max())
        scores.append(max(explained[0] + _PLAIN, explained.max()))
    total, df = np.square(z).sum(), len(sizes) - 1
    left, noise = total - best, (degrees - 1) * df
    if degrees > 2 and left > max(chdtri(noise, _NOISE), noise + _SHAPE * (total - degrees * df)):
        return "shape"
    if scores[1] > scores[0] * (1 + 1e-9):
        return "spread"
    return "shift" if np.square(z[:, 0]).sum() >= _MOVED * total else "shape"
