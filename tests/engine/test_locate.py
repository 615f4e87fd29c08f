"""`locate`: its table against pandas, and what it finds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration import ranges
from benchmarks.calibration.ranges import locate

COLUMNS = ["categorical", "continuous", "low", "high", "label", "level", "n", "share", "part"]


@pytest.fixture
def capped():
    rng, g = np.random.default_rng(0), np.resize(list("abc"), 3000)
    y = rng.normal(100, 10, 3000).round()
    frame = pd.DataFrame({"g": g, "y": np.where(g == "b", np.minimum(y, 110), y)})
    return frame.assign(w=rng.uniform(1, 5, 3000), k=rng.integers(1, 4, 3000))


@pytest.mark.parametrize("name", ranges.PLANTED)
def test_it_finds_what_was_planted(name):
    assert 20 * ranges.found(name, 20) >= stats.binom.ppf(1e-4, 20, 0.9)


def test_it_finds_a_renamed_label():
    assert ranges.renamed(10) == 1


def test_it_seldom_splits_null_samples():
    assert 0 < 300 * ranges.split("rounded", 2, 300) <= stats.binom.isf(1e-4, 300, 0.05)


@pytest.mark.parametrize("options", [{}, {"weights": "w"}, {"freq_weights": "k", "ties": "exact"}])
def test_the_figures_are_those_of_the_rows_in_each_range(capped, options):
    table = locate(capped, "y", "g", **options)
    assert list(table) == COLUMNS and table["label"].isna().all()
    weight = capped[next(iter(options.values()))] if options else pd.Series(1, capped.index)
    for row in table.itertuples():
        own = capped["g"] == row.level
        inside = own & capped["y"].between(row.low, row.high)
        assert row.n == (weight[inside] if "freq_weights" in options else inside).sum()
        assert row.share == pytest.approx(weight[inside].sum() / weight[own].sum())
    shares = table.pivot(index="low", columns="level", values="share")
    terms = np.sqrt(shares).var(axis=1)
    assert np.allclose(shares.sum(), 1)
    assert np.allclose(table.groupby("low")["part"].first(), terms / terms.sum())
    assert ((table["low"] == 110) & (table["high"] == 110)).any()


@pytest.mark.parametrize(
    "convert",
    [
        lambda y: pd.to_datetime(y, unit="D", utc=True),
        lambda y: pd.to_timedelta(y, unit="h"),
        lambda y: pd.PeriodIndex.from_ordinals(y, freq="M"),
        lambda y: pd.array(y + 2**60, "Int64"),
        lambda y: pd.arrays.SparseArray(y),
        lambda y: pd.Categorical.from_codes(y, list("zyxwvuts"), ordered=True),
    ],
)
@pytest.mark.filterwarnings("ignore:.*order of its categories")
def test_limits_are_values_of_the_column(convert):
    y = np.tile(np.arange(8), 20)
    frame = pd.DataFrame({"g": y >= 4, "y": convert(y)})
    table = locate(frame, "y", "g").query("level")
    limits = table[["low", "high"]].astype(object).to_numpy().ravel()
    assert limits.tolist() == frame["y"][[0, 3, 4, 7]].tolist()


def test_labels_have_a_row_each_only_if_the_levels_differ(capped):
    capped["same"] = np.resize(list("uv"), len(capped))
    capped["other"] = capped["same"].mask((capped["g"] == "c") & (capped["same"] == "v"), "V2")
    table = locate(capped, ["same", "other"], "g", nominal=True).set_index("continuous")
    assert (
        table.loc["same", "label"].isna().all() and (table.loc["same", "share"].round(9) == 1).all()
    )
    shares = table.loc["other"].pivot(index="label", columns="level", values="share")
    assert np.allclose(shares, pd.crosstab(capped["other"], capped["g"], normalize="columns"))
    assert table[["low", "high"]].isna().all(axis=None)


def test_each_stratum_is_located_alone(capped):
    capped["site"] = np.arange(len(capped)) // 1500
    table = locate(capped, "y", "g", within="site")
    alone = locate(capped[capped["site"] == 1], "y", "g")
    assert list(table) == ["site", *COLUMNS]
    pd.testing.assert_frame_equal(table[table["site"] == 1][COLUMNS].reset_index(drop=True), alone)
    with pytest.raises(ValueError, match="two columns of that name"):
        locate(capped, "y", "g", within=capped["site"].rename("share"))


def test_the_design_decides_whether_to_split():
    rng, school = np.random.default_rng(0), np.arange(2000) // 100
    means = np.repeat(rng.normal(size=10), 2) + 0.3 * (np.arange(20) % 2)
    frame = pd.DataFrame({"g": school % 2, "y": rng.normal(means[school]), "school": school})
    frame["y"] = frame["y"].mask(school == 0, frame["y"] + 3)
    with pytest.warns(UserWarning, match="cluster='school'"):
        assert len(locate(frame, "y", "g")) > 2
    assert len(locate(frame, "y", "g", cluster="school")) == 2


@pytest.mark.parametrize("name", ranges.FAINT)
def test_a_faint_difference_is_not_located_in_noise(name):
    ratios = ranges.overstated(name, 60)
    assert len(ratios) > 30 and np.median(ratios) < 2
    assert (ratios < 0).sum() <= stats.binom.isf(1e-3, len(ratios), 0.02)


def test_a_faint_difference_is_cut_at_a_point_mass():
    y = np.random.default_rng(0).uniform(1, 2, 400)
    y[:70] = y[-50:] = 0
    table = locate(pd.DataFrame({"g": np.arange(400) // 200, "y": y}), "y", "g", alpha=0.5)
    assert table["high"].iloc[0] == 0


def test_adjusting_removes_the_ranges_of_a_confounder():
    rng = np.random.default_rng(0)
    ill = rng.random(4000) < 0.5
    treated = rng.random(4000) < np.where(ill, 0.8, 0.2)
    y = np.where(treated & (rng.random(4000) < 0.1), 2.0, rng.normal(4.0 * ill))
    table = locate(pd.DataFrame({"ill": ill, "g": treated, "y": y}), "y", "g", adjust="ill")
    assert table.loc[table["part"] > 0.8, ["low", "high"]].to_numpy().tolist() == [[2, 2]] * 2


def test_notes_come_as_a_warning_and_no_estimate_has_no_rows(capped):
    capped.loc[:1, "g"] = "rare"
    with pytest.warns(UserWarning, match=r"(?s)'none'.*not computed.*'y'.*'rare'"):
        table = locate(capped.assign(none=np.nan), ["y", "none"], "g")
    assert set(table["continuous"]) == {"y"} and set(table["level"]) == set("abc")


def test_different_rounding_does_not_make_each_value_a_range():
    rng, g = np.random.default_rng(0), np.arange(4000) % 2
    y = rng.normal(3 * g, 10)
    with pytest.warns(UserWarning, match="[coarse_scale]"):
        table = locate(pd.DataFrame({"g": g, "y": np.where(g, y.round(), y)}), "y", "g")
    assert 2 < len(table) <= 14 and (table["high"] - table["low"] > 2).all()


def test_hundreds_of_levels():
    rng, g = np.random.default_rng(0), np.arange(12_000) % 200
    y = np.where((g < 100) & (rng.random(len(g)) < 0.4), 5.0, rng.normal(size=len(g)))
    table = locate(pd.DataFrame({"g": g, "y": y}), "y", "g")
    assert table["n"].sum() == len(g) and table.loc[table["part"].idxmax(), "high"] == 5


def test_the_limit_on_rows_holds(monkeypatch):
    monkeypatch.setattr("pdhellinger.engine.comparisons.MAX_RESULT_ROWS", 50)
    frame = pd.DataFrame({"g": np.arange(1000) % 10})
    with pytest.raises(ValueError, match="would have 100 rows"):
        frame.assign(y=frame["g"].map("label {}".format)).hdep.locate("y", "g")
