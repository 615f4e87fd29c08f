"""Time series: autocorrelations (S1), blocks as units (S2), and whether they are needed (S6)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy as sp

from .. import tuning
from ..batches import checkpoint
from ..cells import centred_ranks
from .fits import Regression
from .plan import Sample

_SEGMENTS = 16  # over which a trend or a step is sought
_LONG_BLOCKS = 6  # no series has fewer
_LAGS = 12  # that the note asking for `serial` looks at
_MOST_ORDER = 26  # of the autoregression: two years of months, or a day of hours
_BREAK = 32  # mean steps, beyond which a gap breaks the series
_IN_CACHE = 1 << 18
_SLOW_HEIGHTS = 2.0 ** np.arange(-1, 8)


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


class Grid:
    """Where the rows lie in time.

    Lags count rows, since blocks do, and so weekends and missing values are part of the process
    that is modelled. Only a break keeps its length, and holds zeros.
    """

    def __init__(self, times: np.ndarray) -> None:
        """From ascending times. The grid is at most twice as long as they are."""
        gaps = np.diff(times).astype(np.uint64).astype(float)  # right even if it overflowed
        gaps /= gaps.mean()
        self.places = np.append(0, np.cumsum(np.where(gaps > _BREAK, gaps, 1).astype(np.intp)))
        # Of a Fourier transform in which no lag wraps around.
        self.size = 2 * sp.fft.next_fast_len(int(self.places[-1]) + 1, real=True)

    def power(self, series: np.ndarray) -> np.ndarray:
        """The periodogram along the last axis, with zeros in the breaks."""
        spaced = series
        if self.places[-1] >= len(self.places):
            spaced = np.zeros((*series.shape[:-1], self.places[-1] + 1))
            spaced[..., self.places] = series
        # A long transform waits on memory, and a periodogram's own noise dwarfs that of float32.
        dtype = np.float32 if self.size > _IN_CACHE else float
        return _power(spaced.astype(dtype, copy=False), self.size)

    def lagged(self, power: np.ndarray) -> np.ndarray:
        """Σ x_t x_(t + lag) at every lag, from a periodogram."""
        return sp.fft.irfft(power, self.size)[..., : self.places[-1] + 1]


def _power(series: np.ndarray, size: int) -> np.ndarray:
    waves = sp.fft.rfft(series, size)
    return waves.real**2 + waves.imag**2


def label_power(grid: Grid, levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The periodogram of the weighted, centred level indicators, summed over the levels."""
    shares = np.bincount(levels, weights) / weights.sum()
    if len(shares) == 2:  # the second would repeat the first
        return grid.power(weights * (levels - shares[1])) / shares.prod()
    total = np.zeros(grid.size // 2 + 1)
    for j, share in enumerate(shares):
        checkpoint()
        total += grid.power(weights * ((levels == j) - share)) / share
    return total


def modelled(
    grid: Grid, residuals: np.ndarray, removed: np.ndarray, orders: Sequence[float] = (0,)
) -> np.ndarray:
    """The residuals' autocorrelations at every lag, by an ARFIMA(p, d, 0) and a slow component.

    `removed` is the share of each frequency that was taken out with the level means. `orders` are
    the values of d to choose from, of which the first is 0.
    """
    n, power = len(grid.places), grid.power(residuals)
    lags = min(_MOST_ORDER, n // 8 + 1) + 1
    starts, waves = _bands(grid.size, lags, tuple(orders))
    # Taken from a periodogram these are positive definite, which Levinson's recursion needs.
    covariances = np.add.reduceat(power, starts, -1) @ waves / n
    variances = np.maximum(covariances[..., :1], 1e-20)
    coefficients, errors, aic = _autoregression(covariances / variances, n)
    aic += n * np.log(variances / variances[0])[..., 0]  # white noise now has 0
    aic[1:][aic[1:] > -tuning.FRACTIONAL_EVIDENCE] = np.inf
    best = (aic.argmin(0), *np.indices(aic.shape[1:]))
    response = np.maximum(_power(coefficients[best].astype(power.dtype), grid.size), 1e-30)
    spectrum = (errors * variances[..., 0])[best][..., None].astype(power.dtype) / response
    if (long := best[0] > 0).any():
        chosen = np.take(orders, best[0][long])[:, None]
        spectrum[long] /= _differencing(np.arange(power.shape[-1]), grid.size, chosen)
    _add_slow(spectrum, power / n, removed)
    correlations = grid.lagged(spectrum)
    return correlations / correlations[..., :1]


def _differencing(frequencies: np.ndarray, size: int, orders: np.ndarray) -> np.ndarray:
    """The power that fractional differences pass. The first two frequencies are the mean's."""
    return (2 * np.sin(np.pi / size * frequencies.clip(2))) ** (2 * orders)


@lru_cache(maxsize=8)
def _bands(size: int, lags: int, orders: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Narrow bands of frequencies, and each one's part in the covariances of the differences."""
    top = size // 2
    starts = np.union1d(np.geomspace(1, top, 256).astype(int), np.linspace(0, top, 512).astype(int))
    centres = (starts + np.append(starts[1:] - 1, top)) / 2
    amounts = _differencing(centres, size, np.array(orders)[:, None]) * (1 + (starts % top > 0))
    waves = np.cos(2 * np.pi / size * np.outer(centres, np.arange(lags)))
    return starts, (amounts / size)[:, None, :, None] * waves


def _autoregression(correlations: np.ndarray, n: int) -> tuple[np.ndarray, ...]:
    """The filter that AIC chooses, its error variance and that AIC, by Levinson's recursion."""
    lags = correlations.shape[-1]
    filters = np.zeros((lags, *correlations.shape))
    errors = np.ones(filters.shape[:-1])
    filters[..., 0] = 1
    for order in range(1, lags):
        before = filters[order - 1]
        partial = (before[..., :order] * correlations[..., order:0:-1]).sum(-1) / errors[order - 1]
        partial = np.minimum(np.maximum(partial, 1 / n - 1), 1 - 1 / n)
        reflected = partial[..., None] * before[..., order::-1]
        filters[order, ..., : order + 1] = before[..., : order + 1] - reflected
        errors[order] = errors[order - 1] * (1 - partial**2)
    aic = (n * np.log(errors).T + 2 * np.arange(lags)).T
    best = (aic.argmin(0), *np.indices(aic.shape[1:]))
    return filters[best], errors[best], aic[best]


def _add_slow(spectrum: np.ndarray, power: np.ndarray, removed: np.ndarray) -> None:
    """Raise `spectrum` where a slow drift under fast noise has escaped the autoregression."""
    size = 2 * (spectrum.shape[-1] - 1)
    durations = 4 * 2.0 ** np.arange(max(size // 64, 1).bit_length())
    # Frequencies are pooled in bands of growing width. The first two are the mean's.
    edges = np.unique(np.rint(2 * 1.25 ** np.arange(100)).clip(max=max(size // 12, 3))).astype(int)
    low = np.s_[..., : edges[-1]]
    seen = np.add.reduceat(power[low] / spectrum[low], edges[:-1], -1)
    counts = np.add.reduceat(np.maximum(1 - removed[low], 0), edges[:-1])

    heights = np.append(0, np.tile(_SLOW_HEIGHTS, len(durations)))
    spans = np.append(1, durations.repeat(len(_SLOW_HEIGHTS))) * 2 * np.pi / size
    shapes = 1 + heights / (1 + np.outer((edges[:-1] + edges[1:] - 1) / 2, spans) ** 2)
    # Whittle's likelihood, halved because padding has doubled the frequencies.
    loss = (seen @ (1 / shapes) + counts @ np.log(shapes)) / 2
    loss += tuning.SLOW_EVIDENCE * (heights > 0)
    best = loss.argmin(-1)[..., None]
    spectrum *= 1 + heights[best] / (1 + (spans[best] * np.arange(spectrum.shape[-1])) ** 2)
