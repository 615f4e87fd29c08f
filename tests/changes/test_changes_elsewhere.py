"""Polars and Dask give what pandas gives, and reports and plots show the alerts first."""

import io

import dask
import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import polars.selectors as cs
import pytest

import pdhellinger
import pdhellinger.dask
import pdhellinger.polars


@pytest.fixture
def faulty(new):
    shop = new["shop"].mask(new.index > 2000, "east")
    return new.assign(price=3 * new["price"], shop=shop, items="many", coupon=1.0)


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"cluster": "day", "weights": "w"}], ids=str)
def test_dask_frames_give_the_table_of_pandas(old, faulty, options):
    old, faulty = (frame.assign(w=1.0 + frame.index % 3) for frame in (old, faulty))
    lazy = dd.from_pandas(faulty, npartitions=3)
    reference = dd.from_pandas(old, npartitions=2) if options else old
    assert_same(lazy.hdep.compare(reference, **options), faulty.hdep.compare(old, **options))


@pytest.mark.parametrize("cluster", [None, "day"])
def test_a_profile_of_partitions_is_that_of_the_frame(old, faulty, cluster):
    """Some partitions are empty, and some cannot show that days come first."""
    dates = pd.date_range("2020", periods=30).strftime("%d/%m/%Y").repeat(100)
    old = old.sort_values("rating", ignore_index=True).assign(date=dates)
    lazy = dd.from_pandas(old, npartitions=6)
    kept = old[old["rating"] > 3.3]
    profile = lazy[lazy["rating"] > 3.3].hdep.profile(cluster=cluster)
    new = faulty.assign(date=dates[:2500])
    expected = new.hdep.compare(kept.hdep.profile(cluster=cluster))
    table = dd.from_pandas(new, npartitions=5).hdep.compare(profile)
    assert table["status"].equals(expected["status"])
    assert table["estimate"].to_numpy() == pytest.approx(
        expected["estimate"], abs=0.005, nan_ok=True
    )


def test_polars_gives_the_table_of_pandas(old, faulty):
    before, now = (pl.DataFrame(f.to_dict("list")).fill_nan(None) for f in (old, faulty))
    expected = faulty.hdep.compare(old, cluster="day")
    for reference in (old, before.lazy()):
        table = now.hdep.compare(reference, cluster="day")
        assert_same(pd.DataFrame(table.to_dict(as_series=False)).fillna(np.nan), expected)
    table = now.lazy().hdep.compare(before.hdep.profile(), cs.float())
    assert table["column"].to_list() == ["price", "rating", "coupon"]
    assert "coupon" in str(pdhellinger.report(table))


def test_reports_and_forests_show_the_alerts_first(old, faulty):
    table = faulty.rename(columns={"coupon": "<b>"}).hdep.compare(old, cluster="day")
    order = ["<b>", "items", "price", "shop"]
    from_file = pd.read_csv(io.StringIO(table.to_csv()))
    for each in (table, from_file, table.set_index("column")):
        report = pdhellinger.report(each)
        assert report.data["column"].tolist()[:4] == order
        assert "4 alerts in 6 columns" in str(report) and "new label" in str(report)
        assert "<b>" not in report.to_html()
        labels = [label.get_text() for label in pdhellinger.forest(each).get_yticklabels()]
        assert labels[:3] == ["<b> (added)", "items (retyped)", "price (drifted)"]
        plt.close("all")
    assert "lustered by day" in str(pdhellinger.report(table))
    assert "No alert in 0 columns" in str(pdhellinger.report(table[:0]))
