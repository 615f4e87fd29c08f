"""Dask gives the table that pandas gives, however the rows are partitioned."""

import warnings
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
import pdhellinger.dask  # noqa: E402, F401


@pytest.fixture(autouse=True, scope="module")
def plain_dask():
    with dask.config.set({"scheduler": "sync", "dataframe.convert-string": False}):
        yield


def from_parts(parts):
    return dd.from_delayed(
        [dask.delayed(part, pure=False) for part in parts], parts[0].iloc[:0], verify_meta=False
    )


def split(frame, parts):
    """Even partitions, with an empty one in front and one in the middle."""
    ends = np.linspace(0, len(frame), parts + 1).astype(int)
    ends = np.sort([*ends, 0, ends[parts // 2]])
    return from_parts([frame.iloc[a:b] for a, b in pairwise(ends)])


def assert_same(frame, ddf, *arguments, call="matrix", **options):
    tables, messages = [], []
    for source in (frame, ddf):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            tables.append(getattr(source.hdep, call)(*arguments, **options))
        messages.append([str(w.message) for w in caught if w.category is UserWarning])
    pd.testing.assert_frame_equal(tables[1], tables[0], check_exact=True)
    assert tables[1].attrs == tables[0].attrs
    assert messages[1] == messages[0]
    return tables[1]


def awkward(n, seed=0):
    """Columns that strain the agreement on cells."""
    rng = np.random.default_rng(seed)
    x, level = rng.normal(size=n), rng.integers(0, 4, n)
    frame = pd.DataFrame(
        {
            "level": level,
            "small": np.where(np.arange(n) < 7, 10 + np.arange(n) // 3, level),
            "top": np.where(x > 2, level % 2, np.nan),
            "apart": np.digitize(x, [-1, 0.5]),
            "many": rng.integers(0, n // 10, n),
            "x": x,
            "shifted": np.where(rng.random(n) < 0.2, np.nan, x + level),
            "zeros": np.where(rng.random(n) < 0.6, 0, x),
            "masses": np.where(rng.random(n) < 0.5, x.round(1), x),
            "infinite": np.where(abs(x) > 2, np.inf * x, x),
        }
    )
    return frame, list(frame.columns[:5]), list(frame.columns[5:])


@pytest.mark.parametrize("order", [None, "x", "level"])
@pytest.mark.parametrize("n", [900, 1100, 5000])
def test_small_frames_are_exact(n, order):
    frame, categoricals, continuous = awkward(n)
    before = frame.copy()
    ddf = split(frame.sort_values(order) if order else frame, 11)
    assert_same(frame, ddf, categoricals, continuous)
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(("order", "parts"), [(None, 2), ("x", 20)])
def test_a_second_sketch_keeps_larger_frames_exact(order, parts):
    frame, categoricals, continuous = awkward(100_000)
    frame["sparse"] = frame["x"].where(frame.index > 3)
    frame["small"] = frame["level"].where(frame.index > 6, 9)  # too small for "sparse" alone
    ddf = split(frame.sort_values(order) if order else frame, parts)
    assert_same(frame, ddf, categoricals[:4], [*continuous, "sparse"])


def test_a_small_level_keeps_a_million_rows_exact():
    frame, _, _ = awkward(1_000_000)
    frame["small"] = frame["level"].where(frame.index >= 30, 10 + frame.index // 10)
    assert_same(frame, split(frame, 12), "small", ["shifted", "zeros", "masses"])


def test_inexact_cells_are_close():
    frame, _, continuous = awkward(600_000)
    arguments = ["level", "top", "apart"], continuous
    ours, theirs = split(frame, 12).hdep.matrix(*arguments), frame.hdep.matrix(*arguments)
    exact = ["n", "n_levels", "note"]
    pd.testing.assert_frame_equal(ours[exact], theirs[exact])
    np.testing.assert_allclose(ours["estimate"], theirs["estimate"], rtol=0, atol=0.003)
    # Neither the sketches of other pairs nor their refinements reach a pair.
    frame["small"] = frame["level"].where(frame.index >= 30, 10)
    beside = split(frame, 12).hdep.matrix(["level", "small"], "x")
    assert beside["estimate"][0] == ours["estimate"][0]


def test_few_distinct_values_are_exact_at_any_size(monkeypatch):
    monkeypatch.setattr("pdhellinger.dask.plans.FEW_ROWS", 1000)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"g": rng.integers(0, 3, 60_000), "x": rng.integers(0, 1024, 60_000) * 1.0}
    )
    frame.loc[:20_000, ["g", "x"]] = np.c_[np.full(20_001, np.nan), rng.random(20_001)]
    assert_same(frame, split(frame, 9), "x", "g", call="measure")


@pytest.fixture
def typed():
    rng = np.random.default_rng(3)
    n = 300
    steps, gone = rng.integers(0, 200, n), rng.random(n) < 0.1
    times = pd.Series(pd.to_datetime(steps + 17 * 10**17 * (steps > 5))).mask(gone)
    columns = {
        "text": rng.choice(["a", "A ", "b", "n/a", None], n),
        "arrow text": pd.array(rng.choice(["u", "v", None], n), "string[pyarrow]"),
        "category": pd.Categorical(rng.choice(list("zyx"), n), list("zwyx")),
        "ordered": pd.Categorical.from_codes(steps % 3, list("SML"), ordered=True),
        "flag": steps > 90,
        "nullable flag": pd.Series(steps % 2, dtype="boolean").mask(gone),
        "codes": steps % 12,
        "not codes": steps % 13,
        "text codes": rng.choice(["1", " 1", "2", "?"], n),
        "mixed": np.array([1, "a", 2.5, None], object)[steps % 4],
        "identifier": [f"id{i}" for i in range(n)],
        "lists": [[i] for i in range(n)],
        "float32": steps.astype(np.float32) / 7,
        "nullable": pd.Series(steps, dtype="Int16").mask(gone),
        "nullable float": pd.Series(steps / 3, dtype="Float64").mask(gone),
        "arrow": pd.Series(steps + 2**60, dtype="int64[pyarrow]").mask(gone),
        "arrow time": times.astype("timestamp[ns][pyarrow]"),
        "huge": steps + np.where(steps % 2, 2**62, -(2**62)),
        "unsigned": steps.astype(np.uint64) + np.uint64(2**64 - 300),
        "time": times,
        "zoned": times.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        "span": pd.to_timedelta(steps, "s"),
        "period": pd.PeriodIndex.from_ordinals(steps, freq="M"),
        "decimal": [Decimal(int(step)) / 8 for step in steps],
        # Only the last row tells how the others are to be read.
        "comma": [*(f"{step + 1},500" for step in steps[2:]), "n/a", "2,5"],
        "dates": [*(f"{step % 12 + 1}/{step % 7 + 1}/2020" for step in steps[1:]), "30/1/2020"],
        "spoilt": [*map(str, steps[1:]), "many"],
        "constant": np.full(n, 2.5),
        "missing": np.full(n, np.nan),
    }
    return pd.DataFrame(columns)


def test_roles_readings_and_notes_are_those_of_pandas(typed):
    ddf = split(typed, 9)
    pd.testing.assert_frame_equal(ddf.hdep.roles(), typed.hdep.roles())
    assert {"comma", "dates", "huge"} <= set(assert_same(typed, ddf)["continuous"])
    assert_same(typed, ddf, "flag")
    assert_same(typed, ddf, continuous=["ordered", "flag", "text codes"])
    assert_same(typed, ddf, ["time", "arrow", "decimal", "missing", "spoilt"], ["huge", "time"])


def test_crossed_levels_and_the_index(typed):
    frame = typed.set_index("codes")
    ddf = split(frame, 4)
    for by in (["text", "category"], ["codes", "text codes", "nullable flag"], ["missing", "flag"]):
        assert_same(frame, ddf, ["huge", "nullable"], by, call="measure", min_group_size=3)


@pytest.mark.parametrize(
    "options",
    [
        {"test": "permutation", "n_resamples": 99, "rng": 5},
        {"correction": "holm", "alpha": 0.5, "confidence": 0.8, "n_jobs": 2},
    ],
)
def test_options(typed, options):
    assert_same(typed, split(typed, 3), ["text", "flag"], ["time", "float32"], **options)


def test_partitions_that_differ_in_categories_and_types():
    def part(labels, x, when):
        return pd.DataFrame({"g": pd.Categorical(labels), "h": x, "x": x, "when": when})

    steps = np.arange(30)
    parts = [
        part(["b", "c"] * 15, steps % 3, steps.astype("M8[s]")),
        part(["a", "b", "d"] * 10, steps % 3 / 2, (steps * 700).astype("M8[ms]")),
        part(["c", "a"] * 15, np.full(30, np.nan), steps.astype("M8[us]")),
    ]
    ddf = from_parts(parts)
    assert_same(ddf.compute(), ddf, ["g", "h"], ["x", "when"], min_group_size=11)


def test_files_with_unknown_categories(typed, tmp_path):
    columns = ["text", "arrow text", "flag", "codes", "nullable", "time", "decimal", "comma"]
    for start in range(0, 300, 100):
        typed[columns].sort_values("text")[start : start + 100].to_parquet(tmp_path / f"{start}.pq")
    for options in ({}, {"dtype_backend": "pyarrow"}):
        with dask.config.set({"dataframe.convert-string": True}):
            ddf = dd.read_parquet(tmp_path, **options).astype({"codes": "category"})
            assert_same(ddf.compute(), ddf)
            ddf = ddf[ddf["codes"] != 3]
            assert_same(ddf.compute(), ddf, "time", "flag", call="measure")


def test_frames_without_rows_or_pairs(typed):
    assert_same(typed[:0], split(typed[:0], 2), "text", ["huge", "time", "comma"])
    for frame in (typed[["huge"]], typed[["huge"]][:0], typed[[]]):
        assert assert_same(frame, split(frame, 2)).empty


@settings(max_examples=30)
@given(st.data())
def test_any_partitioning_equals_pandas(data):
    value = st.sampled_from([np.nan, -np.inf, np.inf, 0.0, -0.0]) | st.floats(-9, 9)
    row = st.tuples(st.sampled_from(["a", "b", "c", None]), value, st.integers(-(2**63), 2**63 - 1))
    frame = pd.DataFrame(data.draw(st.lists(row, min_size=6, max_size=40)), columns=list("gxk"))
    ends = sorted(data.draw(st.lists(st.integers(0, len(frame)), max_size=4)))
    parts = [frame.iloc[a:b] for a, b in zip([0, *ends], [*ends, len(frame)], strict=True)]
    assert_same(frame, from_parts(parts), "g", ["x", "k"], min_group_size=2)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "match"),
    [
        (("huge", "text"), {"method": "split"}, ValueError, "'split' cannot be distributed"),
        (("huge", "text"), {"test": "normal"}, ValueError, "'normal' cannot be distributed"),
        (("huge", "text"), {"explain": True}, ValueError, "explain cannot be distributed"),
        (("huge", "text"), {"confidence": 95}, ValueError, "confidence"),
        (("hugo", "text"), {}, KeyError, "Did you mean 'huge'"),
        (("huge", "huge"), {}, ValueError, "itself"),
        (("huge", []), {}, ValueError, "empty"),
        (("huge", None), {}, TypeError, "Name both"),
        (("huge", pd.Series([1])), {}, TypeError, "assign"),
        (("text", "flag"), {}, TypeError, "'text' cannot be continuous"),
        (("spoilt", "flag"), {}, TypeError, "but also 'many'"),
        (("huge", "lists"), {}, TypeError, "'lists' cannot be categorical"),
    ],
)
def test_mistakes_are_named(typed, arguments, options, error, match):
    with pytest.raises(error, match=match):
        split(typed, 2).hdep.measure(*arguments, **options)


def test_limits_on_distinct_values():
    rows = np.arange(100_001)
    frame = pd.DataFrame({"id": rows, "a": rows % 400, "b": rows // 400, "flag": rows % 2 == 0})
    frame["text"] = frame["id"].astype(str)
    frame["name"] = "user " + frame["text"]
    ddf = split(frame, 3)
    for by in ("id", ["a", "b"]):
        with pytest.raises(ValueError, match="more than 100,000 levels"):
            ddf.hdep.measure("flag", by)
    with pytest.raises(ValueError, match=r"'text' holds numbers.*dd\.to_numeric"):
        ddf.hdep.measure("text", "flag")
    with pytest.warns(UserWarning, match="Left out 'name': it has more than 100,000"):
        assert len(ddf[["name", "flag", "a"]].hdep.matrix()) == 1
    assert_same(frame[1:], split(frame[1:], 3), "a", "id", call="measure")


@pytest.mark.parametrize("change", ["label", "rows"])
def test_a_frame_that_changes_between_passes_is_refused(change):
    reads = []

    def read(_):
        reads.append(None)
        labels = ["a", f"b{len(reads)}"] * 20 if change == "label" else ["a", "b"] * 20 * len(reads)
        return pd.DataFrame({"g": labels, "x": np.arange(len(labels)) / 2})

    with pytest.raises(ValueError, match="different rows"):
        dd.from_map(read, [0], meta=read(0)[:0]).hdep.measure("x", "g")
