"""The rows of each level, and the levels that a pair can use."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .batches import batches
from .cells import CHUNK, Repeats
from .facts import Fact
from .missing import missing_notes


def level_sizes(codes: np.ndarray, n_levels: int, repeats: Repeats = None) -> np.ndarray:
    """The rows of each level among `codes`, each of which may stand for `repeats` rows."""
    sizes = np.zeros(n_levels + 1, np.int64)
    for some in batches(len(codes), max(CHUNK, n_levels)):  # since bincount widens its input
        shifted = np.add(codes[some], 1, dtype=np.intp)
        weights = None if repeats is None else repeats[some]
        sizes += np.bincount(shifted, weights, n_levels + 1).astype(np.int64, copy=False)
    return sizes[1:]


def rows_by_level(codes: np.ndarray, n_levels: int) -> list[np.ndarray]:
    """The ascending positions of each level's rows."""
    narrow = codes.astype(np.min_scalar_type(-n_levels - 1), copy=False)  # for a radix sort
    order, sizes = narrow.argsort(kind="stable"), level_sizes(codes, n_levels)
    ends = (len(order) - sizes.sum() + np.cumsum([0, *sizes])).tolist()
    return [order[start:stop] for start, stop in pairwise(ends)]


class UsableLevels(NamedTuple):
    """The levels that a pair can use, out of those that have rows."""

    codes: np.ndarray
    n: int
    smallest: int
    notes: list[Fact]
    lacking: int = 0  # their further rows, which have no value

    @property
    def computable(self) -> bool:
        """Whether there are two levels to compare."""
        return len(self.codes) >= 2

    def renumbered(self, codes: np.ndarray, n_levels: int) -> np.ndarray:
        """Codes of `n_levels` levels as places among the usable ones, and −1 for the others."""
        places = np.full(n_levels + 1, -1, np.min_scalar_type(-len(self.codes) - 1))
        places[self.codes] = np.arange(len(self.codes))
        return places.take(codes)


def usable_levels(
    sizes: np.ndarray, min_group_size: int, totals: np.ndarray | None = None
) -> UsableLevels:
    """Leave out the small levels. The notes say so, and why if under two remain.

    `totals` are the levels' rows with or without a value, if some have none.
    """
    codes = (sizes >= min_group_size).nonzero()[0]
    present = np.count_nonzero(sizes)
    found = []
    if present < 2:
        found.append(Fact("one_level" if present else "no_rows"))
    elif len(codes) < 2:
        which = "only one" if len(codes) else "no"
        found.append(Fact("too_few_levels", which=which, least=min_group_size))
    if present > len(codes):
        small = ((sizes > 0) & (sizes < min_group_size)).nonzero()[0]
        rows = sizes[small]
        variant = "many" if len(small) > 3 else ""
        found.append(
            Fact(
                "small_levels", small, rows, variant=variant, least=min_group_size, count=rows.sum()
            )
        )
    if totals is not None and totals is not sizes and present:
        found += missing_notes(sizes, totals)
    used = sizes[codes]
    smallest = int(used.min()) if len(used) else 0
    lacking = 0 if totals is None else int((totals[codes] - used).sum())
    return UsableLevels(codes, int(used.sum()), smallest, found, lacking)
