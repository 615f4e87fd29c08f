"""How the rows were collected."""

from typing import Any, NamedTuple

import numpy as np


class Design(NamedTuple):
    """How the rows were collected, with an entry for each row and none missing."""

    weights: np.ndarray | None = None  # positive floats
    repeats: np.ndarray | None = None  # the number of rows that each stands for
    clusters: np.ndarray | None = None  # codes
    strata: np.ndarray | None = None  # a survey's, as codes; then there are clusters too
    stratum_sizes: np.ndarray | None = None  # the clusters of each row's, in the whole survey
    times: np.ndarray | None = None  # distinct places on a grid, which may have vast gaps
    covariates: tuple[np.ndarray, ...] = ()  # integers are the codes of labels, floats are numbers

    def take(self, index: np.ndarray) -> "Design":
        """The design of some rows."""
        taken: list[Any] = [None if array is None else array[index] for array in self[:-1]]
        taken.append(tuple(array[index] for array in self.covariates))
        return Design(*taken)
