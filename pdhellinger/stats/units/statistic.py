"""The observed |Σ U|² for each score, with a guard for rare values (U8, U11).

A level that happens to miss the rare values, or its own heavy rows, shows both a large mean score
and a small variance. So where the squares of a score fall short of what independence implies,
its energy is cut in proportion.
"""

import numpy as np

from .effects import Effects
from .plan import Plan, Sample
from .residuals import Residuals


def energies(plan: Plan, found: Effects) -> np.ndarray:
    """Shape (B, K), from the weighted tables."""
    k, shares = plan.orders[-1], plan.shares[:, None]
    squares, labels = (
        np.square(plan.scores[:, :k]).swapaxes(1, 2),
        (np.eye(len(shares)) - shares) ** 2,
    )
    expected = shares * plan.table.sum(1, keepdims=True)
    seen, expected = (
        labels @ ((each * found.row_weight) @ squares) for each in (plan.table, expected)
    )
    totals = plan.sizes[:, None] * plan.means[..., :k]
    return guarded(totals / np.sqrt(shares), seen, expected, plan.sizes.sum()).sum(1)


def adjusted_energies(sample: Sample, left: Residuals) -> np.ndarray:
    """The same from the residuals on covariates (U16)."""
    masses, squares = sample.masses, np.square(left.scores)
    labels = np.square(left.labels) * masses
    expected = (squares @ masses / masses.sum())[..., None] * labels.sum(-1)
    totals = left.scores @ (left.labels * masses).T
    return guarded(totals, squares @ labels.T, expected, masses.sum()).sum(-1)


def guarded(totals: np.ndarray, seen: np.ndarray, expected: np.ndarray, mass: float) -> np.ndarray:
    """The squared totals, cut where the squares `seen` fall short of those `expected`."""
    # Where every unit is balanced, both the totals and their variance are rounding error.
    return (
        (np.abs(totals) > 1e-12 * mass)
        * totals**2
        * np.minimum(seen / np.maximum(expected, 1e-300), 1)
    )


def used_orders(plan: Plan, found: Effects) -> np.ndarray:
    """An order counts if it adds a score and each level bears it where its rows are heaviest."""
    rows = (plan.sizes / found.row_weight.max(-1)).min(-1, keepdims=True)
    bearable = np.maximum(2, rows / 2) + 1e-6
    return (bearable >= plan.orders) & (plan.available[:, None] > plan.orders // 2)
