"""A report says each part of a note once, names a reference once, and writes periods as such."""

import html
import io
import pickle

import numpy as np
import pandas as pd
import pytest

from pdhellinger import report
from pdhellinger.display.text import as_texts
from pdhellinger.messages.tags import read_notes
from pdhellinger.messages.wording import show

WARNING = "no values in level 'b' (9 rows), which the result does not reflect"
SMALL = "left out as too small: level 'a; b' (2 rows)"
READ = "'age': text read as numbers"


@pytest.fixture
def noted(make_table):
    small, read = f"{SMALL} [small_levels]", f"{READ} [text_converted]"
    warning, remark = f"{WARNING} [no_values]", "own remark [unresolved]"
    notes = [small, f"{small}; {remark}; {read}", f"{remark}; {warning}", f"{warning}; {read}"]
    return make_table(["region", "sex"], ["income", "age"]).assign(note=notes)


def exports(styler):
    book = io.BytesIO()
    styler.to_excel(book)
    texts = [str(styler), html.unescape(styler.to_html()), styler.to_latex(), styler.to_typst()]
    texts += [styler.to_markdown(), pd.read_excel(book).to_csv()]
    return [" ".join(text.split()) for text in texts]


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_each_part_stands_once_in_every_format_with_warnings_first(noted, layout):
    table = pd.concat([pickle.loads(pickle.dumps(noted)), noted])
    for text in exports(report(table, layout=layout)):
        assert [text.count(part) for part in (WARNING, SMALL, READ, "own remark")] == [1] * 4
        assert text.index(WARNING) < text.index("own remark") < text.index(f"region: {SMALL}")


def test_marks_lead_to_the_notes_of_their_row(noted):
    lines = str(report(noted).hide(["pvalue", "n", "n_levels"], axis="columns")).splitlines()
    marks = [line.split()[6:] for line in lines if line.startswith(("region ", "sex "))]
    assert marks == [[], ["2"], ["1,2"], ["1"]]
    assert [line[:8] for line in lines if line[0].isdigit()] == ["1: no va", "2: own r"]
    assert "1, 2 (income)" in str(report(noted, layout="wide"))


def test_hidden_rows_take_their_notes_along(noted):
    for text in exports(report(noted).hide([2, 3])):
        assert WARNING not in text and SMALL in text


@pytest.mark.parametrize(
    "label", ["a; b", "it's; ok", "'; \"", "x\\'; y", "; ", "long; " * 20, "it's long; " * 9]
)
def test_a_label_in_a_note_of_an_earlier_release_is_never_split(label):
    parts = [f"a level's {show(label)} (3 rows)", "the levels' rest", f"kept: {label!r}, ties='x'"]
    assert [note.text for note in read_notes("; ".join(parts))] == parts


@pytest.mark.parametrize(
    ("dates", "texts"),
    [
        (["2014-01-31", "2014-02-28"], ["2014-01", "2014-02"]),
        (["2014-03-01", "2014-12-01"], ["2014-03", "2014-12"]),
        (["2014-03-31", "2014-06-30"], ["2014Q1", "2014Q2"]),
        (["2014-12-31", "2015-12-31"], ["2014", "2015"]),
        (["2014-01-31", "2014-02-01"], ["2014-01-31", "2014-02-01"]),
        (["2014-01-01 06:00", "2014-02-01 00:00"], ["2014-01-01 06:00:00", "2014-02-01"]),
    ],
)
def test_the_starts_or_ends_of_periods_are_written_as_periods(dates, texts):
    assert as_texts(pd.to_datetime(dates)) == texts


def test_a_drift_report_fits_the_terminal_and_names_its_reference_once(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    days = pd.date_range("2014-01-01", "2014-04-30")
    frame = pd.DataFrame({"day": days, "x": np.arange(120.0)})
    month = pd.Grouper(key="day", freq="ME")
    styler = report(frame.hdep.pairwise("x", by=month, reference="2014-01-31", explain=True))
    text = str(styler)
    assert max(map(len, text.splitlines())) <= 80
    assert "against 2014-01" in styler.caption and "high in 2014-02 ↑" in styler.data["kind"][0]
    assert "Level A" not in text and "-28" not in text
    assert "Level A" not in str(styler.hide(["n"], axis="columns"))
    header = styler.to_markdown().splitlines()[0].strip("| ").split(" | ")
    assert len(set(map(str.strip, header))) == len(header)


def test_a_limit_above_zero_is_not_written_as_zero(make_table):
    table = make_table(["g"], ["x"]).assign(estimate=0.0071, ci_low=0.0032, ci_high=0.012)
    assert "0.007 [0.003, 0.012]" in str(report(table))
    assert "0.01 [0.00, 0.01]" in str(report(table, digits=2))


def test_a_joint_estimate_is_a_lower_bound_with_a_short_name(make_table):
    table = make_table(["g"], [" + ".join(f"column{at}" for at in range(9))])
    assert "column8" in report(table).data["continuous"][0]
    table.attrs["hdep"]["joint"] = True
    styler = report(table)
    assert styler.data["continuous"][0] == "column0 + column1 + 7 more"
    assert ">=0.10" in str(styler) and "at least" in styler.caption


def test_a_joint_estimate_that_may_be_chance_is_no_lower_bound():
    numbers = {"estimate": [0.52, 0.4], "ci_low": [0, 0.3], "ci_high": [0.99, 0.5]}
    table = pd.DataFrame({"categorical": ["a", "b"], "continuous": "x + y", **numbers})
    for intervals in (True, False):
        text = str(report(table, joint=True, intervals=intervals))
        assert ">=0.40" in text and "0.52" in text and ">=0.52" not in text


def test_a_note_on_many_pairs_of_levels_is_one_footnote():
    frame = pd.DataFrame({"level": np.arange(48) % 6, "y": np.arange(48.0) ** 2})
    pairs = frame.hdep.pairwise("y", by="level")
    assert pairs["note"].nunique() == 15
    assert str(report(pairs)).count("too few rows") == 1
