"""Distributions with known V, shared by the calibration benchmark and the tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

N, U = stats.norm, stats.uniform


class Mix:
    """A mixture of frozen SciPy distributions, given as (weight, distribution)."""

    def __init__(self, *parts: tuple[float, Any]) -> None:
        self.weights = np.array([weight for weight, _ in parts]) / sum(w for w, _ in parts)
        self.parts = [part for _, part in parts]

    def rvs(self, size: tuple[int, ...], random_state: np.random.Generator) -> np.ndarray:
        chosen = random_state.choice(len(self.parts), size, p=self.weights)
        values = np.empty(size)
        for i, part in enumerate(self.parts):
            where = chosen == i
            values[where] = part.rvs(size=where.sum(), random_state=random_state)
        return values

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return sum(w * part.cdf(x) for w, part in zip(self.weights, self.parts, strict=True))

    def ppf(self, q: np.ndarray) -> np.ndarray:
        """The quantiles of every part: all that a grid for quadrature needs."""
        return np.concatenate([part.ppf(q) for part in self.parts])


def atom(value: int) -> Any:
    return stats.randint(value, value + 1)


def discrete(*weights: float) -> Any:
    """A distribution on 0, 1, 2, …"""
    return stats.rv_discrete(values=(range(len(weights)), np.divide(weights, sum(weights))))


def rounded(mean: float) -> Any:
    return discrete(*np.diff(N(mean).cdf(np.arange(-6.5, 8))))


@dataclass(frozen=True)
class Scenario:
    """The distribution of each level, and the levels' shares (equal if not given)."""

    levels: Sequence[Any]
    shares: Sequence[float] | None = None

    @cached_property
    def truth(self) -> float:
        """V by quadrature, on a grid of quantiles that gives every atom a step of its own."""
        q = N.cdf(np.linspace(-6, 6, 16_001 // len(self.levels)))
        points = np.unique(np.concatenate([level.ppf(q) for level in self.levels]))
        points = np.unique([points, points - 1e-9])
        steps = [np.diff(level.cdf(points), prepend=0, append=1) for level in self.levels]
        roots = np.sqrt(np.maximum(steps, 0))
        j = len(roots)
        d = ((roots - roots.mean(0)) ** 2).sum() / (j - 1)
        return round(float(np.sqrt(min(d, 1))), 4)

    def sizes(self, n: int) -> np.ndarray:
        shares = np.ones(len(self.levels)) if self.shares is None else np.array(self.shares)
        return np.diff(np.rint(n * np.cumsum(shares) / shares.sum()), prepend=0).astype(int)

    def draw(self, n: int, reps: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Labels of shape (n,), and values of shape (reps, n)."""
        sizes = self.sizes(n)
        parts = zip(self.levels, sizes, strict=True)
        values = [level.rvs(size=(reps, size), random_state=rng) for level, size in parts]
        return np.arange(len(sizes)).repeat(sizes), np.hstack(values).astype(float)


def normal_means(levels: int, spread: float) -> Scenario:
    """Unit normals whose means are evenly spaced quantiles of N(0, spread)."""
    return Scenario([N(spread * z) for z in N.ppf((np.arange(levels) + 0.5) / levels)])


def _comb(offset: int) -> Mix:
    return Mix(*[(1, N(2 * k + offset, 0.2)) for k in range(5)])


def _zeros(share: float, rest: Any) -> Mix:
    return Mix((share, atom(0)), (1 - share, rest))


MAIN = {
    "null 60/40": Scenario([N(), N()], (60, 40)),
    "null 95/5": Scenario([N(), N()], (95, 5)),
    "null J5": Scenario([N()] * 5),
    **{f"shift {d}": Scenario([N(), N(d)]) for d in (0.3, 1, 3, 5)},
    **{f"scale {s}": Scenario([N(), N(0, s)], (60, 40)) for s in (1.5, 2, 3)},
    "adjacent": Scenario([U(-1, 1), U(0, 1)]),
    "half overlap": Scenario([U(0, 1), U(0.5, 1)]),
    "cauchy": Scenario([stats.cauchy(0), stats.cauchy(2)]),
    "bimodal": Scenario([N(0, 1.6), Mix((1, N(-1.5, 0.5)), (1, N(1.5, 0.5)))]),
    "comb": Scenario([_comb(0), _comb(1)]),
    "rare": Scenario([N(), N(1)], (95, 5)),
    "J5 scale": Scenario([N(0, j) for j in range(1, 6)]),
    "J10 shift": Scenario([N(0.3 * j) for j in range(10)]),
    "J4 uneven": Scenario([N(), N(0.5), N(0, 2), N(1.5)], (60, 25, 10, 5)),
    "zeros": Scenario([_zeros(0.6, stats.lognorm(1)), _zeros(0.3, stats.lognorm(1))]),
    "rounded": Scenario([rounded(0), rounded(1)]),
}

SMALL_LEVELS = [
    (levels, rows, spread)
    for levels, rows in ((200, 5), (200, 10), (40, 10))
    for spread in (0, 0.5, 1)
] + [(200, 5, 10), (200, 10, 10)]

# Other families, for checking only. Never tune a constant of the estimator on these.
HELD_OUT = {
    "null Poisson J3": Scenario([stats.poisson(4)] * 3, (50, 30, 20)),
    "null exponential J8": Scenario([stats.expon()] * 8),
    "exponential rate": Scenario([stats.expon(), stats.expon(scale=2.5)]),
    "exponential start": Scenario([stats.expon(), stats.expon(0.5)], (70, 30)),
    "gamma shape J3": Scenario([stats.gamma(a) for a in (1, 2, 4)]),
    "beta U and hump": Scenario([stats.beta(0.5, 0.5), stats.beta(3, 3)]),
    "t2 and logistic": Scenario([stats.t(2), stats.logistic(0.5)]),
    "Laplace far": Scenario([stats.laplace(), stats.laplace(5)], (80, 20)),
    "Weibull J6": Scenario([stats.weibull_min(c) for c in (0.7, 1, 1.5, 2, 3, 4)]),
    "Pareto 90/10": Scenario([stats.pareto(3), stats.pareto(1)], (90, 10)),
    "Gumbel skew": Scenario([stats.gumbel_r(-0.577), stats.gumbel_l(0.577)]),
    "triangles J3": Scenario([stats.triang(0.5, x, 2) for x in (0, 1, 2)]),
    "contaminated": Scenario([stats.logistic(), Mix((9, stats.logistic()), (1, stats.t(5, 8)))]),
    "Poisson": Scenario([stats.poisson(3), stats.poisson(5)]),
    "overdispersed": Scenario([stats.poisson(6), stats.nbinom(3, 1 / 3)], (65, 35)),
    "five-point scale": Scenario(
        [discrete(1, 2, 4, 2, 1), discrete(3, 2, 1, 2, 3), discrete(1, 1, 2, 4, 4)]
    ),
    "binary": Scenario([discrete(8, 2), discrete(5, 5)]),
    "zeros and gamma": Scenario([_zeros(0.8, stats.gamma(2)), _zeros(0.6, stats.gamma(4))]),
    "one odd level J8": Scenario([stats.logistic()] * 7 + [stats.logistic(4)]),
    "lognormal J12": Scenario([stats.lognorm(0.5 + j % 3 / 4, 0, 1 + j / 6) for j in range(12)]),
}

# The following come with their numbers of rows.
_STEPS = np.linspace(-1, 1, 100)
HELD_OUT_SMALL_LEVELS = {
    "100 × 5, exponential rates": (Scenario([stats.expon(scale=4**x) for x in _STEPS]), 500),
    "100 × 10, Laplace scales": (Scenario([stats.laplace(0, 3**x) for x in _STEPS]), 1000),
    "100 × 10, Poisson means": (Scenario([stats.poisson(4 + 3 * x) for x in _STEPS]), 1000),
}

NULL_DESIGNS = {
    "300/200": (Scenario([N()] * 2, (3, 2)), 500),
    "15/15": (Scenario([N()] * 2), 30),
    "50/50": (Scenario([N()] * 2), 100),
    "475/25": (Scenario([N()] * 2, (95, 5)), 500),
    "990/10": (Scenario([N()] * 2, (99, 1)), 1000),
    "5 × 100": (Scenario([N()] * 5), 500),
    "40 × 10": (Scenario([N()] * 40), 400),
    "475/25, 95% zeros": (Scenario([_zeros(0.95, stats.lognorm(1))] * 2, (95, 5)), 500),
    "950/50, 99% zeros": (Scenario([_zeros(0.99, stats.lognorm(1))] * 2, (95, 5)), 1000),
    "60/30/10, three values": (Scenario([discrete(1, 1, 1)] * 3, (60, 30, 10)), 100),
}

HELD_OUT_NULL_DESIGNS = {
    "5/5": (Scenario([N()] * 2), 10),
    "795/5": (Scenario([N()] * 2, (795, 5)), 800),
    "12 levels of 200 down to 5": (Scenario([N()] * 12, 0.715 ** np.arange(12)), 690),
    "20 × 10, binary with 3% ones": (Scenario([discrete(97, 3)] * 20), 200),
    "570/20/10, Poisson(0.1)": (Scenario([stats.poisson(0.1)] * 3, (57, 2, 1)), 600),
    "792/8, binary with 1% ones": (Scenario([discrete(99, 1)] * 2, (99, 1)), 800),
}

ALTERNATIVES = {
    "shift 0.3": 500,
    "scale 1.5": 150,
    "bimodal": 100,
    "comb": 100,
    "J5 scale": 50,
    "rare": 200,
}
