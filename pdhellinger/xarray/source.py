"""A DataArray or Dataset as a source: which variables and dimensions a call names."""

import copy
from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..inputs.column import ROLES, Column
from ..inputs.content import Content
from ..inputs.design import read_weights
from ..inputs.identifiers import names_unit
from ..inputs.request import Request
from ..inputs.selector import leave_out
from ..inputs.source import as_keys, holds_times
from ..messages.wording import show, show_some

Labelled = xr.DataArray | xr.Dataset
Dims = tuple[Hashable, ...]


class Variable(NamedTuple):
    """A column's `handle`. If NumPy cannot hold its `cells`, `array` has positions in them."""

    array: xr.DataArray
    cells: Any = None


class LabelledSource:
    """Finds variables. The survey settles `dims`, which hold the observations."""

    frame = pd.DataFrame()

    def __init__(self, data: Labelled, dim: Any) -> None:
        self._data, self._dim = data, dim
        self._variables = data if isinstance(data, xr.Dataset) else data.coords.to_dataset()
        self.dims: Dims = ()

    def split(self, keys: Any) -> list[Any]:
        """One key or several, as a list. An entry of ``{name: Grouper}`` becomes a column."""
        if isinstance(keys, Mapping):
            return [k if self._holds(k, v) else self._grouped(k, v) for k, v in keys.items()]
        if isinstance(keys, np.ndarray) and not all(k in self._variables for k in keys.flat):
            return [keys]
        return as_keys(keys)

    def find(self, key: Any, *, grouping: bool) -> Column:
        """Resolve a name, a part of a date, a DataArray, or a name with its Grouper."""
        if isinstance(key, Column):
            return key
        if isinstance(key, xr.DataArray):
            _check_aligned(self._data, key)
            # A mask such as ``x > 0`` shares only its name with the variable.
            return _column(key, key.name if self._holds(key.name, key) else ("object", id(key)))
        return _column(self._named(key), key)

    def survey(self, request: Request, roles: Set[str]) -> list[Column]:
        """The other variables along `dims`, but for indexes and the bounds of coordinates."""
        spans = [[c.handle.array for c in grouping.columns] for grouping in request.groupings]
        self.dims = _sample_dims(self._data, self._dim, spans)
        for option in request.design.keys() & {"weights", "freq_weights"}:
            ((array, cells),) = (column.handle for column in request.design[option])
            if array.chunks is None and cells is None:  # raise now, and not in the last cell
                read_weights(option, Content(array.to_numpy().ravel(), show(array.name)))
        data, others = self._variables, []
        bounds = {(each.encoding | each.attrs).get("bounds") for each in data.coords.values()}
        spare = {*data.xindexes, *bounds, *request.named}
        for name, variable in data.variables.items():
            # A coordinate may be categorical, but is never taken for a measurement.
            own = ROLES - {"continuous"} if name in data.coords else ROLES
            if name in spare or not own & roles or not set(self.dims) & set(variable.dims):
                continue
            column = _column(data[name], name)
            column.roles, content = own, column.content
            numbers = content.storage == "number" and "categorical" not in roles
            by_type = numbers or content.storage in ("time", "bool")
            if not by_type and variable.chunks is not None:
                if "categorical" in roles:
                    raise ValueError(
                        f"The role of {content.name} depends on its values, which are not loaded. "
                        "Name the groupings, as in matrix(categoricals=[...]), or call .load() "
                        "first."
                    )
                leave_out(request, column, "name it if it holds numbers or dates")
                continue
            if variable.chunks is None and variable.ndim > 1 and not numbers:
                column.content = Content(variable.to_numpy().ravel(), content.name)
            others.append(column)
        return others

    def clock(self) -> Column | None:
        """The one dimension that holds the observations: its times, or else its positions."""
        if len(self.dims) != 1:
            return None
        (dim,) = self.dims
        if holds_times(self._data.indexes.get(dim)):
            return _column(self._data[dim], dim)
        return _column(xr.DataArray(np.arange(self._data.sizes[dim]), dims=[dim], name=dim), dim)

    def identifiers(self) -> list[Column]:
        """The series along `dims` that are named like the identifier of a unit."""
        along = (name for name, each in self._variables.variables.items() if each.dims == self.dims)
        return [_column(self._variables[name], name) for name in along if names_unit(name)]

    def _holds(self, name: Hashable, array: Any) -> bool:
        variable = getattr(array, "variable", array)
        return name in self._variables.variables and self._variables.variables[name] is variable

    def _named(self, key: Any) -> xr.DataArray:
        if not isinstance(key, Hashable):
            raise TypeError(
                f"Pass a name or a DataArray, not a {type(key).__name__}, which has no named "
                "dimensions. Wrap it, as in xr.DataArray(labels, dims='time')."
            )
        try:
            array = self._variables[key].rename(key)  # "time.season" comes back as "season"
        except (KeyError, AttributeError, TypeError):
            kind = "variable" if isinstance(self._data, xr.Dataset) else "coordinate"
            known = show_some(self._variables.variables, 10)
            raise KeyError(
                f"No {kind} is named {show(key)}. Use one of [{known}], a part of a date such as "
                "'time.season', a DataArray, or a list of these."
            ) from None
        if isinstance(key, str) and key not in self._variables.variables and "." in key:
            # A missing date has the season "nan", and is not in a leap year.
            dated = self._variables[key.partition(".")[0]].notnull()
            if array.dtype.kind in "bUO" and (dated.chunks is not None or not dated.all()):
                return array.astype(object).where(dated)
        return array

    def _grouped(self, name: Hashable, grouper: Any) -> Column:
        if not hasattr(grouper, "factorize") or isinstance(grouper, pd.Series | pd.Index):
            raise TypeError(
                f"A dict must give each name a Grouper, as in groupby, but {show(name)} has a "
                f"{type(grouper).__name__}. Use one of xarray.groupers, or pass a list."
            )
        array = self._named(name)
        flat = array.stack(row=[...], create_index=False) if array.ndim > 1 else array
        groups = copy.deepcopy(grouper).factorize(flat)  # which stores state on the Grouper
        if groups.codes.size != array.size:
            raise ValueError(
                f"The groups of {show(name)} overlap or skip rows, but each row must have one "
                "level or none. Choose other groups, or pass the labels as a DataArray."
            )
        codes = array.copy(data=groups.codes.fillna(-1).astype(np.intp).data.reshape(array.shape))
        labels = pd.Categorical(groups.full_index, groups.full_index, ordered=True)
        return Column.of(str(name), labels[:0], name, derived=True, handle=Variable(codes, labels))


