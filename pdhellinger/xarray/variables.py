"""Which variables and dimensions a call names, and which have a role when it names none."""

from collections.abc import Hashable, Iterator, KeysView, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..inputs.content import Content
from ..inputs.roles import infer_role
from ..inputs.storage import Array, storage_of
from ..output.wording import show, show_some

Labelled = xr.DataArray | xr.Dataset
Dims = tuple[Hashable, ...]


class Inferred(NamedTuple):
    """The variables that have each role, and a sentence on each choice that may surprise."""

    categoricals: list[xr.DataArray]
    continuous: list[xr.DataArray]
    doubts: list[str]


def name_of(array: xr.DataArray) -> str:
    """A variable's name in the result: text, so that it can be saved."""
    return "unnamed" if array.name is None else str(array.name)


def pandas_array(array: xr.DataArray) -> Array | None:
    """The pandas array behind a variable, such as a Categorical, if it has one."""
    if array.ndim == 1 and pd.api.types.is_extension_array_dtype(array.dtype):
        data = getattr(array.data, "array", array.data)  # older versions of xarray wrap it
        return data if isinstance(data, pd.api.extensions.ExtensionArray) else None
    return None


def as_list(keys: Any) -> list[Any]:
    """One key or several, as a list."""
    several = isinstance(keys, list | KeysView | Mapping | Iterator | pd.Index)
    return list(keys) if several else [keys]


def is_variable_of(source: Labelled, array: xr.DataArray) -> bool:
    """Whether a Dataset holds this very variable. A mask such as ``x > 0`` shares only its name."""
    return isinstance(source, xr.Dataset) and source.variables.get(array.name) is array.variable


def find_all(source: Labelled, keys: Any) -> list[xr.DataArray]:
    """The variables behind one key or a list, each once."""
    keys = as_list(keys)
    if not keys:
        raise ValueError("A list of variables is empty. Name at least one.")
    distinct = {key if isinstance(key, Hashable) else id(key): key for key in keys}
    return [_find(source, key) for key in distinct.values()]


def _find(source: Labelled, key: Any) -> xr.DataArray:
    if isinstance(key, xr.DataArray):
        try:
            xr.align(source, key, join="exact", copy=False)
        except ValueError as error:
            raise ValueError(
                f"The coordinates of {show(name_of(key))} differ from those of the data: {error}. "
                "Bring them together with .reindex_like(data) or xr.align, or match them by "
                "position with .assign_coords."
            ) from None
        return key
    if not isinstance(key, Hashable):
        raise TypeError(
            f"Pass a name or a DataArray, not a {type(key).__name__}, which has no named "
            "dimensions. Wrap it, as in xr.DataArray(labels, dims='time')."
        )
    variables = source if isinstance(source, xr.Dataset) else source.coords.to_dataset()
    try:
        # "time.season" comes back under the name "season".
        return variables[key].rename(key)
    except (KeyError, AttributeError, TypeError):
        kind = "variable" if isinstance(source, xr.Dataset) else "coordinate"
        raise KeyError(
            f"No {kind} is named {show(key)}. Use one of [{show_some(variables.variables, 10)}], "
            "a part of a date such as 'time.season', a DataArray, or a list of these."
        ) from None


def sample_dims(source: Labelled, dim: Any, groupings: Sequence[Sequence[xr.DataArray]]) -> Dims:
    """The dimensions to reduce: `dim`, or else those of the groupings, as in groupby."""
    known = tuple(source.sizes)
    if dim is None:
        spans = {frozenset(d for array in group for d in array.dims) for group in groupings}
        if not groupings and len(known) == 1:
            return known
        if len(spans) != 1:
            raise ValueError(
                "It is not clear which dimensions hold the observations. Pass dim=, with one or "
                f"more of {show_some(known, 10)}."
            )
        dim = list(dict.fromkeys(d for array in groupings[0] for d in array.dims))
    elif dim is ...:
        dim = known
    dims = tuple(dict.fromkeys(dim if isinstance(dim, tuple | set) else as_list(dim)))
    if not dims:
        raise ValueError(
            "There is no dimension to measure over. Pass dim=, and group by something that "
            "varies along it."
        )
    if unknown := [d for d in dims if d not in known]:
        raise ValueError(
            f"The data have no dimension {show(unknown[0])}. Pass dim=, with one or more of "
            f"{show_some(known, 10)}."
        )
    return dims


