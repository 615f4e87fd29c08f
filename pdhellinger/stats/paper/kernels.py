"""Kernel density estimates in O(n log n) time and O(n) memory, and their bandwidths.

On its support each kernel is a short sum of products f(point)·g(sample), so the kernel sum over a
window of the sorted sample is a few differences of prefix sums. Nothing is binned. Every summand
is bounded, whatever the offset, scale or outliers of the data, so no large terms cancel.
"""

import math
from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..cells import cumulated

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Both kernels are cut off where they fall to about 1% of their peak. Otherwise a held-out row at
# the rim of its level's density divides by almost 0, and the estimators have no finite variance.
# The Epanechnikov kernel loses 0.004% of its mass, which is ignored.
_GAUSSIAN_REACH = 3.0
_GAUSSIAN_MASS = math.erf(_GAUSSIAN_REACH / math.sqrt(2))
# Repeated with this period, the normal density equals a cosine series of this many harmonics to
# 1e-11 on its truncated support.
_PERIOD = 10.0
_HARMONICS = 11
# On ranks or rounded data a sample can lie right at the reach. It then counts as outside,
# whichever way rounding error falls.
_EDGE = 1e-6
_RULE_CONSTANTS = {"silverman": 0.9, "scott": 1.06}
NARROWEST = 1e-290  # with a narrower bandwidth a density could overflow

# Cross-validation tries these multiples of Silverman's bandwidth: 1/16 to 2.
CV_MULTIPLES = 2.0 ** (np.arange(-16, 5) / 4)
_BINS_PER_BANDWIDTH = 256
_MAX_BINS = 2**19


class Kernel(ABC):
    """A symmetric density K that is 0 outside (−reach, reach)."""

    reach: float  # the half-width of the support
    rule_factor: float  # turns a Gaussian bandwidth into one that smooths as much with this kernel
    sigma2: float  # the paper's σ_K² = ∫K²
    kappa2: float  # and its κ_K² = ∫(K∗K)²

    @abstractmethod
    def profile(self, distance: Floats) -> Floats:
        """K at distances of 0 or more."""

    @abstractmethod
    def convolution(self, distance: Floats) -> Floats:
        """K∗K at distances of 0 or more."""

    @abstractmethod
    def window_sums(self, sample: Floats, points: Floats, low: Indices, high: Indices) -> Floats:
        """Σ K(point − sample[low:high]) for each point, all on the axis of `_local_axis`."""


def density(sample: Floats, points: Floats, bandwidth: float, kernel: Kernel) -> Floats:
    """Evaluate the kernel density estimate of a sorted, finite sample at some points.

    The result is exactly 0 where no sample is within the kernel's reach, and positive elsewhere.

    Examples
    --------
    >>> density(np.array([0.0, 1.0]), np.array([0.0, 0.5, 2.0]), 1.0, Epanechnikov())
    array([0.375 , 0.5625, 0.    ])
    """
    radius = kernel.reach * bandwidth * (1 - _EDGE)
    low = sample.searchsorted(_step(points, -radius), side="left")
    high = sample.searchsorted(_step(points, radius), side="right")
    covered = np.flatnonzero(high > low)
    low = low[covered]
    high = high[covered]

    axis = _local_axis(sample, bandwidth, kernel.reach)
    positions = axis[low] + (points[covered] - sample[low]) / bandwidth
    result = np.zeros(len(points))
    result[covered] = kernel.window_sums(axis, positions, low, high) / len(sample) / bandwidth
    return result


def _step(points: Floats, distance: float) -> Floats:
    """Add a distance without rounding past it, which matters where floats are far apart."""
    ends = points + distance
    too_far = np.abs(ends - points) > abs(distance) * (1 + _EDGE / 100)
    ends[too_far] = np.nextafter(ends[too_far], points[too_far])
    return ends


