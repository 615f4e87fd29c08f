"""Overlap weights, under which all levels have the same mix of the covariates (C5)."""

import numpy as np

NO_WEIGHT = 1e-20  # stands for 0, since every row is counted in a cell


def overlap_weights(
    levels: np.ndarray, masses: np.ndarray, chances: np.ndarray, subclasses: np.ndarray
) -> np.ndarray:
    """They are scaled so that every level weighs the same in each subclass."""
    j, count = len(chances), subclasses.max() + 1
    shares = np.bincount(levels, masses)
    own = np.take_along_axis(chances, levels[None], 0)[0]
    weights = 1 / own / (1 / chances).sum(0)
    keys = levels * count + subclasses
    seen = np.maximum(np.bincount(keys, weights * masses, j * count).reshape(j, -1), 1e-150)
    noise = 1 / np.maximum([np.bincount(subclasses, each * masses) for each in chances], 1e-150)
    common = noise.sum(0) / (noise / seen).sum(0)
    return weights * (common / seen).take(keys) * shares[levels] * (1 / shares).sum()
