"""`pairwise` and `within` against `measure` on the same rows."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

pytestmark = pytest.mark.filterwarnings("error")

OPTIONS = [
    {},
    {"method": "kfold", "test": "normal", "rng": 3},
    {"test": "permutation", "n_resamples": 19, "rng": 3},
]


def assert_one_family(table):
    computed = table.dropna(subset="pvalue")
    expected = multipletests(computed["pvalue"], method="fdr_bh")[1]
    np.testing.assert_array_equal(computed["pvalue_adj"], expected)


@pytest.mark.parametrize("options", OPTIONS)
def test_pairwise_is_measure_on_the_rows_of_two_levels(df, same, options):
    df.loc[:2, "region"] = "south"
    df.loc[5::11, "region"] = None
    df.loc[::7, "income"] = np.nan
    table = df.hdep.pairwise(["income", "age"], by="region", **options)
    assert list(table.columns[:5]) == [
        "categorical",
        "continuous",
        "level_a",
        "level_b",
        "estimate",
    ]
    levels = list(combinations(["east", "north", "south", "west"], 2))
    assert list(zip(table["level_a"], table["level_b"], strict=True)) == levels * 2
    expected = pd.concat(
        df[df["region"].isin(pair)].hdep.measure(column, by="region", **options)
        for column in ("income", "age")
        for pair in levels
    )
    same(table, expected)
    # Whether a test could have rejected depends on the size of its family.
    table["note"] = table["note"].str.replace("(; )?the test could not have[^;]*", "", regex=True)
    assert table[["continuous", "note"]].equals(
        expected[["continuous", "note"]].reset_index(drop=True)
    )
    assert_one_family(table)


def test_pairwise_keeps_the_order_and_type_of_the_levels(df):
    df["region"] = pd.Categorical(df["region"], ["west", "unused", "east", "north"])
    assert list(df.hdep.pairwise("age", by="region")["level_a"]) == ["west", "west", "east"]
    crossed = df.hdep.pairwise("age", by=["region", "sex"])
    assert (len(crossed), crossed["level_b"][0]) == (15, ("west", "m"))
    assert df.hdep.pairwise("income", by=df["age"] // 30)["level_a"].dtype == np.int64


def test_pairwise_refuses_too_many_levels_and_has_no_pair_in_one():
    frame = pd.DataFrame({"shop": np.arange(1001), "x": 0.5})
    with pytest.raises(ValueError, match=r"1,001 levels.*1,000"):
        frame.hdep.pairwise("x", by="shop")
    with pytest.warns(UserWarning, match="empty.*'shop'.*two levels"):
        assert frame[:1].hdep.pairwise("x", by="shop").empty


@pytest.mark.parametrize("options", OPTIONS)
def test_within_is_the_matrix_of_each_stratum(df, same, options):
    df["year"] = pd.array([2024, 2023, 2024, 2023, None] * 48)
    df.loc[:1, "year"] = 2025
    table = df.hdep.matrix(within="year", **options)
    expected = pd.concat(
        rows.hdep.matrix(["region", "sex"], ["income", "age", "score"], **options).assign(year=year)
        for year, rows in df.groupby("year")
    ).reset_index(drop=True)
    same(table, expected)
    assert table.columns[0] == "year"
    columns = ["year", "categorical", "continuous", "note"]
    assert table[columns].to_numpy().tolist() == expected[columns].to_numpy().tolist()
    assert_one_family(table)


@pytest.mark.parametrize("n_columns", [1, 70])
def test_within_names_the_right_levels_among_many(same, n_columns):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(300, n_columns)))
    frame["shop"] = np.repeat([f"shop {i}" for i in range(50)], [7, 5, 9, 6, 3] * 10)
    frame["town"] = frame.index // 150
    table = frame.hdep.matrix("shop", within="town")
    towns = [rows.drop(columns="town").hdep.matrix("shop") for _, rows in frame.groupby("town")]
    same(table, pd.concat(towns))
    assert list(table["note"]) == list(pd.concat(towns)["note"])
    assert "'shop 29'" in table["note"].iloc[-1]


def test_within_shows_one_bar_over_all_strata(same, capsys):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 35)))
    frame = frame.assign(a=frame.index % 2, b=frame.index % 3, town=frame.index // 40)
    table = frame.hdep.matrix(["a", "b"], within="town", progress=True)
    counts = re.findall(r"(\d+)/(\d+) \[", capsys.readouterr().err)
    assert {total for _, total in counts} == {"210"}
    assert counts[-1] == ("210", "210")
    towns = [rows.hdep.matrix(["a", "b"], list(range(35))) for _, rows in frame.groupby("town")]
    same(table, pd.concat(towns))


def test_within_several_columns(df, same):
    df["old"] = df["age"] > 45
    table = df.hdep.measure("income", by="region", within=["sex", "old"])
    groups = df.groupby(["sex", "old"])
    assert list(zip(table["sex"], table["old"], strict=True)) == list(groups.groups)
    same(table, pd.concat(rows.hdep.measure("income", by="region") for _, rows in groups))


def test_pairwise_within(df, same):
    df = df[(df["sex"] == "m") | (df["region"] != "east")]
    table = df.hdep.pairwise(["income", "age"], by="region", within="sex")
    parts = [rows.hdep.pairwise(["income", "age"], by="region") for _, rows in df.groupby("sex")]
    same(table, pd.concat(parts))
    assert list(table["sex"]) == ["f"] * 2 + ["m"] * 6
    assert list(table["level_a"]) == list(pd.concat(parts)["level_a"])


def test_within_cannot_take_the_name_of_a_result_column(df):
    with pytest.raises(ValueError, match="rename"):
        df.rename(columns={"sex": "n"}).hdep.matrix(within="n")
