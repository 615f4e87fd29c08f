"""Values, types and gaps in time pass through Polars, Arrow, xarray and scikit-learn unchanged."""

import datetime as dt

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import polars.selectors as cs
import pyarrow as pa
import pytest
from scipy.signal import lfilter

from pdhellinger import hellinger_dependence
from pdhellinger.sklearn import HellingerSelector, hellinger_classif

N = 150
LEVEL = np.arange(N) % 3
VALUES = np.random.default_rng(0).normal(LEVEL)
FRAME = pl.DataFrame({"g": LEVEL, "y": VALUES, "z": VALUES[::-1] + 1})
DAYS = [dt.date(2024, month, 1) for month in (1, 2, 3)]


@pytest.mark.parametrize(
    "labels",
    [
        pl.Series(DAYS),
        pl.Series([dt.time(hour) for hour in range(3)]),
        pl.Series([1, 2, None], dtype=pl.Int8),
        pl.Series([2**100, 2**100 + 1, 2**100 + 2], dtype=pl.Int128),
        pl.Series([0.1, 0.2, 0.3], dtype=pl.Float32),
    ],
    ids=lambda labels: str(labels.dtype),
)
def test_a_columns_own_value_is_a_reference_and_keeps_its_type(labels):
    frame = FRAME.with_columns(g=labels.gather(LEVEL))
    found = frame.hdep.pairwise("y", "g", reference=labels[1])["level_a"]
    assert found.dtype == labels.dtype and set(found) == {labels[1]}
    if labels.dtype != pl.Int128:  # which Arrow lacks
        arrow = frame.to_pandas(use_pyarrow_extension_array=True)
        assert len(arrow.hdep.pairwise("y", "g", reference=labels[1])) == len(found)


def test_a_date_in_a_crossed_reference():
    frame = FRAME.with_columns(day=pl.Series(DAYS).gather(LEVEL))
    assert len(frame.hdep.pairwise("y", ["day", "g"], reference=(DAYS[1], 1))) == 2


@pytest.mark.parametrize("columns", [pl.col("y", "z"), cs.float(), pl.col("^[yz]$")])
def test_an_expression_of_several_columns(columns):
    expected = FRAME.with_columns(columns.abs()).hdep.measure(["y", "z"], "g")
    assert FRAME.lazy().hdep.measure(columns.abs(), "g").equals(expected)
    crossed = FRAME.with_columns(columns > 1).hdep.measure("g", ["y", "z"])
    assert FRAME.hdep.measure("g", columns > 1).equals(crossed)


@pytest.mark.parametrize("labels", [LEVEL.tolist(), ["abc"[k] for k in LEVEL]])
def test_a_list_with_a_label_for_each_row(labels):
    assert FRAME.hdep.measure("y", labels)["estimate"].equals(
        FRAME.hdep.measure("y", "g")["estimate"]
    )


@pytest.mark.parametrize("rows", [list, tuple])
def test_rows_in_a_list_keep_each_cell(rows):
    labels = [np.nan if i % 7 == 0 else "abc"[k] for i, k in enumerate(LEVEL)]
    for first in (labels, [2**60 + int(k) for k in LEVEL]):
        frame = pd.DataFrame({"first": first, "y": VALUES})
        X = rows(map(rows, zip(first, VALUES.tolist(), strict=True)))
        expected = hellinger_classif(frame, LEVEL, nominal=True)
        np.testing.assert_array_equal(hellinger_classif(X, LEVEL, nominal=True), expected)
        kept = HellingerSelector(k=2, nominal=True).fit_transform(X, LEVEL)
        assert kept[1].tolist() == [first[1], VALUES[1]]


def test_an_arrow_table_is_read_column_by_column():
    sizes = pd.Categorical.from_codes(LEVEL, ["S", "M", "L"], ordered=True)
    frame = pd.DataFrame({"huge": 2**60 + LEVEL, "y": VALUES, "size": sizes})
    found, expected = (hellinger_classif(X, LEVEL) for X in (pa.table(frame), frame))
    np.testing.assert_array_equal(found, expected)


def test_a_lazy_frame_is_refused_with_the_fix():
    for X, fix in ((FRAME.lazy(), "collect"), (dd.from_pandas(FRAME.to_pandas(), 2), "compute")):
        for fit in (HellingerSelector().fit, hellinger_classif):
            with pytest.raises(TypeError, match=fix):
                fit(X, LEVEL)


def test_a_selector_that_keeps_nothing_keeps_the_rows_and_warns():
    selector = HellingerSelector(min_estimate=0.99).set_output(transform="polars")
    with pytest.warns(UserWarning, match="No features were selected"):
        kept = selector.fit_transform(FRAME.drop("g"), LEVEL)
    assert kept.shape == pl.DataFrame(np.empty((N, 0))).shape  # older releases cannot hold rows


def test_a_selector_keeps_dates_and_masks():
    X = FRAME.select("y", day=pl.Series(DAYS).gather(LEVEL))
    kept = HellingerSelector(k=2).set_output(transform="pandas").fit_transform(X, LEVEL)
    assert kept["day"].dt.date.tolist() == X["day"].to_list()
    masked = np.ma.array(VALUES[:, None], mask=np.arange(N) < 6)
    assert HellingerSelector(k=1).fit_transform(masked, LEVEL).mask.sum() == 6


@pytest.mark.parametrize("kind", ["dates", "periods", "durations"])
def test_serial_takes_the_gaps_of_an_index_of_times(kind):
    rng = np.random.default_rng(0)
    days = np.arange(400) + 3000 * (np.arange(400) // 100)
    y, other = lfilter([1], [1, -0.9], rng.normal(size=(2, days[-1] + 1)))[:, days]
    index = pd.to_timedelta(days, "D")
    index = index if kind == "durations" else index + pd.Timestamp("2000")
    index = index.to_period("D") if kind == "periods" else index
    frame = pd.DataFrame({"y": y, "g": other > 0}, index.rename("time"))
    expected = frame.hdep.measure("y", "g", serial="time")["pvalue"].item()
    assert expected != pytest.approx(hellinger_dependence(y, other > 0, serial=True).pvalue)
    found = [
        frame.hdep.measure("y", "g", serial=True)["pvalue"].item(),
        frame.to_xarray().hdep.measure("y", "g", serial=True)["pvalue"].item(),
        HellingerSelector().fit(frame[["y"]], frame["g"], serial=True).pvalues_.item(),
    ]
    np.testing.assert_allclose(found, expected)
