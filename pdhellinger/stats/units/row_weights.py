"""The weight of an effective row, smoothed so that it reaches the cells that a level missed."""

from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks, grid
from ..loo.windows import gathered
from ..tables import in_bins
from . import tuning
from .plan import Plan

_TINY = 1e-9


class RowWeights(NamedTuple):
    """For B weighted tables."""

    seen: np.ndarray  # (B, J, C): φ (U7)
    if_independent: np.ndarray  # (B, J, C): φ° (U13), which allows for the rows that a level lacks
    in_overlap: np.ndarray  # (B, J): τ (U7), how heavy rows are where the levels overlap


def row_weights(plan: Plan, squares: np.ndarray) -> RowWeights:
    """From Q (U2)."""
    count = tuning.SMOOTHING_BINS
    bins = grid(count).searchsorted(centred_ranks(plan.table.sum(1)))
    table = in_bins(plan.table, bins, count)
    squares = in_bins(squares, bins, count)
    steps = np.subtract.outer(np.arange(count), np.arange(count))
    apart = np.square(steps / (count * tuning.SMOOTHING_REACH))
    far_reaching = 1 / (1 + apart) ** 2
    near = np.exp(-apart / 2)
    masses = table @ far_reaching
    seen = (squares @ far_reaching) / masses

    # A few light rows do not show that those which a level lacks would have been light too.
    pooled = masses.sum(1, keepdims=True)
    usual = (seen * masses).sum(1, keepdims=True) / pooled
    lacking = np.maximum(1 - masses / (plan.shares[:, None] * pooled), 0)
    if_independent = seen + lacking * np.maximum(usual - seen, 0)

    roots = np.sqrt(table @ (near / near.sum(1, keepdims=True)) / plan.sizes[:, None])
    others = roots.sum(1, keepdims=True) - roots
    error = (others - roots * (others * roots).sum(-1, keepdims=True)) ** 2 + _TINY * roots**2
    in_overlap = (error * seen).sum(-1) / error.sum(-1) * plan.sizes / squares.sum(-1)
    return RowWeights(gathered(seen, bins), gathered(if_independent, bins), in_overlap)
