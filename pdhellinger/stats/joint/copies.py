"""Rows that repeat one record, which a model would learn by heart."""

import numpy as np

from ..cells import consecutive


def repeated_records(
    pattern: np.ndarray, expected: np.ndarray, levels: np.ndarray
) -> np.ndarray | None:
    """Clusters of rows that repeat one record, if there are any.

    Rows with one `pattern` are no fault in discrete data. They are taken as repeats if they are
    far more than `expected` from independent columns, and mostly share their level too.
    """
    codes = consecutive(pattern)
    n = len(levels)
    counts = np.bincount(codes)[codes]
    # Related columns make some combinations frequent, so many copies need stronger evidence.
    suspect = (counts > np.where(counts <= 10, 2, 20) * expected) & (counts > 1)
    uncommon = counts <= max(n / 20, 3)
    suspect &= uncommon
    if not suspect.any():
        return None
    alike = consecutive(codes[suspect] * (levels.max() + 1) + levels[suspect])
    agreement = np.mean((np.bincount(alike)[alike] - 1) / (counts[suspect] - 1))
    chance = np.square(np.bincount(levels) / n).sum()
    if 2 * agreement <= 1 + chance:
        return None
    if suspect.mean() > 1 / 2:  # then the copies that chance could explain are repeats too
        suspect = uncommon
    return np.where(suspect, codes, n + np.arange(n))
