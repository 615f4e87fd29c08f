"""What a report says."""

import io
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pdhellinger.display.report.table import report


def rows(styler):
    return [line.split("|") for line in styler.to_string(delimiter="|").splitlines()]


def records(styler):
    names = styler.columns.delete(styler.hidden_columns)
    return [dict(zip(names, row, strict=True)) for row in rows(styler)]


def test_long_layout(table):
    shown = rows(report(table))
    assert shown[0][2:] == ["Estimate [90% CI]", "p", "Adj. p", "n", "Levels", "Note"]
    assert shown[1] == ["region", "income", "0.10 [0.07, 0.14]", "0.200", "0.400", "1,200", "3", ""]
    assert shown[2][2:5] == ["0.20 [0.17, 0.24]*", "<0.001", "<0.001"]
    assert shown[5] == ["sex", "age", "n/a", "", "", "1,200", "3", "only one level"]


def test_wide_layout_tells_absent_from_not_computed(table):
    shown = rows(report(table.drop(index=5), layout="wide", intervals=False, digits=1))
    assert shown == [
        ["", "income", "age", "hours", "Note"],
        ["region", "0.1", "0.2*", "0.3*", ""],
        ["sex", "0.4*", "n/a", "", "age: only one level"],
        ["job", "0.7*", "0.8*", "0.9*", ""],
    ]


def test_wide_pairwise_has_levels_on_both_sides(pairwise):
    styler = report(pairwise, layout="wide", intervals=False)
    assert rows(styler) == [
        ["", "south", "west"],
        ["north", "0.10", "0.50*"],
        ["south", "", "0.90*"],
    ]
    assert "income by region" in styler.caption


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_every_estimate_reaches_every_format(variant, layout):
    styler = report(variant, layout=layout, intervals=False, digits=4)
    book = io.BytesIO()
    styler.to_excel(book)
    expected = sorted(f"{value:.4f}" for value in variant["estimate"].dropna())
    texts = [styler._repr_html_(), styler.to_latex(), styler.to_typst(), styler.to_markdown()]
    for text in (*texts, str(styler), pd.read_excel(book, dtype=str).to_csv()):
        assert sorted(re.findall(r"\b0\.\d{4}\b", text)) == expected


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_csv_and_row_numbers_change_nothing(table, layout):
    expected = report(table, layout=layout)
    for other in (pd.read_csv(io.StringIO(table.to_csv())), table.reset_index()):
        styler = report(other, layout=layout, **table.attrs["hdep"])
        assert (rows(styler), styler.caption) == (rows(expected), expected.caption)


def test_concatenated_tables_are_told_apart(table):
    def index(combined):
        return list(report(combined, layout="wide").index[[0, 3]])

    assert index(pd.concat([table, table])) == [("region", "1"), ("region", "2")]
    assert index(pd.concat({"a": table, "b": table})) == [("a", "region"), ("b", "region")]
    assert index(pd.concat([table, table.assign(year=2020)])) == [
        ("–", "region"),
        ("2020", "region"),
    ]


def test_added_columns_are_shown(table):
    shown = rows(report(table.assign(unit="EUR")))
    assert (shown[0][-2], shown[1][-2]) == ("unit", "EUR")


def test_shading_does_not_depend_on_other_rows(table):
    def colours(part):
        return re.findall(r"cellcolor\[HTML\]\{(\w+)", report(part).to_latex())

    whole = colours(table)
    assert colours(table.iloc[1:3]) == whole[1:3]
    assert len(whole) == 8
    assert (np.diff([sum(bytes.fromhex(colour)) for colour in whole]) < 0).all()


def test_caption_states_the_settings(table):
    caption = report(table).caption
    for part in ("leave-one-out", "smooth test", "90% confidence", "at 0.05 after Holm correction"):
        assert part in caption
    table.attrs["hdep"]["correction"] = None
    assert "without correction" in report(table).caption
    assert "pvalue_adj" not in report(table).columns


def test_caption_claims_nothing_unknown(table):
    other = table.copy()
    other.attrs = {"hdep": {**table.attrs["hdep"], "confidence": 0.99}}
    styler = report(pd.concat([table, other]))
    assert not re.search("%|0.05|correction|estimator|test", styler.caption)
    assert rows(styler)[0][2] == "Estimate [CI]"


def test_caption_forgets_alpha_once_reject_is_redefined(table):
    table["reject"] = table["estimate"] > 0.65
    assert not re.search("0.05|Holm", report(table).caption)


