"""What the first look names, folds and leaves out."""

import numpy as np
import pandas as pd
import pytest

import pdhellinger  # noqa: F401


def flat(styler):
    return " ".join(str(styler).split())


def phrase(frame, **options):
    return frame.hdep.summary(**options).data["kind"][0]


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.mark.parametrize(("shift", "word"), [(-2, "lowest"), (2, "highest")])
def test_the_level_that_stands_apart_is_named_with_its_median(rng, shift, word):
    group = np.repeat(list("abcd"), 101)
    x = rng.normal(size=len(group)) + shift * (group == "c")
    own, others = np.median(x[group == "c"]), np.median(x[group != "c"])
    found = phrase(pd.DataFrame({"g": group, "x": x}))
    assert found == f"{word} in c: median {own:.4g} against {others:.4g}"


def test_a_tiny_level_is_not_the_one_named(rng):
    group = np.repeat(["a", "b", "c", "tiny"], [300, 300, 300, 6])
    x = rng.normal(size=len(group)) + 1.5 * (group == "b") + 5 * (group == "tiny")
    assert phrase(pd.DataFrame({"g": group, "x": x})).startswith("high in b: ")


def test_shares_give_the_size_where_the_medians_are_equal(rng):
    buys = np.r_[np.arange(500) < 50, np.arange(500) < 150]
    frame = pd.DataFrame({"g": np.repeat(["a", "b"], 500), "x": buys * rng.uniform(1, 9, 1000)})
    assert phrase(frame) == "higher in b: 30.0% above 0 against 10.0%"


def test_missing_values_can_be_the_finding(rng):
    frame = pd.DataFrame({"g": np.repeat(["a", "b"], 300), "x": rng.normal(size=600)})
    frame.loc[450:, "x"] = np.nan
    assert phrase(frame, missing="value") == "(missing): 50.0% in b against 0.0%"


def test_a_decimal_comma_reaches_the_figures_and_not_the_level():
    frame = pd.DataFrame({"g": ["v1.5", "v2.5"] * 41, "x": np.arange(82) % 2 * 9 + 0.25})
    assert "in v2.5: median 9,25 against 0,25" in flat(frame.hdep.summary().format(decimal=","))


def test_near_copies_share_a_row_and_recodings_have_none(rng):
    group = rng.integers(0, 2, 600)
    x = rng.normal(group)
    frame = pd.DataFrame({"g": group, "x": x, "y": rng.normal(group), "inches": x / 2.54})
    frame = frame.assign(named=np.where(group, "p", "q"), band=pd.cut(x, [-9, 0, 1, 9]))
    styler = frame.hdep.summary()
    pairs = styler.data[["continuous", "categorical"]].values.tolist()
    assert sorted(pairs) == [["x", "g"], ["y", "band"], ["y", "g"]]
    assert "x +1 g +1" in flat(styler) and "x for inches" in flat(styler)
    assert "x by band; inches by band" in flat(styler)


def test_levels_that_lie_far_apart_are_a_finding_and_no_recoding(rng):
    group = np.arange(200) % 2
    frame = pd.DataFrame({"g": group, "x": rng.normal(20 * group), "y": rng.normal(group)})
    assert frame.hdep.summary().data["continuous"].tolist() == ["x", "y"]


def test_identifiers_and_empty_columns_take_one_line(rng):
    frame = pd.DataFrame({"g": rng.choice(list("ab"), 100), "x": rng.normal(size=100)})
    frame = frame.assign(id=rng.permutation(100), line=range(100), void=np.nan, same="k", pi=3.14)
    styler = frame.hdep.summary()
    assert len(styler.data) == 1
    assert flat(styler).endswith(
        "Left out 'line', 'id' (identifier); 'same', 'void', 'pi' (empty or constant)."
    )


def test_a_full_table_fits_a_screen_and_no_column_crowds_out_the_others(rng):
    groups = rng.integers(0, 2, (3000, 12))
    numbers = rng.normal(size=(3000, 12)) + 0.4 * (groups + np.roll(groups, 1, axis=1))
    numbers[:, 0] = rng.normal(groups.sum(1))  # stronger, by every grouping, than all the rest
    frame = pd.DataFrame(np.c_[groups, numbers]).add_prefix("a_very_long_column_name_")
    frame = frame.replace({0: "those who never answered", 1: "those who always did"})
    styler = frame.hdep.summary()
    lines = str(styler).splitlines()
    assert 44 < len(lines) <= 50 and max(map(len, lines)) <= 80 and "overstated" in flat(styler)
    assert styler.data["continuous"].value_counts().max() == len(styler.data) // 4
    assert len(frame.hdep.summary(top=20).data) == 20 > len(styler.data)
