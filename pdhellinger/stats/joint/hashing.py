"""Orders that follow from the data's content, and not from how it was arranged or named."""

import numpy as np


def hashed(numbers: np.ndarray) -> np.ndarray:
    """Scramble whole numbers, as the SplitMix64 generator does."""
    mixed = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))


def renumbered(codes: np.ndarray, key: np.ndarray) -> np.ndarray:
    """A new code for each code: the most frequent first, and then by the keys of their rows."""
    key_sums = np.bincount(codes, key >> np.uint64(40))  # of 24 bits each, so the sums are exact
    return np.argsort(np.lexsort((key_sums, -np.bincount(codes))))
