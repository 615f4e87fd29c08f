"""The default estimator: leave one out, on ranks, with box windows."""

import numpy as np

from . import intervals, windows
from .notes import Note
from .tables import Stack


def estimate(stack: Stack) -> tuple[np.ndarray, list[tuple[int, Note]]]:
    """Each table's `intervals.FIT`, and notes keyed by the table's place in the stack."""
    from scipy.special import poch

    j, n = stack.sizes.shape[1], stack.sizes.sum(-1)
    ladder = windows.ladder(int(n[0]))
    cuts = ladder.cuts(stack.masses)
    mass, pooled = (x[:, 0] for x in ladder.sums(stack.masses[:, None], cuts))
    pooled = np.maximum(pooled, 1)
    own = roots = diagonal = loss = sparse = np.zeros(1)
    for levels, counts in stack.blocks():
        sizes = stack.sizes[:, levels, None]
        inside, around = ladder.sums(counts, cuts)
        root = np.where(around > 0, poch(around + 0.5, 0.5), 0) / poch(sizes + 0.5, 0.5)
        weight = inside * root / np.maximum(around, 1)
        own, roots = own + weight.sum(1), roots + root.sum(1)
        diagonal = diagonal + (weight * root).sum(1)
        others = np.maximum(around - 1, 0)
        loss = loss - (inside * np.log((others + sizes / n[:, None, None]) / pooled[:, None])).sum(
            1
        )
        sparse = sparse + (sizes / np.maximum(ladder.totals(inside * others), 1e-9)).sum(1)
    b = ladder.totals(own * roots - diagonal) / (j * (j - 1))
    k = ladder.totals(mass / pooled)
    allowed = j / sparse >= 4
    allowed[:, :2] = True
    rows = np.arange(len(stack))
    rung = np.where(allowed, ladder.totals(loss) + (j - 1) * k / 2, np.inf).argmin(-1)
    narrower = np.minimum(rung + 1, ladder.rungs - 1)
    rung = np.maximum(np.where(allowed[rows, narrower], narrower, rung), 1)
    s1, s2 = (1 / stack.sizes).sum(-1), (1 / stack.sizes**2).sum(-1)
    fit = np.zeros(len(stack), intervals.FIT)
    fit["bhattacharyya"] = np.where(stack.separated, 0, b[rows, rung])
    fit["slope"] = s1 / (2 * j * (j - 1))
    second = (s1**2 - s2 + (j - 1) ** 2 * s2) / (6 * (j * (j - 1)) ** 2)
    fit["variance"] = np.maximum(k[rows, rung] - 1, 1) * second
    fit["variance"] += (b[rows, rung] - b[rows, rung - 1]) ** 2
    return fit, []
