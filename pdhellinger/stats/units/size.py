"""How large the model of the covariates may be: it grows with the rows and the evidence (C9).

The test's bias is the product of what the model misses of the levels and of the values. Where the
covariates tell nothing of the level, as in a randomised trial, further columns only cost power.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy as sp

from . import tuning
from .covariates import Covariate
from .regression import Regression


class Size(NamedTuple):
    """What the model can afford beyond one column for each number."""

    rows: float  # the independent rows from which it is learnt
    wanted: float  # the further columns and subclasses of the full model
    evidence: float = 0  # from 0 to 1, that the covariates tell the level

    @classmethod
    def of(cls, read: Sequence[Covariate], rows: float) -> "Size":
        """Before any evidence."""
        curves = sum(len(each.curve.columns) - 1 for each in read if each.curve)
        products = min(rows / tuning.ROWS_PER_PRODUCT, tuning.UNPROVEN_PRODUCTS)
        subclasses = rows / subclass_rows(rows)
        return cls(rows, curves + products + tuning.LINK_COLUMNS + subclasses)

    def given(self, pvalue: float) -> "Size":
        """After a test of whether the covariates tell the level."""
        return self._replace(evidence=max(self.evidence, evidence_from(pvalue)))

    @property
    def fullness(self) -> float:
        """The share of each part of the full model that is taken without proof."""
        share = self.rows / tuning.AMPLE_ROWS + self.evidence * tuning.SHARE_IF_CONFOUNDED
        return min(share * self.rows / self.wanted, 1)

    def part(self, columns: float) -> int:
        """How many of so many columns are taken without proof."""
        return int(self.fullness * columns + 0.5)


def evidence_from(pvalue: float) -> float:
    """0 for a p-value that chance often gives, rising to 1 with its logarithm."""
    first, last = tuning.EVIDENCE_PVALUES
    return float(np.log(np.clip(pvalue, last, first) / first) / np.log(last / first))


def subclass_rows(rows: float) -> float:
    """The independent rows from which the full model splits a subclass (C4)."""
    return float(np.interp(np.log(rows), np.log(tuning.SPLIT_AT), tuning.SPLIT_ROWS))


def pillai_pvalue(before: np.ndarray, after: np.ndarray, columns: int, df: float) -> float:
    """Whether so many columns tell the level, by Pillai's trace.

    The indicators' residuals have these covariances, and `df` degrees of freedom before.
    """
    rank = int(np.count_nonzero(np.linalg.eigvalsh(before) > 1e-9))
    least = min(columns, rank)
    remaining = least * (df - columns - rank + least)
    if least == 0 or remaining <= 0:
        return 1.0
    trace = np.vdot(np.linalg.pinv(before, 1e-9, hermitian=True), before - after)
    return float(
        sp.special.betainc(remaining / 2, columns * rank / 2, np.clip(1 - trace / least, 0, 1))
    )


def residual_covariance(labels: np.ndarray, regression: Regression) -> np.ndarray:
    """Of what a regression leaves of the level indicators, which are overwritten by that."""
    regression.remove(labels)
    return (labels * regression.masses) @ labels.T
