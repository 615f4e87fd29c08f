"""A separator at the end of each row makes read_csv shift every name by one column."""

import io

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pdhellinger.dask  # noqa: F401

RNG, N = np.random.default_rng(0), 90
FRAME = pd.DataFrame({"a": RNG.normal(size=N), "b": np.arange(N) % 2, "c": np.arange(N) % 3})
FIRST_COLUMNS = {
    "floats": RNG.normal(size=N),
    "labels": np.resize(["u", "v"], N),
    "ages": RNG.integers(20, 60, N),
    "identifiers": np.arange(N) + 1,
}


def saved(first, ending=","):
    header, *rows = (
        pd.concat([pd.Series(first, name="z"), FRAME], axis=1).to_csv(index=False).split()
    )
    return "\n".join([header, *(row + ending for row in rows)])


@pytest.mark.parametrize("ending", [",", ",,", ", "])
@pytest.mark.parametrize("first", FIRST_COLUMNS)
def test_every_result_names_the_option(first, ending):
    frame = pd.read_csv(io.StringIO(saved(FIRST_COLUMNS[first], ending)))
    assert "index_col=False" in frame.hdep.measure("a", "z", min_group_size=2)["note"].item()


def test_matrix_names_it_and_the_option_mends_the_file():
    text = saved(FIRST_COLUMNS["floats"])
    assert pd.read_csv(io.StringIO(text)).hdep.matrix()["note"].str.contains("index_col").all()
    mended = pd.read_csv(io.StringIO(text), index_col=False).hdep.measure("a", "b")
    pd.testing.assert_frame_equal(mended, FRAME.hdep.measure("a", "b"))


def test_dask_names_it_too(tmp_path):
    (tmp_path / "rows.csv").write_text(saved(FIRST_COLUMNS["floats"]))
    found = dd.read_csv(tmp_path / "rows.csv").hdep.measure("z", "a")
    assert "index_col=False" in found["note"].item()


def test_an_empty_last_column_alone_is_no_sign():
    frame = FRAME.assign(empty=np.nan)
    for each in (
        frame,
        frame[frame["c"] > 0],
        frame.sort_values("a"),
        pd.concat([frame, frame[:40]]),
        frame.set_index(pd.Index(FIRST_COLUMNS["labels"], name="site")),
        frame.set_index(pd.date_range("2020", periods=N)),
    ):
        assert "index_col" not in each.hdep.measure("a", "b")["note"].item()
