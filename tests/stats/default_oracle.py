"""The default estimator and test as the manual states them: slow, obvious, row by row."""

import itertools
import math

import numpy as np
from scipy import special, stats

BINS = (7, 11, 15, 21, 29, 41, 57, 81, 113, 161, 227, 321, 453, 641, 907)


def position(values):
    """The mid-rank u and the position t of each row."""
    u = (stats.rankdata(values) - 0.5) / len(values)
    return u, 2 / np.pi * np.arcsin(np.sqrt(u))


def bin_of(t, bins):
    """Equal bins, counted from the middle one. A row on an edge goes towards the middle."""
    return np.rint((t - 0.5) * bins * (1 - 1e-11))


def cell_of(values):
    return values if len(set(values)) <= 1024 else bin_of(position(values)[1], 1023)


def g(k):
    exact = math.exp(math.lgamma(k + 1) - math.lgamma(k + 0.5))
    return {0: 0, 1: 4 / 3 * exact}.get(k, exact)


def null_ratio(size, p):
    p = np.minimum(p, 1 - 1e-12)
    single = size * np.sqrt(p) * (1 - p) ** (size - 1) * 2 / np.sqrt(np.pi) / g(size)
    return special.erf(np.sqrt((0.25 - size) * np.log1p(-p))) + single / 3


def neighbourhoods(values):
    """For each rung, an n × n array that says which rows share a window."""
    n, cells = len(values), cell_of(values)
    t = position(cells)[1]
    for bins in [b for b in BINS if b <= 15 or b <= min(2.3 * n, max(n, 227))]:
        yield np.abs(np.subtract.outer(bin_of(t, bins), bin_of(t, bins))) <= 2
    if n >= 907:
        yield np.equal.outer(cells, cells)


def lie_apart(values, levels, a, b):
    """Whether some gap that no level spans has a on one side and b on the other."""
    ranges = [(values[levels == j].min(), values[levels == j].max()) for j in set(levels)]
    gaps = [top for _, top in ranges if not any(low <= top < high for low, high in ranges)]
    return any((ranges[a][1] <= gap) != (ranges[b][1] <= gap) for gap in gaps)


def rung(near, values, levels, bridging):
    n, sizes = len(levels), np.bincount(levels)
    j = len(sizes)
    around = np.array([near[:, levels == a].sum(1) for a in range(j)])
    roots = np.vectorize(g, otypes=[float])(around)
    pooled, own = around.sum(0), around[levels, np.arange(n)]
    overlap, single, null = np.zeros((j, j)), 0, 0
    for a, b in itertools.permutations(range(j), 2):
        null += np.mean(null_ratio(sizes[a], pooled / n) * null_ratio(sizes[b], pooled / n))
        if j > 64 or bridging or not lie_apart(values, levels, a, b):
            rows = levels == a
            terms = roots[a, rows] / around[a, rows] * roots[b, rows] / g(sizes[a]) / g(sizes[b])
            overlap[a, b] = terms.sum()
            single += terms[around[a, rows] == 1].sum() + terms[around[b, rows] == 1].sum()
    if overlap.any():
        null = max(null, j * (j - 1) * (1 - single / (2 * overlap.sum())))
    dimension = (1 / pooled).sum()
    loss = -np.log((own - 1 + sizes[levels] / n) / pooled).sum() + (j - 1) * dimension / 2
    return (overlap + overlap.T) / 2 * j * (j - 1) / null, single / null, dimension, loss


