"""Tables of counts, levels by cells, and stacks of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import scipy as sp

from .batches import batches
from .cells import CHUNK, MAX_CELLS, Repeats, Ties

DENSE_LEVELS = 64  # with more levels, counts are held sparsely and read this many at a time
IN_CACHE = 1 << 16  # entries of an array

Islands = dict[int, np.ndarray]  # what `islands` gives, for the tables that have several

# Any fixed irregular weights would do: they give a row of counts a fingerprint.
_MIXER = (np.arange(1, 2 * MAX_CELLS + 1, dtype=np.int64) ** 5 * 7919) % 2_147_483_647


class CountTable(NamedTuple):
    """One pair's counts. Empty cells at the end pad it to `padded` width."""

    counts: Any  # (J, G) whole numbers of rows: an array, or SciPy's CSR beyond DENSE_LEVELS
    n: int
    codes: np.ndarray  # (J,): the caller's code for each level
    islands: np.ndarray | None  # (J,): what `islands` gives for the levels' ranges
    ties: Ties | None = None
    values: np.ndarray | None = None  # of each cell, for `explain`, in place of the rows
    missing: bool = False  # whether cell 0 holds the missing values, which lie beside no others

    @property
    def constant(self) -> bool:
        """Whether all values are equal, and so in one cell."""
        return self.ties is not None and len(self.ties.values) == 1


def islands(lowest: np.ndarray, highest: np.ndarray) -> np.ndarray | None:
    """Number the sets of levels that lie apart, given each level's range; None if there is one.

    Two sets lie apart when a gap between values, which no level spans, divides them.
    """
    order = np.argsort(lowest)
    gaps = lowest[order[1:]] > np.maximum.accumulate(highest[order])[:-1]
    if not gaps.any():
        return None
    numbers = np.zeros(len(order), np.intp)
    numbers[order[1:]] = np.cumsum(gaps)
    return numbers


def islands_of(islands: Islands, tables: Iterable[int]) -> Islands:
    """Those of some tables, by the tables' new places."""
    return {at: islands[i] for at, i in enumerate(tables if islands else ()) if i in islands}


