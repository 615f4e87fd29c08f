"""Draw a sample of a random study: one set of labels and design columns, and several outcomes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal, special

import pdhellinger  # noqa: F401

from .studies_factors import CLUSTERS, SERIES, Study

NOISE = ["noise 1", "noise 2"]  # with `joint`, measured together with the outcome
_DESIGN_CORRELATION = 0.5  # of the latent value with the variable that the sampling is tilted by
_SAS_ZERO = 2.0**-260  # what pandas.read_sas makes of 0 in a transport file


class Sample(NamedTuple):
    frame: pd.DataFrame  # the column "level", the outcomes, and those that the options name
    outcomes: list[str]
    options: dict[str, Any]
    covariate_index: np.ndarray  # by the frame's index, for checks of the truth


class _Units:
    """The rows' clusters or times, and standard normal variables that depend as those imply."""

    def __init__(self, study: Study, rng: np.random.Generator) -> None:
        self._study = study
        self._rng = rng
        n = study.rows
        self.ids = np.arange(n)
        if study.dependence == "matched sets":
            self.ids //= study.cluster_size
        elif study.dependence in CLUSTERS:
            sizes = rng.lognormal(0, study.unevenness, n // study.cluster_size)
            drawn = np.sort(rng.choice(len(sizes), n, p=sizes / sizes.sum()))
            self.ids = np.unique(drawn, return_inverse=True)[1]
        elif study.dependence == "series with gaps":
            self.ids = np.sort(rng.choice(n * 10 // 7, n, replace=False))
        elif study.dependence == "business days":
            self.ids += 2 * (self.ids // 5)

    def normal(self, count: int, correlation: float) -> np.ndarray:
        """`count` variables, with this correlation within a cluster or at lag 1."""
        shared = self._rng.normal(size=(count, self.ids[-1] + 1))
        if self._study.dependence in SERIES:
            shared[:, 1:] *= np.sqrt(1 - correlation**2)
            return signal.lfilter([1], [1, -correlation], shared)[:, self.ids]
        if self._study.dependence == "none":
            return shared
        own = self._rng.normal(size=(count, len(self.ids)))
        return _blend(shared[:, self.ids], own, correlation**0.5)

    def strata(self) -> np.ndarray:
        """The survey stratum of each row."""
        return self.ids % (10 if self._study.strata == "ten" else (self.ids[-1] + 1) // 2)

    def outcomes(self, count: int) -> np.ndarray:
        """The latent values. In a survey, half of what a cluster shares is due to its stratum."""
        correlation = self._study.correlation
        if self._study.strata == "none":
            return self.normal(count, correlation)
        strata = self.strata()
        effects = special.ndtri((np.arange(strata.max() + 1) + 0.5) / (strata.max() + 1))
        effects = self._rng.permuted(np.tile(effects / effects.std(), (count, 1)), axis=1)
        within = self.normal(count, correlation / (2 - correlation))
        return _blend(effects[:, strata], within, (correlation / 2) ** 0.5)

    def design(self, count: int) -> np.ndarray:
        """Variables that depend on each other as the levels do."""
        dependence = self._study.dependence
        if dependence in SERIES:
            return self.normal(count, 0 if dependence == "eras" else 0.8)
        return self.normal(count, dependence in ("between clusters", "matched sets"))


def _blend(first: np.ndarray, second: np.ndarray, correlation: float) -> np.ndarray:
    return correlation * first + np.sqrt(1 - correlation**2) * second


def draw_sample(
    study: Study, n_outcomes: int, rng: np.random.Generator, same_gaps: bool = False
) -> Sample:
    """The outcomes are independent replicates, given the labels and the design columns.

    With `same_gaps` they are all missing in the same rows.
    """
    n = study.rows
    units = _Units(study, rng)
    z = units.design(study.n_covariates)
    index = study.index(z)
    level = _levels(study, units, index, rng)

    design: dict[str, Any] = {}
    latent = units.outcomes(n_outcomes)
    if study.tilt:
        # Sampling moves the mean of a standard normal variable, and the weights move it back.
        tilt = study.tilt * study.contrast[level]
        drawn = units.normal(1, study.dependence == "between clusters")[0] + tilt
        design["weights"] = study.level_weights[level] * np.exp(tilt * (tilt / 2 - drawn))
        latent = _blend(drawn, latent, _DESIGN_CORRELATION)
    values = _values(study, _blend(index, latent, study.confounding), level, rng)
    if study.missing_rates.any():
        gaps = rng.random(n if same_gaps else values.shape) < study.missing_rates[level]
        values = np.where(gaps, np.nan, values)

    if study.dependence in CLUSTERS:
        design["cluster"] = units.ids
        if study.strata != "none":
            design["strata"] = units.strata()
    elif study.dependence == "business days":
        design["serial"] = np.datetime64("2001-01-01", "s") + units.ids * np.timedelta64(1, "D")
    elif study.dependence in SERIES:
        design["serial"] = units.ids
    options = {name: name for name in design} | _plain_options(study)
    if study.covariates == "patient":
        options["adjust"] = "cluster"
    elif study.n_covariates:
        covariates = _covariate_columns(study, z)
        design |= covariates
        options["adjust"] = list(covariates)

    outcomes = {f"y{i}": _stored(study, each) for i, each in enumerate(values)}
    frame = pd.DataFrame(outcomes | design | {"level": level})
    if study.option == "bins":
        frame["level"] = level + rng.random(n)
    elif study.option == "joint":
        frame[NOISE] = units.normal(len(NOISE), study.correlation).T
    if study.missing == "labels and design":
        for name in ["level", *design][:3]:
            frame[name] = frame[name].mask(rng.random(n) < 0.04)
    if study.covariates == "patient":
        frame = frame[(level == 0) | (rng.random(n) < study.stays(index))]
    return Sample(frame, list(outcomes), options, index)


def measure(study: Study, sample: Sample) -> pd.DataFrame:
    """The package's result table."""
    options = sample.options | {"correction": None, "n_jobs": 1, "progress": False}
    if study.comparison == "pairwise" and study.n_levels > 5:
        options["reference"] = 0
    columns = sample.outcomes + NOISE if study.option == "joint" else sample.outcomes
    return getattr(sample.frame.hdep, study.comparison)(columns, "level", **options)


def _levels(study: Study, units: _Units, index: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n = study.rows
    if study.trial != "none":
        arms = rng.permutation(units.ids[-1] + 1) % study.n_levels
        return arms[units.ids]
    if study.dependence == "matched sets":
        return np.arange(n) % study.n_levels
    ranks = np.arange(n) / n if study.dependence == "eras" else special.ndtr(units.design(1))
    if study.option == "bins":  # the levels are then the sample's own quantiles
        ranks = (ranks.ravel().argsort().argsort() + 0.5) / n
    return (ranks > study.propensities(index).cumsum(0)[:-1]).sum(0)


def _values(
    study: Study, standard: np.ndarray, level: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """From latent values that are alike in every level to the recorded ones."""
    source = level
    if study.strays:
        other = (level + rng.integers(1, study.n_levels, standard.shape)) % study.n_levels
        source = np.where(rng.random(standard.shape) < study.strays, other, level)
    shifts, scales = study.shifts_and_scales
    latent = shifts[source] + scales[source] * standard
    if study.point_mass:
        latent[(level == 0) & (rng.random(latent.shape) < study.point_mass)] = 0
    values = _recorded(study, latent, level == 1)
    if study.recording == "jumping":
        values += rng.random(values.shape) < study.moves[level, values.astype(int)]
    return values


def _plain_options(study: Study) -> dict[str, Any]:
    """The options that name no column."""
    options: dict[str, Any] = {}
    if study.recording == "labels":
        options["nominal"] = True
    elif study.recording == "jumping":
        options["ties"] = "exact"
    if study.missing_as == "value":
        options["missing"] = "value"
    if study.option == "bins":
        options["bins"] = study.n_levels
    elif study.option == "joint":
        options["joint"] = True
    return options


def _covariate_columns(study: Study, z: np.ndarray) -> dict[str, Any]:
    columns = list(z)
    if study.covariates == "one":
        columns[0] = np.exp(z[0])
    elif study.covariates == "slope by sex":
        columns[1] = z[1] > 0
    elif study.covariates == "site codes":
        columns[0] = study.sites(z)
    elif study.covariates == "site labels":
        columns[0] = pd.Categorical(study.sites(z)).rename_categories("site {}".format)
    return {f"z{i}": column for i, column in enumerate(columns)}


def _recorded(study: Study, latent: np.ndarray, odd: np.ndarray) -> np.ndarray:
    """The values as numbers. The rows that are `odd` went through the study's storage."""
    cuts = study.cuts
    match study.recording:
        case "continuous":
            values = np.exp(latent / 2)
        case "zero-inflated":
            values = (latent - cuts[0]).clip(0) ** 2
        case "capped":
            values = 100.1 + 15 * (latent - cuts[-1]).clip(max=0)
        case _:
            values = cuts.searchsorted(latent).astype(float)
    if study.storage == "another lattice":
        values[:, odd] = 2.54 * np.round((10 * latent[:, odd] + len(cuts) / 2) / 2.54)
    elif study.storage == "SAS zeros":
        values[(values == 0) & odd] = _SAS_ZERO
    elif study.has_decimals:
        values = (values + 1) / 10
        own = values[:, odd]
        values[:, odd] = own.astype("f4") if study.storage == "float32" else own + 32 - 32
    return values


def _stored(study: Study, values: np.ndarray) -> Any:
    if study.recording == "labels":
        names = [f"label {i * 11 % 23}" for i in range(len(study.cuts) + 1)]
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(int), names)
    if study.storage == "text":
        return np.where(np.isnan(values), "", values.astype(str))
    return values
