"""A few dozen of the benchmark's random studies, and checks of that benchmark itself."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import studies
from benchmarks.calibration.studies_draw import draw_study
from benchmarks.calibration.studies_samples import draw_sample
from benchmarks.calibration.studies_truth import Truth

DRAWN = (draw_study(studies.SEED, number) for number in range(studies.COUNT))
CHEAP = [study for study in DRAWN if study.rows <= 300 and study.n_levels <= 5]
CHEAP = [study for study in CHEAP if study.option != "joint"][:36]


@pytest.mark.parametrize("study", CHEAP, ids=lambda study: str(study.key[1]))
def test_a_random_study_is_right(study):
    finding = studies.examine(study)
    assert not finding.wrong, studies.describe(finding)


PLAIN = {"rows": 1000, "levels": "two even", "dependence": "none", "tilt": 0, "covariates": "none"}
PLAIN |= {"recording": "continuous", "storage": "none", "missing": "none", "effect": "none"}
PLAIN |= {"option": "none", "trial": "none", "strays": 0, "missing_as": "omit"}
PLAIN |= {"point_mass": 0}


@pytest.mark.parametrize(
    "factors",
    [
        {"tilt": 1.0},
        {"dependence": "between clusters", "correlation": 0.5, "cluster_size": 20},
        {"covariates": "linear", "effect": "spread", "strength": 0.1},
    ],
    ids=str,
)
def test_a_study_is_wrong_without_its_option(monkeypatch, factors):
    def without_options(study, sample):
        return sample.frame[[*sample.outcomes, "level"]].hdep.measure(sample.outcomes, "level")

    monkeypatch.setattr(studies, "measure", without_options)
    finding = studies.examine(draw_study(0, 0, PLAIN | factors))
    assert finding.wrong and not finding.error


def counted(study, groups, rows):
    """V from the weighted counts of one huge sample, with no use of the population's formulas.

    Each of 40 strata of the covariate index gets overlap weights from its own rows.
    """
    sample = draw_sample(replace(study, rows=rows), 1, study.generator(9))
    frame = sample.frame.fillna({"y0": -1}) if study.missing_as == "value" else sample.frame
    frame = frame.dropna()
    group = frame["level"].map({level: g for g, levels in enumerate(groups) for level in levels})
    frame, group = frame[group.notna()], group.dropna()
    weights = frame.get("weights", pd.Series(1.0, frame.index))
    if study.covariates == "patient":
        weights = weights * frame["cluster"].duplicated(keep=False)
    elif study.n_covariates:
        stratum = pd.qcut(sample.covariate_index[frame.index], 40, labels=False, duplicates="drop")
        inverse = 1 / weights.groupby([stratum, group]).sum().unstack().to_numpy()
        weights = weights * inverse[stratum, group.astype(int)] / inverse.sum(1)[stratum]
    value = frame["y0"]
    if value.nunique() > 60 and study.recording != "jumping":  # steps that are finer in the tails
        steps = (np.arcsin(value.rank(pct=True) ** 0.5) * 40).round()
        value = steps.mask(value.duplicated(keep=False), -1)  # a point mass stays apart
    table = weights.groupby([group, value], observed=True).sum().unstack(fill_value=0).to_numpy()
    roots = np.sqrt(table / table.sum(1, keepdims=True))
    return np.sqrt(1 - (roots @ roots.T)[np.triu_indices(len(groups), 1)].mean())


EACH, REST, TWO = tuple((j,) for j in range(5)), ((4,), (0, 1, 2, 3)), ((0,), (3,))


@pytest.mark.parametrize(
    ("factors", "groups"),
    [
        ({"recording": "zero-inflated", "dependence": "series with gaps"}, EACH),
        ({"recording": "labels", "tilt": 1.0, "missing": "values by level"}, REST),
        ({"recording": "counts", "dependence": "between clusters", "tilt": 0.5}, EACH),
        ({"recording": "rating", "covariates": "product", "tilt": 0.5}, EACH),
        ({"recording": "capped", "covariates": "either of two", "tilt": 0.5}, REST),
        ({"recording": "yes/no", "covariates": "site codes", "dependence": "eras"}, TWO),
        ({"recording": "jumping", "jumps": 0.8, "tilt": 0.5}, EACH),
        ({"recording": "rating", "effect": "shift", "strength": 0.99, "strays": 0.01}, EACH),
        ({"recording": "counts", "missing": "values by level", "missing_as": "value"}, REST),
        ({"recording": "continuous", "point_mass": 0.4, "tilt": 0.5}, EACH),
        ({"trial": "patients", "levels": "two even", "covariates": "curved"}, EACH[:2]),
        ({"levels": "two even", "dependence": "matched sets", "covariates": "patient"}, EACH[:2]),
    ],
    ids=str,
)
def test_the_truth_is_that_of_a_huge_sample(factors, groups):
    fixed = {"levels": "five", "effect": "both", "strength": 0.35, "confounding": 0.9}
    study = draw_study(0, 0, PLAIN | fixed | {"correlation": 0.3, "cluster_size": 2} | factors)
    # Two levels of 40,000 effective rows give V a standard error of 0.0025. This allows four.
    assert counted(study, groups, 300_000) == pytest.approx(Truth(study)(groups), abs=0.01)
