"""The model of a series' autocorrelation (S1)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy as sp

from ..batches import checkpoint
from . import tuning

_MOST_ORDER = 26  # of the autoregression: two years of months, or a day of hours
_BREAK = 32  # mean steps, beyond which a gap breaks the series
_IN_CACHE = 1 << 18
_SLOW_HEIGHTS = 2.0 ** np.arange(-1, 8)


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
) -> tuple[np.ndarray, np.ndarray]:
    """The residuals' autocorrelations at every lag, by an ARFIMA(p, d, 0) and a slow component.

    `removed` is the share of each frequency that was taken out with the level means. `orders` are
    the values of d to choose from, of which the first is 0. Also returns whether d is above 0.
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
    long = best[0] > 0
    if long.any():
        chosen = np.take(orders, best[0][long])[:, None]
        spectrum[long] /= _differencing(np.arange(power.shape[-1]), grid.size, chosen)
    _add_slow(spectrum, power / n, removed)
    correlations = grid.lagged(spectrum)
    return correlations / correlations[..., :1], long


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
