"""Each level's weighted rows in ascending order, and their shares in bins."""

from typing import NamedTuple, Self

import numpy as np

from .cells import centred_ranks
from .rows import Rows


class Profile(NamedTuple):
    """The sorted rows of a pair, with what each weighs."""

    cells: np.ndarray
    levels: np.ndarray
    amounts: np.ndarray
    totals: np.ndarray  # of each level's amounts
    sizes: np.ndarray  # the effective rows of each level

    @classmethod
    def of(cls, rows: Rows, weights: np.ndarray | None, n_eff: float = np.inf) -> Self:
        """For sorted rows that have these `weights`, and are worth at most `n_eff` rows in all."""
        levels = rows.levels.astype(np.intp)
        repeats = rows.ranking.repeats
        weights = np.ones(len(levels)) if weights is None else weights / weights.max()
        amounts = weights if repeats is None else weights * repeats
        totals = np.bincount(levels, amounts)
        sizes = totals / np.bincount(levels, amounts / totals[levels] * weights)  # Kish's
        sizes *= np.fmin(n_eff / sizes.sum(), 1)
        return cls(rows.ranking.cells()[0], levels, amounts, totals, sizes)

    def pooled(self) -> np.ndarray:
        """Each cell's share, with every level weighing the same, as in V."""
        return np.bincount(self.cells, self.amounts / self.totals[self.levels]) / len(self.sizes)

    def binned(self, bins: np.ndarray, width: int = 0) -> np.ndarray:
        """Each level's share in each bin, as (J, bins), given the ascending bin of each cell."""
        width = width or int(bins[-1]) + 1
        keys = self.levels * width + bins.take(self.cells)
        sums = np.bincount(keys, self.amounts, len(self.sizes) * width)
        return sums.reshape(-1, width) / self.totals[:, None]


def bins_of(pooled: np.ndarray, number: int) -> np.ndarray:
    """Gather cells with these shares into an odd `number` of bins, along the last axis.

    Half of the bins go by the scale t, which gives the tails room. The others go by the count of
    cells, so that the values beside a large point mass are still told apart.
    """
    by_mass = np.arcsin(centred_ranks(pooled).clip(-1, 1)) * (2 / np.pi)
    places = (by_mass + centred_ranks((pooled > 0).astype(float))) * (number / 4 * (1 - 1e-12))
    return np.rint(places).astype(np.intp) + number // 2
