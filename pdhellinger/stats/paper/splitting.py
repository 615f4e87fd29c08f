"""The half-split and M-fold estimators of Yang & Jones, and their test (Theorems 2.2 and 3.2)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..cells import numbered
from ..facts import Fact
from ..levels import rows_by_level
from ..loo.estimator import first_order_variance
from .kernels import KERNELS, NARROWEST, Floats, Indices, Kernel, density, select_bandwidth, spread
from .settings import KFoldKDE, Settings, SplitKDE

# Work is counted in evaluations of one density at one row; the limit is about a minute.
_MAX_WORK = 5e8
_WORK_PER_DENSITY = 4000
# A note is added beyond these shares of rows.
_HEAVY_TIE_SHARE, _HEAVY_TIE_ROWS = 0.1, 5
_UNCOVERED_SHARE = 0.03


class KdeEstimate(NamedTuple):
    """The mean Bhattacharyya coefficient over pairs of levels (unclipped) and its variance.

    Both are NaN if they cannot be computed; `facts` then gives the cause.
    """

    bhattacharyya: float
    variance: float
    facts: tuple[Fact, ...] = ()


def kde_estimate(
    values: Floats, levels: Indices, n_levels: int, settings: Settings, rng: Generator
) -> KdeEstimate:
    """Estimate the mean Bhattacharyya coefficient by data splitting.

    Parameters
    ----------
    values : ndarray of float
        Sorted, without NaN, and not constant.
    levels : ndarray of int
        The level of each value, from 0 to ``n_levels - 1``; each has at least 2 rows.
    n_levels : int
    settings : SplitKDE or KFoldKDE
    rng : numpy.random.Generator
        Draws the folds, and orders tied values for the rank transform.

    Examples
    --------
    >>> values = np.r_[np.linspace(0, 1, 50), np.linspace(5, 6, 50)]
    >>> kde_estimate(values, np.repeat([0, 1], 50), 2, KFoldKDE(), np.random.default_rng(0))
    KdeEstimate(bhattacharyya=0.0, variance=0.01, facts=())
    """
    sizes = np.bincount(levels, minlength=n_levels)
    if isinstance(settings, KFoldKDE):
        n_folds = n_held_out = min(settings.folds, int(sizes.max()))
    else:
        n_folds = 2
        n_held_out = 1
    refusal = work_refusal(len(values), n_levels, n_held_out)
    if refusal:
        return KdeEstimate(math.nan, math.nan, (refusal,))

    rule = settings.bandwidth
    if settings.transform == "rank":
        values, levels = rank_transform(values, levels, rng)
    elif np.isinf(values[[0, -1]]).any():
        return KdeEstimate(math.nan, math.nan, (Fact("infinite_values"),))
    else:
        values, rule = _rescale(values, rule)

    folds = stratified_folds(levels, n_folds, rng)
    kernel = KERNELS[settings.kernel]
    totals, uncovered = held_out_sums(values, levels, folds, n_held_out, rule, kernel)
    # Cross-fitting averages over all rows instead of half (the paper's Proposition 2.1).
    held_out = sizes if isinstance(settings, KFoldKDE) else sizes / 2
    variance = float(first_order_variance(np.clip(totals, 0, n_levels - 1), held_out))
    facts = []
    if any(_heavily_tied(sample) for sample in by_level(levels, values)):
        facts.append(Fact("heavy_tie", share=_HEAVY_TIE_SHARE))
    if uncovered > _UNCOVERED_SHARE:
        facts.append(Fact("uncovered", share=uncovered))
    return KdeEstimate(float(totals.mean()) / (n_levels - 1), variance, tuple(facts))


def held_out_sums(
    values: Floats, levels: Indices, folds: Indices, turns: int, rule: str | float, kernel: Kernel
) -> tuple[Floats, float]:
    """Return Σ_{l≠j} B̂_jl for each level j, and the share of the terms that were dropped.

    The first `turns` folds are held out in turn. B̂_jl is half the mean of √(f̂_l/f̂_j) over the
    held-out rows of level j, plus the same with j and l exchanged. A term whose own density f̂_j
    is 0 is dropped: it counts as 0.
    """
    samples = by_level(levels, values)
    sample_folds = by_level(levels, folds)
    n_levels = len(samples)
    fallback = spread(values)
    # A level with fewer rows than folds is averaged over the folds that it has rows in.
    appearances = np.minimum(np.bincount(levels), turns)
    totals = np.zeros(n_levels)
    dropped = 0.0
    for fold in range(turns):
        training = [sample[of != fold] for sample, of in zip(samples, sample_folds, strict=True)]
        bandwidths = [select_bandwidth(sample, rule, kernel, fallback) for sample in training]
        points, held = (each.compress(folds == fold) for each in (values, levels))
        own = np.zeros(len(points))
        weights = 1 / (np.bincount(held)[held] * appearances[held])
        for level, rows in enumerate(by_level(held, np.arange(len(points)))):
            own[rows] = density(training[level], points[rows], bandwidths[level], kernel)
        kept = own > 0
        dropped += float(weights[~kept].sum()) / n_levels
        points = points[kept]
        held = held[kept]
        weights = weights[kept] / np.sqrt(own[kept])

        sums = np.zeros(n_levels)
        by_row = np.zeros(len(points))
        for level, (sample, bandwidth) in enumerate(zip(training, bandwidths, strict=True)):
            rows = np.flatnonzero(held != level)
            terms = weights[rows] * np.sqrt(density(sample, points[rows], bandwidth, kernel))
            sums[level] = terms.sum()
            by_row[rows] += terms
        totals += (sums + np.bincount(held, by_row, minlength=n_levels)) / 2
    return totals, dropped


def stratified_folds(levels: Indices, n_folds: int, rng: Generator) -> Indices:
    """Deal each level's rows, in random order, to folds 0, 1, ... in turn."""
    shuffled = rng.permutation(len(levels))
    folds = np.empty(len(levels), dtype=np.intp)
    for rows in by_level(levels[shuffled], shuffled):
        folds[rows] = np.arange(len(rows)) % n_folds
    return folds


