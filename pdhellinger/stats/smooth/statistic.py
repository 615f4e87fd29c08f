"""The default test: a rank test of Neyman's smooth family, on stacks of tables.

Numbers in brackets are the equations of docs/method.md.
"""

from typing import Any

import numpy as np

from ..counts import Stack
from .scores import ORDERS, scores_for

SMALLEST_PVALUE = float(np.finfo(float).tiny)

# Products this small stay on one thread in OpenBLAS, which would otherwise compete with ours.
_LEVELS_AT_ONCE = 8


def smooth_test(stack: Stack, most_scores: int = ORDERS[-1]) -> np.ndarray:
    """The p-value of independence for each table."""
    from scipy.special import chdtrc

    profiles, which = stack.profiles
    scores = scores_for(profiles)
    available = np.array([each.available for each in scores])[which, None]
    n = stack.sizes.sum(-1, keepdims=True)

    energy = np.zeros((len(stack), len(scores[0].values)))  # Σ_j Z_jk² / n_j
    members: list[Any] = [slice(None)] if len(scores) == 1 else _members(which)
    for levels, counts in stack.blocks():
        z = np.empty((*counts.shape[:2], energy.shape[1]))
        counts = counts.astype(float)
        for tables, each in zip(members, scores, strict=True):
            for start in range(0, counts.shape[1], _LEVELS_AT_ONCE):
                some = tables, slice(start, start + _LEVELS_AT_ONCE)
                z[some] = counts[some] @ each.values.T
        energy += (z**2 / stack.sizes[:, levels, None]).sum(1)
    # Q_K (15)
    statistic = (n - 1) / n * np.cumsum(energy, -1)[:, np.minimum(ORDERS, energy.shape[1]) - 1]

    df = np.minimum(ORDERS, available) * (stack.sizes.shape[1] - 1.0)
    moments = np.array([each.moments for each in scores])[which]
    variance, k3 = cumulants(df, moments, stack.sizes)
    # The shifted and scaled χ² with these three cumulants (19).
    nu, scale = 8 * variance**3 / k3**2, k3 / (4 * variance)
    pvalues = chdtrc(nu, np.maximum((statistic - df) / scale + nu, 0))

    # An order counts if the smallest level can bear it and it adds a score to the one before.
    bearable = np.maximum(2, stack.sizes.min(-1, keepdims=True) / 2).clip(max=most_scores)
    return cauchy_combination(pvalues, (bearable >= ORDERS) & (available > ORDERS // 2))


def _members(which: np.ndarray) -> list[np.ndarray]:
    """The tables of each profile."""
    return np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])


def cumulants(
    df: np.ndarray, moments: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """var (17) and k₃ (18) of each Q_K under independence."""
    ex, r23, r13, skew = moments.swapaxes(0, 1)
    j, n = sizes.shape[1], sizes.sum(-1, keepdims=True)
    s1 = (1 / sizes).sum(-1, keepdims=True)
    e = np.maximum(ex * (s1 - (j * j + 2 * j - 2) / n), 0)
    k3 = 8 * df + 12 * e + 4 * r23 * (s1 - (3 * j - 2) / n) + 6 * r13 * (s1 - j * j / n)
    k3 += skew * ((1 - sizes / n) ** 3 / np.square(sizes, dtype=float)).sum(-1, keepdims=True)
    return 2 * df + e, k3


def cauchy_combination(pvalues: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Join the `used` p-values along the last axis, whatever their dependence."""
    # Written with 1/tan and arctan2, which keep a tiny p where tan((½ − p)π) would lose it.
    quantiles = 1 / np.tan(np.pi * np.clip(pvalues, SMALLEST_PVALUE, 0.99))
    mean = (quantiles * (used / used.sum(-1, keepdims=True))).sum(-1)
    return np.maximum(np.arctan2(1, mean) / np.pi, SMALLEST_PVALUE)