def _local_axis(sample: Floats, bandwidth: float, reach: float) -> Floats:
    """Measure the sample from its start in bandwidths, shortening gaps that no window spans."""
    return cumulated(np.minimum(sample[1:] - sample[:-1], 2 * reach * bandwidth) / bandwidth)


class Epanechnikov(Kernel):
    reach = 0.995
    rule_factor = 2.214
    sigma2 = 3 / 5
    kappa2 = 167 / 385

    def profile(self, distance: Floats) -> Floats:
        return np.where(distance < self.reach, 0.75 * (1 - distance**2), 0.0)

    def convolution(self, distance: Floats) -> Floats:
        return 3 / 160 * np.maximum(2 - distance, 0) ** 3 * (distance**2 + 6 * distance + 4)

    def window_sums(self, sample: Floats, points: Floats, low: Indices, high: Indices) -> Floats:
        # Squares are taken from the start of blocks of width 2; a window meets at most two blocks.
        starts = 2 * np.floor(sample / 2)
        offsets = sample - starts
        first = cumulated(offsets)
        second = cumulated(offsets * offsets)

        def within_block(point: Floats, begin: Indices, end: Indices) -> Floats:
            linear = 2 * point * (first[end] - first[begin])
            return (end - begin) * (1 - point * point) + linear - (second[end] - second[begin])

        start = starts[low]
        middle = np.minimum(sample.searchsorted(start + 2), high)
        points = points - start
        return 0.75 * (within_block(points, low, middle) + within_block(points - 2, middle, high))


class Gaussian(Kernel):
    reach = _GAUSSIAN_REACH
    rule_factor = 1.0

    def __init__(self) -> None:
        # Cutting the tails puts both under 1% above the whole Gaussian's 1/(2√π) and 1/(2√(2π)).
        midpoints = (np.arange(200) + 0.5) * (2 * self.reach) / 200
        self.sigma2 = float(self.convolution(np.zeros(1))[0])
        self.kappa2 = 4 * self.reach * float((self.convolution(midpoints) ** 2).mean())

    def profile(self, distance: Floats) -> Floats:
        height = np.exp(-0.5 * distance**2) / (math.sqrt(2 * math.pi) * _GAUSSIAN_MASS)
        return np.where(distance < self.reach, height, 0.0)

    def convolution(self, distance: Floats) -> Floats:
        overlap = np.vectorize(math.erf)(np.maximum(self.reach - distance / 2, 0))
        return overlap * np.exp(-0.25 * distance**2) / (2 * math.sqrt(math.pi) * _GAUSSIAN_MASS**2)

    def window_sums(self, sample: Floats, points: Floats, low: Indices, high: Indices) -> Floats:
        frequency = 2 * math.pi / _PERIOD
        sample_turn = np.exp(-1j * frequency * sample)
        point_turn = np.exp(1j * frequency * points)
        sample_wave = sample_turn.copy()
        point_wave = point_turn.copy()
        sums = (high - low).astype(np.float64)
        for harmonic in range(1, _HARMONICS + 1):
            prefix = cumulated(sample_wave, complex)
            weight = 2 * math.exp(-0.5 * (harmonic * frequency) ** 2)
            sums += weight * (point_wave * (prefix[high] - prefix[low])).real
            sample_wave *= sample_turn
            point_wave *= point_turn
        return sums / (_PERIOD * _GAUSSIAN_MASS)


KERNELS = {"epanechnikov": Epanechnikov(), "gaussian": Gaussian()}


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
    positions = _local_axis(sample, bin_width, (n_lags + 1) / 2)
    positions = positions[np.abs(positions - positions[len(sample) // 2]) < _MAX_BINS / 2]
    counts = np.bincount(np.rint(positions - positions[0]).astype(np.intp))

    size = 1 << (len(counts) + n_lags).bit_length()
    pairs = np.rint(np.fft.irfft(np.abs(np.fft.rfft(counts, size)) ** 2, size)[:n_lags])
    pairs[0] -= len(positions)
    pairs[1:] *= 2
    return pairs
