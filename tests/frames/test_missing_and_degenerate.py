"""Missing values, and columns with nothing to measure."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error")


def assert_not_computed(table, cause):
    assert len(table)
    assert table[["estimate", "ci_low", "ci_high", "pvalue", "pvalue_adj"]].isna().all(axis=None)
    assert not table["reject"].any()
    assert table["note"].str.contains(cause).all()


def test_each_pair_is_as_after_dropna_on_its_own_columns(df, same):
    row = np.arange(len(df))
    holes = pd.DataFrame(
        {
            "region": df["region"].astype("category").mask(row % 5 == 0),
            "sex": [
                [None, np.nan, pd.NA, pd.NaT][i % 4] if i % 7 == 0 else sex
                for i, sex in enumerate(df["sex"])
            ],
            "rich": (df["income"] > 900).astype(object).mask(row % 6 == 0, None),
            "income": df["income"].mask(row % 4 == 1),
            "age": df["age"].astype("Int64").mask(row % 9 == 2),
            "day": pd.to_datetime(df["age"], unit="D").mask(row % 8 == 3),
            "score": df["score"].astype(object).mask(row % 3 == 2, pd.NA),
        }
    )
    table = holes.hdep.matrix()
    assert len(table) == 3 * 4
    for i, by, column in table[["categorical", "continuous"]].itertuples():
        complete = holes[[by, column]].dropna()
        same(table.loc[[i]], complete.hdep.measure(column, by=by))
        assert table.loc[i, "n"] == len(complete)


def test_pairs_without_shared_rows_leave_the_others_untouched(df, same):
    early = df.index < 120
    df = df.assign(region=df["region"].where(early), score=df["score"].mask(early))
    table = df.assign(empty=np.nan).hdep.matrix("region")
    failed = table["continuous"].isin(["score", "empty"])
    assert_not_computed(table[failed], "no row")
    same(table[~failed], df.hdep.matrix("region", ["income", "age"]), ["pvalue_adj"])


@pytest.mark.parametrize(
    "dtype", [float, object, "string", "category", "Int64", "boolean", "M8[ns]", "null[pyarrow]"]
)
def test_an_all_missing_column_has_nan_in_either_role(df, dtype):
    df["empty"] = pd.Series([None] * len(df), dtype=dtype)
    assert_not_computed(df.hdep.measure("empty", by="sex"), "no row")
    assert_not_computed(df.hdep.measure("age", by="empty"), "no row")
    assert_not_computed(df.hdep.measure("age", by=["sex", "empty"]), "no row")
    table = df.hdep.matrix()
    assert_not_computed(
        table[table[["categorical", "continuous"]].eq("empty").any(axis=1)], "no row"
    )


def test_no_rows(df):
    table = df.iloc[:0].hdep.matrix()
    assert len(table) == 6
    assert_not_computed(table, "no row")
    assert df.iloc[:0].hdep.matrix(within="sex").columns[0] == "sex"


@pytest.mark.parametrize("columns", [[], ["income", "age"], ["sex"]])
def test_a_frame_without_a_pair_gives_an_empty_table_and_says_why(df, columns):
    with pytest.warns(UserWarning, match=r"(?s)empty: there is no.*roles\(\)"):
        table = df[columns].hdep.matrix()
    assert table.empty
    assert table.dtypes.equals(df.hdep.matrix().dtypes)


def test_a_single_level(df):
    table = df.assign(country="uk").hdep.matrix()
    assert_not_computed(table[table["categorical"] == "country"], "one level")


def test_an_identifier_is_skipped_unless_named(df, role):
    df["id"] = [f"user-{i}" for i in df.index]
    assert role(df, "id")["role"] == "skipped"
    assert "identifier" in role(df, "id")["reason"]
    assert "id" not in set(df.hdep.matrix()["categorical"])
    assert_not_computed(df.hdep.measure("age", by="id"), "min_group_size")


def test_small_levels_are_left_out_and_named(df, same):
    df.loc[:3, "region"] = "south"
    table = df.hdep.measure("income", by="region")
    same(table, df[4:].hdep.measure("income", by="region"))
    assert "'south'" in table["note"].item()
    assert df.hdep.measure("income", by="region", min_group_size=4)["n_levels"].item() == 4


@pytest.mark.parametrize("value", [0, 2.5, np.inf, pd.Timestamp("2024-01-01")])
def test_a_constant_depends_on_nothing(df, value):
    row = df.assign(flat=value).hdep.measure("flat", by="sex").iloc[0]
    assert (row["estimate"], row["pvalue"], row["reject"]) == (0, 1, False)
    assert "constant" in row["note"]


def test_nearly_all_values_tied(df):
    row = df.assign(claim=0.5 * (df.index == 3)).hdep.measure("claim", by="region").iloc[0]
    assert 0 == row["ci_low"] <= row["estimate"] <= row["ci_high"] < 1
    assert not row["reject"]


def test_infinities_are_the_extreme_ranks(df, same):
    clipped = df["score"].clip(-1000, 1000)
    infinite = clipped.replace({-1000: -np.inf, 1000: np.inf})
    same(df.assign(score=infinite).hdep.matrix(), df.assign(score=clipped).hdep.matrix())


def test_too_many_levels_are_refused(role):
    n = 2 * 100_001
    wide = pd.DataFrame({"x": np.arange(n) / 2, "shop": pd.Categorical(np.arange(n) // 2)})
    with pytest.raises(ValueError, match=r"'shop' has 100,001 levels.*100,000"):
        wide.hdep.measure("x", by="shop")
    with pytest.raises(ValueError, match="200,002 levels"):
        wide.hdep.measure("x", by=[np.arange(n) // 1000, np.arange(n) % 1000])
    with pytest.warns(UserWarning, match="'shop'.*100,001 levels"):
        wide.hdep.matrix()
    # Only levels that occur count.
    assert wide[:20].hdep.measure("x", by="shop", min_group_size=2)["n_levels"].item() == 10
