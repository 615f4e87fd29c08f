"""The closed-form test of independence of Yang & Jones (their Theorems 2.2 and 3.2)."""

import math

import numpy as np

from .bandwidth import select_bandwidth, spread
from .kernels import KERNELS, Floats, Indices
from .settings import KFoldKDE, SplitKDE
from .splitting import by_level, held_out_sums, rank_transform, stratified_folds


def normal_test(
    values: Floats,
    levels: Indices,
    n_levels: int,
    settings: SplitKDE | KFoldKDE | None,
    rng: np.random.Generator,
) -> float:
    """Return the two-sided p-value, from one half split of the ranks and one bandwidth.

    The arguments are those of `kde_estimate`. A bandwidth that `settings` give as a number is used
    only with ``transform="rank"``: otherwise it is not in the units of ranks, and Silverman's rule
    stands in.
    """
    n = len(values)
    settings = settings or SplitKDE()
    kernel, rule = KERNELS[settings.kernel], settings.bandwidth
    if not isinstance(rule, str) and settings.transform != "rank":
        rule = "silverman"

    ranks, levels = rank_transform(values, levels, rng)  # so the support has size S₀ = 1
    held = stratified_folds(levels, 2, rng) == 0
    bandwidth = select_bandwidth(ranks[~held], rule, kernel, spread(ranks))
    training = by_level(levels[~held], ranks[~held])
    weights = 1 / np.bincount(levels[held])[levels[held]]
    totals, _ = held_out_sums(
        training, [bandwidth] * n_levels, kernel, ranks[held], levels[held], weights
    )

    others = n_levels - 1
    inverse_shares = n / np.bincount(levels)
    first, second = float(inverse_shares.sum()), float((inverse_shares**2).sum())
    excess = float(totals.sum()) / 2 - n_levels * others / 2
    bias = kernel.sigma2 * others * first / (4 * n * bandwidth)
    # Σ_{l<j} 2/(p_l p_j) = first² − second
    variance = (kernel.kappa2 / 8 + kernel.sigma2 / 4) * (first**2 - second + others**2 * second)
    statistic = n * math.sqrt(bandwidth / variance) * (excess - bias)
    return math.erfc(abs(statistic) / math.sqrt(2))
