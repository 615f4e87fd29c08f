"""The test: Pearson's statistic over pairs of rows, with its exact cumulants under shuffling.

The formulas are symmetric, but rounding is not, and neither are random draws. So levels and labels
first get an order in which their names and codes have no part. Numbers in brackets are the
equations of docs/method/labels.md.
"""

from collections.abc import Sequence

import numpy as np

from .. import tuning
from ..chi_square import cauchy_combination, upper_tail
from ..smooth.permutation import permutation_test
from ..smooth.statistic import with_own_chance
from ..tables import Stack

_ROUNDS = 2
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_TINY = 1e-100
_LEAST_SKEW = 0.05
_MOST_CELLS = 2048  # of a table that is shuffled by default
_STAGES = (249, 1), (7999, 0.15)  # so many shuffles, if the p-value so far is at most this
_DAMPING = np.array([0.0, 1.0])  # Pearson's weights, and ones that favour the common labels


def fingerprints(
    sides: Sequence[np.ndarray], sizes: Sequence[int], amounts: np.ndarray
) -> list[np.ndarray]:
    """For entries with a code on each side, a number for each code that follows from its entries.

    Each round mixes in the numbers of an entry's other codes. Sums wrap around, and so are exact.
    """
    prints = [np.zeros(size, np.uint64) for size in sizes]
    entries = amounts.astype(np.float64).view(np.uint64)
    for _ in range(_ROUNDS + 1):
        for codes, own in zip(sides, prints, strict=True):
            entries = (entries ^ entries >> np.uint64(31)) * _GOLDEN + own[codes]
        entries ^= entries >> np.uint64(29)
        for codes, own in zip(sides, prints, strict=True):
            np.add.at(own, codes, entries)
    return prints


