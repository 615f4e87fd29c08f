"""What the last step needs to know beside the sums over units."""

from typing import NamedTuple

import numpy as np

from ..tables import Islands, islands_of
from . import tuning
from .energies import Contrasts
from .plan import Sample
from .pooled import Pooled
from .signs import TermSource


class Flips(NamedTuple):
    """The settings of the permutation test."""

    n_resamples: int
    seed: int


class Setting(NamedTuple):
    """For B columns that share their units."""

    islands: Islands
    rippled: bool  # whether ties would pass for dependence if the rows were independent
    flips: Flips | None = None
    kind: str = "row"  # of unit: "row", "cluster" or "block"
    gain: np.ndarray = np.ones(1)  # restores the variance that the borders of blocks hide
    sample: Sample | None = None  # the rows with their units, if they are in memory
    terms: TermSource = tuple  # read only for blocks, or if their signs are flipped
    contrasts: Contrasts | None = None  # under `adjust`; otherwise the weighted tables give them
    pooled: Pooled | None = None  # under `adjust`, if the units are rows of equal weight
    evidence: float = 0  # that the covariates tell the level (C9)

    def of_columns(self, some: np.ndarray, sample: Sample) -> "Setting":
        """That of some of the columns, which are those of `sample`."""
        islands = islands_of(self.islands, some)
        return self._replace(islands=islands, gain=self.gain[some], sample=sample)

    @property
    def adjusted(self) -> bool:
        """Whether there are covariates."""
        return self.contrasts is not None

    @property
    def shift_weight(self) -> float:
        """That of the first order (U12). What a model leaves of confounding is mostly a shift."""
        bonus = tuning.RANDOMISED_BONUS * (1 - self.evidence) if self.adjusted else 0
        return tuning.SHIFT_WEIGHT + bonus
