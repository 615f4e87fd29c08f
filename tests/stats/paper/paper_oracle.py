"""The paper's formulas written out slowly, with a distance for every pair of rows."""

from itertools import combinations, permutations

import numpy as np
from scipy import stats

from pdhellinger.stats.paper.splitting import stratified_folds

CONSTANTS = {  # σ_K² and κ_K²
    "epanechnikov": (3 / 5, 167 / 385),
    "gaussian": (1 / (2 * np.sqrt(np.pi)), 1 / (2 * np.sqrt(2 * np.pi))),
}


def kernel(name, u):
    u = np.minimum(np.abs(u), 100)
    if name == "epanechnikov":
        return np.where(u < 0.995 * (1 - 1e-6), 0.75 * (1 - u**2), 0)
    mass = 1 - 2 * stats.norm.sf(3)
    return np.where(u < 3 * (1 - 1e-6), np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi) / mass, 0)


def density(name, sample, points, h):
    return kernel(name, (points[:, None] - sample) / h).mean(axis=1) / h


def spread(sample):
    if np.ptp(sample) == 0:
        return 0
    sd, iqr = sample.std(ddof=1), np.subtract(*np.percentile(sample, [75, 25]))
    return min(sd, iqr / 1.34) if iqr else sd


def bandwidth(settings, sample, pooled):
    if not isinstance(settings.bandwidth, str):
        return settings.bandwidth
    constant = {"silverman": 0.9, "scott": 1.06}[settings.bandwidth]
    factor = {"epanechnikov": 2.214, "gaussian": 1}[settings.kernel]
    return factor * constant * (spread(sample) or spread(pooled)) * len(sample) ** -0.2


def pair_coefficients(values, levels, folds, held_out, name, choose_bandwidth):
    """B̂ for every pair of levels, averaged over the folds in `held_out`."""
    n_levels = levels.max() + 1
    one_way = np.zeros((n_levels, n_levels))
    for a, b in permutations(range(n_levels), 2):
        means = []
        for fold in held_out:
            points = values[(levels == a) & (folds == fold)]
            if len(points):
                samples = [values[(levels == j) & (folds != fold)] for j in (a, b)]
                own, other = (density(name, s, points, choose_bandwidth(s)) for s in samples)
                terms = [np.sqrt(g / f) if f else 0 for f, g in zip(own, other, strict=True)]
                means.append(np.mean(terms))
        one_way[a, b] = np.mean(means)
    return (one_way + one_way.T) / 2


def estimate(values, levels, settings, seed):
    """The mean of B̂ over pairs and its variance, for untied values if they are to be ranked."""
    if settings.transform == "rank":
        values = stats.rankdata(values) / len(values)
    n_folds = getattr(settings, "folds", None)
    folds = stratified_folds(levels, n_folds or 2, np.random.default_rng(seed))
    b = pair_coefficients(
        values,
        levels,
        folds,
        range(n_folds or 1),
        settings.kernel,
        lambda sample: bandwidth(settings, sample, values),
    )
    pairs = list(combinations(range(len(b)), 2))
    totals, variance = np.minimum(b.sum(axis=1), len(b) - 1), 0
    excess = b.sum(axis=1) - totals  # what clipping takes from each level's total
    for j, n_j in enumerate(np.bincount(levels)):
        among = sum(2 * b[pair] for pair in pairs if j not in pair) - excess.sum() + 2 * excess[j]
        variance += max(len(b) - 1 + among - totals[j] ** 2, 0) / (2 * n_j)
    return np.mean([b[pair] for pair in pairs]), variance / len(pairs) ** 2 / (2 if n_folds else 1)


def normal_statistic(values, levels, settings, seed):
    """T_n for untied values: Theorem 2.2 for two levels, Theorem 3.2 for more."""
    n = len(values)
    ranks = stats.rankdata(values) / n
    folds = stratified_folds(levels, 2, np.random.default_rng(seed))
    h = bandwidth(settings, ranks[folds == 1], ranks)
    b = pair_coefficients(ranks, levels, folds, [0], settings.kernel, lambda _: h)
    sigma2, kappa2 = CONSTANTS[settings.kernel]
    p = np.bincount(levels) / n
    if len(p) == 2:
        centred = b[0, 1] - 1 - sigma2 / (4 * n * h * p[0] * p[1])
        variance = (kappa2 + 2 * sigma2) / (8 * p[0] ** 2 * p[1] ** 2)
    else:
        pairs, others = list(combinations(range(len(p)), 2)), len(p) - 1
        centred = sum(b[pair] - 1 for pair in pairs) - sigma2 * others / (4 * n * h) * sum(1 / p)
        shares = sum(2 / (p[i] * p[j]) for i, j in pairs) + sum(others**2 / p**2)
        variance = (kappa2 / 8 + sigma2 / 4) * shares
    return np.sqrt(n**2 * h) * centred / np.sqrt(variance)


def in_order(*samples):
    """Sorted values and their level codes, from one sample for each level."""
    values = np.concatenate(samples).astype(float)
    levels = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    order = np.argsort(values, kind="stable")
    return values[order], levels[order]
