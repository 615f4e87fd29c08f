"""`pairwise(reference=...)` and `one_vs_rest` equal `measure` on the same rows and labels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue", "n", "n_levels"]


def frame_of(n, levels):
    rng = np.random.default_rng(n)
    g = rng.integers(levels, size=n)
    g[:3] = levels  # too small to compare, but part of every other level's rest
    y = rng.normal(g % 3)
    columns = {
        "y": y,
        "tied": np.where(rng.random(n) < 0.1, np.nan, y.round(1)),
        "apart": y + 99 * (g == 0),
    }
    return pd.DataFrame(columns).assign(
        g=np.where(rng.random(n) < 0.05, np.nan, g), w=rng.random(n)
    )


@pytest.mark.parametrize(("n", "levels"), [(200, 4), (3000, 70)])
@pytest.mark.parametrize("options", [{}, {"weights": "w"}, {"method": "split", "rng": 0}], ids=str)
def test_they_equal_measure(n, levels, options):
    frame, columns = frame_of(n, levels), ["y", "tied", "apart"]
    rest = frame.hdep.one_vs_rest(columns, "g", **options)
    against = frame.hdep.pairwise(columns, "g", reference=2, **options)
    assert (len(rest), len(against)) == (3 * levels + 3, 3 * levels)
    assert (against["level_a"] == 2).all()
    for level in (0, 3, levels):
        one = frame.hdep.measure(
            columns, (frame["g"] == level).where(frame["g"].notna()), **options
        )
        two = frame[frame["g"].isin([2, level])].hdep.measure(columns, "g", **options)
        for found, expected in (
            (rest[rest["level"] == level], one),
            (against[against["level_b"] == level], two),
        ):
            np.testing.assert_allclose(
                found[NUMBERS], expected[NUMBERS], rtol=1e-9 * ("weights" in options)
            )


def test_each_is_corrected_over_its_own_rows(df):
    for table in (
        df.hdep.one_vs_rest("score", "region"),
        df.hdep.pairwise("score", "region", reference="west"),
    ):
        np.testing.assert_array_equal(
            table["pvalue_adj"], multipletests(table["pvalue"], method="fdr_bh")[1]
        )


def test_many_levels_and_one_sort(monkeypatch):
    from pdhellinger.engine import subgroups

    sort, calls = subgroups.sorted_rows, []
    monkeypatch.setattr(subgroups, "sorted_rows", lambda values: calls.append(1) or sort(values))
    frame = pd.DataFrame({"g": np.arange(5500) % 1100, "y": np.arange(5500) % 7})
    assert len(frame.hdep.one_vs_rest("y", "g").dropna()) == 1100
    assert len(frame.hdep.pairwise("y", "g", reference=5).dropna()) == 1099
    assert len(calls) == 2
    with pytest.raises(ValueError, match="reference="):
        frame.hdep.pairwise("y", "g")


def test_finding_the_reference(df):
    df["month"] = pd.to_datetime((df.index % 3 + 1).astype(str), format="%m")
    for by, reference in (
        ("month", "1900-02-01"),
        (["sex", "region"], ("m", "east")),
        (df["age"] > 40, True),
    ):
        found = df.hdep.pairwise("income", by, reference=reference)["level_a"]
        assert found.nunique() == 1 and str(found[0]).startswith(str(reference))
    with pytest.raises(KeyError, match=r"'West' is not a level of 'region'.*'west'"):
        df.hdep.pairwise("income", "region", reference="West")


def test_a_subgroup_without_the_reference_says_so(df):
    some = df[(df["sex"] == "m") | (df["region"] != "east")]
    table = some.hdep.pairwise("income", "region", reference="east", within="sex")
    assert table["estimate"].isna().tolist() == [True, True, False, False]
    assert "only one level" in table["note"][0]
