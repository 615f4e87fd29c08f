"""Each back end behind one call, so that the same cases run through all of them."""

import warnings
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import pdhellinger
import pdhellinger.dask
import pdhellinger.polars
import pdhellinger.xarray
from pdhellinger.sklearn import hellinger_classif

ROW_OPTIONS = ("weights", "freq_weights", "cluster", "strata", "serial", "adjust")


def through_pandas(frame, call, *names, **options):
    return getattr(frame.hdep, call)(*names, **options)


def through_dask(frame, call, *names, **options):
    with dask.config.set({"scheduler": "sync", "dataframe.convert-string": False}):
        return through_pandas(dd.from_pandas(frame, npartitions=3), call, *names, **options)


def to_polars(frame):
    ordered = {name: c for name, c in frame.items() if getattr(c.dtype, "ordered", False)}
    plain = pl.from_pandas(frame.astype(dict.fromkeys(ordered, object)))
    return plain.cast({name: pl.Enum(list(c.cat.categories)) for name, c in ordered.items()})


def through_polars(frame, call, *names, lazy=False, **options):
    source = to_polars(frame).lazy() if lazy else to_polars(frame)
    table = through_pandas(source, call, *names, **options)
    assert isinstance(table, pl.DataFrame)
    return table.to_pandas()


def through_xarray(frame, call, *names, **options):
    def cells(column):
        return column.array if column.dtype == "category" else column.to_numpy()

    dataset = xr.Dataset({name: ("row", cells(column)) for name, column in frame.items()})
    result = through_pandas(dataset, call, *names, **options)
    if call == "measure":
        result = result.expand_dims("categorical")
    return result.to_dataframe(["categorical", "continuous"]).reset_index()


def _columns(frame, options):
    return {k: frame[v] if k in ROW_OPTIONS and v is not True else v for k, v in options.items()}


def through_arrays(frame, call, continuous, by, **options):
    found = pdhellinger.hellinger_dependence(
        frame[continuous], frame[by], **_columns(frame, options)
    )
    row = {name: value for name, value in vars(found).items() if not name.startswith(("_", "bha"))}
    row["ci_low"], row["ci_high"] = found.confidence_interval()
    row["note"] = found.note.replace("values:", f"{continuous!r}:").replace("groups:", f"{by!r}:")
    return pd.DataFrame([{name: value for name, value in row.items() if value is not None}])


def through_sklearn(frame, call, continuous, by, **options):
    options.pop("confidence", None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # in place of the notes
        found = hellinger_classif(frame[[continuous]], frame[by], **_columns(frame, options))
    return pd.DataFrame(dict(zip(["estimate", "pvalue"], found, strict=True)))


BACK_ENDS = {
    "dask": through_dask,
    "polars": through_polars,
    "lazy polars": partial(through_polars, lazy=True),
    "xarray": through_xarray,
    "arrays": through_arrays,
    "sklearn": through_sklearn,
}


@pytest.fixture(scope="session")
def back_ends():
    return BACK_ENDS


@pytest.fixture(scope="session")
def agree():
    """Assert that a back end gives pandas' table for a call, to the bit unless `rtol` is given."""

    def compare(back_end, frame, call, *names, rtol=0, **options):
        expected = through_pandas(frame, call, *names, **options)
        found = BACK_ENDS[back_end](frame, call, *names, **options)
        assert len(found) == len(expected) > 0
        if back_end not in ("arrays", "sklearn"):
            assert set(found) == set(expected)
        for name in found:
            if expected[name].dtype.kind == "f":
                np.testing.assert_allclose(found[name], expected[name], rtol, rtol, err_msg=name)
            else:
                cells = [[None if pd.isna(c) else c for c in t[name]] for t in (found, expected)]
                assert cells[0] == cells[1], name
        return expected

    return compare


@pytest.fixture(scope="session")
def messy():
    rng, n = np.random.default_rng(0), 300
    level, gone = rng.integers(3, size=n), rng.random(n) < 0.1
    x = rng.normal(0.6 * level)
    return pd.DataFrame(
        {
            "shop": np.array(["a", "b", "c"], object)[level],
            "gaps": np.where(gone, None, np.array(["u", "v", "v "], object)[level]),
            "rare": np.where(np.arange(n) < 3, 9, level),
            "open": rng.random(n) < 0.5,
            "size": pd.Categorical.from_codes(np.digitize(x, [0, 1]), list("SML"), ordered=True),
            "one": "only",
            "x": x,
            "holes": np.where(rng.random(n) < 0.1, np.nan, x.round(1)),
            "apart": x + 50 * level,
            "huge": 2**60 + (100 * x).astype(int),
            "when": pd.Series(pd.to_datetime((1e6 * x).astype(int), unit="s")).mask(gone),
            "text": np.array([f"{value:.1f}".replace(".", ",") for value in x], object),
            "flat": 2.5,
        }
    )
