"""A call for each note on `adjust`."""

import numpy as np
import pandas as pd
from raise_designs import HALVES, NOISE, ROWS, TURNS, measure

from benchmarks.calibration.covariate_designs import kang_schafer


def too_many_columns():
    values, *covariates = np.random.default_rng(0).normal(size=(3, 1000))
    return measure(values, pd.Categorical(np.arange(1000) // 5), adjust=covariates)


def no_overlap():
    return measure(NOISE, HALVES, adjust=HALVES == 1)


def poor_overlap():
    return measure(NOISE, np.where(ROWS < 24, TURNS, HALVES), adjust=ROWS // 24)


def confounding():
    rng = np.random.default_rng(0)
    drawn = kang_schafer(rng, 20_000)
    return measure(drawn.mean, drawn.levels(rng, 2), adjust=drawn.covariates)


def weights_in_sets():
    patient = pd.Categorical(ROWS // 2)
    return measure(NOISE, TURNS, adjust=patient, weights=np.exp(NOISE[::-1] / 2))


def unadjusted_estimate():
    arms, sites = ROWS[:96] % 8, np.random.default_rng(0).integers(24, size=96)
    return measure(NOISE[:96], arms, adjust=pd.Categorical(sites))


def few_residual_df():
    covariates = np.random.default_rng(1).normal(size=(14, 20))
    return measure(NOISE[:20], TURNS[:20], adjust=list(covariates))


def codes_as_curve():
    rng = np.random.default_rng(0)
    site = rng.integers(120, size=240)
    return measure(rng.normal(size=120)[site] + NOISE / 3 + 0.45 * TURNS, TURNS, adjust=site)
