"""Designs for several columns together, whose V is known."""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr
from scipy.stats import multivariate_normal, norm

from .real_frames import load

Generator = np.random.Generator


class Level(NamedTuple):
    """One level's distribution."""

    draw: Callable[[int, Generator], np.ndarray]
    density: Callable[[np.ndarray], np.ndarray]  # up to a factor that all levels share


def normal(mean: np.ndarray, covariance: np.ndarray) -> Level:
    root = np.linalg.cholesky(covariance)
    return Level(
        lambda n, rng: mean + rng.normal(size=(n, len(mean))) @ root.T,
        multivariate_normal(mean, covariance).pdf,
    )


# Each family gives the level at a place from −1 to 1, in d columns, for an effect of some size.
def shift(place: float, d: int, size: float, k: int, correlation: float = 0) -> Level:
    mean = place * size / 2 / np.sqrt(k) * (np.arange(d) < k)
    return normal(mean, correlation ** np.abs(np.subtract.outer(range(d), range(d))))


def spread(place: float, d: int, size: float, k: int) -> Level:
    return normal(np.zeros(d), np.diag(np.exp(place * size / np.sqrt(k) * (np.arange(d) < k))))


def correlation(place: float, d: int, size: float, k: int) -> Level:
    """Between the first k columns, two by two."""
    covariance = np.eye(d)
    for i in range(0, k, 2):
        covariance[i, i + 1] = covariance[i + 1, i] = place * size
    return normal(np.zeros(d), covariance)


def humps(place: float, d: int, size: float, k: int) -> Level:
    """The first column splits in two, and keeps its mean and variance."""
    centre = size * ((1 + place) / 2) ** 0.25
    width = np.sqrt(1 - centre**2)

    def draw(n: int, rng: Generator) -> np.ndarray:
        values = rng.normal(size=(n, d))
        values[:, 0] = values[:, 0] * width + rng.choice([-centre, centre], n)
        return values

    return Level(draw, lambda x: norm.pdf(x[:, 0], [[-centre], [centre]], width).sum(0))


def tilted(sign: Callable[[np.ndarray], np.ndarray]) -> Callable[..., Level]:
    """Normal columns, with more rows where `sign` is 1 and fewer where it is −1."""

    def family(place: float, d: int, size: float, k: int) -> Level:
        def density(x: np.ndarray) -> np.ndarray:
            return 1 + place * size * sign(x)

        def draw(n: int, rng: Generator) -> np.ndarray:
            values = rng.normal(size=(3 * n + 100, d))
            return values[2 * rng.random(len(values)) < density(values)][:n]

        return Level(draw, density)

    return family


def board(squares: int) -> Callable[..., Level]:
    return tilted(lambda x: (-1) ** (ndtr(x[:, :2]) * squares).astype(int).sum(1))


parity = tilted(lambda x: np.sign(x[:, :3].prod(1)))


