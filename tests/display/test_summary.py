"""The first look and the Table 1, with their defaults."""

import html
import io
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.proportion import confint_proportions_2indep

import pdhellinger  # noqa: F401
from pdhellinger.display.report.footnotes import merged
from pdhellinger.display.text import display_width, percent
from pdhellinger.messages.note import note


@pytest.fixture(scope="module")
def trial():
    rng, n = np.random.default_rng(0), 1000
    treated = np.arange(n) % 2 == 1
    return pd.DataFrame(
        {
            "id": np.arange(n),
            "arm": np.where(treated, "drug", "control"),
            "age": np.where(np.arange(n) < 7, np.nan, rng.normal(50 + 8 * treated, 10)),
            "site": rng.choice(list("abc"), n),
            "cured": rng.random(n) < 0.2 + 0.1 * treated,
            "dose": rng.normal(0, 1 + 2 * treated),
            "score": np.where(treated & (rng.random(n) < 0.3), 40, rng.integers(0, 100, n)),
        }
    )


def by_name(styler):
    data = styler.data
    return data.set_index(data["variable"].str.strip())


def limits(estimate):
    return [float(estimate), estimate.low, estimate.high]


def flat(styler):
    return " ".join(str(styler).split())


@pytest.mark.parametrize("top", [3, 4, 20])
def test_the_first_look_has_the_strongest_pairs_of_matrix(trial, top):
    table = trial.drop(columns="id").hdep.matrix()
    table = table.sort_values(["ci_low", "estimate"], ascending=False, kind="stable")[:top]
    shown = trial.hdep.summary(top=top).data
    assert shown[["categorical", "continuous"]].values.tolist() == table.iloc[:, :2].values.tolist()
    assert list(map(limits, shown["estimate"])) == table.iloc[:, 2:5].values.tolist()
    assert shown["kind"].tolist() == trial.hdep.summary().data["kind"][:top].tolist()


def test_the_words_agree_with_the_data(trial):
    words = trial.hdep.summary().data.set_index(["categorical", "continuous"])["kind"]
    medians = trial.groupby("arm")["age"].median()
    shares = (trial["score"] == 40).groupby(trial["arm"]).mean()
    assert words["arm"].to_dict() == {
        "age": f"higher in drug: median {medians['drug']:.4g} against {medians['control']:.4g}",
        "dose": "wider in drug: quartiles {:.4g} to {:.4g} against {:.4g} to {:.4g}".format(
            *(
                np.quantile(trial["dose"][trial["arm"] == arm], q, method="averaged_inverted_cdf")
                for arm in ("drug", "control")
                for q in (0.25, 0.75)
            )
        ),
        "score": f"40: {shares['drug']:.1%} in drug against {shares['control']:.1%}",
    }
    assert set(words["site"]) == {""}


def test_the_first_look_says_what_it_left_out(trial):
    text = flat(trial.assign(memo=[f"text {at}" for at in trial.index]).hdep.summary(top=2))
    assert "2 of 9 pairs" in text and "Not shown: 7 other pairs" in text
    assert "Left out 'id' (identifier); 'memo'" in text
    assert flat(trial.hdep.summary(["arm", "age"])).startswith("1 pair.")
    assert "bins=5" in flat(trial[["age", "dose"]].hdep.summary())
    both_ways = flat(trial[["age", "dose"]].hdep.summary(bins=3))
    assert both_ways.startswith("1 of 2 pairs") and "one way round" in both_ways


