"""The many ways to store a column, with those of Arrow and Polars, reduced to a few."""

from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

Array: TypeAlias = np.ndarray | ExtensionArray
Storage: TypeAlias = Literal["number", "time", "bool", "category", "complex", "object"]

_KINDS: dict[str, Storage] = {"b": "bool", "c": "complex", "m": "time", "M": "time"}
_KINDS |= dict.fromkeys("iuf", "number")
# By library, the methods that bring a lazy frame's rows into memory.
_FETCHING = {
    "polars": ("collect",),
    "dask": ("compute",),
    "dask_expr": ("compute",),
    "pyarrow": ("read_all", "to_table"),
}


def storage_of(dtype: Any) -> Storage:
    """What a dtype says of its values. With "object", only the values themselves can tell."""
    if dtype.kind in _KINDS:
        return _KINDS[dtype.kind]
    if isinstance(dtype, pd.CategoricalDtype):
        return "category"
    return "time" if isinstance(dtype, pd.PeriodDtype) else "object"


def as_array(data: Any, name: str) -> Array:
    """Take any one-dimensional collection, without a copy if it is an array already."""
    if isinstance(data, pd.MultiIndex):
        return data.to_numpy()
    if isinstance(data, pd.Series | pd.Index):
        return unwrap(data.array)
    if isinstance(data, ExtensionArray):
        return unwrap(data)
    if isinstance(data, list | tuple | range):
        return objects(data)
    if library_of(data) == "polars" and hasattr(data, "dtype"):
        return from_polars(data)
    if library_of(data) == "pyarrow" and hasattr(data, "null_count"):
        return unwrap(pd.arrays.ArrowExtensionArray(data))
    check_one_column(data, name)
    array = np.asanyarray(data)
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array, a list or a Series; got {type(data).__name__}.")
    if array.ndim > 1:
        raise ValueError(
            f"{name} must be one-dimensional, but has the shape {array.shape}. Pass one column, "
            "or use df.hdep.matrix for several."
        )
    if isinstance(array, np.ma.MaskedArray):
        present = np.where(np.ma.getmaskarray(array), -1, np.arange(len(array)))
        source = unwrap(array.data)
        source = pd.array(source) if source.dtype.kind in "iub" else source
        return pd.api.extensions.take(source, present, allow_fill=True)
    return unwrap(array)


def check_in_memory(data: Any, name: str) -> None:
    """Refuse a frame that is yet to be computed or read."""
    library = library_of(data)
    if library in ("duckdb", "_duckdb"):
        raise TypeError(
            f"{name} is a DuckDB relation, whose rows are not in memory. Fetch them with .df(), "
            "and pass that frame or one of its columns."
        )
    methods = (method for method in _FETCHING.get(library, ()) if hasattr(type(data), method))
    method = next(methods, None)
    if method and (library == "pyarrow" or hasattr(type(data), "columns")):
        raise TypeError(f"{name} is a lazy frame. Call .{method}() on it first.")


def check_one_column(data: Any, name: str) -> None:
    """Refuse another library's table where one column belongs."""
    check_in_memory(data, name)
    kind = {"pyarrow": "an Arrow table", "polars": "a Polars frame"}.get(library_of(data))
    if kind and hasattr(type(data), "columns"):
        raise TypeError(f"{name} is {kind}, not one column. Pick one, as in table['name'].")


def unwrap(array: Array) -> Array:
    """Replace storage that pandas supports only in part by its ordinary equivalent."""
    if isinstance(array, np.ndarray):
        if array.dtype.kind in "SUTV":
            return array.astype(object)
        if array.dtype.kind == "f" and array.dtype.itemsize == 2:  # pandas has no index of them
            return array.astype(np.float32)
        return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
    if type(array) is pd.arrays.NumpyExtensionArray:
        return unwrap(np.asarray(array))
    if isinstance(array.dtype, pd.ArrowDtype):
        plain = from_arrow(array)
        return array if plain is array else unwrap(plain)
    if isinstance(array.dtype, pd.SparseDtype) and array.dtype.kind not in "iuf":
        return np.asarray(array.astype(object) if array.dtype.kind == "b" else array)
    return array


def library_of(data: Any) -> str:
    """The package that defines an object's type, found without importing it."""
    return type(data).__module__.partition(".")[0]


def from_arrow(array: Any) -> Any:
    """The ordinary equivalent of an ArrowExtensionArray, unless pandas handles it in full."""
    import pyarrow as pa

    types = pa.types
    kind = array.dtype.pyarrow_dtype
    native = (types.is_integer, types.is_boolean, types.is_string, types.is_large_string)
    if any(test(kind) for test in native):
        return array
    chunks = array.__arrow_array__()
    if types.is_time64(kind) and kind.unit == "ns":
        try:
            chunks = chunks.cast(pa.time64("us"))
        except pa.ArrowInvalid:  # finer than datetime.time
            chunks = chunks.cast(pa.int64()).cast(pa.duration("ns"))
    # Arrow's own floats tell −0.0 from 0.0, and NaN from a missing value.
    if types.is_floating(kind) or types.is_temporal(kind) or types.is_dictionary(kind):
        try:
            return chunks.to_pandas(date_as_object=False).array
        except (ValueError, TypeError, NotImplementedError):  # a null among a dictionary's labels
            pass
    return objects(chunks.to_pylist())


def from_polars(series: Any) -> Any:
    """A Polars Series as an array. An Enum is ordered, and nulls cost integers no precision."""
    import polars as pl

    dtype = series.dtype
    if dtype == pl.Enum:
        codes = series.to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
        return pd.Categorical.from_codes(codes, dtype.categories.to_list(), ordered=True)
    if dtype == pl.Categorical:
        labels = series.unique().drop_nulls().cast(pl.String).sort()
        return from_polars(series.cast(pl.String).cast(pl.Enum(labels))).as_unordered()
    if dtype == pl.Boolean or (dtype.is_integer() and "128" not in str(dtype)):
        if not series.null_count():
            return series.to_numpy()
        masked = pd.arrays.BooleanArray if dtype == pl.Boolean else pd.arrays.IntegerArray
        return masked(series.fill_null(strategy="zero").to_numpy(), series.is_null().to_numpy())
    if dtype == pl.Date:
        return series.to_numpy().astype("M8[s]")
    if dtype == pl.Datetime and dtype.time_zone:
        return pd.array(series.to_numpy()).tz_localize("UTC").tz_convert(dtype.time_zone)
    if dtype.is_float() or dtype in (pl.Datetime, pl.Duration, pl.String):
        return series.to_numpy()
    return objects(series.to_list())


def objects(cells: Any) -> np.ndarray:
    """Cells as they are. np.asarray would turn [1, "a"] into text, and lists into a matrix."""
    return np.fromiter(cells, dtype=object, count=len(cells))
