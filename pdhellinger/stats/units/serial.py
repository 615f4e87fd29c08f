"""Time series: blocks of consecutive rows serve as the units (S2)."""

from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks
from . import stationarity, tuning
from .plan import Sample
from .regression import Regression
from .spectrum import Grid, label_power, modelled
from .time_order import less_level_means

_LONG_BLOCKS = 6  # no series has fewer


class Blocks(NamedTuple):
    """For each column."""

    counts: np.ndarray
    gain: np.ndarray  # its true variance over that which the blocks show
    non_stationary: np.ndarray  # whether it seems so
    slow_swings: np.ndarray  # whether it has long memory, and the levels lie in few long periods


def blocks(sample: Sample, times: np.ndarray, fit: Regression | None) -> Blocks:
    """Choose the blocks for rows in time order. `fit` is the regression on any covariates."""
    n, grid = len(times), Grid(times)
    power = label_power(grid, sample.levels, sample.weights)
    removed = power / (n * (sample.weights @ sample.weights))
    labels = grid.lagged(power)
    labels = labels / labels[0]
    residuals = _residuals(sample, fit)

    # A small level brings most of a contrast's variance, so its autocorrelation counts the most.
    shares = np.bincount(sample.levels) / n
    weighted = residuals * np.sqrt((1 / shares - 1) / (len(shares) - 1))[sample.levels]
    values, long_memory = modelled(grid, weighted, removed, tuning.FRACTIONAL_ORDERS)
    counts = _possible_counts(sample)
    whole, shown = _variances(values * labels, n / counts)
    kept = 1 - tuning.BORDER_LOSS
    # Blocks that show too much of the variance only cost power.
    fine = ((shown >= kept * whole) & (shown <= np.maximum(1.5 * whole, 1))).all(1)

    suspect = _too_persistent(values, labels, n)
    if suspect.any():  # long memory is allowed for, so it is no ground for the note by itself
        short, _ = modelled(grid, residuals[suspect], removed)
        suspect[suspect] = _too_persistent(short, labels, n)
    suspect |= stationarity.drifts(residuals[:, 0], sample.levels)
    if stationarity.rates_differ(times, sample.levels):  # a lag of one row then differs by level
        suspect |= values[:, 0, 1] > tuning.NOTABLE_AUTOCORRELATION

    # For what may be a random walk, the model is not trusted to restore what short blocks hide.
    walks = suspect & (_effective_sizes(values, n)[:, 0] < tuning.RANDOM_WALK_SIZE)
    fewest = np.where(walks, 0, counts[:-1].searchsorted(tuning.FEWEST_BLOCKS))
    chosen = np.maximum(np.logical_and.accumulate(fine, axis=-1).sum(-1) - 1, fewest)
    gain = (whole / shown).max(1)[np.arange(len(chosen)), chosen]
    # Padding has doubled the frequencies.
    few_periods = power[: 2 * tuning.SLOW_CYCLES + 1].sum() > power.sum() / 2
    return Blocks(counts[chosen], np.maximum(gain, 1), suspect, long_memory[:, 0] & few_periods)


def _possible_counts(sample: Sample) -> np.ndarray:
    """The numbers of blocks to choose from, in ascending order.

    Blocks are short enough for the smallest level to fill several, and else as long as costs next
    to no power: that allows for dependence which the model misses.
    """
    n = len(sample.levels)
    most = min(n, max(4 * n**0.5, 8 * n / np.bincount(sample.levels).min()))
    counts = np.rint(_LONG_BLOCKS * 2 ** (np.arange(100) / 3)).astype(np.int64)
    counts = np.append(counts[counts < most], int(most))
    while len(counts) > 1 and not _spans(sample, int(counts[0])):
        counts = counts[1:]
    return counts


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
    effective = _effective_sizes(values, n)
    least = tuning.LEAST_EFFECTIVE_SIZE
    whole, shown = _variances(values * labels, np.array([n / _LONG_BLOCKS]))
    # Even long blocks may hide much of a steady cycle, which is stationary.
    hidden = (shown < (1 - tuning.BORDER_LOSS) * whole).any((1, 2)) & (effective.min(1) < 4 * least)
    return hidden | (effective[:, 0] < min(least, n / 4))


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
        labels = sample.indicators()[1:]
        regression.remove(scores)
        regression.remove(labels)
        weighted = labels * sample.weights
        scores -= scores @ weighted.T @ np.linalg.pinv(labels @ weighted.T) @ labels
    return less_level_means(scores, sample.levels)