def test_format_keeps_intervals_marks_and_bounds(table):
    precise = rows(report(table).format(precision=4))
    assert precise[2][2:4] == ["0.2000 [0.1700, 0.2400]*", "<0.0001"]
    partly = rows(report(table).format({"pvalue": "{:.0e}"}, na_rep="?"))
    assert partly[2][2:5] == ["0.20 [0.17, 0.24]*", "1e-08", "<0.001"]
    assert partly[5][2] == "?"
    german = rows(report(table).format(decimal=",", thousands="."))
    assert german[2][2:6] == ["0,20 [0,17; 0,24]*", "<0,001", "<0,001", "1.200"]


@pytest.mark.parametrize(
    ("options", "cells"),
    [
        ({"thousands": "'"}, ["0.20 [0.17, 0.24]*", "1'200"]),
        ({"thousands": " ", "decimal": ","}, ["0,20 [0,17; 0,24]*", "1 200"]),
        (
            {"formatter": {"estimate": "{:.1%}", "n": "{:,}"}, "decimal": ","},
            ["20,0% [17,0%; 24,0%]*", "1200"],
        ),
    ],
)
def test_separators_change_numbers_only(table, options, cells):
    row = rows(report(table.assign(continuous="v1.2,345")).format(**options))[2]
    assert [row[1], row[2], row[5]] == ["v1.2,345", *cells]


@pytest.mark.parametrize(("spec", "text"), [("{:.1%}", "<0.1%"), ("{:6.2f}", "<0.01")])
def test_no_format_writes_a_p_value_as_zero(table, spec, text):
    assert rows(report(table).format({"pvalue": spec}))[2][3] == text


def test_print_aligns_the_columns(table):
    styler = report(table.iloc[3:5].assign(continuous=["収入", "age"]))
    styler.hide(["pvalue_adj", "n_levels"], axis="columns").set_caption("Wave 1")
    assert str(styler).splitlines() == [
        "Wave 1",
        "-" * 64,
        "Categorical  Continuous  Estimate [90% CI]        p      n  Note",
        "-" * 64,
        "sex          収入        0.40 [0.37, 0.44]*  <0.001  1,200",
        "sex          age         n/a                         1,200  1",
        "-" * 64,
        "1: only one level",
    ]
    with pd.option_context("display.max_rows", 1):
        assert "age" not in repr(styler) and "..." in repr(styler)


def test_explain_in_words_and_arrows(explained):
    styler = report(explained)
    header, *body = records(styler)
    kinds = ["", *["shift: high in north ↑"] * 2, "spread ↔", "shape"]
    assert [row["kind"] for row in body[:5]] == kinds
    names = ["n_eff", "lowest", "median_lowest", "highest", "median_highest", "auc"]
    assert [body[1][name] for name in names] == ["804", "south", "1235", "north", "123457", "0.71"]
    assert (
        header["n_eff"] == "Eff. n" and "AUC: " in styler.caption and "↑ values" in styler.caption
    )
    assert rows(report(explained, layout="wide", intervals=False))[1][2] == "0.20* high in north ↑"


@pytest.mark.parametrize(
    ("medians", "texts"),
    [
        ([2015.25, 2015.5], ["2015", "2016"]),
        ([170.01, 170.02], ["170.01", "170.02"]),
        ([1.23456e-7, np.inf], ["1.23456e-07", "inf"]),
        ([np.nan, np.nan], ["", ""]),
        (
            pd.to_datetime(["2020-01-01 00:00:00.3", "2020-01-02 12:00:00.0"]),
            ["2020-01-01 00:00:00", "2020-01-02 12:00:00"],
        ),
        (pd.to_timedelta(["0.4s", "0.6s"]), ["0 days 00:00:00.400000", "0 days 00:00:00.600000"]),
    ],
)
def test_medians_of_any_type_stay_apart(explained, medians, texts):
    styler = report(explained.assign(median_lowest=medians[0], median_highest=medians[1]))
    row = records(styler)[1]
    assert [row["median_lowest"], row["median_highest"]] == texts


def test_one_vs_rest_points_its_arrows_at_the_level(one_vs_rest):
    long = report(one_vs_rest)
    assert [row["level"] for row in records(long)] == ["Level", "B", "T", "B", "T"]
    assert long.data["kind"].tolist() == ["", "shift: high in T ↑", "shift: low in B ↓", "spread ↔"]
    assert "against the rest" in long.caption
    assert rows(report(one_vs_rest, layout="wide", intervals=False))[-2:] == [
        ["cell", "B", "0.10", "0.63* ↓"],
        ["T", "0.37* ↑", "0.90* ↔"],
    ]


