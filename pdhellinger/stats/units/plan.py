"""The first stage: weighted tables, which add over any rows, and what follows from them."""

from typing import NamedTuple, TypeVar

import numpy as np

from ..cells import centred_ranks, grid
from ..loo import windows
from ..smooth.scores import ORDERS, _orthonormal, _raw_scores

MAX_LEVELS = 200
INFLUENCE_RUNGS = (1, 4, 7)  # the rungs at which the first-order error is followed

_MOST_TERMS = 256  # scores × levels in the test
_FEWEST_SCORES = 8

Summary = TypeVar("Summary", bound=tuple)


class Sample(NamedTuple):
    """B columns of n rows, in any order, that share their levels, weights and units."""

    cells: np.ndarray  # (B, n)
    width: int  # more than any cell
    levels: np.ndarray  # from 0 to `n_levels` − 1
    n_levels: int
    weights: np.ndarray  # best scaled so that the greatest is near 1
    repeats: np.ndarray | None = None
    units: np.ndarray | None = None  # codes from 0; without them each row is a unit

    @property
    def masses(self) -> np.ndarray:
        """The weight of all that a row stands for."""
        return self.weights if self.repeats is None else self.weights * self.repeats

    def table(self, amounts: np.ndarray) -> np.ndarray:
        """Sum an amount for each row by column, level and cell."""
        shape = (len(self.cells), self.n_levels, self.width)
        keys = self.cells + np.multiply(self.levels, self.width, dtype=np.intp)
        if len(keys) > 1:
            keys += np.arange(len(keys))[:, None] * shape[1] * shape[2]
            amounts = np.tile(amounts, len(keys))
        return np.bincount(keys.ravel(), amounts, np.prod(shape)).reshape(shape)


class Margins(NamedTuple):
    """Sums over rows."""

    table: np.ndarray  # (B, J, C): the weight in each cell
    totals: np.ndarray  # (3, J): each level's rows, weight and squared weights


def added(first: Summary, second: Summary) -> Summary:
    """The summary of two sets of rows together."""
    parts = zip(first, second, strict=True)
    return type(first)(*(added(a, b) if isinstance(a, tuple) else a + b for a, b in parts))


def margins(sample: Sample) -> Margins:
    """The first stage. It has no need of whole units."""
    masses, levels = sample.masses, sample.levels.astype(np.intp, copy=False)
    amounts = sample.repeats, masses, masses * sample.weights
    totals = np.array([np.bincount(levels, each, sample.n_levels) for each in amounts], float)
    return Margins(sample.table(masses), totals)


class Plan(NamedTuple):
    """What the second stage sums. Each level's weights are scaled to add up to its size (U1)."""

    rows: np.ndarray  # (J,)
    scale: np.ndarray  # (J,)
    sizes: np.ndarray  # (J,)
    table: np.ndarray  # (B, J, C)
    scores: np.ndarray  # (B, K, C); those beyond `available` are 0
    available: np.ndarray  # (B,)
    orders: np.ndarray  # the numbers of scores that the test may try
    means: np.ndarray  # (B, J, K): each level's mean scores
    functions: np.ndarray  # (B, J, C, K + 3): the scores and influences, less their level means

    @property
    def shares(self) -> np.ndarray:
        """Each level's share of the weight."""
        return self.sizes / self.sizes.sum()


def plan(found: Margins) -> Plan:
    """Derive the scores and influences. Every level must have rows."""
    rows, weight, squares = found.totals
    scale = weight / squares
    sizes, table = weight * scale, found.table * scale[:, None]
    scores, available = _scores(table.sum(1), _MOST_TERMS // len(sizes))
    most = min(max(2, _MOST_TERMS // len(sizes)), max(2, rows.min() / 2), scores.shape[1])

    k = scores.shape[1]
    functions = np.empty((*table.shape, k + len(INFLUENCE_RUNGS)))
    functions[..., :k] = scores.swapaxes(1, 2)[:, None]
    functions[..., k:] = _influences(table, sizes)
    means = table[:, :, None] @ functions / sizes[:, None, None]
    functions -= means
    orders = ORDERS[most >= ORDERS]
    return Plan(rows, scale, sizes, table, scores, available, orders, means[:, :, 0, :k], functions)


def _scores(masses: np.ndarray, wanted: int) -> tuple[np.ndarray, np.ndarray]:
    """The default test's scores under the weights, and how many of them are not 0."""
    alike = (masses == masses[0]).all()
    distinct = masses[:1] if alike else masses
    shares = (distinct / distinct.sum(-1, keepdims=True))[:, None]
    k = ORDERS[max(wanted, _FEWEST_SCORES) >= ORDERS][-1]
    scores, available = _orthonormal(_raw_scores(distinct, shares)[:, :k], shares)
    return (
        np.broadcast_to(scores, (len(masses), *scores.shape[1:])),
        np.broadcast_to(available, len(masses)),
    )


def _influences(table: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """What a row adds to the overlap, by level and cell, on a few rungs (U6)."""
    ladder = windows.ladder(windows.BINS[-1]).first(INFLUENCE_RUNGS[-1] + 1)
    masses = table.sum(1)
    ranks = centred_ranks(masses)
    _, around = ladder.sums(table, ladder.cuts(masses))
    roots = np.sqrt(around / sizes[:, None])
    by_bin = (roots.sum(1, keepdims=True) - roots) * np.sqrt(sizes[:, None] / (around + 0.5))
    bins = [ladder.starts[r] + grid(windows.BINS[r]).searchsorted(ranks) for r in INFLUENCE_RUNGS]
    return np.stack([np.take_along_axis(by_bin, each[:, None], -1) for each in bins], axis=-1)
