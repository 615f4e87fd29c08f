"""Signs that a series is not stationary."""

import numpy as np

from . import tuning

_SEGMENTS = 16  # over which a trend or a step is sought


def drifts(residuals: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Whether a trend or one step explains most of how the totals of long segments differ."""
    n = len(levels)
    starts = np.unique(np.arange(_SEGMENTS) * n // _SEGMENTS)
    segments = np.arange(len(starts)).repeat(np.diff(starts, append=n))
    flat = np.bincount(levels * len(starts) + segments, minlength=(levels.max() + 1) * len(starts))
    table = flat.reshape(-1, len(starts))
    # What the level means leave of a line and of each step, in the segments' totals.
    left = np.diag(table.sum(0)) - table.T @ (table / table.sum(1, keepdims=True))
    shapes = np.vstack([np.arange(len(starts)), np.tri(len(starts))[:-1]]) @ left
    totals = np.add.reduceat(residuals, starts, -1)
    explained = (totals[:, None] * shapes).sum(-1) ** 2 / (np.square(shapes).sum(-1) + 1e-6)
    rest = (np.square(totals).sum(-1, keepdims=True) - explained + 1e-12) / max(len(starts) - 2, 1)
    limits = np.where(np.arange(len(starts)) == 0, tuning.TREND_T, tuning.STEP_T)
    return (explained > limits**2 * rest).any(-1)


def rates_differ(times: np.ndarray, levels: np.ndarray) -> bool:
    """Whether some level's rows lie much closer to their nearest neighbours than another's."""
    gaps = np.pad(np.diff(times).astype(np.uint64), 1, mode="edge")
    typical = np.bincount(levels, np.log(np.minimum(gaps[1:], gaps[:-1]))) / np.bincount(levels)
    return bool(np.ptp(typical) > np.log(tuning.RATE_RATIO))
