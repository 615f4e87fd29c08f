"""A level's values as a plot needs them: each distinct one, with its rows and its share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...stats.rows import rows_by_level

_DISCRETE = 25
_MAX_MASSES = 3


@dataclass(frozen=True)
class Tally:
    """Distinct values in rising order. Shares are drawn; rows say how much detail they bear."""

    values: np.ndarray
    rows: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> "Tally":
        """Add up the rows and the weights of equal values."""
        distinct, at = np.unique(values, return_inverse=True)
        shares = np.bincount(at, weights / weights.max(initial=0))
        return cls(distinct, np.bincount(at, rows), shares / shares.sum())

    @classmethod
    def pooled(cls, tallies: "list[Tally]") -> "Tally":
        """All levels together, each with the same weight, as each has the same room."""
        parts = zip(*((each.values, each.rows, each.shares) for each in tallies), strict=True)
        return cls.of(*map(np.concatenate, parts))

    def __len__(self) -> int:
        return len(self.values)

    def where(self, kept: np.ndarray) -> "Tally":
        """Some of the values. Their shares stay those of the whole level."""
        return Tally(self.values[kept], self.rows[kept], self.shares[kept])

    def between(self, low: float, high: float) -> "Tally":
        """The values from `low` to `high`."""
        return self.where((self.values >= low) & (self.values <= high))

    def without(self, values: np.ndarray) -> "Tally":
        """All other values."""
        return self.where(~np.isin(self.values, values))

    def quantiles(self, shares: ArrayLike, nudge: float = -1e-10) -> np.ndarray:
        """Quantiles that are values of the sample, so that ±inf and ties do no harm."""
        below = np.cumsum(self.shares)
        return self.values[np.searchsorted(below, (np.asarray(shares) + nudge) * below[-1])]

    def median(self) -> float:
        """The median, midway between two values that split the level in halves."""
        low, high = float(self.quantiles(0.5)), float(self.quantiles(0.5, nudge=1e-10))
        return low / 2 + high / 2 if np.isfinite([low, high]).all() else low

    def is_discrete(self) -> bool:
        """Whether the values are so few, and repeat so often, that each can be drawn on its own."""
        return len(self) <= _DISCRETE and self.rows.sum() >= 4 * len(self)

    def lattice(self) -> tuple[float, float] | None:
        """The step to which nine rows in ten were rounded, and one of its multiples, if any."""
        if len(self) < 8 or self.rows.sum() < 1.25 * len(self):
            return None
        frequent = np.argsort(-self.rows, kind="stable")
        anchor, held = self.values[frequent[0]], np.cumsum(self.rows[frequent]) / self.rows.sum()
        for share in (0.5, 0.9, 0.999):
            values = np.sort(self.values[frequent[: max(np.searchsorted(held, share) + 1, 8)]])
            span, gaps = values[-1] - values[0], np.diff(values)
            step = gaps[gaps >= 1e-5 * span].min(initial=span)
            step = span / np.rint(span / step)  # spreads the error of float32 over many steps
            multiples = (self.values - anchor) / step
            rounded = np.abs(multiples - np.rint(multiples)) < 0.02
            if self.rows[rounded].sum() >= 0.9 * self.rows.sum():
                return step, anchor
        return None


def split(
    values: np.ndarray, codes: np.ndarray, weights: np.ndarray | None, repeats: np.ndarray | None
) -> dict[int, Tally]:
    """The tally of each code that has values."""
    rows = np.ones(values.shape) if repeats is None else np.asarray(repeats, dtype=float)
    weights = rows if weights is None else np.asarray(weights, dtype=float)
    if values.ndim != 1 or {codes.shape, rows.shape, weights.shape} != {values.shape}:
        raise ValueError("values, codes and weights must be 1-D and of one length.")
    codes = np.where(~np.isnan(values) & (weights > 0), codes, -1)
    parts = enumerate(rows_by_level(codes, int(codes.max(initial=0)) + 1))
    return {code: Tally.of(values[at], rows[at], weights[at]) for code, at in parts if len(at)}


def point_masses(tallies: list[Tally]) -> np.ndarray:
    """The few values that are far more frequent in some level than any of its others.

    In counts and rounded data every value repeats, and some by chance more than their neighbours.
    """
    masses = []
    for tally in tallies:
        top = np.argsort(-tally.rows, kind="stable")[: _MAX_MASSES + 1]
        rows = np.append(tally.rows[top], 0)[: _MAX_MASSES + 1]
        steps = np.flatnonzero(rows[:-1] >= 3 * rows[1:] + 5)
        # Where nothing is left to stand out from, only a level's one value is a mass.
        steps = steps[(rows[steps + 1] > 0) | (steps == 0)]
        found = top[: steps.max(initial=-1) + 1]
        masses.append(tally.values[found[tally.shares[found] >= 0.03]])
    return np.unique(np.concatenate(masses))
