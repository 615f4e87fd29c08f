"""Whether rows in time order are too correlated to be taken as independent (S6)."""

import numpy as np
import scipy as sp

from . import tuning

_LAGS = 12  # that the note asking for `serial` looks at


def less_level_means(series: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Each of some series, less its mean in each row's level."""
    sizes = np.maximum(np.bincount(levels), 1)
    keys = np.arange(series[..., 0].size).reshape(*series.shape[:-1], 1) * len(sizes) + levels
    means = np.bincount(keys.ravel(), series.ravel()).reshape(-1, len(sizes)) / sizes
    return series - means.take(keys)


def labels_persist(levels: np.ndarray) -> np.ndarray | None:
    """The labels' autocorrelations, or None if they are in no order: then any series is safe."""
    n = len(levels)
    if n < 4:
        return None
    chance = np.square(np.bincount(levels) / n).sum()
    lags = range(1, min(_LAGS, n // 4) + 1)
    same = np.array([np.count_nonzero(levels[k:] == levels[:-k]) / (n - k) for k in lags])
    labels = (same - chance) / max(1 - chance, 1e-9)
    return labels if n * (labels @ labels) >= 2 * _LAGS + tuning.CLEAR_Z**2 else None


def matters(cells: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Whether each row of `cells`, in time order, is correlated enough with its neighbours, and
    `levels` with theirs, to mislead a test that takes the rows as independent (S6)."""
    found = np.zeros(len(cells), bool)
    series, levels = cells, levels.astype(np.intp)
    labels = labels_persist(levels)
    if labels is None:
        return found
    ahead = np.append(0, labels * tuning.LAG_TAPER ** np.arange(len(labels)))
    origin = -(len(ahead) // 2)
    for _ in range(2):  # the ranks, then their distance from the level's mean
        series = less_level_means(np.abs(series), levels)
        terms = series * sp.ndimage.correlate1d(series, ahead, mode="constant", origin=origin)
        total = terms.sum(-1)
        squares = np.einsum("bn,bn->b", series, series)
        clear = total > tuning.CLEAR_Z * np.sqrt(np.einsum("bn,bn->b", terms, terms)) + 1e-6
        found |= clear & (2 * total > (tuning.VARIANCE_RATIO - 1) * squares)
    return found
