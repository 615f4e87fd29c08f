"""The permutation test: another test's p-value, ranked among those of shuffled tables."""

from collections.abc import Callable, Iterator

import numpy as np

from ..counts import DENSE_LEVELS, Stack, count
from ..stopping import checkpoint

_BATCH = 1 << 18  # numbers drawn at once
_ROWS_PER_DRAW = 8  # drawing one count costs about as much as shuffling this many rows


def permutation_test(
    stack: Stack, n_resamples: int, seed: int, test: Callable[[Stack], np.ndarray]
) -> np.ndarray:
    """(count + 1)/(n_resamples + 1) for each table, whose shuffles all start from `seed`."""
    # The margin lets a shuffle that ties with the data count, whatever the rounding.
    observed = test(stack) * (1 + 1e-9)
    extreme = np.zeros(len(stack))
    for i in range(len(stack)):
        rng = np.random.default_rng(seed)
        for shuffled in _shuffled(np.sort(stack.sizes[i]), stack.masses[i], n_resamples, rng):
            checkpoint()
            extreme[i] += np.count_nonzero(test(shuffled) <= observed[i])
    return (extreme + 1) / (n_resamples + 1)


def _shuffled(
    sizes: np.ndarray, masses: np.ndarray, total: int, rng: np.random.Generator
) -> Iterator[Stack]:
    """Stacks of random tables with these margins, as shuffling the labels would give."""
    n_levels, width, n = len(sizes), len(masses), int(sizes.sum())
    by_rows = n <= _ROWS_PER_DRAW * n_levels * width
    if by_rows:
        levels, cells = np.arange(n_levels).repeat(sizes), np.arange(width).repeat(masses)
    batch = 1 if n_levels > DENSE_LEVELS else max(1, _BATCH // max(n_levels * width, n * by_rows))
    for start in range(0, total, batch):
        size = min(batch, total - start)
        if by_rows:
            drawn = [count(levels, n_levels, rng.permutation(cells), width) for _ in range(size)]
            counts = drawn[0] if n_levels > DENSE_LEVELS else np.array(drawn)
        else:
            counts = _drawn_counts(sizes, masses, size, rng)
        yield Stack(
            counts,
            np.broadcast_to(sizes, (size, n_levels)),
            np.broadcast_to(masses, (size, width)),
            codes=np.zeros((size, n_levels), np.intp),
            islands={},
        )


def _drawn_counts(
    sizes: np.ndarray, masses: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw the counts themselves, at a cost that does not grow with the rows."""
    from scipy.stats import random_table

    counts = np.zeros((size, len(sizes), len(masses)), np.int64)
    tables = random_table(sizes, masses[masses > 0])
    counts[..., masses > 0] = tables.rvs(size, method="patefield", random_state=rng)
    return counts
