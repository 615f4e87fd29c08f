"""Ways of collecting rows. Half of them, `SET_ASIDE`, are never to be tuned on.

A design draws labels, the options that describe it, and a latent value that is standard normal in
each level of the population that the options stand for.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import signal, special

GRID = np.linspace(-6, 6, 4001)


class Drawn(NamedTuple):
    labels: np.ndarray  # (n,)
    latent: np.ndarray  # (reps, n)
    options: dict[str, Any]  # arrays; a list of them for adjust; True for serial


Design = Callable[[np.random.Generator, int, int], Drawn]  # of a generator, J and reps


def _mixed(rng: Any, shared: np.ndarray, share: float, reps: int) -> np.ndarray:
    return share**0.5 * shared + (1 - share) ** 0.5 * rng.normal(size=(reps, shared.shape[-1]))


def _from_grid(rng: Any, density: np.ndarray, size: int) -> np.ndarray:
    return np.interp(rng.random(size), np.cumsum(density) / density.sum(), GRID)


def clusters(rng, j, reps, units, rows, icc, uneven=0.0, inside=0.0, sigma=0.0, first=0.0) -> Drawn:
    """`inside` is the share of clusters whose rows take the levels in turn.

    `uneven` and `sigma` are the log standard deviations of sizes and weights, and `first` is the
    share of the clusters that the first level takes before the rest are dealt out.
    """
    sizes = np.ceil(rows * rng.lognormal(-(uneven**2) / 2, uneven, units)).astype(int)
    cluster = np.arange(units).repeat(sizes)
    labels = np.where(cluster < inside * units, np.arange(len(cluster)), cluster) % j
    labels[cluster < first * units] = 0
    options = {"cluster": cluster}
    if sigma:
        options["weights"] = rng.lognormal(0, sigma, units)[cluster]
    return Drawn(
        labels, _mixed(rng, rng.normal(size=(reps, units))[:, cluster], icc, reps), options
    )


def matched(rng, j, reps, units, correlation) -> Drawn:
    """Each unit has one row in every level."""
    return clusters(rng, j, reps, units, j, correlation, inside=1)


def weights(rng, j, reps, rows, sigma, first=0.0) -> Drawn:
    """Weights that have nothing to do with the values."""
    labels = np.arange(rows) % j * (np.arange(rows) >= first * rows)
    return Drawn(labels, rng.normal(size=(reps, rows)), {"weights": rng.lognormal(0, sigma, rows)})


def selected(rng, j, _reps, rows, slope, bent=False) -> Drawn:
    """One sample, in which the chance of being drawn depends on the level and the value."""
    labels, latent, weight = np.arange(rows) % j, np.empty(rows), np.empty(rows)
    for level, tilt in enumerate(np.linspace(-slope, slope, j)):
        chance = (0.1 + special.expit(tilt * (GRID**2 - 1 if bent else GRID))) / (1 + level)
        own = labels == level
        latent[own] = _from_grid(rng, np.exp(-(GRID**2) / 2) * chance, own.sum())
        weight[own] = 1 / np.interp(latent[own], GRID, chance)
    return Drawn(labels, latent[None], {"weights": weight})


def autoregression(rng: Any, shape: tuple[int, int], ar: Any, ma: Any = ()) -> np.ndarray:
    """Stationary series of variance 1."""
    top, bottom, start = [1, *ma], [1, *(-np.array(ar))], 200
    spread = np.linalg.norm(signal.lfilter(top, bottom, signal.unit_impulse(2000)))
    noise = rng.normal(size=(shape[0], shape[1] + start))
    return signal.lfilter(top, bottom, noise)[:, start:] / spread


def regimes(rng: Any, j: int, rows: int, kind: str | float) -> np.ndarray:
    """Labels in time: eras, seasons, or equal slices of a series with this autocorrelation."""
    if kind == "eras":
        return np.arange(rows) * j // rows
    if kind == "seasons":
        return np.arange(rows) % 12 * j // 12
    return autoregression(rng, (1, rows), [kind])[0].argsort().argsort() * j // rows


def series(rng, j, reps, rows, ar, labels, ma=(), missing=0.0, sigma=0.0, calm=False) -> Drawn:
    """With `calm` the size of the values persists and their sign does not, as in returns."""
    latent, kept = autoregression(rng, (reps, rows), ar, ma), rng.random(rows) >= missing
    if calm:
        latent = special.ndtri((1 + special.ndtr(latent)) / 2) * rng.choice([-1, 1], latent.shape)
    options: dict[str, Any] = {"serial": np.flatnonzero(kept) if missing else True}
    if sigma:
        options["weights"] = rng.lognormal(0, sigma, kept.sum())
    return Drawn(regimes(rng, j, rows, labels)[kept], latent[:, kept], options)


def confounded(rng, j, reps, rows, slope, bent=False, strata=0, idle=0, size=1, sigma=0.0) -> Drawn:
    """A covariate drives the level and half of the value's variance.

    It is drawn so as to be standard normal under the overlap weights. With `bent`, `adjust` sees a
    transform of it that is not monotone; with `strata`, it is a label of that many values; with
    `size`, it and the level belong to clusters of that many rows. `idle` covariates do nothing.
    """
    odds = np.exp(np.linspace(-slope, slope, j)[:, None] / 2 * GRID)
    chances = odds / odds.sum(0)
    z = _from_grid(rng, np.exp(-(GRID**2) / 2) * (1 / chances).sum(0), strata or rows // size)
    unit = np.arange(rows) // (rows // len(z))
    draws = rng.random(rows // size).repeat(size)
    labels = (draws > np.cumsum(chances, 0)[:-1, GRID.searchsorted(z[unit])]).sum(0)
    seen = np.abs(z - z.min()) * rng.choice([-1, 1], len(z)) if bent else np.exp(z)
    covariates = [unit if strata else seen[unit], *rng.normal(size=(idle, rows))]
    options: dict[str, Any] = {"adjust": covariates}
    noise = rng.normal(size=(reps, rows))
    if size > 1:
        options["cluster"] = unit
        noise = _mixed(rng, rng.normal(size=(reps, len(z)))[:, unit], 0.4, reps)
    if sigma:
        options["weights"] = rng.lognormal(0, sigma, rows)
    return Drawn(labels, (z[unit] + noise) / 2**0.5, options)


def seasonal(rng, j, reps, rows, ar, sigma=0.0) -> Drawn:
    """A series whose values and persistent labels both follow the month, which is held fixed."""
    month = np.arange(rows) % 12
    wave = np.cos(2 * np.pi * month / 12)
    drive = autoregression(rng, (1, rows), [0.8])[0] + wave / 2
    options: dict[str, Any] = {"serial": True, "adjust": [month]}
    if sigma:
        options["weights"] = rng.lognormal(0, sigma, rows)
    latent = autoregression(rng, (reps, rows), ar) + wave
    return Drawn(drive.argsort().argsort() * j // rows, latent, options)


def _(design: Callable[..., Drawn], **settings: Any) -> Design:
    return partial(design, **settings)


TUNING = {
    "30 clusters of 10, ICC 0.5": _(clusters, units=30, rows=10, icc=0.5),
    "100 clusters of 5, ICC 0.8": _(clusters, units=100, rows=5, icc=0.8),
    "40 clusters of 40, ICC 0.1": _(clusters, units=40, rows=40, icc=0.1),
    "50 uneven clusters": _(clusters, units=50, rows=10, icc=0.5, uneven=1),
    "100 uneven clusters, ICC 0.99": _(clusters, units=100, rows=5, icc=0.99, uneven=0.7),
    "30 clusters, levels inside": _(clusters, units=30, rows=20, icc=0.5, inside=1),
    "30 matched sets, 0.8": _(matched, units=30, correlation=0.8),
    "500 matched sets, 0.9999": _(matched, units=500, correlation=0.9999),
    "500 rows, weights σ 1.5": _(weights, rows=500, sigma=1.5),
    "400 rows drawn by value": _(selected, rows=400, slope=1.5),
    "AR 0.9, persistent labels": _(series, rows=720, ar=[0.9], labels=0.9),
    "AR 0.6, eras": _(series, rows=480, ar=[0.6], labels="eras"),
    "AR(2), seasons": _(series, rows=480, ar=[0.5, 0.3], labels="seasons"),
    "a confounder": _(confounded, rows=400, slope=1),
    "a confounder of 60 clusters": _(confounded, rows=360, slope=0.7, size=6),
}
SET_ASIDE = {
    "30 clusters of 25, ICC 0.7": _(clusters, units=30, rows=25, icc=0.7),
    "300 clusters of 3, ICC 0.3": _(clusters, units=300, rows=3, icc=0.3),
    "60 clusters, half in one level": _(clusters, units=60, rows=8, icc=0.6, first=0.5),
    "80 uneven weighted clusters": _(clusters, units=80, rows=8, icc=0.4, uneven=0.8, sigma=0.5),
    "60 clusters of copies": _(clusters, units=60, rows=6, icc=1, uneven=0.5),
    "40 clusters, levels in and between": _(clusters, units=40, rows=10, icc=0.6, inside=0.5),
    "100 matched sets, 0.95": _(matched, units=100, correlation=0.95),
    "200 rows, weights σ 1": _(weights, rows=200, sigma=1),
    "1,000 rows drawn by spread": _(selected, rows=1000, slope=1, bent=True),
    "ARMA, gaps, weights": _(
        series, rows=800, ar=[0.85], ma=[-0.4], labels=0.95, missing=0.25, sigma=0.5
    ),
    "AR 0.8, eras": _(series, rows=1200, ar=[0.8], labels="eras"),
    "cycles, persistent labels": _(series, rows=600, ar=[1.3, -0.6], labels=0.8),
    "a bent confounder among five": _(confounded, rows=1000, slope=1.2, bent=True, idle=4),
    "a confounder of 100 weighted clusters": _(confounded, rows=400, slope=0.5, size=4, sigma=0.5),
}

# These have under 30 units, or a latent value that is not standard normal.
TUNING_NULL = {
    "20 clusters of 10, ICC 0.8": _(clusters, units=20, rows=10, icc=0.8),
    "20 pairs, 0.5": _(matched, units=20, correlation=0.5),
    "300 rows, 9 in 10 in one level": _(weights, rows=300, sigma=0.5, first=0.8),
    "AR 0.9, eras": _(series, rows=480, ar=[0.9], labels="eras"),
    "AR(2), persistent labels": _(series, rows=480, ar=[0.3, 0.55], labels=0.95),
    "persistent spread": _(series, rows=600, ar=[0.9], labels=0.95, calm=True),
    "40 strata of 10": _(confounded, rows=400, slope=1, strata=40),
    "months held fixed": _(seasonal, rows=480, ar=[0.7]),
}
SET_ASIDE_NULL = {
    "20 uneven clusters, ICC 0.5": _(clusters, units=20, rows=20, icc=0.5, uneven=0.6),
    "20 clusters, levels inside": _(clusters, units=20, rows=15, icc=0.7, inside=1),
    "40 rows, weights σ 0.7": _(weights, rows=40, sigma=0.7),
    "AR 0.9, seasons": _(series, rows=360, ar=[0.9], labels="seasons"),
    "AR −0.5, random labels": _(series, rows=200, ar=[-0.5], labels=0.0),
    "persistent spread, eras": _(series, rows=1000, ar=[0.85], labels="eras", calm=True),
    "100 strata of 6": _(confounded, rows=600, slope=0.7, strata=100),
    "months held fixed, weights": _(seasonal, rows=600, ar=[0.85], sigma=0.5),
}
