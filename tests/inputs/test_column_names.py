"""Finding columns: names of any kind, index levels, Series and Groupers."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "names",
    [
        pd.RangeIndex(5),
        pd.Index([1.5, "b", ("c", 1), 4, None], tupleize_cols=False),
        pd.date_range("2024", periods=5),
        pd.CategoricalIndex(list("abcde")),
        pd.MultiIndex.from_tuples([("z", "r"), ("z", "s"), ("a", 1), ("a", 2), ("m", "")]),
    ],
)
def test_names_of_any_type(df, same, names):
    frame = df.set_axis(names, axis=1)
    table = frame.hdep.matrix()
    same(table, df.hdep.matrix())
    assert list(table["categorical"]) == list(names[:2].repeat(3))
    assert list(table["continuous"][:2]) == list(names[2:4])
    same(frame.hdep.matrix(names[:2], list(names[2:4])), table.iloc[[0, 1, 3, 4]])
    same(frame.hdep.measure(names[2], by=names[0]), table[:1])
    assert list(frame.hdep.roles()["column"][:4]) == list(names[:4])


def test_a_partial_multiindex_name_must_match_one_column(df, same):
    names = [("region", ""), ("sex", ""), ("y", "income"), ("y", "age"), ("y", "score")]
    frame = df.set_axis(pd.MultiIndex.from_tuples(names), axis=1)
    same(frame.hdep.measure(("y", "age"), by="sex"), df.hdep.measure("age", by="sex"))
    with pytest.raises(ValueError, match="'y' is ambiguous: it matches 3 columns"):
        frame.hdep.measure("y", by="sex")


def test_duplicate_names_are_told_apart_unless_asked_for(df, same):
    frame = df.rename(columns={"score": "age"})
    table = frame.hdep.matrix()
    same(table, df.hdep.matrix())
    assert ["position 3" in table["note"][1], "position 4" in table["note"][2]] == [True, True]
    same(frame.hdep.measure("income", by="region"), table[:1])
    same(frame.hdep.measure(frame.iloc[:, 4], by="region"), table[2:3])
    with pytest.raises(ValueError, match="'age' is ambiguous"):
        frame.hdep.measure("age", by="sex")


def test_a_duplicated_index(df, same):
    frame = df.set_axis(df.index % 3)
    same(frame.hdep.matrix(), df.hdep.matrix())
    same(frame.hdep.measure("age", by=frame["sex"].str.upper()), df.hdep.measure("age", by="sex"))
    with pytest.raises(ValueError, match="cannot be aligned"):
        frame.hdep.measure("age", by=frame["sex"][::-1])


@pytest.mark.parametrize(
    "by",
    [
        lambda frame: "sex",
        lambda frame: ["sex"],
        lambda frame: pd.Grouper(level="sex"),
        lambda frame: pd.Grouper(level=1),
        lambda frame: frame.index.get_level_values("sex"),
        lambda frame: frame.index.get_level_values("sex").to_numpy(),
        lambda frame: frame.index.get_level_values("sex").tolist(),
        lambda frame: pd.Categorical(frame.index.get_level_values("sex")),
        lambda frame: lambda key: key[1],
    ],
)
def test_index_levels_arrays_and_functions_as_by(df, same, by):
    frame = df.set_index(["region", "sex"])
    same(frame.hdep.measure("age", by=by(frame)), df.hdep.measure("age", by="sex"))


def test_labels_that_happen_to_be_column_names_are_data(same):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 50)))
    labels = np.arange(40) % 2
    same(frame.hdep.matrix(labels), frame.hdep.matrix(pd.Series(labels)))
    assert len(frame.hdep.matrix(labels, frame.columns[:40])) == 40


def test_a_name_that_is_a_column_and_an_index_level_is_ambiguous(df):
    with pytest.raises(ValueError, match="ambiguous: it is both a column and an index level"):
        df.set_index("sex", drop=False).hdep.measure("age", by="sex")


@pytest.mark.parametrize("convert", [lambda sex: sex, lambda sex: (sex == "m") + 2**62])
def test_a_series_is_aligned_by_its_index(df, same, convert):
    shuffled = convert(df["sex"]).sample(frac=1, random_state=0)
    same(df.hdep.measure("age", by=shuffled), df.hdep.measure("age", by="sex"))
    table = df.hdep.measure("age", by=shuffled[:200])
    same(table, df.loc[shuffled.index[:200]].hdep.measure("age", by="sex"))
    assert "40 rows" in table["note"].item()


def test_a_dict_maps_the_index(df, same):
    same(df.hdep.measure("age", by=df["sex"].to_dict()), df.hdep.measure("age", by="sex"))


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize(
    "bins", [{"freq": "MS"}, {"freq": "2W"}, {"freq": "10D", "closed": "right", "label": "right"}]
)
def test_a_grouper_bins_unsorted_dates_as_groupby_does(df, same, bins, zone):
    df["day"] = pd.to_datetime(df["age"], unit="D").dt.tz_localize(zone).mask(df.index % 9 == 0)
    grouper = pd.Grouper(key="day", **bins)
    groups = df.dropna().groupby(pd.Grouper(key="day", **bins))
    labels = pd.concat([pd.Series(key, group.index) for key, group in groups if len(group)])
    table = df.hdep.pairwise("income", by=grouper)
    expected = df.hdep.pairwise("income", by=labels)
    same(table, expected)
    assert list(table["level_b"]) == list(expected["level_b"])
    same(df.set_index("day").hdep.pairwise("income", by=pd.Grouper(**bins)), table)
    assert grouper.key == "day"
    assert "day" not in set(df.hdep.matrix(grouper)["continuous"])


def test_no_column_is_paired_with_itself_and_no_pair_comes_twice(df, same):
    df["band"] = df["age"] // 20
    table = df.hdep.matrix(["band", "sex", "band", df["sex"]], ["age", "band", "age"])
    assert table[["categorical", "continuous"]].to_numpy().tolist() == [
        ["band", "age"],
        ["sex", "age"],
        ["sex", "band"],
    ]
    assert table["pvalue_adj"].notna().all()
    bonferroni = df.hdep.matrix(["band", "sex"], ["age", "band"], correction="bonferroni")
    np.testing.assert_allclose(bonferroni["pvalue_adj"], np.minimum(3 * table["pvalue"], 1))
    same(df.hdep.measure("age", by=["sex", "sex"]), df.hdep.measure("age", by="sex"))
    assert "band" not in set(df.hdep.matrix(df["band"])["continuous"])


@pytest.mark.parametrize(
    ("continuous", "by", "error", "message"),
    [
        ("incme", "sex", KeyError, "'incme'. Did you mean 'income'"),
        ("age", ["sex", " REGION"], KeyError, "Did you mean 'region'"),
        ("height", "sex", KeyError, "The columns are 'region', 'sex'"),
        ("age", ("region", "sex"), KeyError, "use a list"),
        ("region", "sex", TypeError, "'region'.*labels.*'west'.*categorical"),
        ("age", "age", ValueError, "itself"),
        ([], "sex", ValueError, "empty"),
        ("age", [], ValueError, "empty"),
        ("age", None, TypeError, "Name both"),
        ("age", np.arange(100) % 2, ValueError, "100 values.*240 rows"),
        ("age", np.ones((240, 2)), ValueError, "one-dimensional"),
        ("age", pd.DataFrame({"a": [1]}), TypeError, "not a DataFrame"),
        ("age", pd.Grouper(key="sex", freq="D"), TypeError, "pd.to_datetime"),
        ("age", pd.Grouper(level="year"), KeyError, "no level 'year'"),
    ],
)
def test_mistakes_name_the_cause(df, continuous, by, error, message):
    with pytest.raises(error, match=message):
        df.hdep.measure(continuous, by=by)
