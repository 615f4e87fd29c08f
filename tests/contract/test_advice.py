"""The advice in a message works when it is followed."""

import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from pyarrow.dataset import dataset

import pdhellinger.polars  # noqa: F401
from pdhellinger import hellinger_dependence
from pdhellinger.sklearn import HellingerSelector, hellinger_classif, hellinger_regression

LAT = np.linspace(-30.1, 30.7, 60)
DAYS = pd.date_range("2000", periods=60, freq="MS")


@pytest.mark.parametrize(
    ("theirs", "ours", "n"),
    [
        (LAT.astype("f4"), LAT, 60),
        (LAT[::-1][5:].astype("f4"), LAT, 55),
        (LAT, LAT.astype("f4"), 60),
        (DAYS[3:], DAYS, 57),
        (DAYS + pd.Timedelta(days=14), DAYS, 60),
    ],
    ids=["float32", "float32, reversed and cut", "float64", "cut", "mid-month"],
)
def test_aligning_coordinates(theirs, ours, n):
    data = xr.DataArray(np.arange(60.0), {"x": ours}, "x")
    by = xr.DataArray(np.arange(len(theirs)) % 2, {"x": theirs}, "x")
    with pytest.raises(ValueError, match="align it with") as error:
        data.hdep.measure(by)
    aligned = eval(str(error.value).partition("align it with ")[2], {"by": by, "data": data})
    assert data.hdep.measure(aligned)["n"] == n


def test_renaming_a_stratum(messy):
    df = messy.rename(columns={"open": "n"})
    with pytest.raises(ValueError, match="as in within=") as error:
        df.hdep.measure("x", "shop", within="n")
    within = eval(re.search(r"as in within=(.*)\.$", str(error.value))[1], {"df": df})
    assert df.hdep.measure("x", "shop", within=within)["n"].sum() == len(df)


@pytest.mark.parametrize(
    ("wrong", "advice", "right"),
    [
        (
            lambda df: df.hdep.measure("x", df["shop"].set_axis([0] * len(df))),
            "series.to_numpy()",
            lambda df: df.hdep.measure("x", df["shop"].to_numpy()),
        ),
        (
            lambda df: df.hdep.measure("shop", "open"),
            "pd.Categorical(..., ordered=True)",
            lambda df: df.assign(shop=pd.Categorical(df["shop"], ordered=True)).hdep.measure(
                "shop", "open"
            ),
        ),
        (
            lambda df: df.assign(x=df["x"].astype(str).mask(df.index < 2, "<1")).hdep.measure(
                "x", "shop"
            ),
            "pd.to_numeric(..., errors='coerce')",
            lambda df: df.assign(
                x=pd.to_numeric(df["x"].astype(str).mask(df.index < 2, "<1"), errors="coerce")
            ).hdep.measure("x", "shop"),
        ),
        (
            lambda df: df.set_index("shop", drop=False).hdep.measure("x", "shop"),
            "df.reset_index(drop=True)",
            lambda df: (
                df.set_index("shop", drop=False).reset_index(drop=True).hdep.measure("x", "shop")
            ),
        ),
        (
            lambda df: dd.from_pandas(df, 2).hdep.measure("x", df["x"] > 0),
            "ddf.assign(",
            lambda df: (
                dd.from_pandas(df, 2).assign(up=lambda d: d["x"] > 0).hdep.measure("x", "up")
            ),
        ),
        (
            lambda df: df["x"].to_xarray().hdep.measure(df["open"].to_numpy()),
            "xr.DataArray(labels, dims=",
            lambda df: (
                df["x"].to_xarray().hdep.measure(xr.DataArray(df["open"].to_numpy(), dims="index"))
            ),
        ),
    ],
)
def test_other_advice(messy, wrong, advice, right):
    with pytest.raises((TypeError, ValueError), match=re.escape(advice)):
        wrong(messy)
    assert np.isfinite(right(messy)["estimate"].item())


@pytest.mark.parametrize("by", ["month", pd.Grouper(key="time", freq="MS")], ids=str)
def test_rows_that_are_grouped_by_their_time_are_checked_for_autocorrelation(by):
    time, noise = pd.date_range("2024", periods=2000, freq="h"), np.random.default_rng(0).normal
    frame = pd.DataFrame({"time": time, "month": time.to_period("M"), "white": noise(size=2000)})
    frame["slow"] = pd.Series(noise(size=2000)).rolling(24, min_periods=1).mean()
    notes = frame.hdep.measure(["white", "slow"], by=by)["note"]
    assert notes.str.contains("serial=True").tolist() == [False, True]


def test_nominal_is_advised_only_where_it_would_work():
    frame = pd.DataFrame({"arm": ["a", "b"] * 50, "town": ["Ely", "Rye", "Ely", "Ayr"] * 25})
    frame["ticket"] = [f"{k:03}-X{'ABC'[k % 3]}" for k in range(100)]
    with pytest.raises(TypeError, match="nominal=True"):
        frame.hdep.measure("town", "arm")
    assert frame.hdep.measure("town", "arm", nominal=True)["n"].item() == 100
    for call in (
        lambda: frame.hdep.measure("ticket", "arm"),
        lambda: frame.hdep.describe("ticket", "arm"),
        lambda: hellinger_classif(frame[["ticket"]], frame["arm"], nominal=True),
        lambda: frame.hdep.measure(np.arange(100), "arm", weights="town"),
        lambda: frame.hdep.measure(np.arange(100), "arm", serial="town"),
    ):
        with pytest.raises(TypeError) as error:
            call()
        assert "nominal" not in str(error.value)


def test_swapped_columns_get_that_advice_once(messy):
    with pytest.raises(TypeError, match="swap the two") as error:
        messy.hdep.measure("shop", by="x")
    assert str(error.value).count("categorical") == 1


def foreign_table(library, frame):
    if library == "duckdb":
        return pytest.importorskip("duckdb").from_df(frame), r"DuckDB relation.*\.df\(\)"
    if library == "dataset":
        return dataset(pa.table(frame)), r"\.to_table\(\)"
    return pa.table(frame), "Arrow table, not one column"


@pytest.mark.parametrize("library", ["duckdb", "arrow", "dataset"])
def test_a_table_in_the_place_of_a_column_is_named(messy, library):
    x, g = messy["x"], messy["open"]
    table, advice = foreign_table(library, messy[["x"]].assign(y=1.0))
    calls = [
        lambda: hellinger_dependence(table, g),
        lambda: hellinger_dependence(x, table),
        lambda: hellinger_dependence(x, g, weights=table),
        lambda: hellinger_classif(messy[["x"]], table),
        lambda: messy.hdep.measure(table, "open"),
        lambda: messy.hdep.measure("x", table),
        lambda: messy.hdep.measure("x", ["open", table]),
        lambda: messy.hdep.measure("x", "open", within=table),
        lambda: messy.hdep.measure("x", "open", cluster=table),
        lambda: messy.hdep.matrix(table),
        lambda: pl.DataFrame({"x": x.to_numpy()}).hdep.measure("x", table),
    ]
    if library != "arrow":  # whose columns these read
        calls += [
            lambda: hellinger_dependence(table, g, joint=True),
            lambda: hellinger_dependence(x, g, adjust=table),
            lambda: hellinger_classif(table, g),
            lambda: hellinger_regression(table, x),
            lambda: HellingerSelector().fit(table, g),
        ]
    for call in calls:
        with pytest.raises(TypeError, match=advice):
            call()
