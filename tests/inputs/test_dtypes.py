"""Every way to store a column gives what the plain type gives."""

import datetime as dt
import enum
import uuid
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pdhellinger.inputs.content import Content
from pdhellinger.inputs.floats import FloatColumns, to_floats

pytestmark = pytest.mark.filterwarnings("error")

Colour = enum.Enum("Colour", "RED GREEN BLUE")


def each(function):
    return lambda column: pd.Series([function(value) for value in column.tolist()], dtype=object)


def cast(dtype):
    return lambda column: column.astype(dtype)


def arrow(kind, convert=lambda column: column):
    return lambda column: pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(convert(column)).cast(kind))
    )


def days(column):
    return pd.Series(np.datetime64("2020-01-01", "s") + column.to_numpy().astype("m8[D]"))


def words(codes):
    return codes.map({0: "low", 1: "mid", 2: "top"}).astype(object)


INTEGERS = [f"{sign}{bits}" for sign in ("int", "uint", "Int", "UInt") for bits in (8, 16, 32, 64)]
NUMBERS = [*INTEGERS, "float16", "float32", "longdouble", "Float32", "Float64", "object"]
NUMBERS += ["int8[pyarrow]", "uint64[pyarrow]", "float[pyarrow]", "Sparse[int]", "Sparse[float]"]

CONTINUOUS = {name: cast(name) for name in NUMBERS} | {
    "sparse with a fill value": cast(pd.SparseDtype(float, 40.0)),
    "Decimal": each(lambda age: Decimal(age) / 8),
    "Fraction": each(lambda age: Fraction(age, 3)),
    "mixed numbers": each(lambda age: [int, float, Decimal, np.float32][age % 4](age)),
    "arrow decimal": arrow(pa.decimal128(12, 2), each(Decimal)),
    "beyond 2**53": lambda age: age + 2**62,
    "beyond 2**53, nullable": lambda age: (age - 2**62).astype("Int64"),
    "beyond 2**63": lambda age: age.astype("uint64") + np.uint64(2**63),
    "beyond 2**64": each(lambda age: age + 10**30),
    "beyond float": each(lambda age: age * 10**400),
    "long Decimal": each(lambda age: Decimal(f"1.{age:025}")),
    "datetime": days,
    "time zone": lambda age: days(age).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
    "nanoseconds": lambda age: pd.to_datetime(age + 1_700_000_000 * 10**9),
    "period": lambda age: days(age).dt.to_period("D"),
    "period objects": lambda age: days(age).dt.to_period("D").astype(object),
    "timedelta": lambda age: pd.to_timedelta(age - 40, unit="h"),
    "date objects": lambda age: days(age).dt.date,
    "distant dates": each(lambda age: dt.date(100 * age, 12, 31)),
    "offset objects": each(
        lambda age: dt.datetime(2020, 1, 1, tzinfo=dt.timezone(dt.timedelta(minutes=-age)))
    ),
    "time objects": each(lambda age: dt.time(age // 4, age % 4)),
    "timedelta objects": each(dt.timedelta),
    "arrow timestamp": arrow(pa.timestamp("us", "UTC"), days),
    "arrow date": arrow(pa.date32(), days),
    "arrow duration": arrow(pa.duration("ms")),
    "arrow time": arrow(pa.time64("us")),
}

CATEGORICAL = {name: cast(name) for name in NUMBERS} | {
    "object text": words,
    "string": lambda codes: words(codes).astype("string[python]"),
    "arrow-backed string": lambda codes: words(codes).astype("string[pyarrow]"),
    "arrow string": arrow(pa.string(), words),
    "arrow large string": arrow(pa.large_string(), words),
    "arrow binary": arrow(pa.binary(), words),
    "arrow dictionary": lambda codes: pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(words(codes)).dictionary_encode())
    ),
    "sparse text": lambda codes: words(codes).astype(pd.SparseDtype(object)),
    "category": lambda codes: words(codes).astype("category"),
    "unused categories": lambda codes: words(codes).astype(
        pd.CategoricalDtype(["top", "x", "low", "y", "mid"])
    ),
    "digits": cast(str),
    "Decimal": each(Decimal),
    "huge codes": lambda codes: codes + 2**62,
    "mixed types": each([7, "seven", (7, 7)].__getitem__),
    "mixed with dates": each([2.5, dt.date(2020, 1, 1), True].__getitem__),
    "mixed periods": each([pd.Period(text) for text in ("2020", "2020-01", "2020Q2")].__getitem__),
    "pd.cut": lambda codes: pd.cut(codes, [-1, 0, 1, 2, 3]),
    "intervals": lambda codes: pd.Series(pd.arrays.IntervalArray.from_arrays(codes / 2, codes + 1)),
    "enum": each(list(Colour).__getitem__),
    "UUID": each(lambda code: uuid.UUID(int=code)),
}


