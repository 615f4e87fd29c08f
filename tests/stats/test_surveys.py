"""`strata`, the intervals of `describe`, and differences in a column's own units."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import pdhellinger
from benchmarks.calibration.simulate import generator
from benchmarks.calibration.surveys import (
    DESIGN,
    Study,
    Survey,
    adjusted_study,
    draw_survey,
    linearised,
)

LIMITS = ["difference_low", "difference", "difference_high"]


@pytest.fixture(scope="module")
def survey():
    frame = draw_survey(Survey(12, 2, 40, "within"), 0.3, 2, generator("survey"))
    frame[1] = (frame[1] > 0) * 1.0
    # One cluster has no value in column 2, as in a subpopulation. It still counts.
    frame[2] = frame[0].mask((frame["stratum"] == 0) & (frame["psu"] == 0))
    return frame


@pytest.mark.parametrize("column", [0, 1, 2])
def test_a_difference_is_that_of_taylor_linearisation(survey, column):
    estimate, error, df = linearised(survey, column)
    found = survey.hdep.pairwise(column, "level", difference=True, **DESIGN)[LIMITS].iloc[0]
    expected = estimate + stats.t.ppf(0.975, df) * error * np.array([-1, 0, 1])
    assert found.tolist() == pytest.approx(expected)
    shown = survey.hdep.summary([column], by="level", **DESIGN).data["difference"]
    (cell,) = (each for each in shown if each != "")
    assert [cell.low, cell, cell.high] == pytest.approx(expected * (100 if column == 1 else 1))


def test_a_means_interval_is_too(survey):
    table = survey.hdep.describe(0, "level", intervals=True, **DESIGN)
    _, error, df = linearised(survey.assign(y=survey[0] * survey["level"]), "y")
    width = 2 * stats.t.ppf(0.975, df) * error
    assert table["ci_high"][1] - table["ci_low"][1] == pytest.approx(width)
    plain = survey.hdep.describe(0, "level", weights="w")
    pd.testing.assert_frame_equal(table.drop(columns=["ci_low", "ci_high"]), plain)


def test_plain_intervals_are_students_and_wilsons(survey):
    frame = survey.assign(label=np.where(survey[0] > 1, "high", "low"), time=pd.to_datetime(0))
    frame["time"] += pd.to_timedelta(frame[0], "D")
    own = frame[frame["level"] == 0]
    table = frame.hdep.describe([0, "label", "time"], "level", intervals=True, confidence=0.9)
    mean, high, _, time = table.loc[table["level"] == 0, ["ci_low", "ci_high"]].to_numpy()
    assert mean.tolist() == pytest.approx(stats.ttest_1samp(own[0], 0).confidence_interval(0.9))
    wilson = proportion_confint((own[0] > 1).sum(), len(own), 0.1, "wilson")
    assert high.tolist() == pytest.approx(wilson)
    days = [(each - pd.to_datetime(0)) / pd.Timedelta(1, "D") for each in time]
    assert days == pytest.approx(mean.tolist())


@pytest.mark.parametrize("options", [{}, {"adjust": "z"}, {"nominal": True}])
def test_the_test_keeps_its_level_and_gains_power(options):
    samples, rng = 200, generator("strata", options)

    def rejected(shift, design):
        frame = draw_survey(Survey(15, 2, 30, "within"), shift, samples, rng)
        columns = list(range(samples))
        if "nominal" in options:
            frame[columns] = frame[columns] > 0
        frame = frame.copy().assign(z=rng.normal(size=len(frame)))
        table = frame.hdep.measure(columns, "level", **design, **options)
        return (table["pvalue"] < 0.05).sum()

    assert rejected(0, DESIGN) <= stats.binom.isf(1e-3, samples, 0.05)
    unstratified = {"weights": "w", "cluster": ["stratum", "psu"]}
    assert rejected(0.3, DESIGN) > samples / 2 > rejected(0.3, unstratified)


def test_clusters_are_numbered_within_strata(survey):
    unique = survey.assign(psu=survey["psu"] + 2 * survey["stratum"])
    found, expected = (each.hdep.measure(0, "level", **DESIGN) for each in (survey, unique))
    pd.testing.assert_frame_equal(found, expected)


def test_a_stratum_of_one_cluster_is_set_against_the_mean_of_all(survey):
    lone = survey.assign(stratum=survey["stratum"] * 2 + survey["psu"])
    table = lone.hdep.pairwise(0, "level", difference=True, **DESIGN)
    assert "single_cluster_strata" in set(pdhellinger.notes(table)["code"])
    one_stratum = lone.assign(psu=lone["stratum"], stratum=0)
    _, error, df = linearised(one_stratum, 0)
    margin = stats.t.ppf(0.975, df) * error * np.sqrt(df / (df + 1))
    assert (table["difference_high"] - table["difference"]).item() == pytest.approx(margin)


def test_rows_without_a_stratum_are_left_out_with_a_note(survey):
    frame = survey.assign(stratum=survey["stratum"].mask(survey.index < 5))
    table = frame.hdep.measure(0, "level", **DESIGN)
    assert pdhellinger.notes(table)["text"].tolist() == [
        "left out 5 rows where 'stratum' is missing"
    ]


@pytest.mark.parametrize(
    "options",
    [{"serial": True}, {"test": "permutation"}, {"freq_weights": "psu"}, {"method": "kfold"}],
)
def test_what_cannot_allow_for_strata_is_refused(survey, options):
    with pytest.raises(ValueError, match="strata"):
        survey.hdep.measure(0, "level", strata="stratum", **options)


@pytest.mark.parametrize("study", [Study(60, 3), Study(300, 2, True), Study(24, 2, cluster_size=5)])
def test_the_adjusted_difference_covers(study):
    rng = generator("adjusted", study)
    found = pd.concat([adjusted_study(study, 15, rng) for _ in range(10)])
    missed = (found["difference_low"] > found["truth"]) | (
        found["difference_high"] < found["truth"]
    )
    assert missed.sum() <= stats.binom.isf(1e-3, len(found), 0.05)


def test_it_speaks_for_the_rows_that_overlap():
    """The effect is 1 at a site with both arms, and unknown at one with a single arm."""
    frame = pd.DataFrame({"site": np.repeat(["both", "one"], 100), "arm": np.arange(200) % 2})
    frame.loc[100:, "arm"] = 1
    frame["y"] = frame["arm"] + 50 * (frame["site"] == "one") + frame.index // 2 % 5
    table = frame.hdep.summary(["y"], by="arm", adjust="site", statistics="mean")
    assert table.data["difference"].iloc[-1] == pytest.approx(1)
    assert "adjusted for site" in " ".join(str(table).split())


def test_pairwise_gives_each_pairs_difference_in_its_row():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"g": np.arange(120) % 3, "site": np.arange(120) % 2})
    frame = frame.assign(x=rng.normal(frame["g"]), y=rng.normal(size=120), s=list("abcd") * 30)
    table = frame.hdep.pairwise(["x", "y", "s"], "g", within="site", difference=True, nominal=True)
    for row in table[table["continuous"] != "s"].itertuples():
        own = frame[frame["site"] == row.site].groupby("g")[row.continuous]
        welch = stats.ttest_ind(*map(own.get_group, (row.level_b, row.level_a)), equal_var=False)
        limits = [row.difference_low, row.difference_high]
        assert limits == pytest.approx(welch.confidence_interval())
    assert table.loc[table["continuous"] == "s", LIMITS].isna().all(axis=None)
    assert "Difference [95% CI]" in pdhellinger.report(table).to_html()
    with pytest.raises(ValueError, match="serial correlation"):
        frame.hdep.pairwise("x", "g", difference=True, serial=True)
