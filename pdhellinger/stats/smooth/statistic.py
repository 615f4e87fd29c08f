"""The statistic of the default test, and its p-value.

Numbers in brackets are the equations of docs/method/default.md.
"""

import numpy as np
import scipy as sp

from ..batches import batches
from ..cells import untied
from ..chi_square import cauchy_combination, upper_tail
from ..tables import Stack
from ..tuning import FEW_EXPECTED, FEW_NUMBERS, LATTICE
from .scores import ORDERS, Scores, scores_for

# Products this small stay on one thread in OpenBLAS, which would otherwise compete with ours.
_LEVELS_AT_ONCE = 8
_FEW_CELLS = 16  # on so few, r₂₃ is cheap
_LEEWAY = 0.03  # the share of a p-value that a guess at r₂₃ may put in doubt


def smooth_test(stack: Stack, most_scores: np.ndarray | int = ORDERS[-1]) -> np.ndarray:
    """The approximate p-value of independence for each table."""
    return allowing_for_few_events(stack, by_cumulants(stack, most_scores))


def by_cumulants(stack: Stack, most_scores: np.ndarray | int) -> np.ndarray:
    """The orders' p-values (19), combined."""
    most = highest_order(stack.sizes, most_scores)
    # Columns without ties share their scores, so r₂₃ is summed once for them all.
    profiles, which = stack.profiles
    guessed = ~untied(profiles)[which] & (profiles.shape[1] > _FEW_CELLS) & (not stack.missing)
    pvalues = np.empty(len(stack))
    for k in set(most.tolist()):
        pending = most == k
        some = (pending & guessed).nonzero()[0]
        if len(some):
            found = _pvalues(stack.take(some), k, exact=False)
            pvalues[some] = found[0]
            pending[some] = np.abs(found / found[0] - 1).max(0) > _LEEWAY
        some = pending.nonzero()[0]
        if len(some):
            (pvalues[some],) = _pvalues(stack.take(some), k, exact=True)
    return pvalues


def allowing_for_few_events(stack: Stack, pvalues: np.ndarray) -> np.ndarray:
    """Raise the p-values of a few events, which allow too few tables for a smooth χ²."""
    n = stack.sizes.sum(-1)
    events = n - stack.masses.max(-1)
    few = np.count_nonzero(stack.masses, axis=1) <= FEW_NUMBERS
    few &= events * (stack.sizes.min(-1) / n) < FEW_EXPECTED
    pvalues = pvalues.copy()
    some = few.nonzero()[0]
    if len(some):
        pvalues[some] = with_own_chance(stack.take(some), pvalues[some])
    return pvalues


def highest_order(sizes: np.ndarray, most_scores: np.ndarray | int) -> np.ndarray:
    """The most scores that each table's smallest level can bear."""
    bearable = np.maximum(2, sizes.min(-1) / 2).clip(max=most_scores)
    return ORDERS[ORDERS.searchsorted(bearable, side="right") - 1]


def with_own_chance(stack: Stack, pvalues: np.ndarray) -> np.ndarray:
    """No exact p-value is less than the chance of the table itself, given its margins (N10)."""
    margins = sum(sp.special.gammaln(each + 1).sum(-1) for each in (stack.sizes, stack.masses))
    cells = sum(sp.special.gammaln(counts + 1).sum(-1).sum(-1) for _, counts in stack.blocks())
    chance = np.exp(np.minimum(margins - sp.special.gammaln(stack.sizes.sum(-1) + 1) - cells, 0))
    return np.clip(pvalues + LATTICE * chance, chance, 1)


def _pvalues(stack: Stack, most: int, exact: bool) -> np.ndarray:
    """The p-values from `most` scores: one row if `exact`, or one for each guess at r₂₃."""
    orders = ORDERS[most >= ORDERS]
    profiles, which = stack.profiles
    energy = np.zeros((len(stack), min(most, profiles.shape[1])))
    parts = []
    start = 0
    for scores in scores_for(profiles, most, exact, stack.missing):
        stop = start + len(scores.values)
        tables = ((which >= start) & (which < stop)).nonzero()[0]
        energy[tables] = _energy(stack, tables, scores, which[tables] - start)
        parts.append((scores.available, scores.moments, scores.r23[:, : 1 if exact else None]))
        start = stop
    available, moments, r23 = (np.concatenate(part)[which] for part in zip(*parts, strict=True))
    n = stack.sizes.sum(-1, keepdims=True)
    # Q_K (15)
    statistic = (n - 1) / n * np.cumsum(energy, -1)[:, np.minimum(orders, energy.shape[1]) - 1]

    df = np.minimum(orders, available[:, None]) * (stack.sizes.shape[1] - 1.0)
    moments, r23 = (each[..., : len(orders)].swapaxes(0, 1) for each in (moments, r23))
    variance, k3 = cumulants(df, moments, r23, stack.sizes)
    pvalues = upper_tail((statistic - df)[None], variance, k3)
    # An order counts if it adds a score to the one before.
    return cauchy_combination(pvalues, available[:, None] > orders // 2)


def _energy(stack: Stack, tables: np.ndarray, scores: Scores, which: np.ndarray) -> np.ndarray:
    """Σ_j Z_jk² / n_j for some tables, given `which` of the scores each has."""
    # Profiles are numbered as they first appear, so as many as there are tables stand in order.
    own = slice(None) if len(scores.values) in (1, len(tables)) else which
    values = scores.values[own].swapaxes(1, 2)
    energy = np.zeros(1)
    for levels, counts in stack.blocks():
        counts = counts[tables] * scores.inverse_roots[own, None]
        for some in batches(counts.shape[1], _LEVELS_AT_ONCE):
            z = counts[:, some] @ values
            energy = energy + (z**2 / stack.sizes[tables, levels][:, some, None]).sum(1)
    return energy


def cumulants(
    df: np.ndarray, moments: np.ndarray, r23: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """var (17) and k₃ (18) of each Q_K under independence."""
    ex, r13, skew = moments
    j = sizes.shape[1]
    n = sizes.sum(-1, keepdims=True)
    s1 = (1 / sizes).sum(-1, keepdims=True)
    e = np.maximum(ex * (s1 - (j * j + 2 * j - 2) / n), 0)
    k3 = 8 * df + 12 * e + 4 * r23 * (s1 - (3 * j - 2) / n) + 6 * r13 * (s1 - j * j / n)
    rare = ((1 - sizes / n) ** 3 / np.square(sizes, dtype=float)).sum(-1, keepdims=True)
    return 2 * df + e, k3 + np.maximum(skew - 4 * r23, 0) * rare
