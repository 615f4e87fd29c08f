"""The numbers for a grid of pairs, as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self

import numpy as np

from ..output.notes import Note, worded
from ..stats import intervals


def checked_confidence(confidence: Any) -> float:
    """Return a confidence level as a float, or raise."""
    message = f"confidence must be a number between 0 and 1, such as 0.95, not {confidence!r}."
    if isinstance(confidence, bool) or not isinstance(confidence, Real):
        raise TypeError(message)
    if not 0 < float(confidence) < 1:
        raise ValueError(message)
    return float(confidence)


@dataclass(frozen=True)
class Results:
    """Arrays of shape (groupings, columns). A pair that was not computed holds NaN.

    `fit` has the fields of `intervals.FIT`, from which an interval of any confidence follows.
    `notes` is keyed by a pair's position in the flattened grid. `interval` is ``"score"`` for
    the default estimator, and else the paper's ``"transform"`` or ``"delta"``.
    """

    fit: np.ndarray
    pvalue: np.ndarray
    n: np.ndarray
    n_levels: np.ndarray
    interval: str
    notes: dict[int, list[Note]] = field(default_factory=dict)

    @classmethod
    def empty(cls, shape: tuple[int, int], interval: str) -> Self:
        """Results in which nothing is computed yet."""
        fit = np.zeros(shape, intervals.FIT)
        fit["bhattacharyya"] = np.nan
        n, n_levels = np.zeros((2, *shape), np.int64)
        return cls(fit, np.full(shape, np.nan), n, n_levels, interval)

    def add_note(self, position: int, note: Note) -> None:
        """Attach a note to one pair."""
        self.notes.setdefault(position, []).append(note)

    @property
    def bhattacharyya(self) -> np.ndarray:
        """The mean Bhattacharyya coefficient over pairs of levels, unclipped."""
        return self.fit["bhattacharyya"]

    @property
    def estimate(self) -> np.ndarray:
        """The measure V."""
        return np.sqrt(intervals.distance(self.bhattacharyya))

    def confidence_interval(self, confidence: float) -> tuple[np.ndarray, np.ndarray]:
        """The interval for V."""
        confidence = checked_confidence(confidence)
        if self.interval == "delta":
            return intervals.delta(self.fit, confidence)
        low, high = self.bhattacharyya_interval(confidence)
        return np.sqrt(intervals.distance(high)), np.sqrt(intervals.distance(low))

    def bhattacharyya_interval(self, confidence: float) -> tuple[np.ndarray, np.ndarray]:
        """The interval for the mean Bhattacharyya coefficient."""
        confidence = checked_confidence(confidence)
        if self.interval == "score":
            return intervals.score(self.fit, self.pvalue, confidence)
        return intervals.wald(self.fit, confidence)

    def describe(self, labels: Sequence[Any]) -> np.ndarray:
        """Each pair's note, where ``labels[i][code]`` names a level of grouping i."""
        return self.describe_each(lambda position: labels[position // self.n.shape[1]])

    def describe_each(self, labels_of: Callable[[int], Any]) -> np.ndarray:
        """Each pair's note, where ``labels_of(position)[code]`` names a level of that pair."""
        texts = np.full(self.n.shape, "", dtype=object)
        for position, notes in self.notes.items():
            texts.flat[position] = worded(notes, labels_of(position))
        return texts
