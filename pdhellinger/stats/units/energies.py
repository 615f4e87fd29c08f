"""The test's statistic, by level and score (U8, U11)."""

from typing import NamedTuple

import numpy as np

from .plan import Plan, Sample
from .sums import Errors


class Contrasts(NamedTuple):
    """For each column, level and score: Σ U, and Σ U² as it is and under independence (U8, U11).

    A level that happens to miss the rare values, or its own heavy rows, shows both a large mean
    score and a small variance. So where the squares of a score fall short of what independence
    implies, its energy is cut in proportion.
    """

    totals: np.ndarray
    seen: np.ndarray
    expected: np.ndarray

    def energies(self, guard: float = 1) -> np.ndarray:
        """|Σ U|², of shape (B, K), with this share of the cut."""
        cut = 1 - np.minimum(self.seen / np.maximum(self.expected, 1e-300), 1)
        return (self.totals**2 * (1 - guard * cut)).sum(1)


def tabled_contrasts(plan: Plan, row_weight: np.ndarray, errors: Errors, kind: str) -> Contrasts:
    """From the weighted tables, for units of this `kind`."""
    if kind != "row":
        row_weight = _lent_to_constant_levels(plan, row_weight, errors)
    k, shares = plan.orders[-1], plan.shares[:, None]
    squares = np.square(plan.scores[:, :k]).swapaxes(1, 2)
    tables = plan.table, shares * plan.table.sum(1, keepdims=True)
    levels = np.square(np.eye(len(shares)) - shares) / shares
    seen, expected = (levels @ ((each * row_weight) @ squares) for each in tables)
    totals = plan.sizes[:, None] * plan.means[..., :k] / np.sqrt(shares)
    return Contrasts(_rounded(totals, plan.sizes.sum()), seen, expected)


def _lent_to_constant_levels(plan: Plan, row_weight: np.ndarray, errors: Errors) -> np.ndarray:
    """φ, where a level with a single value takes that of the others, scaled to its own units.

    Its own φ counts each unit as one row. That would excuse a total lack of events, although the
    other levels show that events are spread over all units.
    """
    constant = (np.count_nonzero(plan.table, axis=-1) == 1)[..., None]
    if not constant.any():
        return row_weight
    unit_weight = (errors.squares[:-1] / plan.sizes)[:, None]
    others = ~constant * plan.table
    masses = others.sum(1, keepdims=True)
    lent, theirs = (
        (others * each).sum(1, keepdims=True) / np.maximum(masses, 1e-300)
        for each in (row_weight, unit_weight)
    )
    lent = lent * np.maximum(unit_weight / np.maximum(theirs, 1e-300), 1)
    return np.where(constant & (masses > 0), np.minimum(lent, row_weight), row_weight)


def adjusted_contrasts(sample: Sample, labels: np.ndarray, left: np.ndarray) -> Contrasts:
    """From what the covariates leave of the level indicators, and of the scores (C6)."""
    masses, scores = sample.masses, left.swapaxes(1, 2)
    levels = np.square(labels) * masses
    squares = np.square(scores)
    expected = levels.sum(-1, keepdims=True) * (masses @ squares / masses.sum())[:, None]
    totals = _rounded((labels * masses) @ scores, masses.sum())
    return Contrasts(totals, levels @ squares, expected)


def _rounded(totals: np.ndarray, mass: float) -> np.ndarray:
    """Where every unit is balanced, both the totals and their variance are rounding error."""
    return totals * (np.abs(totals) > 1e-12 * mass)