@cache
def padded(cells: int) -> int:
    """The width of a table with this many cells. Few widths mean that more tables stack."""
    power = max(8, 1 << (cells - 1).bit_length())
    step = 32 if power <= 128 else max(power // 8, 64)
    return min(power, -(-cells // step) * step)


def count(
    levels: np.ndarray, n_levels: int, cells: np.ndarray, width: int, repeats: Repeats = None
) -> Any:
    """Count the rows of each level in each cell. Each may stand for `repeats` rows."""
    if n_levels > DENSE_LEVELS:
        ones = np.ones(len(levels), np.int32 if len(levels) < 2**31 else np.int64)
        amounts = ones if repeats is None else repeats
        return sp.sparse.csr_array((amounts, (levels, cells)), shape=(n_levels, width))
    counts: Any = None
    for some in batches(max(len(levels), 1), CHUNK):
        keys = np.multiply(levels[some], width, dtype=np.intp)
        keys += cells[some]
        weights = None if repeats is None else repeats[some]
        part = np.bincount(keys, weights, n_levels * width).astype(np.int64, copy=False)
        counts = part if counts is None else counts + part
    return counts.reshape(n_levels, width)


def in_bins(tables: np.ndarray, bins: np.ndarray, width: int) -> np.ndarray:
    """Add up the cells of (B, J, G) tables in `width` bins, given each table's bin of each cell."""
    shape = *tables.shape[:2], width
    keys = np.arange(shape[0] * shape[1]).reshape(*shape[:2], 1) * width + bins[:, None]
    return np.bincount(keys.ravel(), tables.ravel(), np.prod(shape)).reshape(shape)


class Sampling(Protocol):
    """All that a sampling design supplies to the estimator: effective counts and a variance."""

    @property
    def squares(self) -> np.ndarray:
        """Q (U2), of shape (B, J, G): the variance of the weight in each cell."""

    @property
    def rows(self) -> np.ndarray:
        """The (B, J) effective rows, if the cells varied independently."""

    @property
    def inverse_df(self) -> np.ndarray:
        """1/df (U7) of those variances, of shape (B,). It is 0 if the units are rows."""

    def design_effects(self, dimensions: np.ndarray) -> np.ndarray:
        """κ (U4): the factor on those variances for so many windows, of shape (B, J, widths)."""

    def with_variance(
        self, fit: np.ndarray, rows: np.ndarray, dimension: np.ndarray, centre: np.ndarray
    ) -> np.ndarray:
        """Put the units' variance into a fit that took the levels to have independent `rows`."""

    def subset(self, tables: Any, levels: Any) -> Self:
        """The same for some of the tables and levels."""


@dataclass(frozen=True)
class Stack:
    """B tables of one shape. Levels stand in an order that their codes have no part in."""

    counts: Any  # (B, J, G), or one sparse (J, G)
    sizes: np.ndarray  # (B, J): n_j, the rows of each level
    masses: np.ndarray  # (B, G): the rows of each cell
    codes: np.ndarray  # (B, J)
    islands: Islands
    sampling: Sampling | None = None  # if the counts are sums of weights
    missing: bool = False  # as in `CountTable`, for all tables alike

    @classmethod
    def of(cls, tables: Sequence[CountTable]) -> Self:
        """Stack dense tables of one shape, or take a single sparse one."""
        dense = isinstance(tables[0].counts, np.ndarray)
        if dense:
            counts = np.array([table.counts for table in tables])
        else:
            (counts,) = (table.counts for table in tables)
        order = np.atleast_2d(np.argsort(counts @ _MIXER[: counts.shape[-1]]))
        in_order = np.arange(len(tables))[:, None], order
        codes = np.array([table.codes for table in tables])[in_order]
        apart = {i: t.islands[order[i]] for i, t in enumerate(tables) if t.islands is not None}
        counts = counts[in_order if dense else order[0]]
        return cls._with_margins(counts, codes, apart, tables[0].missing)

    @classmethod
    def of_weights(
        cls, table: np.ndarray, sizes: np.ndarray, apart: Any, sampling: Any, missing: bool = False
    ) -> Self:
        """Stack (B, J, G) sums of weights, which add up to `sizes` in each level."""
        sizes = np.broadcast_to(sizes, table.shape[:2])
        codes = np.zeros(sizes.shape, int)
        return cls(table, sizes, table.sum(1), codes, dict(apart), sampling, missing)

    def rounded(self, rows: np.ndarray) -> Self:
        """The tables as whole counts that add up to so many (B, J) `rows`."""
        # Rounding the running total keeps every quantile within half a row.
        running = np.cumsum(self.counts * (rows / self.sizes)[..., None], -1)
        counts = np.diff(np.floor(running + 0.500001), prepend=0).astype(np.int64)
        return self._with_margins(counts, self.codes, self.islands, self.missing)

    @classmethod
    def _with_margins(cls, counts: Any, codes: np.ndarray, apart: Islands, missing: bool) -> Self:
        # A weight that is not whole is refused here: the formulas that follow count rows.
        sizes, masses = (
            counts.sum(axis).astype(np.int64, casting="safe").reshape(len(codes), -1)
            for axis in (-1, -2)
        )
        return cls(counts, sizes, masses, codes, apart, missing=missing)

    def take(self, tables: list[int] | np.ndarray) -> Self:
        """Some tables, by their ascending places."""
        if len(tables) == len(self):
            return self
        parts = self.counts, self.sizes, self.masses, self.codes
        counts, sizes, masses, codes = (part[tables] for part in parts)
        sampling = self.sampling and self.sampling.subset(tables, slice(None))
        apart = islands_of(self.islands, tables)
        return type(self)(counts, sizes, masses, codes, apart, sampling, self.missing)

    def subset(self, tables: list[int], levels: np.ndarray) -> Self:
        """Some tables, each cut down to the same number of levels by its row of a mask."""
        shape = len(tables), -1
        sizes, codes = (each[tables][levels].reshape(shape) for each in (self.sizes, self.codes))
        if self.dense:
            counts = self.counts[tables][levels].reshape(*codes.shape, -1)
        else:
            counts = self.counts[levels[0].nonzero()[0]]
        apart = {at: own[levels[at]] for at, own in islands_of(self.islands, tables).items()}
        sampling = self.sampling and self.sampling.subset(tables, levels[0])  # they share sizes
        masses = counts.sum(-2).reshape(shape)
        return type(self)(counts, sizes, masses, codes, apart, sampling, self.missing)

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def dense(self) -> bool:
        """Whether `counts` is a NumPy array, which `blocks` yields whole."""
        return isinstance(self.counts, np.ndarray)

    @property
    def separated(self) -> np.ndarray:
        """For each table, whether no two levels' ranges meet."""
        separated = np.zeros(len(self), bool)
        for i, numbers in self.islands.items():
            separated[i] = np.bincount(numbers).max() == 1
        return separated

    def blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield slices of the levels, each with its dense (B, j, G) counts."""
        if self.dense:
            yield slice(None), self.counts
            return
        for levels in batches(self.counts.shape[0], DENSE_LEVELS):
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
