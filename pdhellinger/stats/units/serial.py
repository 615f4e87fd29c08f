"""Time series: blocks of rows that can serve as units (U14), and whether they are needed (U17)."""

from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks
from . import autocorrelation
from .plan import Sample
from .residuals import remove

FEWEST_BLOCKS = 6

_LOSS = 0.2  # the share of the variance that may fall across the borders of blocks
_FEWEST_STRETCHES = 10  # independent values in a series that does not count as wandering
_SEGMENTS = 16
_TREND, _STEP = 4.5, 6.0  # t statistics on 14 degrees of freedom: each has p = 0.0005 in all

_LAGS = 12  # that the warning looks at
_TAPER = 0.8  # later lags count for less, or their noise would hide a short memory
_CLEAR = 3.0  # standard errors by which the joint autocorrelation must exceed 0
_MATTERS = 1.25  # a variance this much too small makes a test at 0.05 reject 8%


class Blocks(NamedTuple):
    """For each column."""

    number: np.ndarray
    gain: np.ndarray  # the true variance over that which the blocks show
    wanders: np.ndarray  # whether the series has too few independent stretches, or a trend


def blocks(sample: Sample, times: np.ndarray, basis: np.ndarray | None = None) -> Blocks:
    """Choose the blocks for rows in time order. `basis` is that of the covariates, if any."""
    n, grid = len(times), autocorrelation.Grid.of(times)
    power = autocorrelation.label_power(grid, sample.levels, sample.weights)
    labels = grid.lagged(power)
    residuals = _residuals(sample, basis)
    values = autocorrelation.modelled(
        grid, residuals, power / (n * (sample.weights @ sample.weights))
    )
    products = values * (labels / labels[0])
    sums = 2 * np.cumsum(products, -1) - 1
    moments = 2 * np.cumsum(products * np.arange(len(labels)), -1)

    # Blocks are short enough for the smallest level to fill several, and else as long as costs
    # next to no power: that allows for dependence which the model misses.
    most = min(n, max(4 * n**0.5, 8 * n / np.bincount(sample.levels).min()))
    counts = np.rint(FEWEST_BLOCKS * 2 ** (np.arange(100) / 3)).astype(np.int64)
    counts = np.append(counts[counts < most], int(most))
    counts = counts[next((i for i, c in enumerate(counts.tolist()) if _spans(sample, c)), -1) :]
    lengths = n / counts
    last = np.ceil(lengths).astype(np.intp) - 1
    shown = np.maximum(sums[..., last] - moments[..., last] / lengths, 1e-3)
    whole = np.maximum(sums[..., -1:], 1e-3)
    # Blocks that show too much of the variance only cost power.
    fine = ((shown >= (1 - _LOSS) * whole) & (shown <= np.maximum(1.5 * whole, 1))).all(1)
    chosen = np.maximum(np.logical_and.accumulate(fine, axis=-1).sum(-1) - 1, 0)
    gain = (whole / shown).max(1)[np.arange(len(chosen)), chosen]

    stretches = len(labels) / np.maximum(2 * values.sum(-1) - 1, 1)
    wanders = stretches[:, 0] < min(_FEWEST_STRETCHES, n / 4)
    # Even the longest blocks may hide much of a steady cycle, which does not wander.
    wanders |= (gain > 1 / (1 - _LOSS)) & (stretches.min(1) < 4 * _FEWEST_STRETCHES)
    wanders |= _drifts(residuals[:, 0], sample.levels)
    return Blocks(counts[chosen], np.maximum(gain, 1), wanders)


def units(n: int, count: int) -> np.ndarray:
    """The block of each of n rows."""
    return np.arange(n) * count // n


def _spans(sample: Sample, count: int) -> bool:
    """Whether each level is worth over two of so many blocks."""
    keys = sample.levels * count + units(len(sample.levels), count)
    masses = np.bincount(keys, sample.weights, sample.n_levels * count).reshape(-1, count)
    return bool((masses.sum(1) ** 2 > 2.01 * np.square(masses).sum(1)).all())


def _residuals(sample: Sample, basis: np.ndarray | None) -> np.ndarray:
    """The first two scores of each row, less the covariates' part and level means: (B, 2, n)."""
    ranks = centred_ranks(sample.table(sample.weights).sum(1))
    scores = np.take_along_axis(np.stack([ranks, ranks**2], axis=1), sample.cells[:, None], -1)
    if basis is not None:
        remove(scores, basis, sample.weights)
    return _less_means(scores, sample.levels)


def _less_means(series: np.ndarray, levels: np.ndarray) -> np.ndarray:
    sizes = np.maximum(np.bincount(levels), 1)
    keys = (
        np.arange(series.size // len(levels)).reshape(*series.shape[:-1], 1) * len(sizes) + levels
    )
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
    limits = np.where(np.arange(len(starts)) == 0, _TREND, _STEP)
    return (explained > limits**2 * rest).any(-1)


def labels_persist(levels: np.ndarray) -> np.ndarray | None:
    """The labels' autocorrelations, or None if they are in no order: then any series is safe."""
    if (n := len(levels)) < 4:
        return None
    chance, lags = np.square(np.bincount(levels) / n).sum(), range(1, min(_LAGS, n // 4) + 1)
    same = np.array([np.count_nonzero(levels[k:] == levels[:-k]) / (n - k) for k in lags])
    labels = (same - chance) / max(1 - chance, 1e-9)
    return labels if n * (labels @ labels) >= 2 * _LAGS + _CLEAR**2 else None


def matters(cells: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Whether each row of `cells`, in time order, is correlated enough with its neighbours, and
    `levels` with theirs, to mislead a test that takes the rows as independent (U17)."""
    if (labels := labels_persist(levels := levels.astype(np.intp))) is None:
        return np.zeros(len(cells), bool)

    from scipy.ndimage import correlate1d

    found, series = np.zeros(len(cells), bool), cells
    labels = labels * _TAPER ** np.arange(len(labels))
    for _ in range(2):  # the ranks, then their distance from the level's mean
        series = _less_means(np.abs(series), levels)
        ahead = correlate1d(
            series, np.append(0, labels), mode="constant", origin=-((len(labels) + 1) // 2)
        )
        terms = series * ahead
        total = terms.sum(-1)
        clear = total > _CLEAR * np.sqrt(np.einsum("bn,bn->b", terms, terms)) + 1e-6
        found |= clear & (2 * total > (_MATTERS - 1) * np.einsum("bn,bn->b", series, series))
    return found