def test_the_first_look_fits_80_columns_whatever_the_names(trial, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    long = trial.assign(
        arm=trial["arm"] + "治療" * 30, half=np.where(trial["id"] < 500, "x" * 90, "y")
    )
    long = long.rename(columns={"age": "年齢" * 40, "arm": "a_" * 50, "dose": "line\nbreak"})
    for options in ({}, {"within": ["half", "site"]}, {"nominal": True}):
        assert max(map(display_width, str(long.hdep.summary(**options)).splitlines())) <= 80


def test_notes_that_differ_in_details_become_one():
    rows = [(note("small_levels", least=5, levels=f"level {k} (2 rows)"),) for k in range(6)]
    (one,) = set(merged(rows, most=1))
    assert one[0].text == "levels with fewer than min_group_size rows were left out"
    assert merged(rows[:1] * 3, most=1) == rows[:1] * 3


def test_table_one_has_the_figures_of_pandas_and_the_v_of_measure(trial):
    styler = trial.hdep.summary(by="arm", statistics=["median", "mean"])
    rows, drug = by_name(styler), trial[trial["arm"] == "drug"]
    names = ["age", "site", "cured", "dose", "score"]
    measured = rows[rows["estimate"].map(str) != ""]
    assert measured.index.str.split("[ ,]").str[0].tolist() == names
    table = trial.hdep.measure(names, by="arm", nominal=True)
    assert list(map(limits, measured["estimate"])) == table.iloc[:, 2:5].values.tolist()
    assert measured["pvalue_adj"].tolist() == table["pvalue_adj"].tolist()
    q1, median, q3 = drug["age"].quantile([0.25, 0.5, 0.75])
    assert rows["drug"].iloc[:5].tolist() == [
        "500",
        "",
        f"{median:.1f} [{q1:.1f}, {q3:.1f}]",
        f"{drug['age'].mean():.1f} ({drug['age'].std():.1f})",
        "3",
    ]
    assert rows.loc["b", "drug"] == f"{(drug.site == 'b').sum()} ({(drug.site == 'b').mean():.1%})"
    counts = trial.groupby("arm")["cured"].sum()
    expected = confint_proportions_2indep(counts["drug"], 500, counts["control"], 500, "newcomb")
    found = limits(rows.loc["cured = True, n (%)", "difference"])
    np.testing.assert_allclose(found[1:], 100 * np.array(expected))
    assert "drug minus control" in flat(styler) and "Left out 'id'" in flat(styler)


def test_the_design_reaches_the_difference(trial):
    def found(frame, **options):
        rows = by_name(frame.hdep.summary(["dose"], by="arm", statistics="mean", **options))
        return limits(rows.loc["dose, mean (SD)", "difference"])

    plain, copies = found(trial), pd.concat([trial] * 4)
    np.testing.assert_allclose(found(trial.assign(f=4), freq_weights="f"), found(copies))
    np.testing.assert_allclose(found(copies, cluster="id"), plain, atol=0.01)
    assert np.ptp(found(copies)) < 0.51 * np.ptp(plain)
    weighted = trial.assign(w=1 + 9 * (trial["dose"] > 0))
    means = weighted.hdep.describe("dose", by="arm", weights="w")["mean"]
    assert found(weighted, weights="w")[0] == pytest.approx(means[1] - means[0])
    styler = trial.hdep.summary(["dose"], by="arm", serial=True)
    assert "difference" not in styler.data and "No difference is given" in flat(styler)


def test_many_levels_and_labels_are_cut_down(trial):
    frame = trial.assign(ward=(trial["id"] % 9).where(trial["id"] > 2), town=trial["id"] % 40)
    styler = frame.astype({"town": "category"}).hdep.summary(["town"], by="ward")
    rows = by_name(styler)
    assert len(rows) == 10 and rows.index[-1] == "33 other labels"
    counts = rows.iloc[2:, 1].str.split().str[0].astype(int)
    assert counts.sum() == int(rows.iloc[0, 1])
    assert "The 6 largest of the 9 levels" in flat(styler)
    assert "Left out 3 rows where ward is missing" in flat(styler)


def test_all_columns_together_are_at_least_their_estimate(trial):
    pytest.importorskip("sklearn")
    styler = trial[:300].hdep.summary(["age", "dose"], by="arm", joint=True, explain=True)
    row = by_name(styler).loc["All columns together"]
    table = trial[:300].hdep.measure(["age", "dose"], by="arm", joint=True, explain=True)
    assert limits(row["estimate"]) == table.iloc[0, 2:5].tolist()
    assert row["kind"] == table["drivers"][0] and str(row["estimate"]).startswith("≥")
    assert "at least" in styler.caption


def test_awkward_columns_are_shown(trial):
    days = pd.to_timedelta(trial["score"], unit="D")
    frame = trial[["arm"]].assign(
        empty=np.nan,
        constant=2.5,
        infinite=trial["dose"].where(trial["id"] > 3, np.inf),
        one_arm=trial["dose"].where(trial["arm"] == "drug"),
        tiny=trial["age"] * 1e-9,
        stay=days,
        seen=pd.Timestamp("2020-01-01", tz="UTC") + days,
        month=(pd.Timestamp("2020-01-01") + days).dt.to_period("M"),
    )
    styler = frame.hdep.summary(by="arm")
    cells, text = styler.data["drug"].tolist(), flat(styler)
    assert {"500 (100.0%)", "inf", "2020-02-10", "2020-02"} <= set(cells)
    assert "stay (days)" in text and "e-08" in text and "nan" not in text


def test_bins_are_rounded_and_separators_reach_the_figures(trial):
    styler = trial.hdep.summary(["age"], by="dose", bins=2, statistics="median")
    ends = np.sort(trial["dose"])[[0, 499]]
    assert styler.columns[1] == f"[{ends[0]:.4g}, {ends[1]:.4g}]"
    table = styler.format(decimal=",").to_markdown().split("\n\n")[0].split("\n", 1)[1]
    assert not re.search(r"\d\.\d", table) and re.search(r"\d,\d \[\d+,\d; ", table)
    assert "no row has both" in flat(trial.hdep.summary(["age"], by="arm", weights=0 * trial["id"]))


def test_users_text_stays_text(trial, awkward_names):
    names = dict(zip(["control", "drug"], ["<b>x</b>", "estimate"], strict=True))
    frame = trial.assign(arm=trial["arm"].map(names), site=np.resize(awkward_names, len(trial)))
    frame = frame.rename(columns={"age": "=1+1 & $a_b$"})
    for styler in (frame.hdep.summary(), frame.hdep.summary(by="arm")):
        page = styler.to_html()
        assert "<b>" not in page and "=1+1 & $a_b$" in html.unescape(page)
        assert not re.search(r"(?<!\\)[$#_<>█]", styler.to_latex().split("\\begin{", 1)[1])
        assert "<b>" not in styler.to_markdown().replace("\\<", "")
        book = io.BytesIO()
        styler.to_excel(book)
        assert pd.read_excel(book).iloc[:, 0].str.startswith("=1+1 & $a_b$").any()


def test_other_back_ends_show_the_same(trial):
    pl, dd = pytest.importorskip("polars"), pytest.importorskip("dask.dataframe")
    import pdhellinger.dask
    import pdhellinger.polars  # noqa: F401

    polars, dask = pl.from_pandas(trial).lazy().hdep, dd.from_pandas(trial, npartitions=2).hdep
    for options in ({}, {"by": "arm"}, {"columns": ["age", "site"]}):
        assert str(polars.summary(**options)) == str(trial.hdep.summary(**options))
    for columns in (None, ["age", "arm"]):
        assert str(dask.summary(columns)) == str(trial.hdep.summary(columns, explain=False))
    assert polars.describe(["age", "site"], by="arm")["label"].to_list()[1:3] == [None, "a"]
    for call in (dask.summary, dask.describe, dask.locate):
        with pytest.raises(ValueError, match="compute"):
            call("age", by="arm")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"top": 0}, ValueError, "top must be"),
        ({"top": 5, "by": "arm"}, ValueError, "top applies without by"),
        ({"wieghts": "age"}, TypeError, "no option 'wieghts'"),
        ({"by": "arms"}, KeyError, "arm"),
        ({"columns": ["aeg"]}, KeyError, "age"),
        ({"by": "arm", "weights": "dose"}, ValueError, "negative"),
    ],
)
def test_mistakes(trial, options, error, message):
    with pytest.raises(error, match=message):
        trial.hdep.summary(**options)


def test_a_share_near_none_or_all_is_not_rounded_to_it():
    assert list(map(percent, [0, 0.0004, 0.19, 0.99996, 1])) == [
        *("0.0%", "0.04%", "19.0%", "99.996%", "100.0%")
    ]


def test_bins_of_times_keep_both_of_their_limits():
    times = pd.date_range("2019-03-01 00:13:58", periods=600, freq="71min")
    frame = pd.DataFrame({"pickup": times, "fare": np.arange(600.0) ** 2})
    (phrase,) = (p for p in frame.hdep.summary(bins=3).data["kind"] if "2019" in p.split(":")[0])
    assert "…" not in phrase.split("median")[0] and ", 2019-03-10 19:42:58]" in phrase
