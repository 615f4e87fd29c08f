"""The dimensions that hold the observations, and whether variables agree on them."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..inputs.column import Column
from ..inputs.request import Grouping
from ..inputs.selector import as_keys
from ..wording import show, show_some

Labelled = xr.DataArray | xr.Dataset
Dims = tuple[Hashable, ...]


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


def check_pair(values: Column, by: Grouping, dims: Dims) -> None:
    """Raise unless `values` can be measured by `by` over `dims`. Nothing is computed."""
    own = values.handle.array.dims
    if lacking := [d for d in dims if d not in own]:
        raise ValueError(
            f"{show(values.name)} has no dimension {show(lacking[0])}, and repeating its values "
            f"along it would invent observations. Leave it out, or choose dim= from {own}."
        )
    if not any(d in column.handle.array.dims for column in by.columns for d in dims):
        raise ValueError(
            f"{show(by.name)} does not vary along {show_some(dims)}, so each cell would have one "
            "level. Choose dim= among its dimensions, or group by something else."
        )


def check_aligned(data: Labelled, array: xr.DataArray) -> None:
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