def test_columns_of_the_user_may_have_our_names(table):
    table.insert(0, "level", "basic")
    styler = report(table.assign(kind="survey", auc=0.123456))
    assert rows(styler)[0][0] == "level" and "rest" not in styler.caption
    assert rows(styler)[1][-3:-1] == ["survey", "0.123456"]


def test_caption_says_what_was_allowed_for(table):
    used = {"weights": "w", "serial": "row order", "adjust": "job, age", "ties": "exact"}
    with pytest.raises(ValueError, match="computed with cluster=None"):
        report(table, cluster="school")
    table.attrs["hdep"].update(used)
    caption = report(table).caption
    assert "Weighted by w; allowing for serial correlation in row order; adjusted" in caption
    assert "for job, age; tied values taken as exact." in caption
    given = {**table.attrs["hdep"], "serial": True, "adjust": ["job", "age"], "nominal": False}
    assert report(table, **given).caption == caption
    table.attrs.clear()
    assert report(table, **given).caption == caption
    assert "Clustered by school." in report(table, cluster="school").caption


def test_every_alias_of_a_correction_gets_its_name(table):
    from statsmodels.stats.multitest import multitest_alias

    for alias, method in multitest_alias.items():
        table.attrs["hdep"]["correction"] = alias.upper()
        name = re.search("after (.*) correction", report(table, correction=method).caption)[1]
        assert "_" not in name and name not in (alias, alias.upper())
    table.attrs["hdep"]["correction"] = "b"
    assert "after Bonferroni" in report(table).caption


def test_a_two_stage_correction_takes_no_new_alpha(table):
    assert "at 0.01" in report(table, alpha=0.01).caption
    with pytest.raises(ValueError, match="pvalue_adj"):
        report(table, alpha=0.5)
    table.attrs["hdep"]["correction"] = "fdr_twostage"
    with pytest.raises(ValueError, match=r"Compute it again with alpha=0\.01"):
        report(table, alpha=0.01)
    table.attrs.clear()
    with pytest.raises(ValueError, match=r"again with that alpha\.$"):
        report(table, alpha=0.5, correction="fdr_tsbh")


def test_rows_are_hidden_by_the_labels_of_the_table(table):
    table = table.sort_values("estimate", ascending=False)
    styler = report(table).hide(table.index[~table.reject])
    assert [row[2][-1] for row in rows(styler)[1:]] == ["*"] * 7
    book = io.BytesIO()
    report(table).hide(table.index).to_excel(book)
    assert pd.read_excel(book)["Continuous"].isna().all()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: report(t, layout="tall"), ValueError, "'long' or 'wide'"),
        (lambda t: report(t, digits=0), ValueError, "digits"),
        (lambda t: report(t, confidence=95), ValueError, "between 0 and 1"),
        (lambda t: report(t, confidence=0.99), ValueError, "computed with confidence=0.9,"),
        (lambda t: report(t, alpha=0.5), ValueError, "does not agree"),
        (lambda t: report(t, confidense=0.9), TypeError, "Unknown option 'confidense'"),
        (lambda t: report(t.iloc[0]), TypeError, "iloc"),
        (lambda t: report(t.drop(columns="estimate")), KeyError, "lacks.*estimate"),
        (lambda t: report(t.assign(estimate="0,3")), TypeError, "must hold numbers"),
        (lambda t: report(t.assign(reject="no")), TypeError, "True and False"),
        (lambda t: report(pd.concat([t, t], axis=1)), ValueError, "more than one column"),
        (lambda t: report(t).format(hyperlinks="html"), ValueError, "Markup"),
    ],
)
def test_mistakes(table, call, error, message):
    with pytest.raises(error, match=message):
        call(table)


def test_a_missing_extra_gives_the_install_command():
    script = """
import sys
sys.modules.update(matplotlib=None, openpyxl=None, pylatexenc=None)
import pandas as pd
from pdhellinger.display.plots import pair
from pdhellinger import forest, heatmap, report
table = pd.DataFrame({"categorical": ["a"], "continuous": ["x"], "estimate": [0.5]})
levels = lambda t: pair.plot_levels(pair.Picture({}, [], t.iloc[0], {}))
for show in (lambda t: report(t).to_excel("unwritten.xlsx"), heatmap, forest, levels):
    try:
        show(table)
    except ImportError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert re.findall(r"`pip install (\w+)`", run.stdout) == ["openpyxl", *["matplotlib"] * 3]
