"""Whether a column's values depend on terms that a small model of the covariates left out (C11).

The levels alone cannot show that many weak terms add up to confounding. The values often can, and
such a column is then adjusted by a larger model, which has all of these terms.
"""

from typing import NamedTuple, Self

import numpy as np
import scipy as sp

from . import tuning
from .regression import Regression


class Omitted(NamedTuple):
    """The terms that were left out, as far as the model's own columns do not span them."""

    terms: Regression
    rows: float  # the independent rows, less the model's degrees of freedom

    @classmethod
    def of(cls, columns: np.ndarray, model: Regression, rows: float) -> Self | None:
        """None if the model lacks nothing. The `columns` are overwritten."""
        if not len(columns):
            return None
        model.remove(columns)
        terms = Regression.on(columns, model.subclasses, model.masses)
        left = rows * (1 - len(model.totals) / len(model.masses)) - len(model.basis)
        return cls(terms, left) if 0 < len(terms.basis) < left * tuning.OMITTED_SHARE else None

    def matter(self, values: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """For the residuals of (B, n) values, beside those of the (J, n) level indicators.

        The values may depend on the terms as a whole, or just in the way that the levels do.
        """
        masses, basis = self.terms.masses, self.terms.basis
        labels = labels.copy()
        of_labels = (labels * masses) @ basis.T
        self.terms.remove(labels)
        # The levels' own effect must not count as that of the terms.
        own = np.linalg.pinv((labels * masses) @ labels.T, 1e-9, hermitian=True)
        effects = (values * masses) @ labels.T @ own
        slopes = (values * masses) @ basis.T - effects @ of_labels
        rest = values - effects @ (labels + of_labels @ basis) - slopes @ basis
        df = max(self.rows - len(basis) - len(labels) + 1, 1)
        noise = np.square(rest) @ masses / df + 1e-12

        def pvalues(parts: np.ndarray) -> np.ndarray:
            count = max(parts.shape[-1], 1)
            return sp.special.fdtrc(count, df, np.square(parts).sum(-1) / count / noise)

        _, sizes, directions = np.linalg.svd(of_labels, full_matrices=False)
        aligned = slopes @ directions[sizes > 1e-6].T
        return np.minimum(pvalues(slopes), pvalues(aligned)) < tuning.OMITTED_PVALUE
