"""Weights, clusters, time and covariates: the same in every back end, and checked at the door."""

import dask.dataframe as dd
import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal, stats

import pdhellinger

ALL = ["dask", "polars", "xarray", "arrays", "sklearn"]
ROUNDING = 1e-8  # sums are taken in another order
NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue", "n", "n_levels"]


@pytest.fixture(scope="module")
def df(messy):
    rng, n = np.random.default_rng(1), len(messy)
    return messy[["shop", "rare", "open", "x", "holes", "apart", "flat"]].assign(
        w=rng.lognormal(0, 0.5, n),
        patchy=np.where(rng.random(n) < 0.1, np.nan, rng.integers(0, 4, n)),
        count=rng.integers(0, 9, n),
        site=np.array([f"s{k}" for k in rng.integers(60, size=n)], object),
        day=pd.to_datetime(rng.permutation(400)[:n], unit="D"),
        age=rng.normal(size=n),
    )


DESIGNS = [
    {"weights": "w"},
    {"freq_weights": "count"},
    {"cluster": "site"},
    {"weights": "w", "cluster": "site", "freq_weights": "count"},
    {"serial": "day", "weights": "w"},
    {"serial": True},
    {"adjust": ["age", "open"], "cluster": "site"},
    {"cluster": "site", "test": "permutation", "n_resamples": 49, "rng": 0},
]


@pytest.mark.parametrize("back_end", ALL)
@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: "+".join(design))
def test_one_pair(agree, df, back_end, design):
    if back_end == "dask" and design.keys() & {"serial", "adjust", "test"}:
        with pytest.raises(ValueError, match=r"cannot be distributed.*compute"):
            agree(back_end, df, "measure", "holes", "rare", **design)
        return
    table = agree(back_end, df, "measure", "holes", "rare", rtol=ROUNDING, **design)
    assert ("n_eff" in table) == (list(design) != ["freq_weights"])
    assert table["pvalue"].item() != df.hdep.measure("holes", "rare")["pvalue"].item()


@pytest.mark.parametrize("back_end", ["dask", "polars"])
@pytest.mark.parametrize("call", ["measure", "pairwise", "one_vs_rest"])
@pytest.mark.parametrize(
    "design",
    [{"freq_weights": "patchy"}, {"weights": "patchy", "cluster": ["site", "open"]}],
    ids=str,
)
def test_strata_and_levels(agree, df, back_end, call, design):
    columns = ["holes", "apart", "flat"]
    table = agree(back_end, df, call, columns, "shop", within="open", rtol=ROUNDING, **design)
    assert table["note"].str.contains("rows where 'patchy' is missing").all()


@pytest.mark.parametrize("back_end", ["dask", "polars", "xarray"])
def test_columns_of_the_design_take_no_role(agree, df, back_end):
    frame = df[["shop", "x", "w", "site"]]
    table = agree(back_end, frame, "matrix", weights="w", cluster="site", rtol=ROUNDING)
    assert table[["categorical", "continuous"]].to_numpy().tolist() == [["shop", "x"]]
    assert (table.attrs["hdep"]["weights"], table.attrs["hdep"]["cluster"]) == ("w", "site")


def test_a_cluster_in_the_index_of_dask(df):
    frame = df.set_index("site").sort_index()
    found = dd.from_pandas(frame, 4).hdep.measure("x", "shop", cluster="site")
    pd.testing.assert_frame_equal(
        found, df.hdep.measure("x", "shop", cluster="site"), rtol=ROUNDING
    )


@pytest.mark.parametrize("n", [40, 3000])
@pytest.mark.parametrize("call", ["matrix", "pairwise", "one_vs_rest"])
def test_counts_equal_the_repeated_rows(agree, n, call):
    rng = np.random.default_rng(n)
    g = rng.integers(3, size=n)
    frame = pd.DataFrame({"g": g, "y": rng.normal(g), "far": 9.5 * g + rng.random(n)})
    frame["k"] = rng.integers(0, 5, n)
    names = () if call == "matrix" else (["y", "far"], "g")
    repeated = frame.loc[frame.index.repeat(frame["k"])].drop(columns="k")
    found = agree("dask", frame, call, *names, freq_weights="k")
    pd.testing.assert_frame_equal(found, getattr(repeated.hdep, call)(*names), check_exact=True)