def estimate(values, levels):
    """B, the slope c, the rest of the squared error below and above D, and the unseen overlap."""
    sizes = np.bincount(levels)
    j, pairs = len(sizes), math.comb(len(sizes), 2)
    separated = all(lie_apart(values, levels, *ab) for ab in itertools.combinations(range(j), 2))
    rungs = [rung(near, values, levels, separated) for near in neighbourhoods(values)]
    overlaps, singles, dimensions, losses = map(np.array, zip(*rungs, strict=True))
    k = np.arange(len(rungs))
    evidence = max(len(levels) * stats.entropy(sizes) - losses.min(), 0) / (j - 1)
    centre = min(special.softmax(-losses) @ k + 0.5 + np.log(1 + evidence / 2) / 4, k[-1])
    weights = np.where(abs(k - centre) < 4, (1 - ((k - centre) / 4) ** 2) ** 2, 0)
    weights /= weights.sum()

    by_rung = overlaps.sum((1, 2)) / (2 * pairs)
    step = sum(w * (by_rung[max(i, 1) - 1] - by_rung[max(i, 1)]) for i, w in enumerate(weights))
    b = np.tensordot(weights, overlaps, 1)
    mean, single = weights @ by_rung, weights @ singles
    if separated:
        kept = b.sum(1).min() / pairs / mean if mean else 0
        mean, b, single = kept * mean, kept * b, kept * single
    d = np.clip(1 - mean, 0, 1)
    s1, s2 = (1 / sizes).sum(), (1 / sizes**2).sum()
    noise = max(weights @ dimensions - 1, 1) * (s1**2 - s2 + (j - 1) ** 2 * s2) / (24 * pairs**2)
    slope = null_slope = s1 / (4 * pairs)
    if j > 2:
        variance = 0
        for a in range(j):
            others = np.delete(np.delete(b, a, 0), a, 1)
            variance += max(j - 1 + others.sum() - b[a].sum() ** 2, 0) / (4 * sizes[a] * pairs**2)
        slope = (variance + null_slope * 2 * noise**0.5) / (d * (2 - d) + 2 * noise**0.5)
    strays = max(singles[: weights.argmax() + 1].max() - single, 0)
    unseen = mean if separated else 2 * strays * d
    single = 0.75 * single
    noise += null_slope * single
    below, above = noise + (single * d) ** 2 / 3, noise + 2 * max(step, 0) ** 2
    return 0 if separated else mean, 1.05 * slope, below, above, unseen


def interval(values, levels, confidence, pvalue):
    """The interval for V, by trying every D on a grid."""
    b, slope, below, above, unseen = estimate(values, levels)
    grid = np.linspace(0, 1, 200_001) ** 2

    def inside(overlap, rest):
        variance = slope * grid * (2 - grid) + rest
        return grid[
            (np.clip(1 - overlap, 0, 1) - grid) ** 2 <= stats.chi2.ppf(confidence, 1) * variance
        ]

    low = inside(b + unseen, below)[0] if pvalue < 1 - confidence else 0
    return np.sqrt(low), np.sqrt(inside(b, above)[-1])


def scores(values):
    u = position(cell_of(values))[0]
    raw = [special.eval_legendre(k, 2 * u - 1) for k in (1, 2)]
    raw += [np.cos(np.pi * k * u) for k in range(3, 33)]
    kept, basis = np.empty((len(u), 0)), []
    for score in raw:
        score = score - score.mean()
        coefficients = np.linalg.lstsq(kept, score, rcond=None)[0]
        new = score - kept @ coefficients
        if new.std() > 1e-7 * np.sqrt(1 + coefficients @ coefficients):
            kept = np.column_stack([kept, score])
            basis.append(new / new.std())
    return np.array(basis)


def pvalue(values, levels):
    n, sizes, all_scores = len(levels), np.bincount(levels), scores(values)
    j, p = len(sizes), sizes / n
    orders = {min(k, len(all_scores)) for k in (1, 2, 4, 8, 16, 32) if k <= max(2, min(sizes) / 2)}
    pvalues = []
    for k in orders:
        f = all_scores[:k]
        q = (n - 1) / n * sum((f[:, levels == a].sum(1) ** 2).sum() / sizes[a] for a in range(j))
        df, d = k * (j - 1), (f**2).sum(0)
        ex = np.mean(d**2) - k * (k + 2)
        r23 = ((np.einsum("ai,bi,ci->abc", f, f, f) / n) ** 2).sum()
        r13 = ((f @ d / n) ** 2).sum()
        e = max(ex * ((1 / sizes).sum() - (j**2 + 2 * j - 2) / n), 0)
        third = 8 * df + 12 * e + 4 * r23 * ((1 / p).sum() - 3 * j + 2) / n
        third += 6 * r13 * ((1 / p).sum() - j**2) / n
        skew = np.mean((d - k) ** 3) - 8 * k - 12 * ex - 4 * r23 - 6 * r13
        third += max(skew, 0) * ((1 - p) ** 3 / sizes**2).sum()
        variance = 2 * df + e
        nu = 8 * variance**3 / third**2
        pvalues.append(min(stats.chi2.sf((q - df) * 4 * variance / third + nu, nu), 0.99))
    # Older releases of SciPy lose the far tail of the Cauchy distribution.
    return math.atan2(1, np.mean([1 / math.tan(math.pi * each) for each in pvalues])) / math.pi
