"""For a significant pair, the level that stands apart, with figures in the column's own units."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..inputs.levels import as_index
from ..inputs.number_line import NumberLine
from ..stats import tuning
from ..stats.cells import numbered
from ..stats.kinds import kinds
from ..stats.pairs import row_weights
from ..stats.profiles import Profile, bins_of
from ..stats.rows import Rows
from ..stats.standout import Standing, odd_range, sizeable
from .comparisons import Comparison
from .locate import Locator, Ranges

_ONE_SIDED = 0.25  # the largest gap against a shift, as a share of the largest along it
_AS_TELLING = 0.9  # the same, for the gap in a range that a shift may stand for
_WIDER = 1.25  # the ratio of interquartile ranges that shows a spread


@dataclass(frozen=True)
class Finding:
    """One level against all other rows. Each pair of figures has the level's first.

    A "median" has two `values`, and a "spread" two pairs of quartiles. "above" has one value and
    the `shares` beyond it, a "range" its two ends, and a "label" itself.
    """

    kind: Literal["median", "above", "spread", "range", "label"]
    level: int  # its place among the `levels`
    levels: list[Any]
    values: list[Any]
    shares: tuple[float, float] = (np.nan, np.nan)
    high: bool = True  # or wide
    extreme: bool = False  # no level goes further, not even a tiny one


class Finder(Locator):
    """Finds them on the rows that the estimates used."""

    def finding(
        self, grouping: int, column: int, subgroup: int, n_eff: float, coarse: bool
    ) -> Finding:
        """`coarse` says that the levels were compared after smoothing out their rounding."""
        here = self._subgroup(subgroup)
        whole = [Comparison(subgroup, grouping)]
        (pair,) = here.pairs(self._ranking(subgroup, column), whole, self._options)
        rows = pair.data
        assert isinstance(rows, Rows)
        profile = Profile.of(rows, row_weights(rows), n_eff)
        measured = self._request.continuous[column]
        if measured.nominal:
            return _of_range(self.ranges(grouping, column, subgroup, n_eff), profile)

        in_range = None
        if rows.ranking.missing:
            ranges = self.ranges(grouping, column, subgroup, n_eff)
            in_range = _of_range(ranges, profile)
            rows = rows.observed()
            if in_range.kind == "label" or not rows.sizes(len(ranges.levels)).all():
                return in_range
            profile = Profile.of(rows, row_weights(rows), n_eff)
        positions = rows.ranking.order if here.rows is None else here.rows[rows.ranking.order]
        levels = as_index(pair.labels).take(pair.usable.codes).tolist()
        ordered = _Ordered(profile, rows, measured.values().array, positions, levels)

        kind = ordered.kind(coarse)
        if kind == "shift":
            return ordered.shift(*ordered.standing.extreme(*ordered.by_rank))
        if kind == "spread" and (spread := ordered.spread()):
            return spread
        in_range = in_range or _of_range(self.ranges(grouping, column, subgroup, n_eff), profile)
        return ordered.shift_like(in_range) or in_range


def _of_range(ranges: Ranges, profile: Profile) -> Finding:
    place, level, others = odd_range(ranges.share, profile)
    shares = float(ranges.share[place, level]), others
    if ranges.low[place] is None:
        return Finding("label", level, ranges.levels, [ranges.label[place]], shares)
    return Finding("range", level, ranges.levels, [ranges.low[place], ranges.high[place]], shares)


class _Ordered:
    """A pair's sorted rows, which are at these `positions` of the column's `array`."""

    def __init__(
        self, profile: Profile, rows: Rows, array: Any, positions: np.ndarray, levels: list[Any]
    ) -> None:
        self._profile, self._array = profile, array
        self._positions, self._levels = positions, levels
        self.standing = Standing(profile, numbered(rows.ranking.ascending()))
        self._candidates = sizeable(profile.sizes)
        self.by_rank = self.standing.mean_ranks, self._candidates

    def kind(self, coarse: bool) -> str:
        """What `explain` calls the difference."""
        profile = self._profile
        shares = profile.binned(bins_of(profile.pooled(), tuning.KIND_BINS), tuning.KIND_BINS)
        extremes = np.argsort(self.standing.mean_ranks, kind="stable")[[0, -1]]
        return str(kinds(shares[None], profile.sizes[None], extremes[None], coarse)[0])

    def shift(self, level: int, high: bool) -> Finding:
        """By the medians or, if they do not show it, by the shares above some value."""
        ranks = self.standing.mean_ranks
        extreme = bool(ranks[level] == (ranks.max() if high else ranks.min()))
        medians, places = self._midway(self.standing.quartile_rows(level)[:, 1])
        if (places[0] > places[1]) if high else (places[0] < places[1]):
            return Finding("median", level, self._levels, medians, high=high, extreme=extreme)
        gap = self.standing.gap(level, high)
        value, _ = self._midway(np.array([[gap.row, gap.row]]))
        return Finding("above", level, self._levels, value, gap.above, high, extreme)

    def spread(self) -> Finding | None:
        """By the quartiles, if they show it."""
        level, wide = self.standing.extreme(self.standing.spreads, self._candidates)
        rows = self.standing.quartile_rows(level)[:, [0, 2]].reshape(4, 2)
        values, places = self._midway(rows)
        with np.errstate(invalid="ignore"):  # between infinite quartiles
            own, others = places[[1, 3]] - places[[0, 2]]
        if not (own > _WIDER * others if wide else others > _WIDER * own):
            return None
        return Finding("spread", level, self._levels, values, high=wide)

    def shift_like(self, in_range: Finding) -> Finding | None:
        """The level that stands apart in a range may simply lie high or low, which is plainer."""
        ranks, level = self.standing.mean_ranks, in_range.level
        if len(ranks) == 2:
            return None  # `kind` has judged that very comparison
        high = self.standing.is_above_rest(ranks, level)
        gap = self.standing.gap(level, high)
        as_large = gap.size >= _AS_TELLING * abs(in_range.shares[0] - in_range.shares[1])
        return (
            self.shift(level, high) if as_large and gap.contrary < _ONE_SIDED * gap.size else None
        )

    def _midway(self, rows: np.ndarray) -> tuple[list[Any], np.ndarray]:
        """The value midway between each two sorted rows, and its place on a line."""
        cells = self._array[self._positions[rows.ravel()]]
        line = NumberLine.of(cells)
        if isinstance(cells, pd.Categorical):
            return list(cells[::2]), line.numbers[::2]
        values = [line.between(first, first + 1) for first in range(0, len(cells), 2)]
        with np.errstate(invalid="ignore"):
            return values, line.numbers[::2] / 2 + line.numbers[1::2] / 2
