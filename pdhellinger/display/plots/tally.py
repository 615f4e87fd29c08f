"""A level's values as a plot needs them: each distinct one, with its rows and its share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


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


def split(
    values: np.ndarray, codes: np.ndarray, weights: np.ndarray | None, repeats: np.ndarray | None
) -> dict[int, Tally]:
    """The tally of each code that has values."""
    rows = np.ones(values.shape) if repeats is None else np.asarray(repeats, dtype=float)
    weights = rows if weights is None else np.asarray(weights, dtype=float)
    if values.ndim != 1 or {codes.shape, rows.shape, weights.shape} != {values.shape}:
        raise ValueError("values, codes and weights must be 1-D and of one length.")
    kept = np.flatnonzero((codes >= 0) & ~np.isnan(values) & (weights > 0))
    kept = kept[np.argsort(codes[kept], kind="stable")]
    used, starts = np.unique(codes[kept], return_index=True)
    return {
        code: Tally.of(values[at], rows[at], weights[at])
        for code, at in zip(used.tolist(), np.split(kept, starts[1:]), strict=False)
    }