def test_counts_are_not_expanded():
    counts = pd.DataFrame(
        {"g": list("aabb"), "y": [0.5, 1.5] * 2, "k": np.array([1, 3, 3, 1]) * 10**12}
    )
    row = counts.hdep.matrix(freq_weights="k").iloc[0]
    assert row["n"] == 8 * 10**12
    assert row["estimate"] == pytest.approx(np.sqrt(1 - np.sqrt(3) / 2), abs=1e-5)


@pytest.mark.parametrize("option", ["weights", "freq_weights", "cluster", "serial", "adjust"])
def test_a_missing_entry_leaves_the_row_out(df, option):
    column = {"freq_weights": "count", "cluster": "site", "serial": "day"}.get(option, "w")
    gone = df.index % 10 == 0
    found = df.assign(**{column: df[column].mask(gone)}).hdep.measure(
        "x", "shop", **{option: column}
    )
    expected = df[~gone].hdep.measure("x", "shop", **{option: column})
    pd.testing.assert_frame_equal(found[NUMBERS], expected[NUMBERS])
    assert f"left out 30 rows where {column!r} is missing" in found["note"].item()


def test_a_zero_weight_leaves_the_row_out(df):
    found = df.assign(w=df["w"] * df["open"]).hdep.measure("x", "shop", weights="w")
    pd.testing.assert_frame_equal(found, df[df["open"]].hdep.measure("x", "shop", weights="w"))


@pytest.mark.parametrize("back_end", ALL)
@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"weights": "age"}, ValueError, "negative or infinite"),
        ({"weights": "endless"}, ValueError, "negative or infinite"),
        ({"freq_weights": "w"}, ValueError, "pass it as weights="),
        ({"weights": "site"}, TypeError, "numbers"),
        ({"weights": "day"}, TypeError, "numbers"),
        ({"serial": "count"}, ValueError, "within=.*cluster=|cannot be distributed"),
        ({"serial": "day", "cluster": "site"}, ValueError, "do not combine"),
        ({"weights": "w", "method": "kfold"}, ValueError, "refuse weights. Use method='loo'"),
        ({"freq_weights": "count", "test": "normal"}, ValueError, "refuse freq_weights"),
    ],
)
def test_bad_input(back_ends, df, back_end, options, error, match):
    frame = df.assign(endless=df["w"].mask(df.index == 250, np.inf))
    with pytest.raises(error, match=match):
        back_ends[back_end](frame, "measure", "x", "shop", **options)


def test_times_may_repeat_across_strata(df):
    both = pd.concat([df.assign(city="a"), df.assign(city="b")], ignore_index=True)
    expected = df.hdep.measure("x", "shop", serial="day")[NUMBERS]
    for frame, serial in ((both, "day"), (both.sort_values(["day", "city"]), "day")):
        found = frame.hdep.measure("x", "shop", serial=serial, within="city")[NUMBERS]
        pd.testing.assert_frame_equal(found[:1], expected)


def series(n, columns, rho, seed=0):
    noise = np.random.default_rng(seed).normal(size=(columns, n + 100))
    return signal.lfilter([1], [1, -rho], noise)[:, 100:]


def test_an_index_of_times_shows_the_gaps():
    days = pd.date_range("2000", periods=3000)
    winter = pd.DataFrame({"y": series(3000, 1, 0.9)[0], "g": days.year % 2}, days)[days.month < 3]
    expected = winter.reset_index().hdep.measure("y", "g", serial="index")[NUMBERS]
    pd.testing.assert_frame_equal(winter.hdep.measure("y", "g", serial=True)[NUMBERS], expected)
    maps = winter.to_xarray().hdep.measure("y", "g", serial=True)
    assert maps["pvalue"].item() == expected["pvalue"].item()
    closed = winter.reset_index(drop=True).hdep.measure("y", "g", serial=True)
    assert closed["pvalue"].item() != expected["pvalue"].item()


