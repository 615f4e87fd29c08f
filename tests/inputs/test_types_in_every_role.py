"""Every type works in every role and output, and gives what whole numbers in its place give.

A type is a line from whole `steps` to cells, so that each figure has an exact oracle.
"""

import datetime as dt
import io
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import pdhellinger
import pdhellinger.polars

pytestmark = pytest.mark.filterwarnings("ignore::pdhellinger.HellingerWarning")

ROWS, LAST = 90, 40  # the steps run from 0 to LAST
ARM = np.arange(ROWS) % 2
DAY = 86_400
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class Type(NamedTuple):
    """Step k is the value `first` + k `step`, in seconds for times."""

    first: Any
    step: Any
    store: Callable[[list[Fraction]], Any]
    finest: Any = 0  # to which a figure between two cells is rounded

    def value(self, steps):
        return Fraction(self.first) + Fraction(steps) * Fraction(self.step)

    def cells(self, steps):
        return pd.Series(self.store([self.value(int(k)) for k in steps]))


def times(dtype, zone=None):
    def store(seconds):
        unit = np.datetime_data(dtype)[0]
        array = pd.Series(np.array([int(s * PER_SECOND[unit]) for s in seconds]).view(dtype))
        return array.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else array

    return store


def numbers(convert, dtype):
    return lambda values: pd.Series([convert(value) for value in values], dtype=dtype)


def decimal(value):
    return Decimal(f"{int(value * 100)}e-2")


def date(seconds):
    return dt.date(1970, 1, 1) + dt.timedelta(seconds=int(seconds))


def days(seconds):
    return pd.PeriodIndex.from_ordinals([int(each / DAY) for each in seconds], freq="D")


