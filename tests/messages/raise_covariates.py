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
