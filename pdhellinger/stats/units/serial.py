"""Time series: autocorrelations (S1), blocks as units (S2), and whether they are needed (S6)."""

import numpy as np
import scipy as sp

from ..cells import centred_ranks
from . import tuning
from .plan import Sample
from .regression import Regression
from .spectrum import Grid, label_power, modelled

_SEGMENTS = 16  # over which a trend or a step is sought
_LONG_BLOCKS = 6  # no series has fewer
_LAGS = 12  # that the note asking for `serial` looks at


def blocks(sample: Sample, times: np.ndarray, fit: Regression | None) -> tuple[np.ndarray, ...]:
    """Choose the blocks for rows in time order. `fit` is the regression on the covariates, if any.

    Each column gets their number, its true variance over that which they show, and whether it
    seems non-stationary.
    """
    n, grid = len(times), Grid(times)
    power = label_power(grid, sample.levels, sample.weights)
    labels, removed = grid.lagged(power), power / (n * (sample.weights @ sample.weights))
    labels, residuals = labels / labels[0], _residuals(sample, fit)

    # Blocks are short enough for the smallest level to fill several, and else as long as costs
    # next to no power: that allows for dependence which the model misses.
    most = min(n, max(4 * n**0.5, 8 * n / np.bincount(sample.levels).min()))
    counts = np.rint(_LONG_BLOCKS * 2 ** (np.arange(100) / 3)).astype(np.int64)
    counts = np.append(counts[counts < most], int(most))
    counts = counts[next((i for i, c in enumerate(counts.tolist()) if _spans(sample, c)), -1) :]
    # A small level brings most of a contrast's variance, so its autocorrelation counts the most.
    shares = np.bincount(sample.levels) / n
    weighted = residuals * np.sqrt((1 / shares - 1) / (len(shares) - 1))[sample.levels]
    values = modelled(grid, weighted, removed, tuning.FRACTIONAL_ORDERS)
    whole, shown = _variances(values * labels, n / counts)
    kept = 1 - tuning.BORDER_LOSS
    # Blocks that show too much of the variance only cost power.
    fine = ((shown >= kept * whole) & (shown <= np.maximum(1.5 * whole, 1))).all(1)

    suspect = _too_persistent(values, labels, n)
    if suspect.any():  # long memory is allowed for, so it is no ground for the note by itself
        short = modelled(grid, residuals[suspect], removed)
        suspect[suspect] = _too_persistent(short, labels, n)
    suspect |= _drifts(residuals[:, 0], sample.levels)
    if _rates_differ(times, sample.levels):  # a lag of one row then differs by level
        suspect |= values[:, 0, 1] > tuning.NOTABLE_AUTOCORRELATION
    # For what may be a random walk, the model is not trusted to restore what short blocks hide.
    walks = suspect & (_effective_sizes(values, n)[:, 0] < tuning.RANDOM_WALK_SIZE)
    fewest = np.where(walks, 0, counts[:-1].searchsorted(tuning.FEWEST_BLOCKS))
    chosen = np.maximum(np.logical_and.accumulate(fine, axis=-1).sum(-1) - 1, fewest)
    gain = (whole / shown).max(1)[np.arange(len(chosen)), chosen]
    return counts[chosen], np.maximum(gain, 1), suspect


