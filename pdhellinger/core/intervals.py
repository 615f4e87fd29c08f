"""Confidence intervals, from an estimate of B and the terms of its error."""

from statistics import NormalDist

import numpy as np

FIT = np.dtype([("bhattacharyya", float), ("slope", float), ("variance", float)])

Interval = tuple[np.ndarray, np.ndarray]


def _z(confidence: float) -> float:
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def wald(fit: np.ndarray, confidence: float) -> Interval:
    """The paper's interval for B, which is not clipped to [0, 1]."""
    margin = _z(confidence) * np.sqrt(fit["variance"])
    return fit["bhattacharyya"] - margin, fit["bhattacharyya"] + margin


def delta(fit: np.ndarray, confidence: float) -> Interval:
    """The paper's delta-method interval for V."""
    estimate = np.sqrt(np.clip(1 - fit["bhattacharyya"], 0, 1))
    margin = _z(confidence) * np.sqrt(fit["variance"]) / np.maximum(2 * estimate, 1e-300)
    return np.clip(estimate - margin, 0, 1), np.clip(estimate + margin, 0, 1)


def score(fit: np.ndarray, pvalue: np.ndarray, confidence: float) -> Interval:
    """The default interval for B."""
    z2 = _z(confidence) ** 2
    d = np.clip(1 - fit["bhattacharyya"], 0, 1)
    k = z2 * fit["slope"]
    half = np.sqrt(k * (k + d * (2 - d)) + (1 + k) * z2 * fit["variance"])
    low, high = (d + k - half) / (1 + k), (d + k + half) / (1 + k)
    low = np.where(pvalue >= 1 - confidence, 0 * low, np.clip(low, 0, d))
    return 1 - np.clip(high, d, 1), 1 - low
