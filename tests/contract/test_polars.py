"""What is special to Polars: its types, expressions and tables."""

import datetime as dt
from decimal import Decimal

import matplotlib.figure
import numpy as np
import pandas as pd
import polars as pl
import polars.selectors as cs
import pytest

import pdhellinger
from pdhellinger.sklearn import hellinger_classif

GROUP = np.arange(120) % 2
STEPS = [None, *(np.random.default_rng(0).integers(3, size=119) + GROUP[1:]).tolist()]
EXPECTED = pdhellinger.hellinger_dependence(STEPS, GROUP)
WORDS = ["low", "mid", "high", "top"]


@pytest.mark.parametrize(
    ("make", "dtype"),
    [
        (WORDS.__getitem__, pl.Enum(WORDS)),
        (lambda k: 2**62 + k, pl.Int64),
        (float, pl.Float32),
        (lambda k: Decimal(k) / 4, pl.Decimal(5, 2)),
        (lambda k: dt.date(9999, 1, 1 + k), pl.Date),
        (lambda k: dt.time(k), pl.Time),
        (lambda k: dt.timedelta(k), pl.Duration("ms")),
        (lambda k: dt.datetime(2020, 1, 1 + k), pl.Datetime("us", "Asia/Tokyo")),
    ],
    ids=lambda each: "" if callable(each) and not isinstance(each, type) else str(each),
)
def test_a_series_keeps_its_meaning(make, dtype):
    series = pl.Series("y", [None if k is None else make(k) for k in STEPS], dtype)
    found = pdhellinger.hellinger_dependence(series, pl.Series(GROUP))
    assert (found.estimate, found.pvalue, found.n) == (EXPECTED.estimate, EXPECTED.pvalue, 119)
    frame = pl.DataFrame({"y": series, "g": GROUP})
    assert hellinger_classif(frame[["y"]], frame[["g"]])[0] == EXPECTED.estimate
    assert frame.hdep.pairwise("g", by="y")["level_a"][0] == series.drop_nulls().sort()[0]


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    columns = {
        "g": np.array(["a", "b"])[GROUP],
        "x": rng.normal(GROUP),
        "^y$": rng.normal(size=120),
    }
    return pl.DataFrame(columns | {"list": [[1]] * 120}).with_columns(
        pl.col("g").cast(pl.Categorical)
    )


def test_expressions_selectors_and_series(frame):
    expected = frame.hdep.matrix("g")
    assert expected["continuous"].to_list() == ["x", "^y$"]
    assert frame.hdep.measure(cs.float(), pl.col("g")).equals(expected)
    assert frame.hdep.measure(iter(["x", "^y$"]), frame["g"]).equals(expected)
    assert frame.hdep.matrix("g", weights=frame["x"].abs()).height == 2
    assert frame.with_columns(k=pl.Series(GROUP)).hdep.matrix(pl.Series("k", GROUP)).height == 2
    made = frame.lazy().hdep.measure(pl.col("x").exp(), [pl.col("g") == "a"])
    assert made.drop("pvalue_adj").equals(expected[:1].drop("pvalue_adj"))
    with pytest.raises(KeyError, match="Did you mean 'list'"):
        frame.hdep.measure("x", "lists")


def test_only_the_columns_in_use_are_collected_and_only_once(frame):
    calls = []

    def counted(series):
        calls.append(series.name)
        return series

    lazy = frame.lazy().with_columns(
        pl.col("x").map_batches(counted, pl.Float64),
        bad=pl.col("g").cast(pl.String).cast(pl.Int8),
    )
    assert lazy.hdep.measure("x", "g")["n"].item() == 120
    assert calls == ["x"]


def test_tables_can_be_shown(frame):
    table = frame.hdep.matrix(confidence=0.9)
    plain = pd.DataFrame(frame.drop("list").to_dict(as_series=False)).hdep.matrix(confidence=0.9)
    assert pdhellinger.report(table).to_latex() == pdhellinger.report(plain).to_latex()
    for draw in (pdhellinger.heatmap, pdhellinger.forest):
        ax = matplotlib.figure.Figure().subplots()
        assert draw(table.sort("estimate"), ax=ax).has_data()
    assert frame.hdep.plot("x", "g", ax=matplotlib.figure.Figure().subplots()).get_xlabel() == "x"


def test_what_was_not_computed_is_null(frame):
    assert frame.hdep.measure("x", "g", min_group_size=100)["estimate"].to_list() == [None]


def test_numbers_stay_numbers_beside_times(frame):
    day = pl.Series([dt.date(2024, 1, 1 + (k or 0)) for k in STEPS])
    frame = frame.with_columns(day=day, wait=day - dt.date(2023, 1, 1))
    for method, name in (("describe", "max"), ("locate", "high")):
        call = getattr(frame.hdep, method)
        with pytest.warns(pdhellinger.HellingerWarning, match="types_set_apart"):
            table = call(["day", "x", "wait"], "g")
        for column, place in {"x": name, "day": f"{name}_date", "wait": f"{name}_duration"}.items():
            alone = call(column, "g")[name]
            assert table.filter(continuous=column)[place].equals(alone, check_dtypes=True)


def test_the_medians_of_several_types_convert_as_the_reference_says(frame):
    frame = frame.with_columns(wait=pl.duration(days=pl.Series(GROUP)))
    table = frame.hdep.measure(["x", "wait"], "g", explain=True)
    table = table.with_columns(pl.col("^median_.*$").cast(pl.Float64, strict=False))
    alone = frame.hdep.measure("x", "g", explain=True)
    assert table["median_lowest"].to_list() == [alone["median_lowest"].item(), None]


def test_labels_in_seconds_keep_their_time_of_day(frame):
    starts = np.array(["2024-05-01T06:00", "2024-05-01T14:00"], "M8[s]")
    assert frame.hdep.one_vs_rest("x", starts[GROUP])["level"].to_list() == starts.tolist()
    lengths = np.array([30, 90], "m8[s]")
    assert frame.hdep.one_vs_rest("x", lengths[GROUP])["level"].to_list() == lengths.tolist()
