"""Two levels share a letter exactly when they do not differ."""

import io
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pdhellinger
import pdhellinger.polars


def table_of(rejected, n_levels):
    pairs = pd.DataFrame(combinations(range(n_levels), 2), columns=["level_a", "level_b"])
    return pairs.assign(categorical="g", continuous="y", estimate=0.5, pvalue=0.5, reject=rejected)


def shared(table, found):
    own = {row.level: row.letters for row in found.itertuples()}
    split = str.split if any(char.isdigit() for char in "".join(own.values())) else list
    pairs = zip(table["level_a"], table["level_b"], strict=True)
    return [bool(set(split(own[a])) & set(split(own[b]))) for a, b in pairs]


@st.composite
def tables(draw):
    n_levels = draw(st.integers(2, 9))
    size = n_levels * (n_levels - 1) // 2
    return table_of(draw(st.lists(st.booleans(), min_size=size, max_size=size)), n_levels)


@given(tables())
def test_levels_share_a_letter_exactly_when_they_do_not_differ(table):
    found = pdhellinger.letters(table)
    assert shared(table, found) == (~table["reject"]).tolist()
    assert found["letters"].str.len().min() >= 1


def test_so_they_do_beyond_the_alphabet():
    table = table_of(np.random.default_rng(0).random(780) < 0.6, 40)
    found = pdhellinger.letters(table)
    assert "a3" in " ".join(found["letters"])
    assert shared(table, found) == (~table["reject"]).tolist()


def test_a_chain_gets_the_usual_letters():
    table = table_of([b - a > 1 for a, b in combinations(range(4), 2)], 4)
    assert pdhellinger.letters(table)["letters"].tolist() == ["a", "ab", "bc", "c"]


@pytest.fixture(scope="module")
def field():
    rng, variety = np.random.default_rng(0), np.arange(96) % 3
    crop = rng.normal(10 * (variety == 2))
    sown = pd.Timestamp("2024-03-01") + pd.to_timedelta(variety, "D")
    return pd.DataFrame({"sown": sown, "site": np.arange(96) % 2, "crop": crop, "flat": 1.0})


def test_each_column_and_stratum_starts_anew_and_labels_keep_their_type(field):
    table = field.hdep.pairwise(["crop", "flat"], "sown", within="site")
    found = pdhellinger.letters(table)
    assert list(found) == ["site", "categorical", "continuous", "level", "letters"]
    assert found["letters"].tolist() == list("aabaaa") * 2
    assert found["level"].tolist() == sorted(set(field["sown"])) * 4
    saved = pd.read_csv(io.StringIO(table.to_csv()))
    assert pdhellinger.letters(saved)["letters"].tolist() == found["letters"].tolist()


def test_polars_gets_polars(field):
    found = pdhellinger.letters(pl.from_pandas(field).hdep.pairwise("crop", "sown"))
    assert found["letters"].to_list() == list("aab") and found["level"].dtype == pl.Datetime


def test_a_pair_that_was_not_computed_never_passes_for_no_difference(field):
    frame = field.assign(g=np.where(field.index < 2, 9, field.index % 3))
    with pytest.warns(pdhellinger.HellingerWarning, match="no letters for '9'"):
        found = pdhellinger.letters(frame.hdep.pairwise("crop", "g"))
    assert found["letters"].fillna("-").tolist() == list("aab-")
    one_pair = table_of(False, 4).assign(pvalue=[np.nan, *[0.5] * 5])
    with pytest.warns(pdhellinger.HellingerWarning, match="no letters for '0', '1'"):
        assert pdhellinger.letters(one_pair)["letters"].fillna("-").tolist() == list("--aa")


def test_absent_pairs_are_refused(field):
    table = field.hdep.pairwise("crop", "sown")
    for part in (table[table["reject"]], pd.concat([table, table], ignore_index=True)):
        with pytest.raises(ValueError, match="one row for each two levels"):
            pdhellinger.letters(part)
    with pytest.raises(KeyError, match=r"df.hdep.pairwise\(\)"):
        pdhellinger.letters(field.hdep.measure("crop", "sown"))


def test_the_plot_writes_each_levels_letters_on_its_row(field):
    ax = field.hdep.plot("crop", "sown", letters=True, order="median")
    written = {text.xy[1]: text.get_text() for text in ax.texts if text.get_weight() == "bold"}
    assert written == {0: "b", 1: "a", 2: "a"}
    plt.close(ax.figure)


def test_levels_with_few_rows_are_drawn_as_their_points(field):
    frame = field.assign(g=np.where(field.index < 8, "few", "many"))
    ax = frame.hdep.plot("crop", "g")
    (points,) = (each for each in ax.collections if type(each).__name__ == "PathCollection")
    assert points.get_offsets()[:, 0].tolist() == sorted(frame["crop"][:8])
    plt.close(ax.figure)
