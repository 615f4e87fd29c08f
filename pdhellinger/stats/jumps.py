"""Jumps: how much the levels' shares differ between neighbouring values.

Where values repeat, two neighbours may belong to quite different levels. Windows and smooth scores
both average that away, so it is measured by Pearson's χ² within each two neighbouring cells.
Numbers in brackets are the equations of docs/method/default.md.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy as sp

from . import missing_cell, tuning
from .chi_square import SMALLEST_PVALUE, upper_tail
from .tables import Stack

# Untied values that were pooled fill more cells than this, and none holds so large a share.
_POOLED_CELLS = 700
_POOLED_SHARE = 1 / 350
_TINY = 1e-100


class Jumps(NamedTuple):
    """For each table and each two neighbouring cells."""

    statistic: np.ndarray  # X
    freedom: np.ndarray  # its mean, if the two cells have the same shares of the levels
    upper: np.ndarray  # q: the share of their rows that is in the upper cell
    rows: np.ndarray  # M

    def excess(self) -> np.ndarray:
        """The sum of X over its mean."""
        return (self.statistic - self.freedom).sum(-1)

    def variance(self) -> np.ndarray:
        """That of the sum (26). Each term shares a cell with the next."""
        squared_correlation = (1 - self.upper[:, :-1]) * self.upper[:, 1:]
        both = np.minimum(self.freedom[:, :-1], self.freedom[:, 1:])
        return np.maximum(2 * self.freedom.sum(-1) + 4 * (squared_correlation * both).sum(-1), 2)

    def errors(self) -> np.ndarray:
        """Z (26)."""
        return self.excess() / np.sqrt(self.variance())

    def pvalues(self) -> np.ndarray:
        """From a χ² with the most skew that this variance allows."""
        variance = self.variance()
        return np.maximum(upper_tail(self.excess(), variance, 8 * variance), SMALLEST_PVALUE)


def may_jump(stack: Stack) -> np.ndarray:
    """The places of the tables with repeated values, and enough of them for a window to blur."""
    masses = _of_values(stack, stack.masses)
    cells = np.count_nonzero(masses, axis=1)
    heaviest = masses.max(-1)
    repeated = (cells < _POOLED_CELLS) | (heaviest > _POOLED_SHARE * masses.sum(-1))
    if not stack.sampling:
        repeated &= heaviest > 1
    return np.flatnonzero(repeated & (cells > tuning.FEW_NUMBERS))


def standard_errors(stack: Stack) -> np.ndarray:
    """Z (26): how far each table's jumps are beyond chance, for the estimate.

    A term counts only as far as its lighter cell bears it out. A point mass among untied values
    makes two huge terms, although the windows see it, and single values would not bear an estimate.
    """
    found = jumps(stack)
    lighter = found.rows * np.minimum(found.upper, 1 - found.upper)
    most = np.maximum(tuning.JUMP_PER_ROW * lighter, found.freedom)
    return found._replace(statistic=np.minimum(found.statistic, most)).errors()


def cautious_errors(stack: Stack, ignored: np.ndarray) -> np.ndarray:
    """The same with each term capped, and without those that touch an `ignored` (B, G) cell."""
    found = _capped(stack, jumps(stack))
    ignored = _closed_up(stack, ignored[:, None])[:, 0]
    kept = ~(ignored[:, :-1] | ignored[:, 1:])
    return found._replace(statistic=found.statistic * kept, freedom=found.freedom * kept).errors()


def with_jumps(stack: Stack, pvalues: np.ndarray) -> np.ndarray:
    """The p-values of the smooth scores, or those of the jumps where they are far smaller (28)."""
    places = may_jump(stack)
    if not len(places):
        return pvalues
    found = jumps(stack.take(places))
    smaller = tuning.JUMPS_PENALTY * found.pvalues() < pvalues[places]
    if not smaller.any():
        return pvalues
    places = places[smaller]
    found = Jumps(*(each[smaller] for each in found))
    of_jumps = _capped(stack.take(places), found).pvalues()
    pvalues = pvalues.copy()
    pvalues[places] = np.minimum(pvalues[places], tuning.JUMPS_PENALTY * of_jumps)
    return pvalues


def jumps(stack: Stack) -> Jumps:
    """Compare each cell with the next."""
    rows = in_upper = squares = present = np.zeros(1)
    for both, share in _neighbours(stack):
        present = present + np.count_nonzero(both, axis=1)
        rows = rows + both.sum(1)
        both *= share
        in_upper = in_upper + both.sum(1)
        both *= share
        squares = squares + both.sum(1)
    rows = np.maximum(rows, _TINY)
    upper = in_upper / rows
    used = in_upper > 0  # all but the padding
    between = (squares - in_upper * upper) * np.maximum(1 - 1 / rows, 0)
    statistic = between / np.maximum(upper * (1 - upper), 1e-12)
    if stack.sampling:  # variances from few units raise the mean, as they do that of an F ratio
        statistic /= 1 + 2 * stack.sampling.inverse_df[:, None]
    return Jumps(statistic * used, (present - 1) * used, upper, rows)


def _capped(stack: Stack, found: Jumps) -> Jumps:
    """Cap each term at its likelihood-ratio statistic.

    One row of a small level in a light cell can make Pearson's χ² huge, but not that one.
    """
    upper = np.clip(found.upper, 1e-12, 1 - 1e-12)[:, None]  # a cell may have next to no weight
    deviance = np.zeros(1)
    for both, share in _neighbours(stack):
        terms = sp.special.rel_entr(share, upper) + sp.special.rel_entr(1 - share, 1 - upper)
        deviance = deviance + 2 * (both * terms).sum(1)
    return found._replace(statistic=np.minimum(found.statistic, deviance))


def _neighbours(stack: Stack) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For blocks of levels: the effective rows in two neighbouring cells, and the upper's share."""
    for _, counts in stack.blocks():
        counts = _closed_up(stack, _of_values(stack, counts)).astype(float)
        both = counts[..., :-1] + counts[..., 1:]
        share = counts[..., 1:] / np.maximum(both, _TINY)
        if stack.sampling:
            # A few units may agree by chance, so no count is surer than that of independent rows.
            variances = np.maximum(_closed_up(stack, stack.sampling.squares), counts)
            both *= both / np.maximum(variances[..., :-1] + variances[..., 1:], _TINY**2)
        yield both, share


def _closed_up(stack: Stack, cells: np.ndarray) -> np.ndarray:
    """Move the empty cells of a (B, J, G) array to the end. Leaving out levels makes such gaps."""
    empty = _of_values(stack, stack.masses) == 0
    if not (empty[:, :-1] & ~empty[:, 1:]).any():
        return cells
    return np.take_along_axis(cells, np.argsort(empty, axis=-1, kind="stable")[:, None], -1)


def _of_values(stack: Stack, counts: np.ndarray) -> np.ndarray:
    """The counts or masses without the cell of missing values, which has no neighbour."""
    return missing_cell.observed(counts) if stack.missing else counts
