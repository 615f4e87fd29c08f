"""The default estimator with each value as its own window: for labels, and for few numbers.

Numbers in brackets are the equations of the manual's page on the method for labels.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from .. import intervals, jumps, tuning
from ..tables import Stack
from . import estimator as loo
from .hand_over import handed_over
from .roots import any_root, null_ratio

_TINY = 1e-100


@dataclass
class LabelCounts:
    """Some levels of B tables. Counts need not be whole."""

    counts: np.ndarray  # (B, j, K): N
    rows: np.ndarray  # (B, j, 1) or (B, j, K): n, of which N is a share
    shares: np.ndarray  # the same shape: s, which is n over its sum over all levels
    masses: np.ndarray  # (B, 1, K): M, the sum of N over all levels

    def __post_init__(self) -> None:
        self.expected = self.masses * self.shares  # μ, the count under independence
        self.sparseness = np.exp(-np.minimum(np.square(self.expected) / 2, 200))  # w (N4)
        # 1 for a count of 1, and 0 for other whole counts.
        self.single = np.maximum(np.minimum(self.counts, 2 - self.counts), 0)

    def roots(self, shape: np.ndarray) -> np.ndarray:
        """x (N4), the estimate of the root of each label's chance in each level."""
        counts = self.counts
        rows = self.rows
        mu = self.expected
        w = self.sparseness
        bonus = 1 + tuning.SINGLE_BONUS * self.single
        direct = any_root(counts) * (counts > 0) * bonus / any_root(rows)
        # The nudge keeps rounding error from deciding an effective count that ends in a half.
        direct /= null_ratio(np.rint(rows + 1e-6), mu / rows)
        posterior = shape + counts
        pooled = posterior / any_root(posterior) * np.sqrt(mu / ((shape + mu) * rows + _TINY))
        return w * pooled + (1 - w) * direct


def of_numbers(stack: Stack) -> np.ndarray:
    """Each table's `intervals.FIT`, by value where windows would bias it, and else over windows.

    With few values, a window blurs a rare one into its neighbours, and an empty cell may hide
    much of the overlap. Neither error averages out over many levels.
    """
    cells = np.count_nonzero(stack.masses, axis=1)
    few = cells <= tuning.FEW_NUMBERS
    j = stack.sizes.shape[1]
    if few.any() and j < tuning.MANY_LEVELS:
        few &= np.count_nonzero(stack.counts, axis=(1, 2)) < j * cells
    if not few.any():
        return _over_windows(stack)
    fit = np.zeros(len(stack), intervals.FIT)
    some = stack.take(few.nonzero()[0])
    fit[few] = loo.on_whole_rows(some, estimate, cells[few], centre=np.inf)
    if not few.all():
        fit[~few] = _over_windows(stack.take((~few).nonzero()[0]))
    return fit


def _over_windows(stack: Stack) -> np.ndarray:
    """The fit over windows, which gives way to that by value as far as the values jump."""
    fit = loo.estimate(stack)
    places = jumps.may_jump(stack)
    if not len(places):
        return fit
    errors = jumps.standard_errors(stack.take(places))
    suspect = errors > tuning.JUMPS_SUSPECTED
    if suspect.any():
        places = places[suspect]
        some = stack.take(places)
        cells = np.count_nonzero(some.masses, axis=1)
        by_value = loo.on_whole_rows(some, estimate, cells, centre=np.inf)
        fit[places] = handed_over(fit[places], by_value, errors[suspect])
    return fit


def estimate(stack: Stack) -> np.ndarray:
    """Each table's `intervals.FIT`."""
    sizes = stack.sizes[..., None] + 0.0
    masses = stack.masses[:, None] + 0.0
    shares = sizes / sizes.sum(1, keepdims=True)

    def blocks() -> Iterable[LabelCounts]:
        for levels, counts in stack.blocks():
            yield LabelCounts(counts + 0.0, sizes[:, levels], shares[:, levels], masses)

    kept = list(blocks()) if stack.dense else None
    return fitted(lambda: kept or blocks(), stack.sizes)


