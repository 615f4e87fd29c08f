"""Numbers and times as groupings."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import norm

import pdhellinger.polars


@pytest.fixture
def frame():
    x, noise = np.random.default_rng(0).normal(size=(2, 503))
    return pd.DataFrame({"x": x, "y": x + noise, "shop": np.where(noise > 0, "a", "b")})


def sizes(frame, by, bins, **options):
    """The label and the rows of each bin."""
    table = frame.hdep.describe("y", by, bins=bins, **options)
    return dict(zip(table["level"], table["n"], strict=True))


@pytest.mark.parametrize("bins", [2, 3, 5, 10])
@pytest.mark.parametrize("rows", [100, 101, 503])
def test_untied_values_are_cut_as_by_qcut(frame, bins, rows):
    frame = frame[:rows]
    # pandas 2 can round a quantile that falls on a value, such as 1/3 of 100, to just below it.
    quantiles = np.linspace(0, 1 + 1e-12, bins + 1).clip(max=1)
    expected = frame.hdep.measure("y", pd.qcut(frame.x, quantiles))
    pd.testing.assert_frame_equal(frame.hdep.measure("y", "x", bins=bins), expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_ties_stay_together_at_either_end(frame, sign):
    frame["x"] = sign * np.maximum(np.arange(503) - 452, 0)
    found = sizes(frame, "x", 4)
    assert found.pop(pd.Interval(0, 0, "both")) == 453
    assert list(found.values()) == [50]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("least", [5, 12])
def test_ties_leave_no_bin_too_small_to_use(frame, sign, least):
    for zeros in range(370, 490, 7):
        frame["x"] = sign * np.maximum(np.arange(503) - zeros, 0)
        row = frame.hdep.measure("y", "x", bins=5, min_group_size=least).iloc[0]
        assert row["n"] == 503 and row["n_levels"] >= 2


def test_few_rows_get_fewer_bins_and_a_note(frame):
    table = frame[:43].hdep.measure("y", "x", bins=10)
    assert (table["n"].item(), table["n_levels"].item()) == (43, 8)
    assert "bins_merged" in set(pdhellinger.notes(table)["code"])


def test_few_values_labels_and_groupers_are_not_cut(frame):
    frame["day"] = pd.date_range("2020", periods=503)
    frame["code"], frame["name"] = (
        frame.index % 3,
        [f"shop {'abcdefg'[i % 7]}" for i in frame.index],
    )
    for by in ("code", "name", pd.Grouper(key="day", freq="MS")):
        pd.testing.assert_frame_equal(
            frame.hdep.measure("y", by, bins=3), frame.hdep.measure("y", by)
        )


@pytest.mark.filterwarnings("ignore:.*text read as numbers")
def test_times_and_text_are_cut_in_their_order(frame):
    days = pd.date_range("2020", periods=503, tz="UTC")
    assert next(iter(sizes(frame, days, 2))) == pd.Interval(days[0], days[251], "both")
    naive = days.tz_localize(None).as_unit("ns")
    assert next(iter(sizes(frame, naive.to_numpy(), 2))).left == naive[0]
    for by in (naive.to_period(), days - days[0], frame.index.astype(str)):
        assert list(sizes(frame, by, 2).values()) == [252, 251]


def test_missing_values_and_counts(frame):
    frame.loc[::5, "x"], frame["count"] = np.nan, np.where(frame.x > 0, 3, frame.index % 2)
    repeated = frame.loc[frame.index.repeat(frame["count"])]
    assert sizes(frame, "x", 3, freq_weights="count") == sizes(repeated, "x", 3)
    assert sum(sizes(frame, "x", 3).values()) == frame.x.count()


def test_every_column_meets_every_other(frame):
    table = frame.hdep.matrix(bins=4, nominal=True)
    pairs = [(a, b) for a in frame for b in frame if a != b]
    assert list(zip(table["categorical"], table["continuous"], strict=True)) == pairs
    assert table["estimate"][0] == frame.hdep.measure("y", pd.qcut(frame.x, 4))["estimate"].item()
    assert table.attrs["hdep"]["bins"] == 4
    other = pl.DataFrame(frame.to_dict("list")).hdep.matrix(bins=4, nominal=True)
    assert other["estimate"].to_list() == table["estimate"].tolist()


def test_strata_references_and_arrays(frame):
    assert len(frame.hdep.measure("y", "shop", within="x", bins=3)) == 3
    (level,) = set(frame.hdep.pairwise("y", "x", bins=3, reference=0.0)["level_a"])
    assert 0 in level
    result = pdhellinger.hellinger_dependence(frame.y, frame.x, bins=3)
    assert result.estimate == frame.hdep.measure("y", "x", bins=3)["estimate"].item()


@pytest.mark.parametrize("bins", [1, 2.5, True, [0, 1]])
def test_bins_is_a_number_of_bins(frame, bins):
    with pytest.raises((TypeError, ValueError), match="bins must be a whole number"):
        frame.hdep.measure("y", "x", bins=bins)


@pytest.mark.parametrize("bins", [2, 5])
def test_the_guide_gives_v_for_normal_correlations(bins):
    page = (Path(__file__).parents[2] / "docs/guide/joint.md").read_text(encoding="utf-8")
    (line,) = [line for line in page.splitlines() if line.startswith(f"| V with {bins} bins")]
    y, edges = np.linspace(-8, 8, 1601), norm.ppf(np.linspace(0, 1, bins + 1))[:, None]
    for r, stated in zip(np.arange(1, 10) / 10, line.split("|")[2:-1], strict=True):
        densities = bins * norm.pdf(y) * np.diff(norm.cdf(edges, r * y, np.sqrt(1 - r * r)), axis=0)
        overlap = (np.sqrt(densities).sum(0) ** 2).sum() * 0.01 - bins
        assert float(stated) == round(np.sqrt(1 - overlap / (bins * (bins - 1))), 2)
