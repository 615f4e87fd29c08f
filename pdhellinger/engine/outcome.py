"""The numbers for a grid of pairs, as arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..checks import fraction
from ..options import Options
from ..output.correction import near_floor
from ..output.fields import extra_fields
from ..stats import intervals


@dataclass(frozen=True)
class Outcome:
    """Arrays of shape (comparisons, columns). A pair that was not computed holds NaN.

    `fit` has the fields of `intervals.FIT`, from which an interval of any confidence follows.
    `interval` is ``"score"`` for the default estimator, and else the paper's ``"transform"`` or
    ``"delta"``.
    """

    fit: np.ndarray
    pvalue: np.ndarray
    n: np.ndarray
    n_levels: np.ndarray
    note: np.ndarray
    interval: str
    extras: dict[str, np.ndarray]  # the fields that options add

    @classmethod
    def empty(cls, shape: tuple[int, int], options: Options) -> Self:
        """An outcome in which nothing is computed yet."""
        fit = np.zeros(shape, intervals.FIT)
        fit["bhattacharyya"] = np.nan
        n, n_levels = np.zeros((2, *shape), np.int64)
        pvalue, note = np.full(shape, np.nan), np.full(shape, "", object)
        extras: dict[str, np.ndarray]
        extras = {name: np.full(shape, np.nan, t) for name, t in extra_fields(options).items()}
        if options.explain:
            extras["drivers" if options.joint else "kind"][...] = ""
        interval = getattr(options.method, "interval", "score")
        return cls(fit, pvalue, n, n_levels, note, interval, extras)

    def put(self, comparison: int, other: Self, column: int = 0) -> None:
        """Fill a comparison's row with a pair from the first row of the `other`."""
        for name in ("fit", "pvalue", "n", "n_levels", "note"):
            getattr(self, name)[comparison] = getattr(other, name)[0, column]
        for name, array in other.extras.items():
            self.extras[name][comparison] = array[0, column]

    def fields(self, options: Options) -> dict[str, np.ndarray]:
        """The fields that belong to each pair alone, and the floor that its p-value is near."""
        low, high = self.confidence_interval(options.confidence)
        found = {"estimate": self.estimate, "ci_low": low, "ci_high": high, "pvalue": self.pvalue}
        found |= {"n": self.n, "n_levels": self.n_levels, "note": self.note, **self.extras}
        return found | {"floor": near_floor(found, self.fit["least_pvalue"], options)}

    def add_notes(self, notes: object) -> None:
        """Append texts, which are broadcast against the grid."""
        extra = np.asarray(notes, dtype=object)
        if any(extra.flat):
            separator = np.where((self.note != "") & (extra != ""), "; ", "").astype(object)
            self.note[...] += separator + extra

    @property
    def bhattacharyya(self) -> np.ndarray:
        """The mean Bhattacharyya coefficient over pairs of levels, unclipped."""
        return self.fit["bhattacharyya"]

    @property
    def estimate(self) -> np.ndarray:
        """The measure V."""
        return np.sqrt(intervals.distance(self.bhattacharyya))

    def confidence_interval(self, confidence: float) -> intervals.Interval:
        """The interval for V."""
        if self.interval == "delta":
            return intervals.delta(self.fit, fraction("confidence", confidence, 0.95))
        low, high = self.bhattacharyya_interval(confidence)
        return np.sqrt(intervals.distance(high)), np.sqrt(intervals.distance(low))

    def bhattacharyya_interval(self, confidence: float) -> intervals.Interval:
        """The interval for the mean Bhattacharyya coefficient."""
        confidence = fraction("confidence", confidence, 0.95)
        if self.interval == "score":
            return intervals.score(self.fit, self.pvalue, confidence)
        return intervals.wald(self.fit, confidence)
