"""No level is lost, and nothing is claimed, without a word. A vast result is refused."""

import numpy as np
import pandas as pd
import pytest

import pdhellinger
from pdhellinger import hellinger_dependence
from pdhellinger.engine import comparisons
from pdhellinger.messages.tags import has_warning
from pdhellinger.sklearn import hellinger_classif

N = 240
LEVEL = np.resize(["a", "b", "c"], N).astype(object)
FRAME = pd.DataFrame({"g": LEVEL, "y": np.random.default_rng(0).normal(size=N)})
FRAME = FRAME.assign(half=np.arange(N) // 120, zero=1.0 * (LEVEL != "c"))
FRAME["gap"] = np.where(LEVEL == "c", np.nan, np.arange(N) + 1)
LOST = "the result leaves out level 'c' (80 rows)"


@pytest.mark.parametrize(
    ("option", "column"),
    [
        *((option, column) for option in ("weights", "freq_weights") for column in ("zero", "gap")),
        *((option, "gap") for option in ("cluster", "serial", "adjust")),
    ],
)
def test_a_level_without_a_usable_row_is_named(agree, option, column):
    for back_end in ("polars", "xarray", "dask"):
        if back_end == "dask" and option in ("serial", "adjust"):
            continue
        table = agree(back_end, FRAME, "measure", "y", "g", rtol=1e-9, **{option: column})
    assert LOST in table["note"].item() and has_warning(table["note"].item())
    assert LOST in hellinger_dependence(FRAME["y"], LEVEL, **{option: FRAME[column]}).note
    with pytest.warns(UserWarning, match="leaves out level 'c'"):
        hellinger_classif(FRAME[["y"]], LEVEL, **{option: FRAME[column]})


@pytest.mark.parametrize(
    ("call", "named"), [("pairwise", [False, True, True]), ("one_vs_rest", [True] * 3)]
)
def test_it_is_named_in_the_comparisons_that_it_belongs_to(agree, call, named):
    table = agree("dask", FRAME, call, "y", "g", freq_weights="zero")
    assert [LOST in note for note in table["note"]] == named


def test_it_is_named_in_its_own_stratum_among_many_levels(agree):
    frame = FRAME.assign(g=np.arange(N) % 40)
    frame["w"] = 5 * ((frame["g"] != 7) | (frame["half"] == 0))
    table = agree("dask", frame, "measure", "y", "g", within="half", freq_weights="w")
    assert ["leaves out level 7 (3 rows)" in note for note in table["note"]] == [False, True]


def test_a_stratum_without_a_pair_of_levels_is_told_of():
    frame = FRAME[(FRAME["half"] == 0) | (FRAME["g"] == "a")]
    with pytest.warns(UserWarning, match="no row for 1 of the 2 subgroups"):
        assert len(frame.hdep.pairwise("y", "g", within="half")) == 3


def test_doubts_on_how_a_column_was_read_count_as_warnings():
    frame = FRAME.assign(row=np.arange(N), patient=np.arange(N) % 60)
    frame["zip"] = [f"{k % 20:05}" for k in range(N)]
    shifted = frame.set_index(frame["y"].to_numpy()).assign(empty=np.nan)
    notes = {
        "counts the rows": frame.hdep.matrix("g", None),
        "taken as labels": frame.hdep.matrix(None, "y"),
        "swap the two": frame.hdep.measure("half", "y"),
        "need cluster=": frame.hdep.measure("y", "g"),
        "index_col": shifted.hdep.measure("y", "half"),
    }
    for phrase, table in notes.items():
        listed = pdhellinger.notes(table)
        assert set(listed["severity"][listed["text"].str.contains(phrase)]) == {"warning"}, phrase


@pytest.mark.parametrize("flag", [True, False, np.True_])
@pytest.mark.parametrize("option", ["weights", "freq_weights", "cluster", "adjust"])
def test_a_flag_is_no_column(option, flag):
    with pytest.raises(TypeError, match=f"{option} takes a column"):
        FRAME.hdep.measure("y", "g", **{option: flag})
    with pytest.raises(TypeError, match=f"{option} takes a column"):
        hellinger_dependence(FRAME["y"], LEVEL, **{option: flag})


def test_pairwise_on_many_levels_in_many_strata_is_refused():
    rows = np.arange(100_000)
    frame = pd.DataFrame({"g": rows % 1000, "site": rows // 1000, "y": rows * 0.5})
    with pytest.raises(ValueError, match="49,950,000 rows, and the limit is 2,000,000"):
        frame.hdep.pairwise("y", "g", within="site")


@pytest.mark.parametrize(
    ("call", "options"),
    [("measure", {}), ("pairwise", {}), ("pairwise", {"reference": "a"}), ("one_vs_rest", {})],
)
def test_the_limit_is_on_the_rows_of_the_result(monkeypatch, call, options):
    def run():
        return getattr(FRAME.hdep, call)(["y", "gap"], "g", within="half", **options)

    rows = len(run())
    monkeypatch.setattr(comparisons, "MAX_RESULT_ROWS", rows)
    run()
    monkeypatch.setattr(comparisons, "MAX_RESULT_ROWS", rows - 1)
    with pytest.raises(ValueError, match=f"would have {rows} rows"):
        run()
