"""Confidence intervals, from an estimate of B and the terms of its error. D is 1 − B."""

from statistics import NormalDist

import numpy as np

FIT = np.dtype(
    [
        ("bhattacharyya", float),
        ("slope", float),  # c in the first-order variance c·D(2 − D)
        ("variance", float),  # the paper's methods: that variance at the estimate
        ("below", float),  # the default: r, the rest of the squared error, for D's lower limit
        ("above", float),  # and for its upper limit
        # D is at least `share` times the D of the large levels, whose own terms follow.
        ("share", float),
        ("large_bhattacharyya", float),
        ("large_slope", float),
        ("large_below", float),
        ("least_pvalue", float),  # about the smallest that so few clusters or blocks can give
        ("unseen", float),  # u (25): the overlap that may hide in a gap, or around stray rows
        ("large_unseen", float),
    ]
)

Interval = tuple[np.ndarray, np.ndarray]


def _z(confidence: float) -> float:
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def distance(bhattacharyya: np.ndarray) -> np.ndarray:
    """D, clipped to [0, 1]."""
    return np.minimum(np.maximum(1 - bhattacharyya, 0), 1)


def wald(fit: np.ndarray, confidence: float) -> Interval:
    """The paper's interval for B, which is not clipped to [0, 1]."""
    margin = _z(confidence) * np.sqrt(fit["variance"])
    return fit["bhattacharyya"] - margin, fit["bhattacharyya"] + margin


def delta(fit: np.ndarray, confidence: float) -> Interval:
    """The paper's delta-method interval for V."""
    d = distance(fit["bhattacharyya"])
    # The variance of V is that of B over 4D, which tends to c/2 at D = 0.
    variance = np.divide(fit["variance"], 4 * d, out=fit["slope"] / 2, where=d > 0)
    margin = _z(confidence) * np.sqrt(variance)
    return np.clip(np.sqrt(d) - margin, 0, 1), np.clip(np.sqrt(d) + margin, 0, 1)


def score(fit: np.ndarray, pvalue: np.ndarray | float, confidence: float) -> Interval:
    """The default interval for B. It reaches 1 unless the test rejects at this confidence."""
    z = _z(confidence)
    b = 1 - distance(fit["bhattacharyya"])
    low = _lower_limit(fit, "", z)
    large = _lower_limit(fit, "large_", z)
    low = np.maximum(low, fit["share"] * large) * np.less(pvalue, 1 - confidence)
    high = _limit(fit["bhattacharyya"], fit["slope"], fit["above"], z)
    return np.minimum(1 - high, b), np.maximum(1 - low, b)


def _lower_limit(fit: np.ndarray, prefix: str, z: float) -> np.ndarray:
    """That of D, from the fields whose names start with `prefix`."""
    overlap = fit[f"{prefix}bhattacharyya"]
    if "unseen" in (fit.dtype.names or ()):  # results that earlier releases stored lack it
        overlap = overlap + fit[f"{prefix}unseen"]
    return _limit(overlap, fit[f"{prefix}slope"], fit[f"{prefix}below"], -z)


def _limit(bhattacharyya: np.ndarray, c: np.ndarray, r: np.ndarray, z: float) -> np.ndarray:
    """The root in D, on the side of z, of (D̂ − D)² = z²(c·D(2 − D) + r) (8)."""
    d = distance(bhattacharyya)
    k = z * z * c
    half = np.sqrt(k * (k + d * (2 - d)) + (1 + k) * z * z * r)
    return np.minimum(np.maximum((d + k + np.copysign(half, z)) / (1 + k), 0), 1)