def fitted(blocks: Callable[[], Iterable[LabelCounts]], sizes: np.ndarray) -> np.ndarray:
    """The same from the cells, which come a few levels at a time, and the levels' (B, J) rows."""
    j = sizes.shape[1]
    shape = _prior_shape(blocks())
    totals = holders = np.zeros(1)
    for cells in blocks():
        roots = cells.roots(shape)
        totals = totals + roots.sum(1)
        holders = holders + (cells.counts > 0).sum(1)
    parts = []
    for cells in blocks():  # each level is set against the mean of the others
        own = roots if roots.shape[1] == j else cells.roots(shape)
        parts.append(_by_level(cells, own, (totals[:, None] - own) / (j - 1)))
    overlap, single, filled, lacking, missed, dimension, chancy = np.concatenate(parts, -1)

    separated = holders.max(-1) == 1
    precision = np.square(1 / sizes)
    hidden = np.maximum(np.sqrt(missed * lacking) - filled, 0)  # (N5)
    hidden, filled, single = (2 * each.mean(-1) for each in (hidden, filled, single))
    dimension = (dimension * precision).sum(-1) / precision.sum(-1)
    means = loo.ByWidth(overlap.mean(-1), overlap * (j - 1), dimension, single)  # (N1)
    fit = loo.error_terms(sizes, separated, means)
    fit["below"] += np.square(tuning.HIDDEN * hidden)
    fit["above"] += np.square(tuning.FILLED * filled) + np.square(tuning.SINGLE * single)
    # A cell that expects a few rows may by chance have none, or twice as many. Both raise D̂.
    fit["unseen"] += tuning.CHANCY * np.sqrt(chancy.sum(-1)) / j  # (N15)
    return fit


def one_label(n_levels: int, smallest: int) -> np.void:
    """The fit if all rows have one label. It has c₀ as if every level were the smallest."""
    fit = np.zeros(1, intervals.FIT)
    fit["bhattacharyya"] = 1
    fit["slope"] = 1 / (2 * (n_levels - 1) * smallest)
    return fit[0]


def _prior_shape(blocks: Iterable[LabelCounts]) -> np.ndarray:
    """α (N3), from how often two rows of a rare label share a level: shape (B, 1, 1)."""
    sums = np.array([[0], [_TINY], [_TINY / 2]])
    for cells in blocks:
        s = cells.shares
        mu = cells.expected
        w = cells.sparseness * (cells.masses > 1)
        excess = cells.counts - mu
        pairs = w * (1 - s) * (cells.masses - 1)
        excess = w * (excess * (excess - 1 + 2 * s) / np.maximum(mu, _TINY) - (1 - s))
        sums = sums + np.array([each.sum(-1).sum(-1) for each in (excess, pairs, pairs * s)])
    rho = np.clip(sums[0] / sums[1], 1e-9, 1)  # (N2)
    return (sums[2] / sums[1] * (1 - rho) / rho)[:, None, None]


def _by_level(cells: LabelCounts, own: np.ndarray, others: np.ndarray) -> np.ndarray:
    overlap = own * others
    empty = cells.counts == 0
    chancy = -np.expm1(-cells.expected) * np.sqrt(np.sqrt(cells.sparseness))  # (N15)
    terms = (
        overlap,
        overlap * cells.single,
        overlap * empty,
        np.square(others) * empty,  # the others' chance of the labels that this level lacks
        cells.single / cells.rows,  # its own chance of them, by Good and Turing
        (1 - cells.sparseness) * ~empty,
        chancy / np.square(cells.rows),
    )
    sums = np.array([each.sum(-1) for each in terms])
    sums[4] += 1 / cells.rows.min(-1)  # and that of one more row
    return sums
