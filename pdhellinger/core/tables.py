"""Tables of counts, levels by cells, and stacks of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from .cells import CHUNK, MAX_CELLS
from .workers import checkpoint

DENSE_LEVELS = 64  # with more levels, counts are held sparsely and read this many at a time

# Any fixed irregular weights would do: they give a row of counts a fingerprint.
_MIXER = (np.arange(1, MAX_CELLS + 1, dtype=np.int64) ** 5 * 7919) % 2_147_483_647


class Table(NamedTuple):
    """One pair's counts. Empty cells at the end pad it to `padded` width."""

    counts: Any  # (J, G): an array, or a SciPy CSR array beyond DENSE_LEVELS
    n: int
    codes: np.ndarray  # (J,): the caller's code for each level
    separated: bool  # no two levels' ranges of values meet


def padded(cells: int) -> int:
    """The width of a table with this many cells. Few widths mean that more tables stack."""
    return max(8, 1 << (cells - 1).bit_length())


def count(levels: np.ndarray, n_levels: int, cells: np.ndarray, width: int) -> Any:
    """Count the rows of each level in each cell."""
    if n_levels > DENSE_LEVELS:
        from scipy.sparse import csr_array

        ones = np.ones(len(levels), np.int32 if len(levels) < 2**31 else np.int64)
        return csr_array((ones, (levels, cells)), shape=(n_levels, width))
    counts = None
    for start in range(0, len(levels), CHUNK):
        keys = np.multiply(levels[start : start + CHUNK], width, dtype=np.intp)
        keys += cells[start : start + CHUNK]
        part = np.bincount(keys, minlength=n_levels * width).reshape(n_levels, width)
        counts = part if counts is None else counts + part
    return counts


@dataclass(frozen=True)
class Stack:
    """B tables of one shape. Levels stand in an order that their codes have no part in."""

    counts: Any  # (B, J, G), or one sparse (J, G)
    sizes: np.ndarray  # (B, J)
    masses: np.ndarray  # (B, G)
    codes: np.ndarray  # (B, J)
    separated: np.ndarray  # (B,)

    @classmethod
    def of(cls, tables: Sequence[Table]) -> Self:
        """Stack dense tables of one shape, or take a single sparse one."""
        codes = np.array([table.codes for table in tables])
        separated = np.array([table.separated for table in tables])
        mixer = _MIXER[: tables[0].counts.shape[1]]
        if isinstance(tables[0].counts, np.ndarray):
            counts = np.array([table.counts for table in tables])
            order = np.arange(len(tables))[:, None], np.argsort(counts @ mixer, axis=-1)
            counts = counts[order]
            return cls(counts, counts.sum(-1), counts.sum(-2), codes[order], separated)
        (table,) = tables
        rows = np.argsort(table.counts @ mixer)
        sparse = table.counts[rows]
        sizes, masses = (np.asarray(sparse.sum(axis), np.int64).reshape(1, -1) for axis in (1, 0))
        return cls(sparse, sizes, masses, codes[:, rows], separated)

    def __len__(self) -> int:
        return len(self.sizes)

    def blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield slices of the levels, each with its dense (B, j, G) counts."""
        if isinstance(self.counts, np.ndarray):
            yield slice(None), self.counts
            return
        for start in range(0, self.counts.shape[0], DENSE_LEVELS):
            checkpoint()
            levels = slice(start, start + DENSE_LEVELS)
            yield levels, self.counts[levels].toarray().astype(np.int64)[None]

    @cached_property
    def profiles(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct rows of `masses`, and which of them each table has.

        Windows and scores depend on the masses alone, so tables with the same ones share them.
        """
        if (self.masses == self.masses[0]).all():
            return self.masses[:1], np.zeros(len(self), np.intp)
        seen: dict[bytes, int] = {}
        which = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in self.masses])
        return self.masses[np.unique(which, return_index=True)[1]], which