def rank_transform(values: Floats, levels: Indices, rng: Generator) -> tuple[Floats, Indices]:
    """Return the ranks over n of sorted values, with ties in random order, and their levels.

    This spreads each tied value over an interval on which every level's density is flat, so the
    Bhattacharyya coefficients stay as they are and the pooled distribution is exactly uniform.
    """
    n = len(values)
    runs = numbered(values)
    if runs[-1] < n - 1:
        levels = levels[np.argsort(runs * n + rng.permutation(n))]
    return np.arange(1, n + 1, dtype=np.float64) / n, levels


def by_level(levels: Indices, column: np.ndarray) -> list[np.ndarray]:
    """Split a column into one array for each level up to the highest, keeping the row order."""
    return [column[rows] for rows in rows_by_level(levels, int(levels.max()) + 1)]


def work_refusal(n: int, n_levels: int, n_folds: int = 1) -> Fact | None:
    """The fact that kernel densities would take too long, if they would."""
    if (n_levels + n_folds) * n + _WORK_PER_DENSITY * n_levels * n_folds <= _MAX_WORK:
        return None
    variant = "folds" if n_folds > 1 else ""
    return Fact("kernel_too_slow", variant=variant, n_levels=n_levels, n=n, n_folds=n_folds)


def _heavily_tied(sample: Floats) -> bool:
    run = max(math.ceil(_HEAVY_TIE_SHARE * len(sample)), _HEAVY_TIE_ROWS)
    return len(sample) >= run and bool((sample[run - 1 :] == sample[: len(sample) - run + 1]).any())


def _rescale(values: Floats, rule: str | float) -> tuple[Floats, str | float]:
    """Change units by a power of two, which is exact, to keep clear of overflow and underflow."""
    shift = 400 - math.frexp(max(-values[0], values[-1]))[1]
    with np.errstate(over="ignore", under="ignore"):
        if not isinstance(rule, str):
            rule = float(np.clip(np.ldexp(rule, shift), NARROWEST, 1 / NARROWEST))
        return np.ldexp(values, shift), rule


def normal_test(
    values: Floats, levels: Indices, n_levels: int, settings: Settings | None, rng: Generator
) -> float:
    """Return the two-sided p-value, from one half split of the ranks and one bandwidth.

    The arguments are those of `kde_estimate`. A bandwidth that `settings` give as a number is used
    only with ``transform="rank"``: otherwise it is not in the units of ranks, and Silverman's rule
    stands in.
    """
    n = len(values)
    settings = settings or SplitKDE()
    kernel = KERNELS[settings.kernel]
    rule = settings.bandwidth
    if not isinstance(rule, str) and settings.transform != "rank":
        rule = "silverman"

    ranks, levels = rank_transform(values, levels, rng)  # so the support has size S₀ = 1
    folds = stratified_folds(levels, 2, rng)
    bandwidth = select_bandwidth(ranks[folds > 0], rule, kernel, spread(ranks))
    totals, _ = held_out_sums(ranks, levels, folds, 1, bandwidth, kernel)

    others = n_levels - 1
    inverse_shares = n / np.bincount(levels)
    first = float(inverse_shares.sum())
    second = float((inverse_shares**2).sum())
    excess = float(totals.sum()) / 2 - n_levels * others / 2
    bias = kernel.sigma2 * others * first / (4 * n * bandwidth)
    # Σ_{l<j} 2/(p_l p_j) = first² − second
    variance = (kernel.kappa2 / 8 + kernel.sigma2 / 4) * (first**2 - second + others**2 * second)
    statistic = n * math.sqrt(bandwidth / variance) * (excess - bias)
    return math.erfc(abs(statistic) / math.sqrt(2))