def _column(array: xr.DataArray, origin: Hashable) -> Column:
    """A variable under its name as text, which can be saved. A plain series shows its content."""
    name = "unnamed" if array.name is None else str(array.name)
    if array.ndim == 1 and pd.api.types.is_extension_array_dtype(array.dtype):
        cells = getattr(array.data, "array", array.data)  # older versions of xarray wrap it
        if isinstance(cells, pd.api.extensions.ExtensionArray):
            positions = xr.DataArray(np.arange(array.size), array.coords, array.dims)
            return Column.of(name, cells, origin, handle=Variable(positions, cells))
    plain = array.ndim == 1 and array.chunks is None
    cells = array.to_numpy() if plain else np.zeros(0, array.dtype)
    return Column.of(name, cells, origin, handle=Variable(array))


def _sample_dims(source: Labelled, dim: Any, groupings: Sequence[Sequence[xr.DataArray]]) -> Dims:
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
    dims = tuple(dict.fromkeys(dim if isinstance(dim, tuple) else as_keys(dim)))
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


def _check_aligned(data: Labelled, array: xr.DataArray) -> None:
    """Raise, with the steps that would mend it, unless `array` has the coordinates of `data`."""
    try:
        xr.align(data, array, join="exact", copy=False)
    except ValueError as error:
        shared = [d for d in array.dims if d in array.indexes and d in data.indexes]
        steps = "".join(_aligning_step(d, array.indexes[d], data.indexes[d]) for d in shared)
        raise ValueError(
            f"The coordinates of {show(array.name or 'unnamed')} differ from those of the data: "
            + (f"align it with by{steps}" if steps else f"{error} Select the same points of both")
        ) from None


def _aligning_step(dim: Hashable, own: Any, wanted: Any) -> str:
    if own.equals(wanted):
        return ""
    target = f"{{{dim!r}: data[{dim!r}]}}"
    floats = own.dtype.kind == wanted.dtype.kind == "f"
    if floats and own.astype("f4").isin(wanted.astype("f4")).any():  # they round differently
        points = np.unique(wanted)
        tolerance = np.min(np.diff(points) / 4, initial=1e-6 * np.abs(points).max())
        return f".sortby({dim!r}).reindex({target}, method='nearest', tolerance={tolerance:.1e})"
    if len(own) == len(wanted) and not own.isin(wanted).any():  # match them by position
        return f".assign_coords({{{dim!r}: data[{dim!r}].data}})"
    return f".reindex({target})"
