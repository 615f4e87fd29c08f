"""Small levels. Every level weighs the same in V, so a few rows can decide the error."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from .. import intervals, tuning
from ..facts import Fact, Facts
from ..tables import Stack
from . import windows

RELIABLE_ROWS = 10  # the harmonic mean of level sizes from which intervals hold
MANY_LEVELS = 20  # with so many, they hold for smaller ones too: no level decides the result
AMPLE_ROWS = 200  # with this many, a wide interval has other causes
# Widths of a 95% interval for V.
_LOOSE, _WIDE, _VERY_WIDE = 0.15, 0.3, 0.4
_NOTICEABLE, _ALLOWED = 0.1, 0.25  # sizes of V
_MANY_ROWS = 1000  # equal levels with this many in all give a width of about 0.1

Estimate = Callable[[Stack], np.ndarray]


def noisy_levels(sizes: np.ndarray) -> np.ndarray:
    """Mark the levels under a quarter of the mean size, if they bring most of the variance."""
    small = sizes.shape[1] * sizes <= tuning.NOISY_BELOW * sizes.sum(-1, keepdims=True)
    return small & (2 * (small / sizes).sum(-1) >= (1 / sizes).sum(-1))[:, None]


def bounded(stack: Stack, estimate: Estimate) -> np.ndarray:
    """What `estimate` gives, but the noise of small levels cannot hide what the large ones show.

    Each further level is on average at least half as far, in D, from L levels as they are from
    each other. So D ≥ (L − 1)/(J − 1) times the D of those L, whatever the others hold (7).
    """
    fit = estimate(stack)
    noisy = noisy_levels(stack.sizes)
    j = stack.sizes.shape[1]
    kept = j - noisy.sum(-1)
    rows = (stack.sizes * ~noisy).sum(-1)
    alike = defaultdict(list)
    for i in ((kept >= 2) & (kept < j)).nonzero()[0]:
        alike[kept[i], windows.grid_for(round(rows[i])).size].append(i)
    for (levels, _), tables in alike.items():
        large = estimate(stack.subset(tables, ~noisy[tables]))
        fit["share"][tables] = share = (levels - 1) / (j - 1)
        for name in ("bhattacharyya", "slope", "below", "unseen"):
            fit[f"large_{name}"][tables] = large[name]
        least = share * intervals.distance(large["bhattacharyya"])
        most = np.where(least > 0, 1 - least, np.inf)
        fit["bhattacharyya"][tables] = np.minimum(fit["bhattacharyya"][tables], most)
    return fit


def too_few_rows(sizes: np.ndarray) -> np.ndarray:
    """Whether levels of these sizes, along the last axis, are too small for the interval."""
    return (RELIABLE_ROWS * (1 / sizes).mean(-1) > 1 + 1e-9) & (sizes.shape[-1] < MANY_LEVELS)


def warnings(stack: Stack, fit: np.ndarray, pvalues: np.ndarray) -> Facts:
    """Notes on fragile results, each with its table's place in the stack."""
    sizes = stack.sizes
    found = _wide_intervals(stack, fit, pvalues)
    for i in too_few_rows(sizes).nonzero()[0].tolist():
        few = sizes[i] < RELIABLE_ROWS
        found.append((i, Fact("few_rows", stack.codes[i, few], sizes[i, few])))
    return found


def _wide_intervals(stack: Stack, fit: np.ndarray, pvalues: np.ndarray) -> Facts:
    """Say why an interval is wide, where a reader would conclude otherwise without that cause."""
    sizes = stack.sizes
    rows = stack.sizes.sum(-1)
    noisy = noisy_levels(sizes) & (sizes < AMPLE_ROWS)
    if not noisy.any() and rows.max() < _MANY_ROWS:
        return []
    bounds = (*intervals.score(fit, 0, 0.95), fit["bhattacharyya"], fit["large_bhattacharyya"])
    high, low, estimate, of_large = np.sqrt(intervals.distance(np.array(bounds)))
    width = high - low
    rejects = pvalues < 0.05
    # Levels of equal size would halve an interval that leaves the size of V open, or that allows
    # much where the test finds nothing,
    undecided = np.where(rejects, (width >= _WIDE) & (high >= 2 * low), high >= _ALLOWED)
    undecided &= (1 / sizes).mean(-1) * sizes.mean(-1) >= 4
    # or the large levels by themselves give quite another V.
    less, more = np.sort([estimate, of_large], axis=0)
    swayed = (fit["share"] > 0) & (width >= _LOOSE)
    swayed &= more >= np.maximum(1.5 * less, less + _NOTICEABLE)
    # Unless the test rejects, the interval as reported starts at 0.
    vague = (rows >= _MANY_ROWS) & (np.where(rejects, width, high) >= _VERY_WIDE)
    fine = (sizes.min(-1) >= AMPLE_ROWS) | (fit["above"] > 4 * fit["below"]) | (width < _WIDE)
    found = []
    for i in (vague | (noisy.any(-1) & (undecided | swayed))).nonzero()[0]:
        if vague[i] and fine[i]:
            found.append((i, Fact("fine_structure")))
        else:
            small = noisy[i] if noisy[i].any() else sizes[i] <= np.median(sizes[i])
            variant = "" if sizes.shape[1] > 2 else "two levels"
            found.append(
                (i, Fact("wide_interval", stack.codes[i, small], sizes[i, small], variant=variant))
            )
    return found