@pytest.mark.parametrize("lazy", [False, True])
def test_maps_with_a_design_that_differs_by_cell(lazy):
    values = xr.DataArray(series(200, 3, 0.5), dims=("site", "time"))
    by, weights = xr.DataArray(np.arange(200) // 20 % 2, dims="time"), np.exp(values[::-1] / 4)
    array = values.chunk(site=2, time=50) if lazy else values
    maps = array.hdep.measure(by, weights=weights, serial=True, explain=True)
    assert (maps["n_eff"].chunks is not None) == lazy
    for site, found in enumerate(maps.to_dataframe().itertuples()):
        options = {"weights": weights[site].data, "serial": True, "explain": True}
        expected = pdhellinger.hellinger_dependence(values[site].data, by.data, **options)
        for name in ("estimate", "pvalue", "n_eff", "auc", "median_lowest", "highest"):
            assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=ROUNDING)
    with pytest.raises(ValueError, match="one dimension"):
        array.hdep.measure(by, dim=..., serial=True)


def test_a_series_gets_a_warning_that_changes_no_number():
    days, phase = pd.date_range("2000", periods=480), np.arange(480) // 24 % 2
    frame = pd.DataFrame(series(480, 20, 0.9).T, days).mask(lambda f: f > 5).assign(g=phase)
    table, plain = frame.hdep.matrix("g"), frame.reset_index(drop=True).hdep.matrix("g")
    assert table["note"].str.contains("pass serial=True").all()
    assert not plain["note"].str.contains("serial").any()
    pd.testing.assert_frame_equal(table[NUMBERS], plain[NUMBERS])
    assert not frame.hdep.matrix("g", serial=True)["note"].str.contains("pass serial").any()
    maps = frame.rename(columns=str).to_xarray().hdep.measure(by="g")
    assert maps["note"].to_numpy().tolist() == table["note"].tolist()


@pytest.mark.parametrize("shift", [0, 2])
def test_independent_rows_seldom_get_the_warning_on_series(shift):
    phase = np.arange(480) // 24 % 2
    frame = pd.DataFrame(
        (series(480, 1500, 0) + shift * phase).T, pd.date_range("2000", periods=480)
    )
    noted = frame.assign(g=phase).hdep.matrix("g")["note"].str.contains("serial").sum()
    assert noted < stats.binom.isf(1e-4, 1500, 0.01)


@pytest.mark.parametrize("back_end", ["polars", "xarray"])
@pytest.mark.parametrize("name", ["patient_id", "Subject", "SchoolID"])
def test_a_repeated_identifier_gets_a_warning(agree, df, back_end, name):
    unit = np.arange(len(df)) // 5
    frame = df[["x", "open"]].assign(**{name: unit, "arm": unit % 2})
    table = agree(back_end, frame, "matrix", ["arm", "open"], "x")
    assert [f"cluster={name!r}" in note for note in table["note"]] == [True, False]
    plain = frame.drop(columns=name).hdep.matrix(["arm", "open"], "x")
    pd.testing.assert_frame_equal(table[NUMBERS], plain[NUMBERS])
    assert "cluster=" in frame.set_index(name).hdep.measure("x", "arm")["note"].item()
    assert "cluster=" not in frame.hdep.measure("x", "arm", cluster=name)["note"].item()


@pytest.mark.parametrize(("n", "ids"), [(20, 40), (40, 100), (300, 5000)])
def test_chance_repeats_seldom_get_the_warning_on_clusters(n, ids):
    rng = np.random.default_rng(n)
    frame = pd.DataFrame(rng.random((n, 500)) < 0.3).assign(
        y=rng.random(n), id=rng.integers(ids, size=n)
    )
    noted = frame.hdep.matrix(list(range(500)), "y")["note"].str.contains("cluster=").sum()
    assert noted < stats.binom.isf(1e-4, 500, 0.01)


def test_the_plot_draws_what_was_measured(df):
    def bars(frame, **design):
        ax = frame.hdep.plot("holes", "shop", ax=matplotlib.figure.Figure().subplots(), **design)
        ax.figure.canvas.draw_idle()
        paths = [p.get_path() for p in ax.patches] + [
            p for c in ax.collections for p in c.get_paths()
        ]
        return np.vstack([path.vertices for path in paths])

    repeated = df.loc[df.index.repeat(df["count"])]
    np.testing.assert_allclose(bars(df, freq_weights="count"), bars(repeated))
    for design in ({"weights": "w"}, {"adjust": "x"}):
        assert not np.array_equal(bars(df, **design), bars(df))