class Design(NamedTuple):
    family: Callable[..., Level]
    columns: int
    differing: int  # the first so many columns
    n_levels: int
    size: float  # of the effect, for the estimate
    weak: float  # and for power at 400 rows
    simple: bool = False  # a shift, a spread or a correlation in up to 10 columns

    def levels(self, size: float) -> list[Level]:
        places = np.linspace(-1, 1, self.n_levels)
        return [self.family(place, self.columns, size, self.differing) for place in places]

    def sample(self, n: int, size: float, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
        each = n // self.n_levels
        values = np.vstack([level.draw(each, rng) for level in self.levels(size)])
        return values, np.arange(self.n_levels).repeat(each)

    def truth(self, size: float) -> float:
        """V from the densities, on 100,000 rows of the mixture. Its error is about 0.001."""
        values, _ = self.sample(100_000, size, np.random.default_rng(0))
        densities = np.array([level.density(values) for level in self.levels(size)])
        roots = np.sqrt(densities / densities.mean(0))
        return np.mean([np.square(a - b).mean() / 2 for a, b in combinations(roots, 2)]) ** 0.5


DESIGNS = {
    "tuning": {
        "a shift in all of 10": Design(shift, 10, 10, 2, 1, 0.36, True),
        "a shift in 2 of 50": Design(shift, 50, 2, 2, 1, 0.45),
        "a shift in 2 of 2, five levels": Design(shift, 2, 2, 5, 1.5, 0.45, True),
        "a spread in 3 of 5": Design(spread, 5, 3, 2, 0.7, 0.25, True),
        "a correlation in 2 of 10": Design(correlation, 10, 2, 2, 0.6, 0.25, True),
        "a correlation in 2 of 4, five levels": Design(correlation, 4, 2, 5, 0.7, 0.4, True),
        "a 4 × 4 checkerboard in 6": Design(board(4), 6, 2, 2, 0.8, 0.8),
        "a 2 × 2 checkerboard in 20": Design(board(2), 20, 2, 2, 0.6, 0.5),
    },
    # For checking only. Never tune a constant on these.
    "set aside": {
        "a shift in 1 of 30": Design(shift, 30, 1, 2, 1, 0.42),
        "a shift in all of 8, correlated": Design(
            partial(shift, correlation=0.6), 8, 8, 2, 1.5, 0.45, True
        ),
        "a shift in all of 10, five levels": Design(shift, 10, 10, 5, 1.5, 0.6, True),
        "far apart in 5": Design(shift, 5, 5, 2, 3.55, 0.33, True),
        "a spread in 2 of 10, five levels": Design(spread, 10, 2, 5, 1, 0.45, True),
        "correlations in 4 of 6": Design(correlation, 6, 4, 2, 0.4, 0.18, True),
        "two humps in 1 of 10": Design(humps, 10, 1, 2, 0.94, 0.85),
        "a product of three signs in 5": Design(parity, 5, 3, 2, 0.7, 0.5),
    },
}


class Correlated(NamedTuple):
    """Equally correlated normal columns in two levels, of which the first few are shifted."""

    rows: int
    columns: int
    correlation: float
    effect: float  # in standard deviations, so that Hotelling's test has a power of about 0.8
    differing: int = 1
    weighted: bool = False
    cluster_size: int = 1  # a cluster has one level, and half of the variance

    def sample(self, effect: float, rng: Generator) -> tuple[np.ndarray, np.ndarray, dict]:
        covariance = self.correlation + (1 - self.correlation) * np.eye(self.columns)
        draw = normal(np.zeros(self.columns), covariance).draw
        units = np.arange(self.rows) // self.cluster_size
        levels = units % 2
        values = draw(self.rows, rng)
        options = {}
        if self.cluster_size > 1:
            values = (values + draw(units[-1] + 1, rng)[units]) / np.sqrt(2)
            options["cluster"] = units
        if self.weighted:  # one level is sampled with a tilt, which the weights undo
            values[levels == 0] += 0.5 * covariance[0]
            options["weights"] = np.where(levels == 0, np.exp(0.125 - 0.5 * values[:, 0]), 1)
        values[levels == 1, : self.differing] += effect
        return values, levels, options


# No constant was tuned on these.
CORRELATED = {
    "1 of 2 columns, correlation 0.9": Correlated(200, 2, 0.9, 0.19),
    "1 of 5, correlation 0.8, 60 rows": Correlated(60, 5, 0.8, 0.49),
    "2 of 20, correlation 0.7": Correlated(400, 20, 0.7, 0.19, differing=2),
    "all of 4, correlation 0.7": Correlated(200, 4, 0.7, 0.44, differing=4),
    "1 of 4, correlation 0.9, weights": Correlated(300, 4, 0.9, 0.16, weighted=True),
    "1 of 4, correlation 0.9, 40 clusters": Correlated(240, 4, 0.9, 0.33, cluster_size=6),
}


# Under independence: the values, the levels and the options of one sample.
def independent(rng: Generator, n: int, d: int, j: int) -> tuple:
    return rng.normal(size=(n, d)), rng.integers(j, size=n), {}


def rare_level(rng: Generator, n: int, d: int, j: int) -> tuple:
    """Sparse counts, and a level of 15 rows."""
    levels = np.append(np.zeros(15, int), rng.integers(1, j, size=n - 15))
    return rng.poisson(0.15, (n, d)), levels, {}


def repeated(rng: Generator, n: int, d: int, j: int, decimals: int = 9) -> tuple:
    """Records that occur several times, with no `cluster` to say so."""
    values, levels, _ = independent(rng, n // 3, d, j)
    rows = rng.integers(n // 3, size=n)
    return values.round(decimals)[rows], levels[rows], {}


def clustered(rng: Generator, n: int, d: int, j: int, clusters: int) -> tuple:
    """Each cluster has one level, and half of the variance."""
    centres, cluster = rng.normal(size=(clusters, d)), rng.integers(clusters, size=n)
    return centres[cluster] + rng.normal(size=(n, d)), cluster % j, {"cluster": cluster}


def weighted(rng: Generator, n: int, d: int, j: int) -> tuple:
    """One level is sampled with a tilt, which the weights undo."""
    values, levels, _ = independent(rng, n, d, j)
    values[levels == 0, 0] += 0.5
    return values, levels, {"weights": np.exp((levels == 0) * (0.125 - 0.5 * values[:, 0]))}


def series(rng: Generator, n: int, d: int, j: int, run: int) -> tuple:
    """Autoregressions of 0.7, with levels that come in runs."""
    from scipy.signal import lfilter

    values = lfilter([1], [1, -0.7], rng.normal(size=(n + 50, d)), axis=0)[50:]
    return values, np.arange(n) // run % j, {"serial": True}


_frame = cache(load)


def real(rng: Generator, n: int, j: int, name: str) -> tuple:
    """All columns with at most 50 labels, as they come, and random levels."""
    frame = _frame(name).sample(n, random_state=rng)
    usable = [c for c in frame if frame[c].dtype.kind in "iuf" or frame[c].nunique() <= 50]
    return frame[usable], rng.integers(j, size=n), {"nominal": True}


NULLS = {
    "tuning": {
        "2 columns, 30 rows": partial(independent, n=30, d=2, j=2),
        "10 columns": partial(independent, n=300, d=10, j=2),
        "sparse counts, a small level": partial(rare_level, n=300, d=5, j=2),
        "repeated rows": partial(repeated, n=300, d=5, j=2),
        "20 clusters": partial(clustered, n=300, d=10, j=2, clusters=20),
        "weights": partial(weighted, n=300, d=4, j=2),
        "a series in two halves": partial(series, n=600, d=4, j=2, run=300),
        "diamonds": partial(real, n=300, j=2, name="ggplot2/diamonds"),
        "storms, five levels": partial(real, n=200, j=5, name="dplyr/storms"),
    },
    "set aside": {
        "50 columns": partial(independent, n=150, d=50, j=2),
        "3 columns, 2,000 rows": partial(independent, n=2000, d=3, j=2),
        "5 columns, five levels": partial(independent, n=150, d=5, j=5),
        "repeated rows, rounded": partial(repeated, n=300, d=4, j=2, decimals=0),
        "60 clusters, five levels": partial(clustered, n=240, d=4, j=5, clusters=60),
        "a series in runs of 20": partial(series, n=400, d=6, j=2, run=20),
        "yrbss": partial(real, n=300, j=2, name="openintro/yrbss"),
        "nassCDS": partial(real, n=300, j=2, name="DAAG/nassCDS"),
        "lending_club": partial(real, n=200, j=2, name="modeldata/lending_club"),
    },
}
