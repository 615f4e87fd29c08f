"""Columns of Arrow and Polars as pandas' own, with their meaning intact."""

from typing import Any

import numpy as np
import pandas as pd


def library_of(data: Any) -> str:
    """The package that defines an object's type, found without importing it."""
    return type(data).__module__.partition(".")[0]


def from_arrow(array: Any) -> Any:
    """The ordinary equivalent of an ArrowExtensionArray, unless pandas handles it in full."""
    import pyarrow as pa

    types, kind = pa.types, array.dtype.pyarrow_dtype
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
