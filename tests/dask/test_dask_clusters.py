"""Clusters are read as pandas reads them, however the partitions store them."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pdhellinger.dask  # noqa: F401

RNG, N = np.random.default_rng(0), 300
UNIT, BLANK = np.sort(RNG.integers(30, size=N)), RNG.random(N) < 0.1
FRAME = pd.DataFrame({"y": RNG.normal(size=30)[UNIT] + RNG.normal(size=N), "g": UNIT % 2})
DAY = pd.Series(pd.Timestamp("2020") + pd.to_timedelta(UNIT, "D"))
TEXT = pd.Series([f"école {k}" for k in UNIT], dtype=object)

# The cluster column of the even partitions, and of the odd ones.
STORED = {
    "time units": (DAY.astype("M8[us]"), DAY.astype("M8[ns]")),
    "time zones": tuple(DAY.dt.tz_localize("UTC").dt.tz_convert(z) for z in ("UTC", "Asia/Tokyo")),
    "integers and floats": (pd.Series(UNIT, dtype="i2"), pd.Series(UNIT + 0.0).mask(BLANK)),
    "bytes and text": (TEXT, TEXT.map(str.encode)),
    "categories": (TEXT.astype("category"),) * 2,
    "marked as missing": (TEXT.mask(BLANK, "n/a"),) * 2,
    "digits with dashes": (pd.Series(UNIT + 100).astype(str).mask(BLANK, "-"),) * 2,
    "float32": (pd.Series(UNIT / 10 + 0.01), pd.Series(UNIT / 10 + 0.01, dtype="f4")),
}


@pytest.fixture(autouse=True)
def plain_dask():
    with dask.config.set({"scheduler": "sync", "dataframe.convert-string": False}):
        yield


def both(parts, cluster="c"):
    ddf = dd.from_map(
        lambda i: parts[i], range(len(parts)), meta=parts[0][:0], enforce_metadata=False
    )
    return [f.hdep.measure("y", "g", cluster=cluster) for f in (ddf, pd.concat(parts))]


def partitions(name):
    """Each has few clusters, which it shares with its neighbours."""
    return [FRAME.assign(c=STORED[name][i % 2])[75 * i : 75 * (i + 1)] for i in range(4)]


@pytest.mark.parametrize("name", STORED)
def test_numbers_and_notes_are_those_of_pandas(name):
    pd.testing.assert_frame_equal(*both(partitions(name)), rtol=1e-9)


@pytest.mark.parametrize("name", [name for name in STORED if name != "float32"])
def test_so_they_are_with_too_many_clusters_to_list(name, monkeypatch):
    for module in ("dask.source", "counts.tallies"):
        monkeypatch.setattr(f"pdhellinger.{module}.MAX_LEVELS", 5)
    found, expected = both(partitions(name))
    if name == "bytes and text":  # only a list of all labels could name the two spellings
        expected["note"] = found["note"]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


def test_parquet_files_with_different_time_units(tmp_path):
    for i in range(4):
        FRAME.assign(c=STORED["time units"][i % 2])[i::4].to_parquet(tmp_path / f"{i}.parquet")
    found = dd.read_parquet(tmp_path).hdep.measure("y", "g", cluster="c")
    pd.testing.assert_frame_equal(found, FRAME.hdep.measure("y", "g", cluster=UNIT), rtol=1e-9)


def test_the_note_on_crossed_clusters_of_one_row():
    panel = FRAME.assign(firm=np.arange(N) // 10, year=np.arange(N) % 10)
    found, expected = both([panel[:130], panel[130:]], ["firm", "year"])
    assert found["note"].item() == expected["note"].item() != ""