def _variances(products: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """S, and S_b for blocks of each of the `lengths`, from the terms' autocorrelations."""
    last = np.ceil(lengths).astype(np.intp) - 1
    near = products[..., : last.max() + 1]
    sums = np.cumsum(near, -1)[..., last]
    moments = np.cumsum(near * np.arange(near.shape[-1]), -1)[..., last]
    whole = 2 * products.sum(-1, keepdims=True) - 1
    return np.maximum(whole, 1e-3), np.maximum(2 * (sums - moments / lengths) - 1, 1e-3)


def _effective_sizes(values: np.ndarray, n: int) -> np.ndarray:
    return n / np.maximum(2 * values.sum(-1) - 1, 1)


def _too_persistent(values: np.ndarray, labels: np.ndarray, n: int) -> np.ndarray:
    """Whether these autocorrelations leave too small an effective sample size."""
    effective, least = _effective_sizes(values, n), tuning.LEAST_EFFECTIVE_SIZE
    whole, shown = _variances(values * labels, np.array([n / _LONG_BLOCKS]))
    # Even long blocks may hide much of a steady cycle, which is stationary.
    hidden = (shown < (1 - tuning.BORDER_LOSS) * whole).any((1, 2)) & (effective.min(1) < 4 * least)
    return hidden | (effective[:, 0] < min(least, n / 4))


def _rates_differ(times: np.ndarray, levels: np.ndarray) -> bool:
    """Whether some level's rows lie much closer to their nearest neighbours than another's."""
    gaps = np.pad(np.diff(times).astype(np.uint64), 1, mode="edge")
    typical = np.bincount(levels, np.log(np.minimum(gaps[1:], gaps[:-1]))) / np.bincount(levels)
    return bool(np.ptp(typical) > np.log(tuning.RATE_RATIO))


def units(n: int, count: int) -> np.ndarray:
    """The block of each of n rows."""
    return np.arange(n) * count // n


def _spans(sample: Sample, count: int) -> bool:
    """Whether each level is worth over two of so many blocks."""
    keys = sample.levels * count + units(len(sample.levels), count)
    masses = np.bincount(keys, sample.weights, sample.n_levels * count).reshape(-1, count)
    return bool((masses.sum(1) ** 2 > 2.01 * np.square(masses).sum(1)).all())


def _residuals(sample: Sample, regression: Regression | None) -> np.ndarray:
    """The first two scores of each row, less the covariates' part and level means: (B, 2, n)."""
    ranks = centred_ranks(sample.table(sample.weights).sum(1))
    scores = np.take_along_axis(np.stack([ranks, ranks**2], axis=1), sample.cells[:, None], -1)
    if regression is not None:
        # Both are fitted together. In turn, they would leave part of an effect, as a false drift.
        labels = 1.0 * (sample.levels == np.arange(1, sample.n_levels)[:, None])
        regression.remove(scores)
        regression.remove(labels)
        weighted = labels * sample.weights
        scores -= scores @ weighted.T @ np.linalg.pinv(labels @ weighted.T) @ labels
    return _less_means(scores, sample.levels)


def _less_means(series: np.ndarray, levels: np.ndarray) -> np.ndarray:
    sizes = np.maximum(np.bincount(levels), 1)
    keys = np.arange(series[..., 0].size).reshape(*series.shape[:-1], 1) * len(sizes) + levels
    means = np.bincount(keys.ravel(), series.ravel()).reshape(-1, len(sizes)) / sizes
    return series - means.take(keys)


def _drifts(residuals: np.ndarray, levels: np.ndarray) -> np.ndarray:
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


def labels_persist(levels: np.ndarray) -> np.ndarray | None:
    """The labels' autocorrelations, or None if they are in no order: then any series is safe."""
    if (n := len(levels)) < 4:
        return None
    chance, lags = np.square(np.bincount(levels) / n).sum(), range(1, min(_LAGS, n // 4) + 1)
    same = np.array([np.count_nonzero(levels[k:] == levels[:-k]) / (n - k) for k in lags])
    labels = (same - chance) / max(1 - chance, 1e-9)
    return labels if n * (labels @ labels) >= 2 * _LAGS + tuning.CLEAR_Z**2 else None


def matters(cells: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Whether each row of `cells`, in time order, is correlated enough with its neighbours, and
    `levels` with theirs, to mislead a test that takes the rows as independent (S6)."""
    found, series, levels = np.zeros(len(cells), bool), cells, levels.astype(np.intp)
    if (labels := labels_persist(levels)) is None:
        return found
    ahead = np.append(0, labels * tuning.LAG_TAPER ** np.arange(len(labels)))
    origin = -(len(ahead) // 2)
    for _ in range(2):  # the ranks, then their distance from the level's mean
        series = _less_means(np.abs(series), levels)
        terms = series * sp.ndimage.correlate1d(series, ahead, mode="constant", origin=origin)
        total, squares = terms.sum(-1), np.einsum("bn,bn->b", series, series)
        clear = total > tuning.CLEAR_Z * np.sqrt(np.einsum("bn,bn->b", terms, terms)) + 1e-6
        found |= clear & (2 * total > (tuning.VARIANCE_RATIO - 1) * squares)
    return found