def with_holes(column):
    """Lose every seventh value, where the dtype can hold a missing one."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
        return column
    if column.dtype == "Sparse[int]":
        return column
    rows = np.where(np.arange(len(column)) % 7, np.arange(len(column)), -1)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "f":
        return pd.Series(np.where(rows < 0, np.nan, column).astype(column.dtype))
    return pd.Series(column.array.take(rows, allow_fill=True), dtype=column.dtype)


@pytest.mark.parametrize("kind", CONTINUOUS)
def test_continuous_types(df, same, kind):
    stored = CONTINUOUS[kind](df["age"])
    table = pd.DataFrame({"sex": df["sex"], "a": stored, "b": with_holes(stored)}).hdep.matrix()
    holes = df["age"].where(with_holes(stored).notna().to_numpy(bool))
    same(table, df.hdep.measure(["age", holes.rename("b")], by="sex"))
    assert list(table["note"]) == ["", ""]


@pytest.mark.parametrize("kind", CATEGORICAL)
def test_categorical_types(df, same, kind):
    codes = pd.Series(pd.factorize(df["region"])[0])
    stored = CATEGORICAL[kind](codes)
    frame = pd.DataFrame({"a": stored, "b": with_holes(stored), "income": df["income"]})
    holes = df["region"].where(frame["b"].notna().to_numpy(bool))
    same(frame.hdep.matrix(), df.hdep.matrix(["region", holes.rename("b")], "income"))
    assert len(frame.hdep.pairwise("income", by=["a", "b"])) == 3
    assert len(frame.hdep.measure("income", by="a", within="b")) == 3


@pytest.mark.parametrize("dtype", [bool, "boolean", "bool[pyarrow]", object, "Sparse[bool]"])
def test_booleans_are_categorical_unless_named(df, same, dtype):
    male = df["sex"] == "m"
    frame = df.assign(sex=male.astype(dtype))
    same(frame.hdep.matrix(), df.hdep.matrix())
    assert "sex" not in set(frame.hdep.matrix("region")["continuous"])
    same(frame.hdep.measure("sex", by="region"), df.hdep.measure(male * 1.0, by="region"))


@pytest.mark.parametrize("convert", [cast(int), cast(str), lambda age: age / 7])
def test_a_category_of_numbers_stays_categorical_unless_named(df, same, role, convert):
    frame = df.assign(age=convert(df["age"]).astype("category"))
    assert role(frame, "age")["role"] == "categorical"
    assert "age" not in set(frame.hdep.matrix("sex")["continuous"])
    same(frame.hdep.measure("age", by="sex"), df.hdep.measure("age", by="sex"))


def test_an_ordered_category_named_as_continuous_goes_by_its_order(df, same):
    band = df["age"] // 15 - 1
    names = pd.Categorical.from_codes(band, ["young", "adult", "mid", "old", "aged"], ordered=True)
    table = df.hdep.measure(pd.Series(names), by="sex")
    same(table, df.hdep.measure(band, by="sex"))
    assert "order" in table["note"].item()


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (np.arange(60) % 12, "categorical"),
        (np.arange(59) % 12, "continuous"),
        (np.arange(650) % 13, "continuous"),
        (np.r_[np.arange(60) % 12, np.nan], "categorical"),
        (np.r_[np.arange(59) % 12, np.nan], "continuous"),
        (np.r_[np.zeros(5000), 0.5], "continuous"),
        (np.r_[np.zeros(5000), np.inf], "continuous"),
        (np.r_[np.zeros(5000), np.arange(13)], "continuous"),
        (np.r_[np.full(5000, np.nan), np.arange(60) % 12], "categorical"),
        (list("aabb"), "categorical"),
        (list("aabbc"), "skipped"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_the_thresholds_of_the_roles(role, values, expected, step):
    assert role(pd.DataFrame({"x": values[::step]}), "x")["role"] == expected


def test_codes_are_continuous_once_categoricals_are_named(df):
    df["stars"] = df["age"] % 5
    assert "stars" in set(df.hdep.matrix()["categorical"])
    assert "stars" in set(df.hdep.matrix(continuous="age")["categorical"])
    assert list(df.hdep.matrix("sex")["continuous"]) == ["income", "age", "score", "stars"]


@pytest.mark.parametrize(
    ("convert", "reason"),
    [
        (each(lambda age: [age]), "lists"),
        (each(lambda age: {"age": age}), "dicts"),
        (each(lambda age: np.arange(age % 3)), "lists"),
        (each(lambda age: "none" if age > 19 else {age}), "lists"),
        (arrow(pa.list_(pa.int64()), each(lambda age: [age])), "lists"),
        (cast(complex), "complex"),
        (each(lambda age: age % 2 + 1j), "complex"),
    ],
)
def test_nested_and_complex_cells_are_skipped_with_the_reason(df, same, role, convert, reason):
    frame = df.assign(odd=convert(df["age"]))
    assert role(frame, "odd")["role"] == "skipped"
    assert reason in role(frame, "odd")["reason"]
    same(frame.hdep.matrix(), df.hdep.matrix())
    with pytest.raises(TypeError, match=f"'odd'.*{reason}"):
        frame.hdep.measure("odd", by="sex")
    with pytest.raises(TypeError, match=f"'odd'.*{reason}"):
        frame.hdep.measure("age", by="odd")


@pytest.mark.parametrize(
    "increasing",
    [
        np.array([-(2**63), -(2**63) + 1, -1, 0, 1, 2**63 - 2, 2**63 - 1]),
        np.array([0, 1, 2**53, 2**53 + 1, 2**64 - 2, 2**64 - 1], dtype=np.uint64),
        np.array([0, 2**53, 2**53 + 1]),
        np.array([0, 1, 2**60, 2**60 + 1]).astype("M8[ns]"),
        np.longdouble(1) + np.finfo(np.longdouble).eps * np.arange(9),
        np.array([Decimal(f"{x}e-999") for x in (-2, -1, 0, 1, 2)]),
        np.array([Decimal(x) for x in ("-inf", "-1e999", "0", "1e999", "2e999", "inf")]),
    ],
)
def test_conversion_keeps_order_and_distinctness(increasing):
    array = Content(np.r_[increasing, increasing[::-1]], "x").values().array
    for floats in (to_floats(array), FloatColumns([np.zeros(len(array)), array])[:][1]):
        first, second = np.split(floats, 2)
        assert (first[1:] > first[:-1]).all()
        assert (first == second[::-1]).all()


def test_conversion_keeps_distances_for_the_papers_methods():
    floats = to_floats(np.array([0, 2**60, 2**60 + 1, 2**62]))
    np.testing.assert_allclose(floats / floats[-1], [0, 0.25, 0.25, 1])


def test_plain_columns_are_not_copied_and_codes_are_narrow(df):
    income, region = df["income"].to_numpy(), pd.Categorical(df["region"])
    assert np.shares_memory(FloatColumns([income])[:], income)
    assert np.shares_memory(Content(region, "region").levels().codes, region.codes)
    assert Content(df["region"].array, "region").levels().codes.dtype == np.int8


@pytest.mark.parametrize("n_levels", [127, 128, 129])
def test_codes_at_the_edge_of_their_width(n_levels):
    frame = pd.DataFrame({"shop": np.arange(5 * n_levels)[::-1] // 5})
    row = frame.hdep.measure(frame.index, by="shop").iloc[0]
    assert (row["n_levels"], row["estimate"]) == (n_levels, 1)
