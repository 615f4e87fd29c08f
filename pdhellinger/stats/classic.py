"""The tests that usually stand in a Table 1, from SciPy. All are for independent, equal rows."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy as sp

from .batches import batches

TestName = Literal[
    "welch", "anova", "rank_sum", "kruskal", "yates", "chi_squared", "fisher", "simulated_fisher"
]

SIMULATIONS = 9999
_LEAST_EXPECTED = 5  # rows in a cell, for the chi-squared distribution to hold
_SPARSE_CELLS = 0.2  # the share of cells that may have fewer (Cochran's rule)
_MOST_SIMULATED_CELLS = 5000
_CELLS_AT_ONCE = 1 << 20


class Tested(NamedTuple):
    """A p-value and its test. Without a test, the p-value is NaN."""

    pvalue: float = np.nan
    test: TestName | None = None


def of_means(samples: Sequence[np.ndarray]) -> Tested:
    """Welch's t test for two levels, and the one-way analysis of variance for more."""
    if len(samples) == 2:
        return _tested("welch", sp.stats.ttest_ind, samples, equal_var=False)
    return _tested("anova", sp.stats.f_oneway, samples)


def of_ranks(samples: Sequence[np.ndarray]) -> Tested:
    """Wilcoxon's rank-sum test for two levels, and the Kruskal–Wallis test for more."""
    if len(samples) == 2:  # without the correction for continuity, the two tests agree
        return _tested("rank_sum", sp.stats.mannwhitneyu, samples, use_continuity=False)
    return _tested("kruskal", sp.stats.kruskal, samples)


def of_counts(counts: np.ndarray) -> Tested:
    """Pearson's chi-squared test, or Fisher's exact test where the table is too sparse for it."""
    counts = counts[counts.any(1)][:, counts.any(0)]
    if min(counts.shape) < 2:
        return Tested()
    expected = np.outer(counts.sum(1), counts.sum(0) / counts.sum())
    two_by_two = counts.shape == (2, 2)
    if expected.min() >= 1 and (expected < _LEAST_EXPECTED).mean() <= _SPARSE_CELLS:
        pvalue = sp.stats.chi2_contingency(counts.astype(float)).pvalue
        return Tested(pvalue, "yates" if two_by_two else "chi_squared")
    if two_by_two:
        return Tested(sp.stats.fisher_exact(counts).pvalue, "fisher")
    if counts.size > _MOST_SIMULATED_CELLS:
        return Tested()
    return Tested(_simulated_fisher(counts), "simulated_fisher")


def _tested(
    name: TestName, test: Callable[..., Any], samples: Sequence[np.ndarray], **options: Any
) -> Tested:
    if len(samples) < 2 or min(map(np.min, samples)) == max(map(np.max, samples)):
        return Tested()
    with warnings.catch_warnings(action="ignore"):  # of a constant level, or of one row
        pvalue = float(test(*samples, **options).pvalue)
    return Tested() if np.isnan(pvalue) else Tested(pvalue, name)


def _simulated_fisher(counts: np.ndarray) -> float:
    """The share of tables with these margins that are no more likely. Its seed is fixed."""
    tables = sp.stats.random_table(counts.sum(1), counts.sum(0), seed=np.random.default_rng(0))
    # The margin lets a table that ties with the data count, whatever the rounding.
    observed = sp.special.gammaln(counts + 1).sum() * (1 - 1e-14) - 1e-9
    as_rare = 1
    for some in batches(SIMULATIONS, _CELLS_AT_ONCE, counts.size):
        drawn = tables.rvs(len(range(SIMULATIONS)[some]))
        as_rare += int((sp.special.gammaln(drawn + 1).sum((1, 2)) >= observed).sum())
    return as_rare / (SIMULATIONS + 1)
