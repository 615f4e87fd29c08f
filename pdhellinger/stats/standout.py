"""The level of a pair that stands apart from the others, and how it does."""

from typing import NamedTuple

import numpy as np

from .profiles import Profile

# A level is tiny below this many rows or this share of all, unless that is usual among the levels.
_TINY_ROWS, _TINY_SHARE = 15, 0.01
_USUAL = 0.75  # of the size of a large level
_NEARLY = 0.9  # of the largest gap
_QUARTILES = np.array([0.25, 0.5, 0.75])


class Gap(NamedTuple):
    """Where a level's distribution function lies furthest from that of all other rows."""

    row: int  # the last sorted row with the value at which it does
    above: tuple[float, float]  # the share of the level above that value, and that of the others
    contrary: float  # the largest gap in the other direction

    @property
    def size(self) -> float:
        """The difference between the two shares."""
        return abs(self.above[0] - self.above[1])


class Standing:
    """The levels of a pair's sorted rows. Equal values have the same number in `runs`."""

    def __init__(self, profile: Profile, runs: np.ndarray) -> None:
        self._profile, self._runs = profile, runs
        masses = np.bincount(runs, profile.amounts)
        self._ranks = ((masses.cumsum() - masses / 2) / masses.sum())[runs]
        self.mean_ranks = self._means(self._ranks)
        self.spreads = self._means(np.abs(self._ranks - self.mean_ranks[profile.levels]))

    def _means(self, numbers: np.ndarray) -> np.ndarray:
        profile = self._profile
        return np.bincount(profile.levels, profile.amounts * numbers) / profile.totals

    def extreme(self, scores: np.ndarray, candidates: np.ndarray) -> tuple[int, bool]:
        """The candidate whose score is furthest from the usual one, and whether it is high.

        Of two levels it is the higher. A standard error is taken off each distance.
        """
        if len(scores) == 2:
            return int(scores.argmax()), True
        usual = np.median(scores[candidates] if candidates.sum() > 2 else scores)
        distances = np.abs(scores - usual) - 1 / np.sqrt(12 * self._profile.sizes)
        distances[(scores == usual) | ~candidates] -= 1
        level = int(distances.argmax())
        return level, self.is_above_rest(scores, level)

    def is_above_rest(self, scores: np.ndarray, level: int) -> bool:
        """Whether its score is above the mean of all rows."""
        return bool(scores[level] > np.average(scores, weights=self._profile.totals))

    def quartile_rows(self, level: int) -> np.ndarray:
        """For the level and for the others, the two rows around each quartile, as (2, 3, 2)."""
        found = []
        for own in (self._profile.levels == level, self._profile.levels != level):
            rows = np.flatnonzero(own)
            below = self._profile.amounts[rows].cumsum()
            marks = below[-1] * _QUARTILES[:, None] * np.array([1 - 1e-12, 1 + 1e-12])
            found.append(rows.take(below.searchsorted(marks), mode="clip"))
        return np.array(found)

    def gap(self, level: int, high: bool) -> Gap:
        """The largest in the direction in which the level is `high` or low."""
        own, amounts = self._profile.levels == level, self._profile.amounts
        masses = [np.bincount(self._runs, amounts * side) for side in (own, ~own)]
        above = np.array([(each.sum() - each.cumsum()) / each.sum() for each in masses]).clip(0, 1)
        gaps = above[0] - above[1] if high else above[1] - above[0]
        run = np.argmax(gaps >= _NEARLY * gaps.max())  # the first such value is often a plain 0
        row = int(self._runs.searchsorted(run, "right")) - 1
        return Gap(row, (above[0, run], above[1, run]), -gaps.min())


def sizeable(sizes: np.ndarray) -> np.ndarray:
    """The levels that are large enough to be named."""
    least = max(_TINY_ROWS, min(_TINY_SHARE * sizes.sum(), sizes.mean()))
    least = min(least, _USUAL * np.quantile(sizes, 0.75))
    return sizes >= least * (1 - 1e-9)


def odd_range(shares: np.ndarray, profile: Profile) -> tuple[int, int, float]:
    """Of (ranges, levels) shares, the range and level that differ most from the other rows.

    Also returns the share of those other rows. A standard error is taken off each distance.
    """
    totals, sizes = profile.totals, profile.sizes
    masses = shares * totals
    others = ((masses.sum(1, keepdims=True) - masses) / (totals.sum() - totals)).clip(0, 1)
    gaps = np.sqrt(shares) - np.sqrt(others)
    if len(totals) == 2:  # the level with the larger share is the one to name
        distances = np.abs(gaps) * (gaps > 0)
    else:
        errors = np.sqrt(1 / sizes + 1 / (sizes.sum() - sizes)) / 2
        distances = np.where(sizeable(sizes), np.abs(gaps) - errors, -np.inf)
    place, level = np.unravel_index(distances.argmax(), distances.shape)
    return int(place), int(level), float(others[place, level])
