"""The result for a grid of pairs, as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..messages.note import Note, Notes
from ..messages.tags import joined, tagged
from ..options import Options
from ..stats import intervals
from ..support.checks import fraction
from .correction import near_floor

CORRECTED = ("pvalue_adj", "reject")  # they depend on the whole family

#: In the order of a table's columns.
FIELDS = {
    "estimate": np.float64,
    "ci_low": np.float64,
    "ci_high": np.float64,
    "pvalue": np.float64,
    "pvalue_adj": np.float64,
    "reject": np.bool_,
    "n": np.int64,
    "n_levels": np.int64,
    "note": object,
}
MEDIANS = ("median_lowest", "median_highest")
_EXPLAINED: dict[str, type] = {
    **dict.fromkeys(("kind", "lowest", "highest"), object),
    "auc": np.float64,
    **dict.fromkeys(MEDIANS, object),
}


_joined_each = np.frompyfunc(joined, 2, 1)


def extra_fields(options: Options) -> dict[str, type]:
    """The fields that these options add, after `note`."""
    precision: dict[str, type] = {"n_eff": np.float64} if options.by_units else {}
    explained: dict[str, type] = {"drivers": object} if options.joint else _EXPLAINED
    return precision | (explained if options.explain else {})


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

    def add_notes(self, notes: Iterable[Note], where: Any = ...) -> None:
        """Give these notes to all pairs, or to those that the index `where` selects."""
        cell = tagged(notes)
        if cell:
            self.note[where] = _joined_each(self.note[where], cell)

    def add_column_notes(self, notes: Sequence[Notes]) -> None:
        """Give each column's pairs its own notes."""
        for j, own in enumerate(notes):
            if own:
                self.add_notes(own, np.s_[:, j])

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
