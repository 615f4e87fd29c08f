"""The permutation form of any test on tables."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import scipy as sp

from ..batches import batches
from ..tables import DENSE_LEVELS, Stack, count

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
            shuffled = replace(shuffled, missing=stack.missing)
            extreme[i] += np.count_nonzero(test(shuffled) <= observed[i])
    return (extreme + 1) / (n_resamples + 1)


def _shuffled(
    sizes: np.ndarray, masses: np.ndarray, total: int, rng: np.random.Generator
) -> Iterator[Stack]:
    """Stacks of random tables with these margins, as shuffling the labels would give."""
    n_levels = len(sizes)
    width = len(masses)
    n = int(sizes.sum())
    by_rows = n <= _ROWS_PER_DRAW * n_levels * width
    if by_rows:
        levels = np.arange(n_levels).repeat(sizes)
        cells = np.arange(width).repeat(masses)
    numbers = max(n_levels * width, n if by_rows else 0)  # that one table takes
    batch = 1 if n_levels > DENSE_LEVELS else max(1, _BATCH // numbers)
    for some in batches(total, batch):
        size = some.stop - some.start
        if by_rows:
            drawn = [count(levels, n_levels, rng.permutation(cells), width) for _ in range(size)]
            counts = drawn[0] if n_levels > DENSE_LEVELS else np.array(drawn)
        else:  # draw the counts themselves, at a cost that does not grow with the rows
            counts = np.zeros((size, n_levels, width), np.int64)
            tables = sp.stats.random_table(sizes, masses[masses > 0])
            counts[..., masses > 0] = tables.rvs(size, method="patefield", random_state=rng)
        rows, columns = (np.broadcast_to(each, (size, len(each))) for each in (sizes, masses))
        yield Stack(counts, rows, columns, codes=np.zeros((size, n_levels), np.intp), islands={})
