"""`describe` against pandas and statsmodels, and the difference of means against SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.weightstats import DescrStatsW

import pdhellinger  # noqa: F401
from pdhellinger.engine.described import Described
from pdhellinger.inputs.column import Column
from pdhellinger.stats.descriptive import FIGURES, difference, too_skewed
from pdhellinger.stats.design import Design

PANDAS = ["mean", "std", "min", "25%", "50%", "75%", "max"]


@pytest.fixture
def frame():
    rng, n = np.random.default_rng(1), 203
    return pd.DataFrame(
        {
            "arm": ["lone", *rng.choice(["a", "b", "c", None], n - 1)],
            "year": rng.choice([2020, 2021], n),
            "x": np.where(rng.random(n) < 0.1, np.nan, rng.lognormal(size=n)),
            "k": pd.array(rng.integers(0, 9, n), dtype="Int64"),
            "race": rng.choice(["u", "v", "w", None], n),
            "w": rng.lognormal(size=n),
            "f": rng.integers(0, 4, n),
        }
    )


@pytest.mark.parametrize("name", ["x", "k"])
def test_numbers_are_those_of_pandas(frame, name):
    table = frame.hdep.describe(name, by="arm", within="year").set_index(["year", "level"])
    groups = frame.groupby(["year", "arm"])[name]
    expected = groups.describe().astype(float)
    assert table.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(table[["n", *FIGURES]], expected[["count", *PANDAS]], rtol=1e-12)
    assert (table["n"] + table["missing"]).tolist() == groups.size().tolist()


def test_times_keep_their_type(frame):
    stay = pd.to_timedelta(frame["x"], unit="h")
    frame = frame.assign(stay=stay, seen=pd.Timestamp("2020-01-01", tz="Asia/Tokyo") + stay)[1:]
    for name in ("stay", "seen"):
        table, groups = (
            frame.hdep.describe(name, by="arm"),
            frame.dropna(subset=name).groupby("arm")[name],
        )
        for ours, theirs in {"mean": "mean", "sd": "std", "median": "median", "max": "max"}.items():
            gaps = table.set_index("level")[ours] - groups.agg(theirs)
            assert gaps.abs().max() <= pd.Timedelta(2, "us")


@pytest.mark.parametrize("weights", [None, "w"])
def test_labels_are_those_of_crosstab(frame, weights):
    table = frame.hdep.describe(["x", "race"], by="arm", weights=weights).dropna(subset="label")
    amounts = {"values": frame["w"], "aggfunc": "sum"} if weights else {}
    shares = pd.crosstab(frame["arm"], frame["race"], normalize="index", **amounts)
    found = table.pivot(index="level", columns="label").loc[shares.index]
    np.testing.assert_allclose(found["share"], shares)
    np.testing.assert_array_equal(found["n"], pd.crosstab(frame["arm"], frame["race"]))


@pytest.mark.parametrize("name", ["x", "k"])
@pytest.mark.parametrize("weights", ["w", "f"])  # whole weights reach a quantile exactly
def test_weighted_numbers_are_those_of_statsmodels(frame, name, weights):
    frame = frame[1:].astype({"k": float})
    table = frame.hdep.describe(name, by="arm", weights=frame[weights] * 1e-7).set_index("level")
    for level, rows in frame[frame[weights] > 0].dropna(subset=name).groupby("arm"):
        peer = DescrStatsW(rows[name], rows[weights] / rows[weights].mean(), ddof=1)
        expected = [peer.mean, peer.std, *peer.quantile([0, 0.25, 0.5, 0.75, 1])]
        np.testing.assert_allclose(table.loc[level, list(FIGURES)].astype(float), expected)


def test_counts_stand_for_repeated_rows(frame):
    repeated = frame.loc[frame.index.repeat(frame["f"])]
    pd.testing.assert_frame_equal(
        frame[1:].hdep.describe(["x", "race"], by="arm", freq_weights="f"),
        repeated[repeated.index > 0].hdep.describe(["x", "race"], by="arm"),
    )


def test_columns_are_read_as_measure_reads_them(frame):
    text = frame.assign(x=frame["x"].map(repr).replace("nan", "n/a"), w=frame["w"].shift(2))
    with pytest.warns(UserWarning, match="(?s)'n/a' as missing.*2 rows where 'w' is missing"):
        table = text.hdep.describe("x", by="arm", weights="w")
    assert table["n"].sum() == text.hdep.measure("x", by="arm", weights="w")["n"].item()
    with pytest.raises(TypeError, match="no option 'test'"):
        frame.hdep.describe("x", by="arm", test="smooth")
    with pytest.raises(ValueError, match="two columns of that name"):
        frame.rename(columns={"year": "mean"}).hdep.describe("x", by="arm", within="mean")


@pytest.mark.parametrize(("skewed", "size"), [(False, 20), (True, 101)])
def test_the_plain_difference_is_welchs_for_symmetric_values_or_equal_levels(frame, skewed, size):
    values, second = frame["w"].to_numpy()[:202], np.arange(202) < size
    values = values if skewed else np.log(values)
    expected = stats.ttest_ind(values[second], values[~second], equal_var=False)
    found = difference(values, second, Design(), 0.9)
    np.testing.assert_allclose(found[1:], expected.confidence_interval(0.9))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_difference_holds_for_revenue_in_a_small_level(sign, weighted):
    rng, samples, second = np.random.default_rng(0), 400, np.arange(1500) < 120
    design = Design(rng.uniform(1, 2, 1500) if weighted else None)
    revenue = sign * rng.lognormal(size=(samples, 1500)) * (rng.random((samples, 1500)) < 0.04)
    _, low, high = np.array([difference(each, second, design, 0.95) for each in revenue]).T
    assert ((low <= 0) & (high >= 0)).mean() > 0.95 - 3 * (0.95 * 0.05 / samples) ** 0.5
    assert too_skewed(revenue[0], second, design)
    assert not too_skewed(rng.exponential(size=1500), second, design)


def test_pairs_as_clusters_give_the_paired_interval():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(15, 2)) + 5 * rng.normal(size=(15, 1))
    values = np.vstack([values, -values])  # so that there is no skew to allow for
    design = Design(clusters=np.arange(60) // 2)
    found = difference(values.ravel(), np.arange(60) % 2 == 1, design, 0.95)
    np.testing.assert_allclose(found[1:], stats.ttest_rel(*values.T[::-1]).confidence_interval())


def test_one_cluster_in_a_level_gives_no_interval():
    second = np.arange(40) >= 20
    found = difference(np.arange(40.0), second, Design(clusters=second * np.arange(40)), 0.95)
    assert found[0] == pytest.approx(20) and np.isnan(found[1:]).all()


def test_skewed_pairs_keep_what_they_cancel():
    rng = np.random.default_rng(0)
    before, gain = 100 * rng.lognormal(0, 1.5, 200), rng.normal(5, 1, 200)
    design = Design(clusters=np.tile(np.arange(200), 2))
    _, low, high = difference(np.r_[before, before + gain], np.arange(400) >= 200, design, 0.95)
    paired = stats.ttest_1samp(gain, 0).confidence_interval()
    # A skew is at most 1 on this scale, so its term is at most (2 t² + 1)/6, or 0.75 t.
    assert low <= paired.low and paired.high <= high
    assert high - low < 1.75 * (paired.high - paired.low)


def test_the_mean_of_periods_is_the_nearest_period():
    years = pd.PeriodIndex(["2020"] * 9 + ["2019"] * 10 + ["2020"], freq="Y")
    table = pd.DataFrame({"year": years, "g": np.arange(20) // 10})
    assert table.hdep.describe("year", by="g")["mean"].astype(str).tolist() == ["2020", "2019"]


@pytest.mark.parametrize("value", [1.0, 0.1, 1e9 / 7])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_constant_has_no_difference_and_no_interval(frame, value, weighted):
    design = Design(frame["w"].to_numpy() if weighted else None)
    found = difference(np.full(len(frame), value), frame.index < 77, design, 0.95)
    assert found[0] == 0 and np.isnan(found[1:]).all()
    estimate, low, high = difference(np.ones(len(frame), bool), frame.index < 77, design, 0.95)
    assert low < estimate == 0 < high


def test_any_levels_can_be_described_and_large_integers_differ_exactly():
    ticks = 2**62 + np.r_[np.arange(30), np.arange(30) + 7, 0]
    each = Described(Column.of("tick", ticks, 0), np.r_[np.arange(60) // 30, -1], ["a", "b"])
    assert each.difference(each.values, 0.95)[0] == pytest.approx(7, rel=1e-14)
    assert [each.restored(own[-1]) for own in each.figures()] == [2**62 + 29, 2**62 + 36]
    overall = each.overall()
    assert (overall.n.tolist(), overall.unassigned) == ([60], 1)
    assert overall.exact_figures()[0][0] == 2**62 + 18


def test_a_table_that_would_be_too_long_is_refused():
    rows = np.arange(6000)
    frame = pd.DataFrame({"product": pd.Categorical(rows % 1000), "shop": rows % 2001})
    with pytest.raises(ValueError, match="2,001,000 rows, and the limit"):
        frame.hdep.describe("product", by="shop")