def canonical(stack: Stack) -> Stack:
    """The same tables, with the levels by their rows and the commonest label first."""
    tables, j = stack.sizes.shape
    k = stack.masses.shape[1]
    entries = stack.counts.reshape(-1, k)  # a row for each table and level, dense or sparse
    row, label = entries.nonzero()
    sides = (row, row // j * k + label)
    amounts = entries[row, label]
    by_level, by_label = fingerprints(sides, (tables * j, tables * k), amounts)
    levels = np.lexsort((by_level.reshape(-1, j), stack.sizes))
    labels = np.lexsort((by_label.reshape(-1, k), -stack.masses))
    each = np.arange(tables)[:, None]
    if stack.dense:
        counts = stack.counts[each[..., None], levels[..., None], labels[:, None]]
    else:
        counts = stack.counts[levels[0]][:, labels[0]]
    sizes = stack.sizes[each, levels]
    codes = stack.codes[each, levels]
    return Stack(counts, sizes, stack.masses[each, labels], codes, {})


class _Kernel:
    """a_ik = u·1[rows i and k are in one group] + r_i + r_k, whose rows add up to 0 (N8)."""

    def __init__(self, m: np.ndarray, u: np.ndarray) -> None:
        """For groups of m rows along the last axis."""
        n = m.sum(-1)
        pairs = m * (m - 1)
        e = u * m
        r = ((u * pairs).sum(-1) / (2 * (n - 1)))[..., None] - u * (m - 1)
        r /= n[..., None] - 2
        r1, r2, r3 = ((m * r**k).sum(-1) for k in (1, 2, 3))
        self.weights = u
        self.offsets = r
        within = u + 2 * r
        own = 2 * r
        # Σ a_ik², and Σ a_ik³
        self.squares = (pairs * u * (u + 4 * r)).sum(-1) + 2 * (n - 2) * r2 + 2 * r1**2
        self.cubes = (pairs * (within**3 - own**3)).sum(-1) + 2 * (n - 4) * r3 + 6 * r1 * r2
        # With its diagonal filled in, the matrix is blocks plus rank two, and has a known trace.
        plain = n[..., None] * r**2 + 2 * r * r1[..., None] + r2[..., None]
        full = (e**3 + 6 * e**2 * m * r + 3 * e * m * plain).sum(-1) + 2 * r1**3 + 6 * n * r1 * r2
        diagonal = m * within * (2 * within**2 - 3 * (plain + e * (u + 4 * r)))
        self.triangles = full + diagonal.sum(-1)  # Σ a_ik a_kl a_li
        # The typical u.
        self.step = (pairs * u**3).sum(-1) / np.maximum((pairs * u**2).sum(-1), _TINY)


def _cumulants(a: _Kernel, b: _Kernel, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance and third cumulant of T (N9). Each term is one way for three pairs to meet."""
    variance = 2 * a.squares * b.squares / (n * np.maximum(n - 3, 1))

    def both(cubes: int, triangles: int) -> np.ndarray:
        first, second = (cubes * each.cubes + triangles * each.triangles for each in (a, b))
        return first * second

    plain = both(1, 0)
    mixed = both(2, -1)
    three = 24 * plain + 8 * both(0, 1)  # the ways that take three rows
    four = 56 * plain + 24 * both(1, -1)
    third = np.zeros(1)
    ways = n
    for rows, term in enumerate((4 * plain, three, four, 48 * mixed, 64 * mixed), 2):
        ways = ways * np.maximum(n - rows + 1, 1)
        third = third + (n >= rows) * term / ways
    return variance, third


def label_test(stack: Stack, shuffles: tuple[int, int] | None = None) -> np.ndarray:
    """The p-value of independence for each table. `shuffles` are a number and a seed.

    A count of pairs cannot see single rows of a rare label in a small level. Where those matter,
    Pearson's whole statistic is ranked among shuffled tables, which a fixed seed makes (N14).
    """
    pvalues, single = _by_pairs(stack)
    sparse = single > tuning.SINGLE_ROWS_SHARE
    if shuffles:
        test = _inverse_pearson if sparse.item() else _pvalues_by_pairs
        return permutation_test(stack, *shuffles, test)
    sparse &= stack.sizes.shape[1] * np.count_nonzero(stack.masses, axis=1) <= _MOST_CELLS
    sparse &= stack.dense  # with more levels, tables are shuffled one at a time, which is slow
    pvalues[sparse] = np.minimum(tuning.PAIRS_PENALTY * pvalues[sparse], 1)
    exact = np.ones(len(stack))
    for draws, worthwhile in _STAGES:
        some = np.flatnonzero(sparse & (exact <= worthwhile) & (pvalues * draws > 1))
        if len(some):
            exact[some] = permutation_test(stack.take(some), draws, 0, _inverse_pearson)
    return np.minimum(pvalues, exact)


def _inverse_pearson(stack: Stack) -> np.ndarray:
    """1/(X²/n + 1), which is small where Pearson's statistic X² is large."""
    by_label = 1 / np.maximum(stack.masses, 1)[..., None]
    by_level = np.hstack([np.square(each, dtype=float) @ by_label for _, each in stack.blocks()])
    return 1 / (by_level[..., 0] / stack.sizes).sum(-1)


def _pvalues_by_pairs(stack: Stack) -> np.ndarray:
    return _by_pairs(stack)[0]


def _by_pairs(stack: Stack) -> tuple[np.ndarray, np.ndarray]:
    """The p-values from pairs of rows, and the share of the variance of X² that they leave out."""
    sizes = stack.sizes + 0.0
    masses = stack.masses + 0.0
    n = sizes.sum(-1)
    typical = np.square(masses).sum(-1, keepdims=True) / n[:, None]
    levels = _Kernel(sizes, 1 / sizes)
    weights = 1 / np.maximum(masses + _DAMPING[:, None, None] * typical, 1)
    labels = _Kernel(masses, weights)

    statistic = np.zeros(1)
    for some, counts in stack.blocks():
        terms = labels.weights[:, :, None] * (counts - 1)
        terms += 2 * (sizes[:, some, None] - 1) * labels.offsets[:, :, None]
        statistic = statistic + ((terms * counts).sum(-1) * levels.weights[:, some]).sum(-1)  # (N8)

    variance, third = _cumulants(levels, labels, n)
    statistic -= levels.step * labels.step  # for continuity: half of what one more pair adds
    spread = np.sqrt(np.maximum(variance, _TINY))
    skew = third / spread**3
    freedom = (sizes.shape[1] - 1) * ((masses > 0).sum(-1) - 1)
    skew += tuning.RARE_SKEW * np.maximum(skew - np.sqrt(8 / np.maximum(freedom, 1)), 0)
    pvalues = upper_tail(statistic / spread, np.ones(1), np.clip(skew, _LEAST_SKEW, 1e9))
    varies = labels.squares > 1e-9 * np.square(weights * masses).sum(-1) / n
    pvalues = cauchy_combination(np.where(varies, pvalues, 1).T, np.ones(len(pvalues)))

    single = _spread_of_inverses(sizes) * _spread_of_inverses(masses) / (n - 1)
    share = single / np.maximum(single + variance[0] * varies[0], _TINY)
    return with_own_chance(stack, pvalues), share * (single * n**2 > 1e-6)


def _spread_of_inverses(sizes: np.ndarray) -> np.ndarray:
    """The sum of squares about the mean, over the rows, of one over the size of their group."""
    groups = np.count_nonzero(sizes, axis=-1)
    return ((sizes > 0) / np.maximum(sizes, 1)).sum(-1) - groups**2 / sizes.sum(-1)