def check_pair(values: xr.DataArray, by: Sequence[xr.DataArray], dims: Dims) -> None:
    """Raise unless `values` can be measured by `by` over `dims`. Nothing is computed."""
    name = show(name_of(values))
    if lacking := [d for d in dims if d not in values.dims]:
        raise ValueError(
            f"{name} has no dimension {show(lacking[0])}, and repeating its values along it "
            f"would invent observations. Leave it out, or choose dim= from {values.dims}."
        )
    if not any(d in array.dims for array in by for d in dims):
        raise ValueError(
            f"{show_some(map(name_of, by))} does not vary along {show_some(dims)}, so each cell "
            "would have one level. Choose dim= among its dimensions, or group by something else."
        )
    if storage_of(values.dtype) == "complex":
        Content(np.zeros(0, values.dtype), name).values()
    for array in by:
        if storage_of(array.dtype) == "complex":
            Content(np.zeros(0, array.dtype), show(name_of(array))).levels()


def infer(dataset: xr.Dataset, dims: Dims, taken: set[Hashable], open_roles: set[str]) -> Inferred:
    """Give the other variables their roles, as pandas would give them to columns.

    A coordinate without an index may be categorical, but is never taken for a measurement.
    """
    found = Inferred([], [], [])
    codes_are_levels = "categorical" in open_roles
    for array in _candidates(dataset, dims, taken):
        name, storage = name_of(array), storage_of(array.dtype)
        roles = open_roles - {"continuous"} if array.name in dataset.coords else open_roles
        if not roles or (not codes_are_levels and storage in ("bool", "category")):
            continue
        role: str
        if storage == "time" or (storage == "number" and not codes_are_levels):
            role = "continuous"
        elif array.chunks is None:
            role = _role_by_content(array, roles, found)
        elif storage == "bool":
            role = "categorical"
        elif codes_are_levels:
            raise ValueError(
                f"The role of {show(name)} depends on its values, which are not loaded. Name the "
                "groupings, as in matrix(categoricals=[...]), or call .load() first."
            )
        else:
            found.doubts.append(f"Left out {show(name)}: name it if it holds numbers or dates.")
            continue
        if role not in roles:
            continue
        if role == "categorical":
            found.categoricals.append(array)
        elif set(dims) <= set(array.dims):
            found.continuous.append(array)
        else:
            found.doubts.append(f"Left out {show(name)}: it lacks some of the dimensions {dims}.")
    return found


def _candidates(dataset: xr.Dataset, dims: Dims, taken: set[Hashable]) -> Iterator[xr.DataArray]:
    """The variables that vary along `dims`, but for indexes and the bounds of coordinates."""
    bounds = {(each.encoding | each.attrs).get("bounds") for each in dataset.coords.values()}
    for name, variable in dataset.variables.items():
        spare = name in dataset.xindexes or name in bounds or name in taken
        if not spare and set(dims) & set(variable.dims):
            yield dataset[name]


def _role_by_content(array: xr.DataArray, roles: set[str], found: Inferred) -> str:
    cells = pandas_array(array)
    content = Content(array.to_numpy().ravel() if cells is None else cells, show(name_of(array)))
    role = infer_role(content, codes_are_levels="categorical" in roles)
    if role.wanted_as in roles:
        found.doubts.append(f"Left out {content.name}: it {role.reason}.")
    elif role.role == "categorical" and role.role in roles:
        if role.note:
            found.doubts.append(f"{role.note}.")
    elif role.note and "continuous" in roles:
        found.doubts.append(f"Left out {role.note}.")
    return role.role
