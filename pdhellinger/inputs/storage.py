"""The many ways to store a column, reduced to a few."""

from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from .foreign import from_arrow, from_polars, library_of, objects

Array: TypeAlias = np.ndarray | ExtensionArray
Storage: TypeAlias = Literal["number", "time", "bool", "category", "complex", "object"]

_KINDS: dict[str, Storage] = {"b": "bool", "c": "complex", "m": "time", "M": "time"}
_KINDS |= dict.fromkeys("iuf", "number")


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
    check_in_memory(data, name)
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
    """Refuse a frame that is yet to be computed."""
    method = {"polars": "collect", "dask": "compute", "dask_expr": "compute"}.get(library_of(data))
    if method and hasattr(data, method) and hasattr(type(data), "columns"):
        raise TypeError(f"{name} is a lazy frame. Call .{method}() on it first.")


def unwrap(array: Array) -> Array:
    """Replace storage that pandas supports only in part by its ordinary equivalent."""
    if isinstance(array, np.ndarray):
        if array.dtype.kind in "SUTV":
            return array.astype(object)
        return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
    if type(array) is pd.arrays.NumpyExtensionArray:
        return unwrap(np.asarray(array))
    if isinstance(array.dtype, pd.ArrowDtype):
        plain = from_arrow(array)
        return array if plain is array else unwrap(plain)
    if isinstance(array.dtype, pd.SparseDtype) and array.dtype.kind not in "iuf":
        return np.asarray(array.astype(object) if array.dtype.kind == "b" else array)
    return array
