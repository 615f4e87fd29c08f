"""Bandwidths by rule of thumb and by least-squares cross-validation."""

import math
from functools import cache

import numpy as np

from .kernels import Floats, Kernel

_RULE_CONSTANTS = {"silverman": 0.9, "scott": 1.06}
NARROWEST = 1e-290  # with a narrower bandwidth a density could overflow

# Cross-validation tries these multiples of Silverman's bandwidth: 1/16 to 2.
CV_MULTIPLES = 2.0 ** (np.arange(-16, 5) / 4)
_BINS_PER_BANDWIDTH = 256
_MAX_BINS = 2**19


def select_bandwidth(sample: Floats, rule: str | float, kernel: Kernel, fallback: float) -> float:
    """Choose the bandwidth for a sorted, finite sample.

    Parameters
    ----------
    sample : ndarray
    rule : {"silverman", "scott", "cv"} or float
        A number is returned as it is.
    kernel : Kernel
    fallback : float
        The spread to assume if the sample is constant.
    """
    if not isinstance(rule, str):
        return rule
    own_spread = spread(sample)
    constant = _RULE_CONSTANTS["silverman" if rule == "cv" else rule]
    bandwidth = kernel.rule_factor * constant * (own_spread or fallback) * len(sample) ** -0.2
    bandwidth = max(bandwidth, NARROWEST)
    if rule == "cv" and own_spread:
        bandwidth *= float(CV_MULTIPLES[cv_scores(sample, bandwidth, kernel).argmin()])
    return bandwidth


def spread(sample: Floats) -> float:
    """Return min(sd, IQR/1.34) of a sorted sample, or the sd where the IQR is 0.

    Examples
    --------
    >>> spread(np.array([1.0, 2.0, 3.0, 4.0, 1e9])) == 2 / 1.34
    True
    """
    n = len(sample)
    width = float(sample[-1] - sample[0])
    if width == 0:
        return 0.0
    centred = sample - sample[n // 2]
    iqr = float(np.diff(np.interp([(n - 1) / 4, (n - 1) * 3 / 4], np.arange(n), centred))[0])
    scaled = centred / width  # so that squares neither overflow nor vanish
    scaled -= scaled.sum() / n
    sd = width * math.sqrt((scaled * scaled).sum() / (n - 1))
    return min(sd, iqr / 1.34) or sd


def cv_scores(sample: Floats, bandwidth: float, kernel: Kernel) -> Floats:
    """Return ∫f̂² − 2·mean f̂₋ᵢ(yᵢ) at each of ``bandwidth * CV_MULTIPLES``, times `bandwidth`.

    Both terms are sums over pairs of rows, so one histogram of distances serves them all.
    """
    n = len(sample)
    kernel_at, convolution_at = _weights_by_distance(kernel)
    pairs = _distance_counts(sample, bandwidth / _BINS_PER_BANDWIDTH, kernel_at.shape[1])
    integral = (convolution_at @ pairs + n * convolution_at[:, 0]) / n**2
    return integral - 2 * (kernel_at @ pairs) / (n * (n - 1))


@cache
def _weights_by_distance(kernel: Kernel) -> tuple[Floats, Floats]:
    """Tabulate the scaled K and K∗K by multiple and by distance in bins."""
    lags = np.arange(math.ceil(2 * kernel.reach * CV_MULTIPLES[-1] * _BINS_PER_BANDWIDTH))
    multiples = CV_MULTIPLES[:, None]
    distances = lags / _BINS_PER_BANDWIDTH / multiples
    return kernel.profile(distances) / multiples, kernel.convolution(distances) / multiples


def _distance_counts(sample: Floats, bin_width: float, n_lags: int) -> Floats:
    """Count the ordered pairs of different rows that lie 0, 1, ... bins apart."""
    # Long gaps are shortened. Rows that still fall off the grid, a thousand bandwidths from the
    # median, count as having no neighbours.
    gaps = np.minimum(np.diff(sample, prepend=sample[0]), (n_lags + 1) * bin_width) / bin_width
    positions = gaps.cumsum()
    positions = positions[np.abs(positions - positions[len(sample) // 2]) < _MAX_BINS / 2]
    counts = np.bincount(np.rint(positions - positions[0]).astype(np.intp))

    size = 1 << (len(counts) + n_lags).bit_length()
    pairs = np.rint(np.fft.irfft(np.abs(np.fft.rfft(counts, size)) ** 2, size)[:n_lags])
    pairs[0] -= len(positions)
    pairs[1:] *= 2
    return pairs
