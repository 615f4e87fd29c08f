"""docs/method/designs.md for weights and clusters: slow, obvious, unit by unit and row by row."""

import itertools
from typing import NamedTuple

import numpy as np
from default_oracle import BINS, bin_of
from scipy import integrate, special, stats


class Rung(NamedTuple):
    b: float
    by_level: np.ndarray  # each level's total overlap with the others
    single: float  # the part of b from windows with one effective row
    loss: float  # without its penalty
    windows: float  # K
    n: np.ndarray  # each level's effective rows


class Oracle:
    """For distinct values, levels whose ranges meet, and units few enough to try every sign."""

    def __init__(self, values, labels, weights, clusters):
        self.levels = [labels == j for j in np.unique(labels)]
        self.units = [clusters == g for g in np.unique(clusters)]
        self.w = weights.copy()
        for level in self.levels:
            self.w[level] *= weights[level].sum() / (weights[level] ** 2).sum()  # U1
        self.m = np.array([self.w[level].sum() for level in self.levels])
        self.p, self.j = self.m / self.m.sum(), len(self.m)
        u = np.array([self.w[values < y].sum() + self.w[values == y].sum() / 2 for y in values])
        u /= self.w.sum()
        self.t = 2 / np.pi * np.arcsin(np.sqrt(u))
        raw = [u**0, u, u**2, *(np.cos(np.pi * k * u) for k in range(3, 33))]
        root = np.sqrt(self.w / self.w.sum())
        self.f = np.linalg.qr(np.transpose(raw) * root[:, None])[0].T[1:] / root

        # Each row is a cell of its own, so its Q is the variance of its indicator (U2).
        self.q = np.zeros(len(values))
        for level, m in zip(self.levels, self.m, strict=True):
            for i in np.flatnonzero(level):
                terms = m * self.errors(np.arange(len(values)) == i, level)
                self.q[i] = (terms**2).sum() / (1 - self.w[i] / m)
        e = np.array([[self.errors(f, level) for f in self.f] for level in self.levels])
        white = [[self.white(f, level) for f in self.f] for level in self.levels]
        self.spectrum = (e**2).sum(-1) / white  # U3
        apart = (e**2).sum((0, 2))
        self.contrast = (self.j * apart - (e.sum(0) ** 2).sum(-1)) / ((self.j - 1) * apart)
        self.sizes = self.m**2 / [self.q[level].sum() for level in self.levels] + 1
        for level, size in zip(self.levels, self.sizes, strict=True):
            self.q[level] *= 1 - 1 / size

    def errors(self, f, level):
        m, centred = self.w[level].sum(), f - np.average(f[level], weights=self.w[level])
        rows = [unit & level for unit in self.units]
        return np.array(
            [self.w[r] @ centred[r] / m / np.sqrt(1 - self.w[r].sum() / m) for r in rows]
        )

    def white(self, f, level):
        centred = f[level] - np.average(f[level], weights=self.w[level])
        return self.q[level] @ centred**2 / self.w[level].sum() ** 2

    def kappa(self, windows):
        """U4."""
        wanted = max(windows - 1, 1.0)
        share = np.clip(wanted - np.arange(32), 0, 1)
        share[16:] += max(wanted - 32, 0) / 16
        total = self.spectrum.sum(0) * share
        x = 2 * windows * np.sqrt(np.mean([self.contrast[k - 1] / k**2 for k in range(17, 33)]))
        parted = integrate.quad(lambda s: min((x * s) ** 2, 1), 0, 1, points=[min(1 / x, 1)])[0]
        return self.spectrum @ share / wanted * max(total @ self.contrast / total.sum(), parted)

    def rung(self, bins):
        """U5."""
        place = bin_of(self.t, bins)
        near = np.abs(place[:, None] - place) <= 2  # each row's window
        pooled = near @ self.w
        windows = (self.w / pooled).sum()
        kappa = self.kappa(windows)
        n = np.maximum(self.sizes / kappa, 2)
        mass, squares = (
            np.array([near @ (x * own) for own in self.levels]) for x in (self.w, self.q)
        )
        counts = np.maximum(mass**2 / np.maximum(kappa[:, None] * squares, 1e-300), 1)
        single = np.maximum(2 - counts, 0)
        roots = np.sqrt(mass / self.m[:, None]) * lift(counts) * (1 + single / 3) / lift(n)[:, None]
        ratio = [null_ratio(round(each), pooled / self.w.sum()) for each in n]
        overlap = np.zeros((self.j, self.j))
        singles = null = loss = 0
        for a, own in enumerate(self.levels):
            left = mass[a, own] * (1 - (1 - self.p[a]) / counts[a, own])
            loss -= self.w[own] @ np.log(left / pooled[own] / self.p[a])
            for b in set(range(self.j)) - {a}:
                terms = self.w[own] / mass[a, own] * roots[a, own] * roots[b, own]
                overlap[a, b] = terms.sum()
                singles += terms @ (single[a, own] + single[b, own])
                null += np.average(ratio[a] * ratio[b], weights=self.w)
        pairs, total = self.j * (self.j - 1), overlap.sum()
        null = max(null, pairs * (1 - singles / (2 * total)))
        by_level = (overlap + overlap.T).sum(1) / 2 * pairs / null
        return Rung(total / null, by_level, singles / null, loss, windows, n)

    def rungs(self):
        """Each figure of `Rung` by rung, the rungs' weights, and their centre."""
        rungs = []
        for bins in BINS:
            rung = self.rung(bins)
            most = min(min(2.3 * x, max(x, 227)) for x in (rung.n.sum(), round(self.m.sum())))
            if bins > most and len(rungs) >= 3:
                break
            rungs.append(rung)
        each = Rung(*map(np.array, zip(*rungs, strict=True)))
        phi = (self.m / each.n).mean(1)
        loss = (each.loss + phi * (self.j - 1) * (each.windows - 1) / 2) / phi[0] + (self.j - 1) / 2
        k = np.arange(len(rungs))
        evidence = max(-loss.min(), 0) / (self.j - 1)
        centre = min(special.softmax(-loss) @ k + 0.5 + np.log1p(evidence / 2) / 4, k[-1])
        weights = np.maximum(1 - ((k - centre) / 4) ** 2, 0) ** 2
        return each, weights / weights.sum(), centre

    def bhattacharyya(self):
        each, weights, _ = self.rungs()
        return weights @ each.b

    def influence(self, bins):
        """λ (U6)."""
        place = bin_of(self.t, bins)
        near = np.abs(place[:, None] - place) <= 2
        mass = np.array([near @ (self.w * own) for own in self.levels])
        roots = np.sqrt(mass / self.m[:, None])
        psi = (roots.sum(0) - roots) / np.sqrt((mass + 0.5) / self.m[:, None])
        by_unit = sum(map(self.errors, psi, self.levels))
        independent = np.array([*map(self.white, psi, self.levels)]) / (1 - 1 / self.sizes)
        return (by_unit**2).sum() / independent.sum()

    def tilt(self):
        """τ_j (U7): the weight of a row where the error arises, over its mean."""
        apart = (np.arange(-14, 15)[:, None] - bin_of(self.t, 29)) / 29 / 0.04  # bins by rows
        far = (1 + apart**2) ** -2
        grid = np.subtract.outer(np.arange(29), np.arange(29)) / 29 / 0.04
        near = np.exp(-(apart**2) / 2)
        near /= np.exp(-(grid**2) / 2).sum(0)[bin_of(self.t, 29).astype(int) + 14]
        roots = np.sqrt([near @ (self.w * own) for own in self.levels] / self.m[:, None])
        found = []
        for own, root, m in zip(self.levels, roots, self.m, strict=True):
            others = roots.sum(0) - root
            error = (others - root * (others @ root)) ** 2
            row_weight = far @ (self.q * own) / (far @ (self.w * own))
            found.append(np.average(row_weight, weights=error) * m / self.q[own].sum())
        return np.array(found)

    def inverse_df(self):
        """δ (U7)."""
        masses = np.array(
            [[self.w[unit & own].sum() for own in self.levels] for unit in self.units]
        )
        each, all_ = self.m**2 / (masses**2).sum(0), self.m.sum() ** 2 / (masses.sum(1) ** 2).sum()
        by_level = (1 / (each - 1) - 1 / (self.sizes - 1)).sum() / self.j**2
        return max(by_level, 1 / (all_ - 1) - 1 / (self.sizes.sum() - 1), 0)

    def interval(self, confidence):
        """The interval for V if the test rejects: (8) to (14) and (U7), by trying every D."""
        each, weights, centre = self.rungs()
        j, pairs, n = self.j, self.j * (self.j - 1) / 2, 1 / (weights @ (1 / each.n))
        b, by_level, single, windows = (
            weights @ x for x in (each.b, each.by_level, each.single, each.windows)
        )
        d, falls = np.clip(1 - b, 0, 1), -np.diff(each.b)
        step = weights @ np.r_[falls[0], falls]  # the widest rung takes the step of the next
        s1, s2 = (1 / n).sum(), (1 / n**2).sum()
        noise = max(windows - 1, 1) * (s1**2 + j * (j - 2) * s2) / (24 * pairs**2)
        slope = null_slope = s1 / (4 * pairs)
        if j > 2:
            spread = np.maximum(j - 1 + by_level.sum() - 2 * by_level - by_level**2, 0)
            pull = 2 * noise**0.5
            slope = ((spread / n).sum() / (4 * pairs**2) + null_slope * pull) / (d * (2 - d) + pull)

        delta, tilt, spanning = self.inverse_df(), self.tilt(), max(1 - self.contrast[0], 0)
        effect = np.interp(centre - 2, [1, 4, 7], [self.influence(bins) for bins in (11, 29, 81)])
        effect += 2.5 * delta**0.5 * spanning * min(j - 1, 4) * d * (2 - d)
        slope *= 1.05 * effect * (tilt * np.maximum(tilt, 1) / self.sizes).sum() / s1
        spectrum = self.spectrum.mean(0) * np.maximum(self.contrast, 0.02)
        resolved = np.clip(max(windows - 1, 1) - np.arange(32), 0, 1)
        first, second = (np.average(spectrum**power, weights=resolved) for power in (1, 2))
        rest = noise * second / first**2 + null_slope * 0.75 * single
        below = rest + (0.75 * single * d) ** 2 / 3
        above = rest + 2 * max(step, 0) ** 2
        above += (spanning * ((windows - 1) * s1 / j / 8 + d / windows**2)) ** 2

        grid = np.linspace(0, 1, 200_001) ** 2

        def accepted(seen):
            variance = slope * grid * (2 - grid) + np.where(grid < seen, below, above)
            limit = stats.chi2.ppf(confidence, 1) * variance * (1 + 2.4 * delta)
            return grid[(seen - grid) ** 2 <= limit]

        strays = 2 * d * max(each.single[: weights.argmax() + 1].max() - single, 0)  # (29)
        return np.sqrt([accepted(d - strays)[0], accepted(d)[-1]])

    def pvalue(self):
        x = (np.transpose(self.levels) - self.p) / np.sqrt(self.p)
        terms = np.array([(self.f * self.w * unit) @ x for unit in self.units])  # U8
        h = np.array(
            [(((self.w * g) @ x) ** 2).sum() / (self.w * g @ (x**2).sum(1)) for g in self.units]
        ) / self.w.sum()  # fmt: skip
        mean_h = np.average(h, weights=[self.w[unit].sum() for unit in self.units])

        place = bin_of(self.t, 29) / 29
        kernel = (1 + ((place[:, None] - place) / 0.04) ** 2) ** -2
        grain = np.array(
            [kernel @ (self.q * own) / (kernel @ (self.w * own)) for own in self.levels]
        )
        mix = (np.eye(self.j) - self.p[:, None]) ** 2
        seen = mix @ (grain * self.levels * self.w) @ self.f.T**2
        expected = mix @ (grain * self.p[:, None] * self.w) @ self.f.T**2
        energy = (terms.sum(0) ** 2 * np.minimum(seen / expected, 1).T).sum(1) / (1 - mean_h)  # U11

        signs = np.array(list(itertools.product([-1, 1], repeat=len(terms))))
        flipped = (np.tensordot(signs, terms / (1 - h)[:, None, None], 1) ** 2).sum(-1).cumsum(1)
        quantiles, weights = [], []
        for k in (1, 2, 4, 8, 16, 32):
            if k <= max(2, (self.m / grain.max(1)).min() / 2):
                q = flipped[:, k - 1]
                matched = stats.pearson3(stats.skew(q), q.mean(), q.std())
                quantiles.append(stats.cauchy.isf(min(matched.sf(energy[:k].sum()), 0.99)))
                weights.append(1.5 if k == 1 else min(k * flipped[:, 0].mean() / q.mean(), 1) ** 2)
        return stats.cauchy.sf(np.average(quantiles, weights=weights))


def lift(n):
    return np.sqrt(1 + (1 / 4 + 1 / (32 * n + 8)) / n)


def null_ratio(n, p):
    p = np.minimum(p, 1 - 1e-12)
    g = np.exp(special.gammaln(n + 1) - special.gammaln(n + 0.5))
    single = n * np.sqrt(p) * (1 - p) ** (n - 1) / g
    return special.erf(np.sqrt(-(n - 0.25) * np.log1p(-p))) + 2 / (3 * np.sqrt(np.pi)) * single