END = (dt.date.max - dt.date(1970, 1, 1)).days * DAY
YEAR_1700 = (dt.date(1700, 1, 1) - dt.date(1970, 1, 1)).days * DAY
CLOCKS_GO_BACK = 1_729_990_800  # in Berlin, 2024
MICRO, NANO = Fraction(1, 10**6), Fraction(1, 10**9)
TYPES = {
    "float16": Type(-3, 0.25, numbers(float, "f2")),
    "float32": Type(100, 0.5, numbers(float, "Float32")),
    "long double": Type(7, 0.5, numbers(float, np.longdouble)),
    "int8": Type(-120, 6, numbers(int, "i1")),
    "int64": Type(2**62, 3, numbers(int, "i8"), 1),
    "int64, from end to end": Type(-(2**63) + 1, 2**64 // 41, numbers(int, "Int64"), 2**12),
    "uint64": Type(2**64 - 200, 3, numbers(int, "u8"), 1),
    "Python's int": Type(10**25, 7, numbers(int, object), 1),
    "integers as text": Type(2**60, 3, numbers(str, object), 1),
    "Decimal": Type(5, "0.25", numbers(decimal, object)),
    "long Decimal": Type(10**18, "0.03", numbers(decimal, object), "0.01"),
    "Arrow Decimal": Type(
        10**18, "0.03", numbers(decimal, pd.ArrowDtype(pa.decimal128(30, 2))), "0.01"
    ),
    "up to 9999": Type(END - LAST * 73_000 * DAY, 73_000 * DAY, times("M8[s]"), 1e-3),
    "dates up to 9999": Type(END - LAST * DAY, DAY, numbers(date, object), MICRO),
    "text up to 9999": Type(END - LAST * DAY, DAY, numbers(lambda s: str(date(s)), object), MICRO),
    "from 1700": Type(YEAR_1700, 4_800 * DAY + NANO, times("M8[ns]"), 1e-5),
    "nanoseconds": Type(1_700_000_000, 7 * NANO, times("M8[ns]"), NANO),
    "time zone": Type(CLOCKS_GO_BACK - 9_000, 900, times("M8[us]", "Europe/Berlin"), MICRO),
    "time zone, far off": Type(END - 99 * DAY, DAY, times("M8[ms]", "Asia/Tokyo"), MICRO),
    "periods": Type(END - LAST * DAY, DAY, days, DAY),
    "durations": Type(-9 * 10**9, 45 * 10**7, times("m8[ns]"), 1e-5),
    "long durations": Type(0, 10**9, times("m8[s]"), 1e-4),
    "fine durations": Type(10**9, 3 * NANO, times("m8[ns]"), NANO),
}
every_type = pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
seeds = st.integers(0, 2**32)
quick = settings(max_examples=2, phases=[Phase.generate])  # a smaller seed is no simpler


def exact(cell):
    """A number, or a time in seconds, without any rounding."""
    if isinstance(cell, pd.Period):
        return Fraction(cell.ordinal * DAY)
    if isinstance(cell, pd.Timestamp | pd.Timedelta):
        return Fraction(int(cell.asm8.view("i8")), PER_SECOND[cell.unit])
    if isinstance(cell, dt.date) or (isinstance(cell, str) and cell[4:5] == "-"):
        return Fraction(int(np.datetime64(str(cell), "s").view("i8")))
    return Fraction(float(cell) if isinstance(cell, np.floating) else cell)


def frames(kind, seed, distinct=LAST + 1):
    """A frame whose column `t` has the type, and one with its steps."""
    rng = np.random.default_rng(seed)
    steps = rng.integers(distinct // 2 + 1, size=ROWS) + ARM * (distinct // 2)
    plain = pd.DataFrame({"arm": ARM, "t": steps, "y": rng.normal(steps / distinct)})
    return plain.assign(t=kind.cells(steps)), plain


def assert_at_steps(kind, cells, steps, rounded=False):
    assert len(cells) == len(steps) > 0
    for cell, k in zip(cells.tolist(), steps.tolist(), strict=True):
        allowed = Fraction(kind.finest) + Fraction(kind.step) / 10**12 if rounded else 0
        assert abs(exact(cell) - kind.value(k)) <= allowed, (cell, k)


def assert_goes_to_files(table):
    """Parquet takes it as it is, and Polars keeps its numbers and its distinct labels."""
    back = pd.read_parquet(io.BytesIO(table.to_parquet()))
    native = pl.DataFrame().hdep._native(table)
    assert back.shape == native.shape == table.shape
    for name, cells in table.items():
        distinct = len(set(cells.dropna()))
        assert len(set(back[name].dropna())) == native[name].drop_nulls().n_unique() == distinct
        if isinstance(cells.iloc[0], int | float | Decimal | np.number) and cells.notna().any():
            assert native[name].dtype.is_numeric() or cells.dtype == bool


@every_type
@quick
@given(seed=seeds)
def test_measured(kind, seed):
    frame, plain = frames(kind, seed)
    found, expected = (each.hdep.describe("t", "arm") for each in (frame, plain))
    for name in ("min", "max"):
        assert_at_steps(kind, found[name], expected[name])
    for name in ("mean", "q25", "median", "q75"):
        assert_at_steps(kind, found[name], expected[name], rounded=True)
    for sd, steps in zip(found["sd"], expected["sd"], strict=True):
        allowed = 1e-9 if isinstance(sd, pd.Timedelta) else 0
        assert float(exact(sd)) == pytest.approx(steps * Fraction(kind.step), 1e-8, allowed)
    assert_goes_to_files(found)

    found, expected = (each.hdep.measure("t", "arm", explain=True) for each in (frame, plain))
    assert found["auc"].item() == pytest.approx(expected["auc"].item())
    for name in ("median_lowest", "median_highest"):
        assert_at_steps(kind, found[name], expected[name], rounded=True)
    assert_goes_to_files(found)

    found, expected = (each.hdep.locate("t", "arm", ties="exact") for each in (frame, plain))
    for name in ("low", "high"):
        assert_at_steps(kind, found[name], expected[name])
    assert_goes_to_files(found)


@every_type
@quick
@given(seed=seeds)
def test_grouping(kind, seed):
    frame, plain = frames(kind, seed, distinct=3)
    for call, name in (
        (lambda hdep: hdep.one_vs_rest("y", "t"), "level"),
        (lambda hdep: hdep.describe("y", "t"), "level"),
        (lambda hdep: hdep.measure("y", "t", explain=True), "highest"),
        (lambda hdep: hdep.measure("y", "arm", within="t"), "t"),
    ):
        found, expected = call(frame.hdep), call(plain.hdep)
        assert_at_steps(kind, found[name], expected[name])
        assert found["n"].equals(expected["n"])
        if kind not in (TYPES["long double"], TYPES["Python's int"]):  # which Parquet lacks
            assert_goes_to_files(found)


@every_type
@quick
@given(seed=seeds, bins=st.integers(2, 30))
def test_binned(kind, seed, bins):
    found, expected = (each.hdep.one_vs_rest("y", "t", bins=bins) for each in frames(kind, seed))
    assert found["estimate"].equals(expected["estimate"]) and (found["n"] == ROWS).all()
    for label, steps in zip(found["level"], expected["level"], strict=True):
        if isinstance(label, str):
            ends = label.strip("[]").split(", ")
        else:
            ends = [label.left, label.right]
        assert [exact(end) for end in ends] == [
            kind.value(int(steps.left)),
            kind.value(int(steps.right)),
        ]
    zoned = getattr(ends[0], "tz", None) is not None
    if not zoned or pd.__version__ >= "3":  # pandas 2 cannot write intervals with a time zone
        assert_goes_to_files(found)


@every_type
@quick
@given(seed=seeds)
def test_covariate_and_cluster(kind, seed):
    frame, plain = frames(kind, seed)
    by = np.random.default_rng(seed).permutation(ARM)
    for option in ("adjust", "cluster"):
        found, expected = (each.hdep.measure("y", by, **{option: "t"}) for each in (frame, plain))
        assert found["pvalue"].item() == pytest.approx(expected["pvalue"].item(), rel=1e-3)


@every_type
def test_shown(kind):
    frame, _ = frames(kind, 0)
    assert frame.hdep.plot("t", "arm", ax=Figure().subplots()).has_data()
    assert "arm" in str(frame.hdep.summary(["t"], by="arm"))
    assert "arm" in str(pdhellinger.report(frame.hdep.measure("t", "arm", explain=True)))
    table = frame.hdep.one_vs_rest("y", "t", bins=3)
    assert str(pdhellinger.report(table)).count("\n") > 3
    few, plain = frames(kind, 0, distinct=3)
    ax = pdhellinger.timeline(few.hdep.one_vs_rest("y", "t"), ax=Figure().subplots())
    gaps = np.diff(ax.lines[0].get_xdata())
    assert len(gaps) == plain["t"].nunique() - 1 and gaps == pytest.approx(gaps[0], rel=1e-3)


def test_a_table_of_mixed_types_converts_as_the_reference_says():
    frame, _ = frames(TYPES["time zone"], 0)
    for table in (
        frame.hdep.describe(["t", "y"], "arm"),
        frame.hdep.describe("y", "t", bins=3),
        frame.hdep.one_vs_rest(["t", "y"], "arm", explain=True),
    ):
        written = table.astype({name: "string" for name in table if table[name].dtype.kind == "O"})
        assert pd.read_parquet(io.BytesIO(written.to_parquet())).shape == table.shape
