"""Ever smaller subclasses of rows that are alike in their covariates (C4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..batches import checkpoint
from . import tuning
from .covariates import Covariate, independent_rows
from .plan import Sample
from .size import Size, subclass_rows

_ROUNDING = 1e-9


class Nested(NamedTuple):
    """Each row's subclass at three stages of the splitting."""

    balanced: np.ndarray  # for the overlap weights
    tested: np.ndarray  # for the test
    neighbours: np.ndarray  # for the note on confounding


def axes(
    read: Sequence[Covariate], relevance: np.ndarray, indices: np.ndarray, masses: np.ndarray
) -> list[np.ndarray]:
    """The log odds and each covariate, spread the wider the more they tell of the level."""
    found = [1.5 * index for index in indices]
    for each, scale in zip(read, (relevance / relevance.max()) ** 0.25, strict=True):
        if each.curve:
            axis = each.curve.ranks[each.curve.bins]
        elif each.codes.max() == 1:
            axis = each.codes.astype(float)
        elif len(indices):  # labels have no order but that of their odds
            odds = np.bincount(each.codes, indices[0] * masses) / np.bincount(each.codes, masses)
            axis = odds[each.codes]
        else:
            continue
        axis = axis - axis @ masses
        spread = np.sqrt(axis**2 @ masses)
        if spread > 1e-6:
            found.append(axis * (scale / spread))
    return found


def nested(subclasses: np.ndarray, along: list[np.ndarray], sample: Sample, size: Size) -> Nested:
    """Split the subclasses along these axes, as far as the model's size allows."""
    counts = np.bincount(sample.levels, sample.repeats)
    n, finest = counts.sum(), subclass_rows(size.rows)
    tested = finest / size.fullness
    # The weights need some rows of every level in a subclass.
    filled = tuning.SPLIT_LEVEL_ROWS * (1 + np.log(len(counts) - 1) / 4) / np.sort(counts)[1]
    # A weighted mean of few rows has a bias, which must stay below the estimate's error.
    uneven = max(1 - independent_rows(sample) / n, 0)
    unbiased = tuning.SPLIT_WEIGHTED * np.sqrt(size.rows * uneven)
    limits = [max(filled * n, unbiased, tested), tested, finest / tuning.FINER]
    found = {}
    for limit in sorted(set(limits), reverse=True):
        subclasses = refined(subclasses, along, sample.repeats, limit * n / size.rows)
        found[limit] = subclasses
    return Nested(*(found[limit] for limit in limits))


def refined(
    subclasses: np.ndarray, axes: Sequence[np.ndarray], repeats: np.ndarray | None, least: float
) -> np.ndarray:
    """Halve the subclasses until they have under `least` rows, or their rows are alike (C4).

    Each round splits them at their means, along the axis that varies most within them.
    """
    spreads = np.full(len(axes), np.inf)  # upper bounds, since a split can only lower them
    while spreads.max(initial=0) > 0:
        checkpoint()
        sizes = np.bincount(subclasses, repeats)
        large = sizes >= least * (1 - _ROUNDING)
        if not large.any():
            break
        counts = large[subclasses] if repeats is None else large[subclasses] * repeats
        deviations: dict[int, np.ndarray] = {}
        while (axis := int(spreads.argmax())) not in deviations:
            means = np.bincount(subclasses, axes[axis] * counts) / sizes
            left = deviations[axis] = axes[axis] - means[subclasses]
            spread = (left * counts) @ left
            spreads[axis] = np.float32(spread) if spread > _ROUNDING**2 * sizes.sum() else 0
        above = (deviations[axis] > _ROUNDING) & (counts > 0)
        split = np.bincount(subclasses[above], minlength=len(sizes)) > 0
        if not split.any():
            spreads[axis] = 0
        subclasses = (np.arange(len(sizes)) + np.cumsum(split) - split)[subclasses] + above
    return subclasses
