"""The first stage: weighted tables, which add over any rows, and what follows from them."""

from typing import NamedTuple, TypeVar

import numpy as np

from .. import missing_cell
from ..loo import windows
from ..smooth.scores import ORDERS, plain_scores
from ..survey import SurveyStrata
from .tuning import INFLUENCE_WIDTHS

MAX_LEVELS = 200

_MOST_TERMS = 64  # K(J − 1) in the test, whose cost for each unit is the square of this
_MANY_ROWS = 50_000  # from here half of those terms do: there is power to spare
_FEWEST_TESTED, _FEWEST_SCORES = 4, 8  # the least K in the test, and for the design effects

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
    missing: bool = False  # whether cell 0 holds the missing values
    strata: SurveyStrata | None = None  # of the units

    @property
    def masses(self) -> np.ndarray:
        """The weight of all that a row stands for."""
        return self.weights if self.repeats is None else self.weights * self.repeats

    @property
    def n_rows(self) -> int:
        """The rows, with their repeats."""
        return len(self.levels) if self.repeats is None else int(self.repeats.sum())

    def indicators(self) -> np.ndarray:
        """1 where a row has the level, and else 0: shape (J, n)."""
        return (self.levels == np.arange(self.n_levels)[:, None]).astype(float)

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
    missing: np.bool_ = np.False_  # as in `Sample`; these add up by "or"


def added(first: Summary, second: Summary) -> Summary:
    """The summary of two sets of rows together."""
    parts = zip(first, second, strict=True)
    return type(first)(*(added(a, b) if isinstance(a, tuple) else a + b for a, b in parts))


def margins(sample: Sample) -> Margins:
    """The first stage. It has no need of whole units."""
    masses = sample.masses
    levels = sample.levels.astype(np.intp, copy=False)
    amounts = sample.repeats, masses, masses * sample.weights
    totals = np.array([np.bincount(levels, each, sample.n_levels) for each in amounts], float)
    return Margins(sample.table(masses), totals, np.bool_(sample.missing))


class Plan:
    """What the second stage sums. Each level's weights are scaled to add up to its size (U1)."""

    def __init__(self, found: Margins, most_scores: int = ORDERS[-1]) -> None:
        """Derive the scores and influences. Every level must have rows."""
        self.rows, weight, squares = found.totals  # each (J,)
        self.missing = bool(found.missing)
        self.scale = weight / squares
        self.sizes = weight * self.scale
        self.table = found.table * self.scale[:, None]
        self.shares = self.sizes / self.sizes.sum()  # each level's share of the weight
        self.chances = self.table / self.sizes[:, None]  # (B, J, C): each cell's share of a level
        masses = self.table.sum(1)
        masses = masses[:1] if (masses == masses[0]).all() else masses
        self.scores, self.available, self.orders = self._scores(masses, most_scores)
        self.means = self.table @ self.scores.swapaxes(1, 2) / self.sizes[:, None]  # (B, J, K)
        self.influences = self._influences(masses)  # (B, J, C, 3), less their level means
        self.influences -= self.table[:, :, None] @ self.influences / self.sizes[:, None, None]

    def variances(self, squares: np.ndarray) -> np.ndarray:
        """Of each level's mean scores and influences, if its cells vary apart by `squares`."""
        first = squares @ self.scores.swapaxes(1, 2)
        second = squares @ np.square(self.scores).swapaxes(1, 2)
        about = second - self.means * (2 * first - self.means * squares.sum(-1, keepdims=True))
        influences = (squares[:, :, None] @ np.square(self.influences))[:, :, 0]
        return np.concatenate([np.maximum(about, 0), influences], -1) / self.sizes[:, None] ** 2

    def _scores(self, masses: np.ndarray, most_scores: int) -> tuple[np.ndarray, ...]:
        """The scores, how many each column has, and the numbers of them that the test may try.

        They are (B, K, C), or (1, K, C) if all share them, and 0 beyond those that a column has.
        """
        terms = _MOST_TERMS // 2 if self.rows.sum() >= _MANY_ROWS else _MOST_TERMS
        tested = min(most_scores, max(terms // (len(self.sizes) - 1), _FEWEST_TESTED))
        wanted = ORDERS[max(tested, _FEWEST_SCORES) >= ORDERS][-1]
        scores, available = plain_scores(masses, wanted, self.missing)
        available = np.maximum(available, 1)  # 0 if one cell is all
        orders = ORDERS[min(tested, max(2, self.rows.min() / 2), scores.shape[1]) >= ORDERS]
        return scores, np.broadcast_to(available, len(self.table)), orders

    def _influences(self, masses: np.ndarray) -> np.ndarray:
        """ψ (U6): what a row adds to the overlap, by level and cell, on a few widths."""
        widths = windows.first_widths(INFLUENCE_WIDTHS[-1] + 1)
        table = self.table
        if self.missing:
            table = missing_cell.observed(table)
            masses = missing_cell.ranked(masses)
        cuts, bins = widths.cuts_and_bins(masses, first=0)
        bins = bins.reshape(len(masses), widths.size, -1)[:, INFLUENCE_WIDTHS].swapaxes(1, 2)
        inside, around = np.empty((2, *self.table.shape[:2], widths.length))
        widths.fill(windows.cumulated(table, float), cuts, inside, around)
        starts = np.arange(0, around.size, widths.length).reshape(*around.shape[:2], 1, 1)
        influences = self._by_window(around).take(starts + bins[:, None])
        if self.missing:
            influences[:, :, 0] = self._by_window(self.table[..., :1])
        return influences

    def _by_window(self, weights: np.ndarray) -> np.ndarray:
        sizes = self.sizes[:, None]
        roots = np.sqrt(weights / sizes)
        return (roots.sum(1, keepdims=True) - roots) * np.sqrt(sizes / (weights + 0.5))
