"""An order of levels and labels in which their names and codes have no part.

The formulas are symmetric, but rounding is not, and neither are random draws.
"""

from collections.abc import Sequence

import numpy as np

from ..counts import Stack

_ROUNDS, _GOLDEN = 2, np.uint64(0x9E3779B97F4A7C15)


def fingerprints(
    sides: Sequence[np.ndarray], sizes: Sequence[int], amounts: np.ndarray
) -> list[np.ndarray]:
    """For entries with a code on each side, a number for each code that follows from its entries.

    Each round mixes in the numbers of an entry's other codes. Sums wrap around, and so are exact.
    """
    prints = [np.zeros(size, np.uint64) for size in sizes]
    entries = amounts.astype(np.float64).view(np.uint64)
    for _ in range(_ROUNDS + 1):
        for codes, own in zip(sides, prints, strict=True):
            entries = (entries ^ entries >> np.uint64(31)) * _GOLDEN + own[codes]
        entries ^= entries >> np.uint64(29)
        for codes, own in zip(sides, prints, strict=True):
            np.add.at(own, codes, entries)
    return prints


def canonical(stack: Stack) -> Stack:
    """The same tables, with the levels by their rows and the commonest label first."""
    (tables, j), k = stack.sizes.shape, stack.masses.shape[1]
    entries = stack.counts.reshape(-1, k)  # a row for each table and level, dense or sparse
    row, label = entries.nonzero()
    sides, amounts = (row, row // j * k + label), entries[row, label]
    by_level, by_label = fingerprints(sides, (tables * j, tables * k), amounts)
    levels = np.lexsort((by_level.reshape(-1, j), stack.sizes))
    labels = np.lexsort((by_label.reshape(-1, k), -stack.masses))
    each = np.arange(tables)[:, None]
    if stack.dense:
        counts = stack.counts[each[..., None], levels[..., None], labels[:, None]]
    else:
        counts = stack.counts[levels[0]][:, labels[0]]
    sizes, codes = stack.sizes[each, levels], stack.codes[each, levels]
    return Stack(counts, sizes, stack.masses[each, labels], codes, {})
