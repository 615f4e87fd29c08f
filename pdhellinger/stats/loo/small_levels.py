"""Small levels. Every level weighs the same in V, so a few rows can decide the error."""

from collections import defaultdict

import numpy as np

from ...output import notes
from .. import intervals
from ..counts import Stack
from . import estimator, windows

RELIABLE_ROWS = 10  # the harmonic mean of level sizes from which intervals hold
_WIDE = 0.1  # of a 95% interval for V
_AMPLE_ROWS = 200  # with this many, a wide interval has other causes


def noisy_levels(sizes: np.ndarray) -> np.ndarray:
    """Mark the levels under a quarter of the mean size, if they bring most of the variance."""
    small = 4 * sizes.shape[1] * sizes <= sizes.sum(-1, keepdims=True)
    return small & (2 * (small / sizes).sum(-1) >= (1 / sizes).sum(-1))[:, None]


def bound_by_large_levels(stack: Stack, noisy: np.ndarray, fit: np.ndarray) -> None:
    """Keep the noise of small levels from hiding what the large ones show. Updates `fit`.

    Each further level is on average at least half as far, in D, from L levels as they are from
    each other. So D ≥ (L − 1)/(J − 1) times the D of those L, whatever the others hold (7).
    """
    j = stack.sizes.shape[1]
    kept, rows = j - noisy.sum(-1), (stack.sizes * ~noisy).sum(-1)
    alike = defaultdict(list)
    for i in ((kept >= 2) & (kept < j)).nonzero()[0]:
        alike[kept[i], windows.ladder(rows[i]).rungs].append(i)
    for (levels, _), tables in alike.items():
        large = estimator.estimate(stack.subset(tables, ~noisy[tables]))
        share = (levels - 1) / (j - 1)
        fit["share"][tables] = share
        for name in ("bhattacharyya", "slope", "below"):
            fit[f"large_{name}"][tables] = large[name]
        least = share * intervals.distance(large["bhattacharyya"])
        most = np.where(least > 0, 1 - least, np.inf)
        fit["bhattacharyya"][tables] = np.minimum(fit["bhattacharyya"][tables], most)


def warnings(stack: Stack, noisy: np.ndarray, fit: np.ndarray) -> list[tuple[int, notes.Note]]:
    """Notes on fragile results, each with its table's place in the stack."""
    sizes, found = stack.sizes, []
    noisy = noisy & (sizes < _AMPLE_ROWS)
    if noisy.any():
        low, high = intervals.score(fit, 0, 0.95)
        wide = noisy.any(-1) & (np.sqrt(1 - low) - np.sqrt(1 - high) >= _WIDE)
        for i in wide.nonzero()[0]:
            note = notes.wide(stack.codes[i, noisy[i]], sizes[i, noisy[i]], sizes.shape[1])
            found.append((i, note))
    for i in (RELIABLE_ROWS * (1 / sizes).sum(-1) > sizes.shape[1] * (1 + 1e-9)).nonzero()[0]:
        few = sizes[i] < RELIABLE_ROWS
        found.append((i, notes.few_rows(stack.codes[i, few], sizes[i, few])))
    return found
