"""Designs in which covariates drive both the level and the value.

Those in `HELD_OUT` and `REAL_HELD_OUT` were set aside before any constant of `adjust` was tuned.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr

from .real_frames import load


class Confounding(NamedTuple):
    covariates: list[np.ndarray]
    propensity: np.ndarray  # of the last level, if there are two
    mean: np.ndarray  # of the value
    noise: float | np.ndarray = 1.0  # its standard deviation

    def propensities(self, j: int) -> np.ndarray:
        """Shape (J, n). The levels' log odds are evenly spaced between the first and the last."""
        odds = np.exp(np.outer(np.linspace(-0.5, 0.5, j), logit(self.propensity)))
        return odds / odds.sum(0)

    def levels(self, rng: np.random.Generator, j: int) -> np.ndarray:
        return (rng.random(len(self.mean)) > self.propensities(j).cumsum(0)[:-1]).sum(0)


Design = Callable[[np.random.Generator, int], Confounding]


def linear(rng, n, d):
    z = rng.normal(size=(d, n))
    index = z.sum(0) / d**0.5
    return Confounding(list(z), 0.1 + 0.8 * ndtr(2 * index), index, 0.5)


def either_or(rng, n):
    z = rng.normal(size=(2, n))
    return Confounding(list(z), np.where(z.max(0) > 0.5, 0.8, 0.2), z.sum(0))


def age_by_sex(rng, n):
    age, sex = rng.normal(size=n), rng.integers(2, size=n)
    index = age * (0.2 + 0.8 * sex)
    return Confounding([age, sex], expit(index), index)


def product(rng, n):
    z = rng.normal(size=(6, n))
    index = z[0] * z[1] + z.sum(0) / 4
    return Confounding(list(z), expit(index), index)


def site_codes(rng, n):
    site, age = rng.integers(30, size=n), rng.normal(size=n)
    index = rng.normal(size=30)[site] + age / 2
    return Confounding([site, age], expit(index), index)


def additive(rng, n, d):
    """A logit that is linear in the covariates, for which an additive model is right."""
    z = rng.normal(size=(d, n))
    return Confounding(list(z), expit(z.sum(0) / d**0.5), z.sum(0) / d**0.5 / 2)


def kang_schafer(rng, n):
    a, b, c, d = rng.normal(size=(4, n))
    seen = [np.exp(a / 2), b / (1 + np.exp(a)) + 10, (a * c / 25 + 0.6) ** 3, (b + d + 20) ** 2]
    return Confounding(seen, expit(-a + b / 2 - c / 4 - d / 10), 2 * a + b + c + d, 1 / 13.7)


def skewed(rng, n):
    """Both are linear in correlated lognormal covariates, and so not in their ranks."""
    z = np.exp((rng.normal(size=(4, n)) + rng.normal(size=n)) / 3)
    return Confounding(list(z), ndtr((z[0] + z[1] + z[2] - 3.4) / 2).clip(0.03, 0.97), z.sum(0))


def checklist(rng, n):
    """The level is likely if at least three of five scores pass their marks."""
    z = rng.uniform(size=(5, n))
    return Confounding(list(z), np.where((z > 0.5).sum(0) >= 3, 0.75, 0.25), 2 * z.sum(0))


def ratio(rng, n):
    height, build = rng.normal(1.7, 0.1, n), rng.lognormal(3.2, 0.15, n)
    index = (build - 25) / 4
    return Confounding([height, build * height**2], 0.15 + 0.7 * expit(2 * index), index)


def mixed_types(rng, n):
    age, region = rng.integers(18, 80, n), rng.integers(5, size=n)
    flags, income = rng.random((4, n)) < 0.4, rng.lognormal(size=n)
    rating = rng.integers(1, 6, n)
    years = (age - 50) / 18
    drive = years * (region - 2) / 3 + flags[0] * flags[1] + np.log(income) / 3 + rating / 4 - 1
    mean = years * region / 3 + flags.sum(0) / 2 + flags[0] * flags[1] + income**0.5 + rating / 3
    covariates = [age, region, *flags, income, rating]
    return Confounding(covariates, 1 - np.exp(-np.exp(drive / 2 - 0.5)), mean)


def two_indices(rng, n):
    """Ten correlated covariates, with other slopes for the value, whose spread varies too."""
    z = 0.85 * rng.normal(size=(10, n)) + 0.5 * rng.normal(size=n)
    first, second = np.linspace([0.4, 0.05], [0, 0.3], 10).T @ z
    return Confounding(list(z), 0.5 + np.arctan(first) / 3.5, second, np.exp(z[0] / 4))


def distance(rng, n):
    z = rng.normal(size=(3, n))
    radius = np.sqrt(np.square(z).sum(0))
    return Confounding(list(z), 0.2 + 0.6 * expit(4 * (1.5 - radius)), radius + z[0] / 2, 0.7)


MAIN: dict[str, Design] = {
    "linear outcome, 3 covariates": partial(linear, d=3),
    "linear outcome, 10 covariates": partial(linear, d=10),
    "either of two scores": either_or,
    "age × sex": age_by_sex,
    "a product among 6": product,
    "30 site codes and age": site_codes,
}
HELD_OUT: dict[str, Design] = {
    "4 skewed covariates": skewed,
    "three marks of five": checklist,
    "a ratio of two": ratio,
    "8 of mixed types": mixed_types,
    "two indices of 10": two_indices,
    "a distance in 3": distance,
}

# The frame, its labels, the value and the covariates.
REAL = {
    "diamonds": ("ggplot2/diamonds", "cut", "price", ["carat", "color"]),
    "wages": ("AER/CPS1988", "parttime", "wage", ["education", "experience", "region"]),
    "hours": ("Ecdat/HI", "whi", "whrswk", ["experience", "education", "kidslt6"]),
}
REAL_HELD_OUT = {
    "crashes": ("DAAG/nassCDS", "airbag", "weight", ["yearVeh", "dvcat", "yearacc", "frontal"]),
    "vocabulary": ("carData/GSSvocab", "nativeBorn", "vocab", ["age", "educ", "gender"]),
    "animals": ("ratdat/surveys", "sex", "weight", ["hindfoot_length", "species_id", "month"]),
}


def real_cells(source: str, label: str, value: str, covariates: list[str]) -> pd.DataFrame:
    """The complete rows as `label`, `value` and the covariates, with the `cell` of the latter."""
    frame = load(source)[[label, value, *covariates]].dropna()
    frame.columns = ["label", "value", *covariates]
    return frame.assign(cell=frame.groupby(covariates).ngroup())


def exact_null(
    rng: np.random.Generator, frame: pd.DataFrame, n: int, columns: int
) -> tuple[pd.DataFrame, np.ndarray]:
    """Up to n rows of one half, and for each of them values from its cell in the other half."""
    frame = frame.iloc[rng.permutation(len(frame))]
    rows, donors = frame[::2], frame[1::2].sort_values("cell")
    rows = rows[rows.cell.isin(donors.cell)][:n]
    first, stop = (donors.cell.searchsorted(rows.cell, side) for side in ("left", "right"))
    return rows, donors.value.to_numpy(float)[rng.integers(first, stop, (columns, len(rows)))]
