"""With missing="value", being missing counts in V, its interval and its test, everywhere."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdhellinger
from pdhellinger.sklearn import HellingerSelector

DESIGNS = {
    "plain": {},
    "weights": {"weights": "w"},
    "cluster": {"cluster": "c"},
    "serial": {"serial": True},
    "adjust": {"adjust": "z"},
}


def codes(table):
    return set(pdhellinger.notes(table)["code"])


def study(values, levels, rng):
    """Many columns of values, beside a design that has no bearing on them."""
    n = len(levels)
    design = {"w": rng.uniform(1, 2, n), "c": np.arange(n) // 3, "z": rng.normal(size=n)}
    return pd.DataFrame(values).assign(g=levels, **design), list(range(values.shape[1]))


def true_v(shares, shifts):
    """For normal levels of SD 1 with these means, of which these shares are missing."""
    shares, shifts = np.array(shares), np.array(shifts)
    of_values = np.exp(-np.square(shifts[:, None] - shifts) / 8)
    overlap = np.sqrt(np.outer(shares, shares))
    overlap += np.sqrt(np.outer(1 - shares, 1 - shares)) * of_values
    return np.sqrt(1 - overlap[np.triu_indices(len(shares), 1)].mean())


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    ("shares", "shifts"),
    [((0, 0.09), (0, 0)), ((0.3, 0.3), (0, 0.8)), ((0.1, 0.1, 0.9), (0, 0, 3))],
    ids=["newly missing", "shifted", "one level of three"],
)
def test_the_interval_covers_and_the_test_rejects(design, shares, shifts):
    rng, samples = np.random.default_rng(0), 40
    levels = rng.integers(len(shares), size=1500)
    values = rng.normal(np.take(shifts, levels)[:, None], size=(1500, samples))
    values[rng.random(values.shape) < np.take(shares, levels)[:, None]] = np.nan
    frame, columns = study(values, levels, rng)
    table = frame.hdep.measure(columns, "g", missing="value", **DESIGNS[design])
    truth = true_v(shares, shifts)
    missed = (table["ci_low"] > truth) | (table["ci_high"] < truth)
    assert missed.sum() <= stats.binom.isf(1e-3, samples, 0.05)
    assert table["reject"].all() and (table["n"] == 1500).all()


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("share", [0.005, 0.5, 0.95])
def test_the_test_keeps_its_level(design, share):
    rng, samples = np.random.default_rng(1), 200
    values = rng.normal(size=(450, samples))
    values[rng.random(values.shape) < share] = np.nan
    frame, columns = study(values, rng.integers(3, size=450), rng)
    table = frame.hdep.measure(columns, "g", missing="value", **DESIGNS[design])
    assert (table["pvalue"] < 0.05).sum() <= stats.binom.isf(1e-3, samples, 0.05)


@pytest.mark.parametrize("end", [0, 1])
def test_no_window_reaches_across_to_the_missing_values(end):
    """The extreme 1% are missing in one level, which leaves the order of the rows as it was."""
    values = np.random.default_rng(0).random(40_000)
    levels = np.arange(2).repeat(20_000)
    values[(abs(values - end) < 0.01) & (levels == 1)] = np.nan
    found = pdhellinger.hellinger_dependence(values, levels, missing="value")
    low, high = found.confidence_interval(0.999)
    assert true_v((0, 0.01), (0, 0)) < low < 0.1 < high and found.pvalue < 1e-20


def test_it_is_one_more_label():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"g": np.arange(300) % 2, "y": rng.choice(["a", "b", "c"], 300)})
    frame.loc[:60:2, "y"] = "c"
    gaps = frame.assign(y=frame["y"].mask(frame["y"] == "c"))
    found = gaps.hdep.measure("y", "g", nominal=True, missing="value")
    pd.testing.assert_frame_equal(found, frame.hdep.measure("y", "g", nominal=True))


def test_it_changes_nothing_where_no_value_is_missing(messy):
    found = messy.hdep.measure(["x", "huge", "flat"], "shop", missing="value")
    pd.testing.assert_frame_equal(found, messy.hdep.measure(["x", "huge", "flat"], "shop"))


def test_an_infinite_value_is_not_missing():
    values = np.r_[np.full(50, -np.inf), np.full(50, np.nan)]
    found = pdhellinger.hellinger_dependence(values, np.arange(100) // 50, missing="value")
    assert found.estimate == 1


@pytest.mark.parametrize("call", ["measure", "pairwise", "one_vs_rest"])
@pytest.mark.parametrize("options", [{}, {"weights": "w", "cluster": "c"}], ids=["plain", "design"])
def test_dask_agrees_on_every_type(agree, call, options):
    rng, n = np.random.default_rng(0), 3000
    levels = rng.integers(3, size=n)
    x, gone = rng.normal(levels), rng.random(n) < 0.1 * levels
    columns = {
        "x": np.where(gone, np.nan, x),
        "whole": x,
        "once": np.where(np.arange(n) == 7, np.nan, x),
        "count": pd.Series(rng.poisson(1, n), dtype="UInt8").mask(gone),
        "when": pd.Series(pd.to_datetime((1e6 * x).astype(int), unit="s")).mask(gone),
        "box": np.where(gone, "yes", None),
        "empty": np.nan,
    }
    frame = pd.DataFrame(columns).assign(g=levels, w=rng.uniform(1, 2, n), c=np.arange(n) // 3)
    given = {"missing": "value", "nominal": True, **options}
    agree("dask", frame, call, list(columns), "g", rtol=1e-7 if options else 0, **given)


@pytest.mark.parametrize("back_end", ["polars", "xarray", "arrays", "sklearn"])
def test_the_other_back_ends_agree(agree, messy, back_end):
    table = agree(back_end, messy, "measure", "holes", "shop", missing="value")
    assert table["n"].item() == len(messy)


@pytest.fixture(scope="module")
def dropped():
    """In level b, 30% of `y` are missing. `shifted` has few missing, and is higher in b."""
    rng, level = np.random.default_rng(0), np.arange(2000) % 2
    y = np.where(rng.random(2000) < 0.3 * level, np.nan, rng.normal(size=2000))
    shifted = np.where(rng.random(2000) < 0.05, np.nan, rng.normal(level))
    return pd.DataFrame({"g": np.take(["a", "b"], level), "y": y, "shifted": shifted})


def test_explain_names_it_and_describes_the_observed_values(dropped):
    table = dropped.hdep.measure(["y", "shifted"], "g", missing="value", explain=True)
    assert table["kind"].tolist() == ["missing", "shift"]
    medians = dropped.groupby("g")["shifted"].median().tolist()
    assert table.loc[1, ["median_lowest", "median_highest"]].tolist() == pytest.approx(medians)


def test_locate_gives_it_a_range_of_its_own(dropped):
    table = dropped.hdep.locate("y", "g", missing="value")
    own = table[table["label"] == "(missing)"]
    assert own["share"].tolist() == pytest.approx(dropped["y"].isna().groupby(dropped["g"]).mean())
    assert own["low"].isna().all() and (own["part"] > 0.9).all()


def test_the_selector_keeps_a_feature_for_its_gaps(dropped):
    selector = HellingerSelector(missing="value").fit(dropped[["y"]], dropped["g"])
    assert selector.get_support().all()


def test_the_papers_methods_refuse_it(dropped):
    with pytest.raises(ValueError, match="refuse missing='value'"):
        dropped.hdep.measure("y", "g", missing="value", method="kfold")


@pytest.mark.parametrize(
    ("shares", "warned"),
    [((0, 0.01), True), ((0.5, 0.6), True), ((0.95, 0.99), True), ((0.5, 0.52), False)],
)
def test_the_default_warns_of_any_difference_that_matters(shares, warned):
    rows, rng = 20_000, np.random.default_rng(0)
    values = rng.normal(size=(2, rows))
    values[np.arange(rows) < rows * np.array(shares)[:, None]] = np.nan
    frame = pd.DataFrame({"g": np.arange(2).repeat(rows), "y": values.ravel()})
    table = frame.hdep.measure("y", "g")
    assert ("often_missing" in codes(table)) == warned == ("missing='value'" in table["note"][0])


@pytest.mark.parametrize("levels", [2, 20])
def test_the_default_seldom_warns_of_values_that_are_missing_at_random(levels):
    rng, samples = np.random.default_rng(0), 1000
    values = np.where(rng.random((200, samples)) < 0.2, np.nan, rng.normal(size=(200, samples)))
    frame, columns = study(values, np.arange(200) % levels, rng)
    warned = pdhellinger.notes(frame.hdep.measure(columns, "g"))["code"] == "often_missing"
    assert warned.sum() <= stats.binom.isf(1e-3, samples, 0.02)


@pytest.mark.parametrize("tick", ["Yes", 1.0])
def test_a_box_that_is_ticked_or_blank(tick):
    ticked = np.arange(4000) % 2000 < np.repeat([800, 1000], 2000)
    frame = pd.DataFrame({"arm": np.repeat(["a", "b"], 2000), "box": tick})
    frame["box"] = frame["box"].where(ticked)
    assert "one_value_or_missing" in codes(frame.hdep.measure("box", "arm", nominal=True))
    counted = frame.hdep.measure("box", "arm", nominal=True, missing="value", explain=True)
    assert counted["reject"].item()
    assert counted["estimate"].item() == pytest.approx(true_v((0.6, 0.5), (0, 0)), abs=0.005)
