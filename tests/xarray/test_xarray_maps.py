"""xarray gives each cell what pandas gives for its series."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

xr = pytest.importorskip("xarray")
dask = pytest.importorskip("dask")
import pdhellinger.xarray  # noqa: E402, F401

PER_CELL = ["estimate", "ci_low", "ci_high", "pvalue", "n", "n_levels", "note"]
VARIABLES = [*PER_CELL[:4], "pvalue_adj", "reject", *PER_CELL[4:]]


@pytest.fixture
def sst():
    """A 2 × 3 grid with a masked cell, a constant one, gaps, and a level that is too small."""
    rng = np.random.default_rng(0)
    phase = rng.choice(["warm", "cold", "neutral"], 120).astype(object)
    phase[:2], phase[2] = "rare", None
    values = rng.normal(size=(120, 2, 3)) + (phase == "warm")[:, None, None] * np.arange(3)
    values[rng.random(values.shape) < 0.05] = np.nan
    values[:, 0, 0], values[:, 1, 0] = np.nan, 4.0
    coords = {
        "time": pd.date_range("2000", periods=120, freq="MS"),
        "lat": ("lat", [-5.0, 5.0], {"units": "degrees_north"}),
        "lon": [0, 10, 20],
        "phase": ("time", phase),
        "area": (("lat", "lon"), np.arange(6.0).reshape(2, 3)),
        "depth": 5,
    }
    return xr.DataArray(values, coords, ("time", "lat", "lon"), "sst", {"units": "K"})


@pytest.fixture
def windy(sst):
    """Labels that differ from cell to cell."""
    labels = np.random.default_rng(1).choice([0, 1, 2, np.nan], sst.shape, p=[0.5, 0.4, 0.03, 0.07])
    return sst.copy(data=labels).rename("windy").transpose("lon", "time", "lat")


def assert_cells_equal_pandas(result, values, by, **options):
    values, *by = xr.broadcast(values, *by)
    for index in np.ndindex(result["n"].shape):
        cell = dict(zip(result["n"].dims, index, strict=True))
        frame = pd.DataFrame({a.name: a.isel(cell).to_numpy().ravel() for a in (values, *by)})
        row = frame.hdep.measure(values.name, [a.name for a in by], **options).iloc[0]
        for name in PER_CELL:
            np.testing.assert_equal(result[name].isel(cell).item(), row[name], f"{name} {cell}")


def never(*args, **kwargs):
    raise AssertionError("something was computed")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"confidence": 0.8, "min_group_size": 2, "n_jobs": 2},
        {"test": "permutation", "n_resamples": 49, "rng": 1},
        {"method": "split", "test": "normal", "rng": 1},
    ],
)
def test_each_cell_equals_pandas(sst, options):
    result = sst.hdep.measure(by="phase", dim="time", **options)
    assert list(result.data_vars) == VARIABLES
    assert_cells_equal_pandas(result, sst, [sst["phase"]], **options)


def test_by_a_part_of_a_date_and_a_list(sst):
    season = sst["time.season"].rename("time.season")
    assert_cells_equal_pandas(sst.hdep.measure("time.season"), sst, [season])
    crossed = sst.hdep.measure(["time.season", "phase"], "time")
    assert crossed["categorical"] == "time.season × phase"
    assert_cells_equal_pandas(crossed, sst, [season, sst["phase"]])


def test_labels_that_differ_between_cells(sst, windy):
    assert_cells_equal_pandas(sst.hdep.measure(windy, "time"), sst, [windy])
    partly = windy.isel(lat=0, drop=True)
    crossed = sst.hdep.measure([partly, "phase"], "time")
    assert_cells_equal_pandas(crossed, sst, [partly, sst["phase"]])
    series = sst.isel(lat=1, lon=2, drop=True)
    assert_cells_equal_pandas(series.hdep.measure(windy, "time"), series, [windy])


@pytest.mark.parametrize(("dim", "kept"), [(["lon", "time"], ("lat",)), (..., ())])
def test_several_dimensions_are_pooled(sst, windy, dim, kept):
    for by in (sst["phase"], windy):
        result = sst.hdep.measure(by, dim)
        assert result["estimate"].dims == kept
        assert_cells_equal_pandas(result, sst, [by])


@pytest.mark.parametrize("dtype", ["M8[ns]", "m8[ns]", "int64", ">f4", "str", "bool"])
def test_values_of_any_type(sst, dtype):
    steps = (sst.fillna(0).to_numpy() * 100).astype(np.int64)
    data = (steps + 2**60 * (dtype in ("M8[ns]", "int64"))).astype(dtype)
    if data.dtype.kind in "mM":
        data[::9] = "NaT"
    values = sst.copy(data=data)
    result = values.hdep.measure("phase")
    assert_cells_equal_pandas(result, values, [sst["phase"]])
    xr.testing.assert_identical(values.chunk(lon=1).hdep.measure("phase").compute(), result)


@pytest.mark.parametrize("correction", ["fdr_bh", "holm"])
def test_correction_is_over_the_computable_cells(sst, correction):
    result = sst.hdep.measure("phase", correction=correction, alpha=0.1)
    masked = result.isel(lat=0, lon=0)
    assert masked[["estimate", "pvalue", "pvalue_adj"]].to_dataarray().isnull().all()
    assert not masked["reject"] and masked["note"].item().startswith("not computed")
    reject, adjusted = multipletests(result["pvalue"].to_numpy().flat[1:], 0.1, correction)[:2]
    np.testing.assert_array_equal(result["pvalue_adj"].to_numpy().flat[1:], adjusted)
    np.testing.assert_array_equal(result["reject"].to_numpy().flat[1:], reject)


def test_coordinates_are_kept_and_the_input_is_unchanged(sst):
    before = sst.copy(deep=True)
    result = sst.hdep.measure("phase")
    xr.testing.assert_identical(sst, before)
    assert set(result.coords) == {"lat", "lon", "area", "depth", "categorical", "continuous"}
    assert result["lat"].attrs == {"units": "degrees_north"}
    assert result["estimate"].attrs == {}


def test_stacked_cells_keep_their_index(sst):
    stacked = sst.stack(cell=["lat", "lon"]).hdep.measure("phase")
    xr.testing.assert_equal(stacked.unstack("cell"), sst.hdep.measure("phase"))


@pytest.mark.parametrize("empty", ["lat", "time"])
def test_empty_dimensions(sst, empty):
    nothing = sst.isel({empty: slice(0)})
    result = nothing.hdep.measure("phase")
    assert result["n"].shape == nothing.shape[1:] and result["estimate"].isnull().all()
    xr.testing.assert_identical(nothing.chunk().hdep.measure("phase").compute(), result)


@pytest.mark.parametrize("cells", [{}, {"lat": [1], "lon": [2]}])
def test_the_result_survives_netcdf(sst, tmp_path, cells):
    result = sst.isel(cells).hdep.measure(["time.season"], correction=None)
    result.to_netcdf(tmp_path / "maps.nc", engine="scipy")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "maps.nc", engine="scipy"), result)


@pytest.mark.parametrize("chunks", [{"lat": 1, "lon": 2}, {"time": 50}, {"time": 7, "lon": 1}])
def test_dask_arrays_stay_lazy(sst, windy, chunks):
    options = {"dim": "time", "test": "permutation", "n_resamples": 19, "rng": 0}
    cases = [
        (sst.chunk(chunks), "phase"),
        (sst.chunk(chunks), "time.season"),
        (sst.chunk(chunks), windy.chunk(time=11, lat=1)),
        (sst, windy.chunk(chunks)),
    ]
    for values, by in cases:
        with dask.config.set(scheduler=never):
            lazy = values.hdep.measure(by, **options)
        assert all(variable.chunks for variable in lazy.data_vars.values())
        eager = sst.hdep.measure(by if isinstance(by, str) else windy, **options)
        assert lazy.dtypes == eager.dtypes
        xr.testing.assert_identical(lazy.compute(), eager)


def test_joining_chunks_in_time_keeps_blocks_small():
    values = xr.DataArray(dask.array.zeros((2000, 400), chunks=(10, 400)), dims=("time", "x"))
    with dask.config.set({"array.chunk-size": "1MiB"}):
        result = values.hdep.measure(xr.DataArray(np.arange(2000) % 2, dims="time"))
    assert max(result.chunksizes["x"]) * 2000 * 8 <= 2**20


@pytest.mark.parametrize(
    ("call", "error", "match"),
    [
        (lambda a: a.hdep.measure("phaze"), KeyError, "No coordinate is named 'phaze'.*phase"),
        (lambda a: a.hdep.measure("time.seazon"), KeyError, "time.seazon"),
        (lambda a: a.hdep.measure("phase", "day"), ValueError, "no dimension 'day'"),
        (lambda a: a.hdep.measure("phase", "lat"), ValueError, "does not vary along 'lat'"),
        (lambda a: a.hdep.measure("depth"), ValueError, "no dimension to measure over"),
        (lambda a: a.hdep.measure([]), ValueError, "empty"),
        (lambda a: a.hdep.measure(a["phase"].to_numpy()), TypeError, "xr.DataArray"),
        (lambda a: a.hdep.measure(a["phase"][::-1]), ValueError, "coordinates of 'phase' differ"),
        (lambda a: a.hdep.measure(a["phase"][1:]), ValueError, "coordinates of 'phase' differ"),
        (lambda a: (a * 1j).chunk().hdep.measure("phase"), TypeError, "complex"),
        (lambda a: a.rename(lat="n").hdep.measure("phase"), ValueError, "Rename"),
        (lambda a: a.chunk().hdep.measure("phase", alpha=2), ValueError, "alpha"),
    ],
)
def test_mistakes_are_named(sst, call, error, match):
    with pytest.raises(error, match=match):
        call(sst)


def test_a_dataset_of_columns_equals_the_pandas_matrix():
    rng = np.random.default_rng(2)
    frame = pd.DataFrame(
        {
            "shop": pd.Categorical(rng.choice(list("abc"), 200)),
            "code": rng.integers(0, 3, 200),
            "x": rng.normal(size=200),
            "open": rng.random(200) < 0.5,
            "when": pd.to_datetime(rng.integers(0, 10**9, 200), unit="s"),
            "size": pd.Categorical.from_codes(rng.integers(0, 3, 200), list("SML"), ordered=True),
        }
    )
    dataset = xr.Dataset({name: ("row", column.values) for name, column in frame.items()})
    for arguments in [(), ("shop",), ([["shop", "open"], "code"], ["size", "x"])]:
        result = dataset.hdep.matrix(*arguments).to_dataframe(["categorical", "continuous"])
        expected = frame.hdep.matrix(*arguments)
        pd.testing.assert_frame_equal(
            result.reset_index(), expected, check_dtype=False, check_exact=True
        )


def test_dataset_variables_are_one_family_and_count_once(sst):
    index = sst.isel(lat=1, lon=1, drop=True)
    bounds = (("time", "ends"), np.zeros((120, 2)))
    dataset = xr.Dataset({"sst": sst, "index": index, "land": sst["area"] > 2, "bounds": bounds})
    dataset["time"].attrs["bounds"] = "bounds"
    result = dataset.hdep.measure(by="phase", correction="bonferroni")
    assert result["estimate"].dims == ("continuous", "lat", "lon")
    assert list(result["continuous"]) == ["sst", "index"]
    assert_cells_equal_pandas(result.sel(continuous="sst"), sst, [sst["phase"]])
    xr.testing.assert_allclose(result["pvalue_adj"], (result["pvalue"] * 6).clip(max=1))
    with dask.config.set(scheduler=never):
        lazy = dataset.assign(sst=sst.variable.chunk({"time": 30})).hdep.measure(
            by="phase", correction="bonferroni"
        )
    xr.testing.assert_identical(lazy.compute(), result)


@pytest.mark.parametrize(
    "options", [{"serial": True}, {"test": "permutation", "n_resamples": 9, "rng": 0}], ids=str
)
def test_lazy_and_loaded_variables_mix_when_the_p_value_has_a_floor(sst, options):
    dataset = xr.Dataset({"lazy": sst.variable.chunk({"lon": 2}), "loaded": sst})
    with dask.config.set(scheduler=never):
        lazy = dataset.hdep.measure(by="phase", **options)
    xr.testing.assert_identical(lazy.compute(), dataset.load().hdep.measure(by="phase", **options))


def test_dataset_pairs_that_cannot_be_measured(sst, windy):
    dataset = xr.Dataset({"sst": sst, "windy": windy, "index": sst[:, 1, 1].variable})
    result = dataset.hdep.matrix(["windy", "phase"], ["sst", "windy"], dim="time")
    itself = result.sel(categorical="windy", continuous="windy")
    assert itself["pvalue_adj"].isnull().all() and "itself" in itself["note"].to_numpy()[0, 0]
    with pytest.warns(UserWarning, match="Left out 'index'"):
        dataset.hdep.matrix("phase", dim=["time", "lat"])
    with pytest.raises(ValueError, match="'index' has no dimension 'lat'"):
        dataset.hdep.measure("index", "phase", dim=["time", "lat"])
    with pytest.raises(ValueError, match="Pass dim="):
        dataset.hdep.matrix()
    with pytest.raises(ValueError, match="not loaded"), dask.config.set(scheduler=never):
        dataset.chunk().hdep.matrix(dim="time")
    with pytest.raises(ValueError, match="own name"):
        dataset.hdep.matrix([sst > 0, sst > 1], "index", dim="time")
    with pytest.raises(TypeError, match="Name the grouping"):
        dataset.hdep.measure("sst")


def test_an_index_made_from_a_variable_does_not_displace_it(sst):
    dataset = sst.to_dataset()
    warm = dataset["sst"].mean(["lat", "lon"]) > 1
    for continuous in (None, dataset.data_vars):
        result = dataset.hdep.measure(continuous, warm)
        xr.testing.assert_identical(result.isel(continuous=0), sst.hdep.measure(warm))
