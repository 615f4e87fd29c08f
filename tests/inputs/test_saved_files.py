"""Files as spreadsheets save them, read by pandas: the clean result, or the cause."""

import importlib
import io
import pkgutil
import warnings

import pandas as pd
import pytest
import statsmodels.datasets

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DATA_SETS = [
    module.name
    for module in pkgutil.iter_modules(statsmodels.datasets.__path__)
    if module.ispkg and module.name != "tests"
]


def read(text, **options):
    return pd.read_csv(io.BytesIO(text.encode()), **options)


def test_semicolons_and_decimal_commas(df, same):
    text = df.to_csv(index=False, sep=";", decimal=",")
    same(read(text, sep=";").hdep.matrix(), df.hdep.matrix())
    with pytest.warns(UserWarning, match="sep=';'.*decimal=','"):
        read(text).hdep.matrix()


@pytest.mark.parametrize("separator", [";", "\t", "|"])
def test_the_wrong_separator_is_named(df, separator):
    frame = read(df.to_csv(index=False, sep=separator))
    with pytest.warns(UserWarning, match="not split") as caught:
        frame.hdep.matrix()
    assert f"sep={separator!r}" in str(caught[0].message)
    with pytest.raises(KeyError, match="not split"):
        frame.hdep.measure("age", by="sex")


def test_a_byte_order_mark(df, same):
    text = "\ufeff" + df.to_csv(index=False)
    same(read(text).hdep.matrix("region"), df.hdep.matrix("region"))
    with pytest.raises(KeyError, match=r"Did you mean '\S+region'"):
        df.rename(columns={"region": "ï»¿region"}).hdep.matrix("region")


def test_padded_cells(df, same):
    df.loc[::10, "income"] = None
    frame = read(df.to_csv(index=False, na_rep="NA").replace(",", " , "))
    same(frame.hdep.matrix(), df.hdep.matrix())
    with pytest.raises(KeyError, match="Did you mean ' sex '"):
        frame.hdep.matrix("sex")


@pytest.mark.parametrize("options", [{}, {"skip_blank_lines": False}, {"dtype": str}])
def test_empty_rows(df, same, options):
    df = df.assign(band=df["age"] // 20, rich=df["income"] > 900)
    lines = df.to_csv(index=False).splitlines()
    text = "\n".join([*lines[:50], ",,,,,,", "", *lines[50:], *[",,,,,,"] * 500])
    same(read(text, **options).hdep.matrix(), df.hdep.matrix())


@pytest.mark.parametrize(
    ("above", "options", "fix"),
    [
        ("Survey 2024,,,,\n", {}, "title.*header=1"),
        ("Survey 2024\n", {}, "title.*header=1"),
        ("Survey 2024,,,,\n,,,,\n", {}, "title.*header=2"),
        (",,,,\n", {}, "empty line.*header=1"),
        ("", {"header": None}, "header=0"),
    ],
)
def test_a_header_read_as_data_is_named_with_a_fix_that_works(df, same, above, options, fix):
    text = above + df.to_csv(index=False)
    frame = read(text, **options)
    with pytest.warns(UserWarning, match=f"header .'region', 'sex'.*read as data.*{fix}"):
        frame.hdep.matrix()
    with pytest.raises(KeyError, match=fix):
        frame.hdep.measure("age", by="sex")
    same(read(text, header=int(fix[-1])).hdep.matrix(), df.hdep.matrix())


def test_a_header_above_codes_alone_is_noticed(df):
    text = df.assign(a=df["age"] % 3, b=df["age"] % 4)[["a", "b"]].to_csv(index=False)
    with pytest.warns(UserWarning, match="read as data"):
        read(text, header=None).assign(x=range(241)).hdep.matrix()


@pytest.mark.parametrize("row", [100, 240])
def test_a_repeated_header(df, row):
    frame = read(df[:row].to_csv(index=False) + df.to_csv(index=False))
    with pytest.raises(TypeError, match=f"but also 'age'.*repeated as data at row position {row}"):
        frame.hdep.measure("age", by="sex")


def test_a_line_of_units_under_the_header(df, same):
    header, rows = df.to_csv(index=False).split("\n", 1)
    text = f"{header}\n,,euros,years,points\n{rows}"
    with pytest.warns(UserWarning, match=r"skiprows=\[1\]"):
        read(text).hdep.matrix()
    same(read(text, skiprows=[1]).hdep.matrix(), df.hdep.matrix())


def test_one_bad_cell_in_the_first_row_is_not_blamed_on_the_header(df):
    frame = df[["sex"]].assign(dose=df["income"].astype(str).mask(df.index == 0, "<LOD"))
    with pytest.raises(TypeError, match="<LOD") as caught:
        frame.hdep.measure("dose", by="sex")
    assert "header" not in str(caught.value)


def test_data_read_as_the_header(df):
    frame = read(df.to_csv(index=False, header=False))
    with pytest.raises(KeyError, match="header=None"):
        frame.hdep.measure("age", by="sex")
    with pytest.warns(UserWarning, match="header=None"):
        frame.hdep.matrix()


def test_a_parquet_round_trip_with_arrow_types(df, same):
    df = df.assign(sex=df["sex"].astype("category"), day=pd.to_datetime(df["age"], unit="D"))
    stored = pd.read_parquet(io.BytesIO(df.to_parquet()), dtype_backend="pyarrow")
    same(stored.hdep.matrix(), df.hdep.matrix())


@pytest.mark.parametrize("name", DATA_SETS)
def test_every_data_set_of_statsmodels(name):
    data = importlib.import_module(f"statsmodels.datasets.{name}").load_pandas().data
    roles = data.hdep.roles()["role"]
    expected = (roles == "categorical").sum() * (roles == "continuous").sum()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = data.hdep.matrix()
    assert len(table) == expected
    assert ["table is empty" in str(warning.message) for warning in caught] == [True] * (
        not expected
    )
    computed = table[table["estimate"].notna()]
    assert computed.eval("0 <= ci_low <= estimate <= ci_high <= 1").all()
    assert (table.drop(computed.index)["note"] != "").all()
