"""A program can read the notes, whatever was done to the table and whatever the labels say."""

import io
import pickle
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pdhellinger
import pdhellinger.polars
from pdhellinger.messages.catalogue import CATALOGUE
from pdhellinger.messages.note import Note
from pdhellinger.messages.tags import read_notes, tagged
from pdhellinger.sklearn import HellingerSelector, hellinger_classif

# Pieces of our own tags and wordings, from which a label might pass for a note.
PIECES = ["; ", ";", "]", " [", "\\", "'", '"', "\n", "{levels}", "x", "taken as labels"]
PIECES += [" [few_rows]", " [few_rows]; ", " [unknown]; ", "]\\; ", "not computed: ", " " * 30]
TEXT = st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=6).map("".join)


def noted_frame(level="rare", column="y", weight="w"):
    """It has a tiny level, numbers as text, a level without values, and rows without a weight."""
    rng = np.random.default_rng(0)
    levels = np.array(["a", "b", "c"] * 40 + [level] * 2, object)
    text = np.where(levels == "c", None, rng.normal(size=122).round(2).astype(str))
    weights = np.where(np.arange(122) < 3, np.nan, 1)
    return pd.DataFrame({"g": levels, column: text, "x": rng.normal(size=122), weight: weights})


@pytest.fixture(scope="module")
def table():
    return noted_frame().hdep.measure(["x", "y"], "g", weights="w")


def listed(table):
    return pdhellinger.notes(table)[["row", "code", "severity"]].to_numpy().tolist()


def test_each_note_has_a_row(table):
    assert listed(table) == [
        [0, "small_levels", "remark"],
        [0, "rows_without", "remark"],
        [1, "small_levels", "remark"],
        [1, "no_values", "warning"],
        [1, "rows_without", "remark"],
        [1, "text_converted", "remark"],
    ]
    assert pdhellinger.notes(table)["text"].iloc[-1] == "'y': text read as numbers"


@settings(max_examples=60)
@given(level=TEXT, column=TEXT, weight=TEXT, as_object=st.booleans())
def test_no_label_or_name_changes_a_code_or_a_severity(table, level, column, weight, as_object):
    # A path is a label that is printed without quotes.
    level = Path(f"r{level}") if as_object else f"r{level}"
    column, weight = f"y{column}", f"w{weight}"
    found = noted_frame(level, column, weight).hdep.measure(["x", column], "g", weights=weight)
    assert listed(found) == listed(table)
    saved = pd.read_csv(io.StringIO(found[["estimate", "note"]].to_csv(index=False)))
    assert listed(saved) == listed(table)


@given(st.lists(st.builds(Note, st.sampled_from(list(CATALOGUE)), TEXT), unique=True))
def test_any_text_comes_back_from_a_cell(notes):
    assert read_notes(tagged(notes)) == tuple(notes)


def test_rows_keep_their_labels(table):
    assert {row for row, *_ in listed(table.iloc[[1]])} == {1}
    assert listed(table.iloc[1]) == listed(table.iloc[[1]])
    stacked = pd.concat({"old": table, "new": table})
    assert listed(stacked)[-1][0] == ("new", 1)
    assert listed(table.set_index("continuous"))[0][0] == "x"
    assert list(pdhellinger.notes(table.iloc[:0])) == ["row", "code", "severity", "text"]


def test_a_join_keeps_the_notes_of_both_sides(table):
    other = noted_frame().assign(x=1.0).hdep.measure(["x", "y"], "g")
    joined = table.merge(other, on="continuous").assign(notebook="mine [few_rows]")
    codes = [code for row, code, _ in listed(joined) if row == 0]
    assert codes == ["small_levels", "rows_without", "constant"]
    assert listed(pd.concat([table, other], axis=1)) == listed(joined)


def test_polars_gets_positions():
    frame = pl.from_pandas(noted_frame())
    found = pdhellinger.notes(frame.hdep.measure(["x", "y"], "g").tail(1))
    assert found.filter(severity="warning").select("row", "code").rows() == [(0, "no_values")]


def test_text_without_a_code_is_unknown(table):
    old = table.assign(note=["left out: level 'a; b' (2 rows); the values are constant", None])
    assert listed(old) == [[0, "unknown", "warning"]] * 2
    added = table.assign(note=table["note"] + "; checked twice")
    assert pdhellinger.notes(added).iloc[-1].tolist() == [1, "unknown", "warning", "checked twice"]


def test_what_is_no_result_is_refused(table):
    with pytest.raises(KeyError, match="no column 'note'"):
        pdhellinger.notes(table.drop(columns="note"))
    with pytest.raises(TypeError, match="takes a result table"):
        pdhellinger.notes(pdhellinger.report(table))


def test_reports_leave_the_codes_out(table):
    assert "text read as numbers" in (text := str(pdhellinger.report(table)))
    assert "[text_converted]" not in text + pdhellinger.report(table).to_html()


def test_a_warning_has_codes_and_points_at_the_caller():
    frame = noted_frame().assign(dose=[f"{k}.5" for k in range(121)] + ["trace"])
    with pytest.warns(pdhellinger.HellingerWarning, match=r"\[column_left_out\]") as caught:
        frame.hdep.matrix()
    (warning,) = caught
    assert warning.filename == __file__
    assert pickle.loads(pickle.dumps(warning.message)).codes == ("column_left_out",)


def test_the_score_functions_warn_as_the_selector_does():
    clusters = np.arange(4).repeat(50)
    X = np.random.default_rng(0).normal(10 * (clusters[:, None] % 2), size=(200, 2))
    with warnings.catch_warnings(record=True, action="always") as caught:
        hellinger_classif(X, clusters % 2, cluster=clusters)
        HellingerSelector().fit(X, clusters % 2, cluster=clusters)
    function, selector = (each.message for each in caught)
    assert str(function) == str(selector) and "could_not_reject" in function.codes


def test_the_reference_page_is_that_of_the_catalogue():
    module = runpy.run_path(Path(__file__).parents[2] / "docs" / "notes_page.py")
    assert module["PAGE"].read_text("utf-8") == module["page"](), "run python docs/notes_page.py"
