"""Which levels lie lowest and highest, their medians and their AUC. See docs/method/explain.md."""

from typing import NamedTuple

import numpy as np

from . import tuning
from .cells import numbered
from .profiles import Profile, bins_of
from .rows import Ranking, Rows
from .tables import in_bins


class Contrast(NamedTuple):
    """Of B pairs: the lowest and the highest level, as places from 0 to J − 1, and all levels."""

    extremes: np.ndarray  # (B, 2)
    auc: np.ndarray  # (B,)
    middles: np.ndarray  # (B, 2, 2): the two values that each one's median lies midway between
    shares: np.ndarray  # (B, J, bins)
    sizes: np.ndarray  # (B, J): effective rows


def cell_values(ranking: Ranking) -> np.ndarray | None:
    """The value of each cell, before float error is merged, if none pools several."""
    cells, number = ranking.exact_cells()[:2]
    edges = cells.searchsorted(np.arange(number + 1, dtype=cells.dtype))
    first, last = ranking.values.take(ranking.order.take([edges[:-1], edges[1:] - 1]))
    return first if (first == last).all() else None


def of_tables(counts: np.ndarray, values: list[np.ndarray]) -> Contrast:
    """From (B, J, G) counts of rows, in cells that each hold one of their table's `values`."""
    sizes = counts.sum(-1)
    masses = counts.sum(1)
    # Twice the mid-ranks are whole numbers, so equal mean ranks stay equal.
    ranks = 2 * masses.cumsum(-1) - masses
    rank_sums = (counts @ ranks[..., None])[..., 0]
    extremes = _extremes(rank_sums / sizes)
    tables = np.arange(len(counts))[:, None]
    auc, middles = _compared(counts[tables, extremes])
    counts = counts / sizes[..., None]
    shares = in_bins(counts, bins_of(counts.sum(1), tuning.KIND_BINS), tuning.KIND_BINS)
    middles = np.array([own.take(cells) for own, cells in zip(values, middles, strict=True)])
    return Contrast(extremes, auc, middles, shares, sizes)


def of_rows(rows: Rows, weights: np.ndarray | None) -> Contrast:
    """From one pair's sorted rows, which have these `weights`."""
    profile = Profile.of(rows, weights)
    values = rows.ranking.ascending()
    _, levels, amounts, totals, sizes = profile
    runs = numbered(values)
    masses = np.bincount(runs, amounts)
    ranks = (2 * masses.cumsum() - masses).take(runs)
    extremes = _extremes(np.bincount(levels, amounts * ranks) / totals)
    compared = [np.bincount(runs, amounts * (levels == j)) for j in extremes]
    auc, middles = _compared(np.array(compared))
    shares = profile.binned(bins_of(profile.pooled(), tuning.KIND_BINS), tuning.KIND_BINS)
    found = extremes, auc, values[runs.searchsorted(middles)], shares, sizes
    return Contrast(*(each[None] for each in found))


def _extremes(mean_ranks: np.ndarray) -> np.ndarray:
    return np.argsort(mean_ranks, kind="stable")[..., [0, -1]]


def _compared(masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AUC, and the places on either side of half of each level, from (..., 2, values)."""
    below = masses.cumsum(-1)
    totals = below[..., -1]
    wins = (masses[..., 1, :] * (below[..., 0, :] - masses[..., 0, :] / 2)).cumsum(-1)[..., -1]
    halves = totals[..., None, None] / 2 * np.array([[1 - 1e-13], [1 + 1e-13]])
    return np.minimum(wins / totals.prod(-1), 1), (below[..., None, :] >= halves).argmax(-1)
