"""A grouping is the one that groupby gives, and a value keeps its identity on the way into it."""

import dask
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from xarray import groupers

from pdhellinger import hellinger_dependence

Y = np.random.default_rng(0).normal(size=120)
MONTHS = pd.date_range("2000", periods=120, freq="MS")
SERIES = xr.DataArray(Y, {"time": MONTHS, "c": ("time", np.arange(120) % 12)}, "time", name="v")

GROUPERS = {
    "bins": {"c": groupers.BinGrouper(bins=[0, 5, 9])},
    "even bins": {"c": groupers.BinGrouper(bins=3)},
    "unique": {"time.month": groupers.UniqueGrouper()},
    "years": {"time": groupers.TimeResampler("2YS")},
}
if hasattr(groupers, "SeasonGrouper"):
    GROUPERS["seasons"] = {"time": groupers.SeasonGrouper(["NDJFM", "JJAS"])}
    GROUPERS["each season"] = {"time": groupers.SeasonResampler(["ONDJFM", "AMJJAS"])}


def numbers(result):
    return [np.asarray(result[name]).item() for name in ("estimate", "pvalue", "n", "n_levels")]


@pytest.mark.parametrize("name", GROUPERS)
def test_xarray_groupers(name):
    labels = np.full(120, np.nan)
    for number, (_, group) in enumerate(SERIES.groupby(GROUPERS[name])):
        labels[MONTHS.isin(group["time"].to_numpy())] = number
    expected = numbers(vars(hellinger_dependence(Y, labels)))
    assert numbers(SERIES.hdep.measure(GROUPERS[name])) == expected
    assert numbers(SERIES.to_dataset().hdep.matrix(GROUPERS[name], "v")) == expected


def test_xarray_groupers_are_crossed_and_may_span_dimensions():
    by = {"c": groupers.BinGrouper(bins=[-1, 5, 11]), "time": groupers.TimeResampler("5YS")}
    assert SERIES.hdep.measure(by)["n_levels"] == 4
    grid = xr.DataArray(
        Y.reshape(10, 12), {"c": (("a", "b"), SERIES["c"].data.reshape(10, 12))}, ("a", "b")
    )
    assert numbers(grid.hdep.measure(GROUPERS["bins"])) == numbers(
        SERIES.hdep.measure(GROUPERS["bins"])
    )


def test_what_is_no_grouping_is_refused():
    with pytest.raises(TypeError, match="must give each name a Grouper"):
        SERIES.hdep.measure({"time": "YS"})
    if hasattr(groupers, "SeasonGrouper"):
        with pytest.raises(ValueError, match="overlap"):
            SERIES.hdep.measure({"time": groupers.SeasonGrouper(["DJFM", "MAMJ"])})


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("part", ["season", "is_leap_year", "is_quarter_start", "month"])
def test_a_missing_date_has_no_parts(part, lazy):
    known = np.arange(120) % 7 > 0
    array = xr.DataArray(Y, {"day": ("row", MONTHS.where(known))}, "row")
    with dask.config.set(scheduler="sync"):
        found = (array.chunk() if lazy else array).hdep.measure(f"day.{part}").compute()
    assert numbers(found) == numbers(array[known].hdep.measure(f"day.{part}"))


@pytest.mark.parametrize(
    "labels",
    [
        ["a", "b", None] * 40,
        pd.Categorical(["b", "a", None] * 40),
        pd.array([1, 2, None] * 40),
        pd.to_datetime(["2000", "2001", None] * 40),
        [1, 2] * 60,
    ],
    ids=["text", "category", "nullable", "dates", "complete"],
)
def test_a_grouper_may_keep_missing_values(labels):
    frame = pd.DataFrame({"g": labels, "h": np.arange(120) // 60, "y": Y})
    keep = pd.Grouper(key="g", dropna=False)
    frame["filled"] = frame.groupby("g", dropna=False, observed=True).ngroup()
    for by, filled in ((keep, "filled"), ([keep, "h"], ["filled", "h"])):
        assert numbers(frame.hdep.measure("y", by)) == numbers(frame.hdep.measure("y", filled))
    strata = frame.hdep.measure("y", "h", within=keep)
    assert strata["g"].isna().sum() == frame["g"].isna().any() and strata["n"].sum() == 120
    assert frame.hdep.pairwise("y", keep)["n"].max() == (80 if frame["g"].isna().any() else 120)


ZEROS = np.array([0.0, -0.0, np.nan, 1.0] * 30)


@pytest.mark.parametrize(
    ("arrow", "plain"),
    [
        (pa.array(ZEROS), ZEROS),
        (pa.array(ZEROS.astype("f4")), ZEROS),
        (pa.array([2**60, 2**60 + 1, None, 1] * 30), [2, 3, None, 1] * 30),
        (pa.array([1000, 1001, None, 5000] * 30, pa.time64("ns")), [1, 2, None, 3] * 30),
        (pa.DictionaryArray.from_arrays([0, 1, 2, 3] * 30, ["a", "a", None, "b"]), ZEROS),
    ],
    ids=["double", "float", "int64", "time", "dictionary"],
)
def test_arrow_gives_what_the_plain_type_gives(arrow, plain):
    expected = numbers(vars(hellinger_dependence(Y, plain)))
    for labels in (arrow, pd.arrays.ArrowExtensionArray(arrow)):
        assert numbers(vars(hellinger_dependence(Y, labels))) == expected


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_model_calendars_are_times(agree, calendar):
    dates = np.array(xr.date_range("2000", periods=120, calendar=calendar, use_cftime=True))
    order = np.argsort(Y + np.arange(120) % 2)
    frame = pd.DataFrame({"day": dates[np.argsort(order)], "g": np.arange(120) % 2})
    expected = frame.assign(day=np.argsort(order)).hdep.matrix()
    for back_end in ("xarray", "dask"):
        pd.testing.assert_frame_equal(agree(back_end, frame, "matrix"), expected)
