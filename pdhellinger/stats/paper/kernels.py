"""Kernels, and kernel density estimates that take O(n log n) time and O(n) memory.

On its support each kernel is a short sum of products f(point)·g(sample), so the kernel sum over a
window of the sorted sample is a few differences of prefix sums. Nothing is binned. Every summand
is bounded, whatever the offset, scale or outliers of the data, so no large terms cancel.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Both kernels are cut off where they fall to about 1% of their peak. Otherwise a held-out row at
# the rim of its level's density divides by almost 0, and the estimators have no finite variance.
# The Epanechnikov kernel loses 0.004% of its mass, which is ignored.
_EPANECHNIKOV_REACH = 0.995
_GAUSSIAN_REACH = 3.0
_GAUSSIAN_MASS = math.erf(_GAUSSIAN_REACH / math.sqrt(2))
# Repeated with this period, the normal density equals a cosine series of this many harmonics to
# 1e-11 on its truncated support.
_PERIOD = 10.0
_HARMONICS = 11
# On ranks or rounded data a sample can lie right at the reach. It then counts as outside,
# whichever way rounding error falls.
_EDGE = 1e-6
_MIDPOINTS = (np.arange(200) + 0.5) * (2 * _GAUSSIAN_REACH) / 200  # for the integral of (K∗K)²


@dataclass(frozen=True)
class Kernel:
    """A symmetric density K that is 0 outside (−reach, reach).

    Attributes
    ----------
    reach : float
        Half-width of the support.
    rule_factor : float
        Turns a bandwidth for the Gaussian kernel into one that smooths as much with this one.
    sigma2, kappa2 : float
        The paper's σ_K² = ∫K² and κ_K² = ∫(K∗K)².
    profile, convolution : callable
        K and K∗K at distances of 0 or more.
    window_sums : callable
        ``(sample, points, low, high)`` to Σ K(point − sample[low:high]) for each point, all on
        the axis of `_local_axis`.
    """

    reach: float
    rule_factor: float
    sigma2: float
    kappa2: float
    profile: Callable[[Floats], Floats]
    convolution: Callable[[Floats], Floats]
    window_sums: Callable[[Floats, Floats, Indices, Indices], Floats]


def density(sample: Floats, points: Floats, bandwidth: float, kernel: Kernel) -> Floats:
    """Evaluate the kernel density estimate of a sorted, finite sample at some points.

    The result is exactly 0 where no sample is within the kernel's reach, and positive elsewhere.

    Examples
    --------
    >>> density(np.array([0.0, 1.0]), np.array([0.0, 0.5, 2.0]), 1.0, EPANECHNIKOV)
    array([0.375 , 0.5625, 0.    ])
    """
    radius = kernel.reach * bandwidth * (1 - _EDGE)
    low = sample.searchsorted(_step(points, -radius), side="left")
    high = sample.searchsorted(_step(points, radius), side="right")
    covered = np.flatnonzero(high > low)
    low, high = low[covered], high[covered]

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
    return _prefix_sums(np.minimum(sample[1:] - sample[:-1], 2 * reach * bandwidth) / bandwidth)


def _prefix_sums(terms: NDArray) -> NDArray:
    sums = np.zeros(len(terms) + 1, dtype=terms.dtype)
    terms.cumsum(out=sums[1:])
    return sums


def _epanechnikov_sums(sample: Floats, points: Floats, low: Indices, high: Indices) -> Floats:
    # Squares are taken from the start of blocks of width 2; a window meets at most two blocks.
    starts = 2 * np.floor(sample / 2)
    offsets = sample - starts
    first, second = _prefix_sums(offsets), _prefix_sums(offsets * offsets)

    def within_block(point: Floats, begin: Indices, end: Indices) -> Floats:
        linear = 2 * point * (first[end] - first[begin])
        return (end - begin) * (1 - point * point) + linear - (second[end] - second[begin])

    start = starts[low]
    middle = np.minimum(sample.searchsorted(start + 2), high)
    points = points - start
    return 0.75 * (within_block(points, low, middle) + within_block(points - 2, middle, high))


def _gaussian_sums(sample: Floats, points: Floats, low: Indices, high: Indices) -> Floats:
    frequency = 2 * math.pi / _PERIOD
    sample_turn, point_turn = np.exp(-1j * frequency * sample), np.exp(1j * frequency * points)
    sample_wave, point_wave = sample_turn.copy(), point_turn.copy()
    sums = (high - low).astype(np.float64)
    for harmonic in range(1, _HARMONICS + 1):
        prefix = _prefix_sums(sample_wave)
        weight = 2 * math.exp(-0.5 * (harmonic * frequency) ** 2)
        sums += weight * (point_wave * (prefix[high] - prefix[low])).real
        sample_wave *= sample_turn
        point_wave *= point_turn
    return sums / (_PERIOD * _GAUSSIAN_MASS)


def _epanechnikov(distance: Floats) -> Floats:
    return np.where(distance < _EPANECHNIKOV_REACH, 0.75 * (1 - distance**2), 0.0)


def _epanechnikov_convolution(distance: Floats) -> Floats:
    return 3 / 160 * np.maximum(2 - distance, 0) ** 3 * (distance**2 + 6 * distance + 4)


def _gaussian(distance: Floats) -> Floats:
    height = np.exp(-0.5 * distance**2) / (math.sqrt(2 * math.pi) * _GAUSSIAN_MASS)
    return np.where(distance < _GAUSSIAN_REACH, height, 0.0)


def _gaussian_convolution(distance: Floats) -> Floats:
    overlap = np.vectorize(math.erf)(np.maximum(_GAUSSIAN_REACH - distance / 2, 0))
    return overlap * np.exp(-0.25 * distance**2) / (2 * math.sqrt(math.pi) * _GAUSSIAN_MASS**2)


EPANECHNIKOV = Kernel(
    reach=_EPANECHNIKOV_REACH,
    rule_factor=2.214,
    sigma2=3 / 5,
    kappa2=167 / 385,
    profile=_epanechnikov,
    convolution=_epanechnikov_convolution,
    window_sums=_epanechnikov_sums,
)

# Cutting the tails puts both constants under 1% above the whole Gaussian's 1/(2√π) and 1/(2√(2π)).
GAUSSIAN = Kernel(
    reach=_GAUSSIAN_REACH,
    rule_factor=1.0,
    sigma2=float(_gaussian_convolution(np.zeros(1))[0]),
    kappa2=4 * _GAUSSIAN_REACH * float((_gaussian_convolution(_MIDPOINTS) ** 2).mean()),
    profile=_gaussian,
    convolution=_gaussian_convolution,
    window_sums=_gaussian_sums,
)

KERNELS = {"epanechnikov": EPANECHNIKOV, "gaussian": GAUSSIAN}
