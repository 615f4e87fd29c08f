"""Ever smaller groups of rows that are alike in their covariates (C4)."""

from collections.abc import Sequence

import numpy as np

from ..batches import checkpoint

_ROUNDING = 1e-9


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
        if not (large := sizes >= least * (1 - _ROUNDING)).any():
            break
        counts = large[subclasses] if repeats is None else large[subclasses] * repeats
        deviations: dict[int, np.ndarray] = {}
        while (axis := int(spreads.argmax())) not in deviations:
            means = np.bincount(subclasses, axes[axis] * counts) / sizes
            left = deviations[axis] = axes[axis] - means[subclasses]
            spread = (left * counts) @ left
            spreads[axis] = np.float32(spread) * (spread > _ROUNDING**2 * sizes.sum())
        above = (deviations[axis] > _ROUNDING) & (counts > 0)
        split = np.bincount(subclasses[above], minlength=len(sizes)) > 0
        spreads[axis] *= split.any()
        subclasses = (np.arange(len(sizes)) + np.cumsum(split) - split)[subclasses] + above
    return subclasses
