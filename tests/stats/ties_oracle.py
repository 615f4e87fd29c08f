"""The ripple and the coarse scale as the manual states them: slow, obvious, row by row."""

import itertools
import math
from collections import Counter

import default_oracle as default
import numpy as np

WIDTHS = [0.17 / math.sqrt(2) ** k for k in range(8)]


def point_masses(cells, levels):
    found = set()
    for level in set(levels):
        rows = Counter(cells[levels == level])
        fourth = sorted([*rows.values(), 0, 0, 0])[-4]
        found |= {end for end in (min(rows), max(rows)) if rows[end] >= 5}
        found |= {cell for cell, count in rows.items() if count > max(8 * fourth, 1)}
    return found


def ripple(values, levels):
    cells = default.cell_of(values)
    distinct, exempt = sorted(set(cells)), point_masses(cells, levels)
    found = []  # each value's term, degrees of freedom and weight
    for three in zip(distinct, distinct[1:], distinct[2:], strict=False):
        left, centre, right = (levels[cells == cell] for cell in three)
        nearby = Counter([*left, *centre, *right])
        m, n, own = len(centre), nearby.total(), sorted(values[cells == three[1]])
        if len(nearby) == 1 or three[1] in exempt:
            continue
        if m == 1 or (own[0] != own[1] and own[-1] != own[-2]):
            found.append((0, len(nearby) - 1, m / n))
            continue
        peak, sides = 0, np.zeros(2)
        for level, count in nearby.items():
            a, c, b = (rows == level for rows in (left, centre, right))
            # Two different rows of the centre, each set against one side.
            products = np.outer(c - a.mean(), c - b.mean())
            peak += products[~np.eye(len(c), dtype=bool)].mean() / count
            sides += np.square([c.mean() - a.mean(), c.mean() - b.mean()]) / count
        v = 2 / (m * (m - 1)) + (1 / len(left) + 1 / len(right)) / m + 1 / (len(left) * len(right))
        found.append(
            ((n - 1) * min(peak, 1.5 * sides.min()) / math.sqrt(v), len(nearby) - 1, m / n)
        )
    terms, freedom, weights = np.array(found).T
    return max(standardised(terms, freedom, weights), standardised(terms, freedom, 1) - 1)


def standardised(terms, freedom, weights):
    runner_up = max(sorted(terms * weights)[-2], 0)
    return np.minimum(terms * weights, runner_up).sum() / math.sqrt((weights**2 * freedom).sum())


def window_counts(chances):
    """For each row of `chances`, the exact distribution of the number of hits."""
    found = np.zeros((len(chances), chances.shape[1] + 1))
    found[:, 0] = 1
    for chance in chances.T[:, :, None]:
        found = found * (1 - chance) + np.roll(found, 1, axis=1) * chance
    return found


def coarse_rung(values, levels, width):
    """B and K. The means over the windows' chances are exact here, and expanded in the product."""
    t = default.bin_of(default.position(default.cell_of(values))[1], 127) / 127
    chances = np.exp(-((np.subtract.outer(t, t) / width) ** 2) / 2)
    sizes, pooled = np.bincount(levels), chances.sum(1)
    roots, own = [], []
    for level, size in enumerate(sizes):
        hits, k = window_counts(chances[:, levels == level]), np.arange(size + 1)
        g = np.array([default.g(each) for each in k]) / default.g(size)
        roots.append(hits @ g)
        own.append(hits @ (g / np.maximum(k, 1)))
    overlap = null = 0
    for a, b in itertools.permutations(range(len(sizes)), 2):
        overlap += (own[a] * roots[b])[levels == a].sum()
        ratios = (default.null_ratio(sizes[j], pooled / len(levels)) for j in (a, b))
        null += np.mean(math.prod(ratios))
    return overlap / null, (1 / pooled).sum()


def coarse_bhattacharyya(values, levels):
    """B, for levels that overlap and are of like size."""
    b, dimension = np.array([coarse_rung(values, levels, width) for width in WIDTHS]).T
    sizes = np.bincount(levels)
    j, s1, s2 = len(sizes), (1 / sizes).sum(), (1 / sizes**2).sum()
    noise = np.maximum(dimension - 1, 1) * (s1**2 + j * (j - 2) * s2) / (24 * math.comb(j, 2) ** 2)
    return np.average(b[1:], weights=(np.diff(b) ** 2 + noise[1:]) ** -2.0)
