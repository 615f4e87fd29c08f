"""A call for each note on weights, clusters and series."""

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401
from benchmarks.calibration.series import long_memory as fractional_noise

ROWS = np.arange(240)
NOISE = np.random.default_rng(0).normal(size=len(ROWS))
HALVES, TURNS = ROWS // 120, ROWS % 2


def measure(values, levels, **options):
    return pd.DataFrame({"y": values, "g": levels}).hdep.measure("y", by="g", **options)


def too_many_levels():
    rows = np.arange(1050)
    return measure(np.sin(rows), pd.Categorical(rows // 5), weights=np.ones(len(rows)))


def one_heavy_row():
    return measure(NOISE, HALVES, weights=np.where(ROWS == 0, 1e6, 1))


def one_unit():
    return measure(NOISE, HALVES, cluster=np.minimum(ROWS, 120))


def uneven_weights():
    return measure(NOISE, TURNS, weights=np.where(ROWS < 10, 1000, 1))


def few_clusters():
    return measure(NOISE, TURNS, cluster=ROWS // 30)


def could_not_reject():
    return measure(NOISE + 20 * HALVES, HALVES, cluster=ROWS // 60)


def non_stationary():
    return measure(NOISE + ROWS / 40, TURNS, serial=True)


def needs_serial():
    days = pd.date_range("2020", periods=len(ROWS))
    frame = pd.DataFrame({"y": np.sin(ROWS / 5) + NOISE / 4, "g": HALVES}, index=days)
    return frame.hdep.measure("y", by="g")


def dropout():
    patient = ROWS // 2
    came = (TURNS == 0) | (NOISE[patient] > -0.5)
    return measure((NOISE[patient] + NOISE / 4)[came], TURNS[came], cluster=patient[came])


def crossed_clusters():
    return measure(NOISE, TURNS, cluster=[ROWS // 12, ROWS % 12])


def wide_for_units():
    return measure(NOISE[ROWS // 15] + NOISE / 10 + 1.5 * HALVES, HALVES, cluster=ROWS // 15)


def uneven_clusters():
    cluster = np.repeat(ROWS, np.where(ROWS < 24, 100, 1))
    return measure(NOISE[cluster], TURNS[cluster], cluster=cluster)


def absent_under_weights():
    event = (ROWS < 40) * 1.0
    return measure(event, HALVES, weights=1 + 2 * event)


def long_memory():
    series = fractional_noise(np.random.default_rng(0), (40, len(ROWS)), 0.85)
    frame = pd.DataFrame(series.T + HALVES[:, None])
    return frame.hdep.measure(list(frame), by=HALVES, serial=True)


def _survey(clusters, in_a_stratum):
    psu = np.arange(clusters).repeat(20)
    frame = pd.DataFrame({"y": np.random.default_rng(0).normal(size=len(psu))})
    return frame.hdep.measure("y", frame.index % 2, cluster=psu, strata=psu // in_a_stratum)


def single_cluster_strata():
    return _survey(21, 2)


def few_survey_df():
    return _survey(10, 2)
