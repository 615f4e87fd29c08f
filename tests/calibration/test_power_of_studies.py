"""The rivals are the tests that they are named for, and the factor of rows measures lost rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from benchmarks.calibration import studies_power
from benchmarks.calibration.studies_draw import draw_study
from benchmarks.calibration.studies_rivals import rival
from benchmarks.calibration.studies_samples import draw_sample

PLAIN = {"trial": "none", "rows": 300, "levels": "two even", "dependence": "none", "tilt": 0}
PLAIN |= {"covariates": "none", "recording": "continuous", "storage": "none", "missing": "none"}
PLAIN |= {"effect": "shift", "strength": 0.05, "option": "none"}


def t_test(frame):
    return stats.ttest_ind(*(part for _, part in frame.groupby("level").y)).pvalue


def ancova(frame):
    return smf.ols("y ~ level + z0 + z1 + z2", frame).fit().pvalues["level"]


def on_cluster_means(frame):
    return t_test(frame.groupby("cluster").mean())


def paired(frame):
    return stats.ttest_rel(*frame.pivot(index="cluster", columns="level", values="y").T.values)[1]


@pytest.mark.parametrize(
    ("factors", "usual"),
    [
        ({}, t_test),
        ({"trial": "patients", "rows": 40, "covariates": "linear", "n_covariates": 3}, ancova),
        ({"dependence": "between clusters", "cluster_size": 5}, on_cluster_means),
        ({"dependence": "matched sets"}, paired),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_rival_gives_the_pvalue_of_the_usual_test(factors, usual):
    study = draw_study(0, 0, PLAIN | factors)
    sample = draw_sample(study, 1, study.generator(9))
    expected = usual(sample.frame.assign(y=np.log(sample.frame.y0)))
    assert rival(study, sample).pvalues[0] == pytest.approx(expected)


def test_the_rival_for_labels_is_close_to_pearsons_test():
    study = draw_study(0, 0, PLAIN | {"recording": "labels", "rows": 3000, "effect": "none"})
    sample = draw_sample(study, 5, study.generator(9))
    tables = [pd.crosstab(sample.frame[name], sample.frame.level) for name in sample.outcomes]
    expected = [stats.chi2_contingency(table).pvalue for table in tables]
    assert rival(study, sample).pvalues == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("parts", [1, 3])
def test_the_rival_on_a_part_of_the_rows_needs_so_many_times_the_rows(monkeypatch, parts):
    def on_a_part(study, sample):
        part = sample._replace(frame=sample.frame.iloc[::parts])
        return pd.DataFrame({"pvalue": rival(study, part).pvalues, "note": ""})

    monkeypatch.setattr(studies_power, "measure", on_a_part)
    power = studies_power.examine_power(draw_study(0, 0, PLAIN))
    # From 384 results the factor of 3 has a standard error of about 10%. This allows three.
    assert power.factor == pytest.approx(parts, rel=0.3)
    assert power.weak == (parts == 3)


def test_an_adjustment_that_loses_power_is_found(monkeypatch):
    def blind_when_adjusted(study, sample):
        pvalues = np.ones(len(sample.outcomes))
        if sample.options["adjust"] is None:
            pvalues = rival(replace(study, link="none"), sample).pvalues
        return pd.DataFrame({"pvalue": pvalues, "note": ""})

    monkeypatch.setattr(studies_power, "measure", blind_when_adjusted)
    trial = PLAIN | {"trial": "patients", "rows": 40, "covariates": "linear", "confounding": 0.5}
    assert studies_power.examine_power(draw_study(0, 0, trial)).adjusting_costs
