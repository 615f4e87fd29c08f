"""From pairs of variables to one Dataset of results, lazy if any of them is."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..options import Options
from ..output.correction import correct
from ..output.table import COLUMNS, Settings
from ..output.wording import show
from .blocks import FIELDS, Reader, crossed_name, measure_block
from .variables import Dims, check_pair, is_variable_of, name_of, pandas_array

Maps = dict[str, xr.Variable]

_PAIR_DIMS, _VARIABLES = COLUMNS[:2], COLUMNS[2:]
_ITSELF = {"n": 0, "n_levels": 0, "note": "not computed: a variable is not paired with itself"}


def result_dataset(
    groupings: Sequence[Sequence[xr.DataArray]],
    continuous: Sequence[xr.DataArray],
    dims: Dims,
    settings: Settings,
    source: xr.DataArray | xr.Dataset,
) -> xr.Dataset:
    """The results on (categorical, continuous, *kept dimensions), corrected as one family."""
    arrays = [*continuous, *(array for group in groupings for array in group)]
    sizes = {d: size for array in arrays for d, size in array.sizes.items() if d not in dims}
    coords = _kept_coords(arrays, dims, sizes)
    for dim, names in zip(_PAIR_DIMS, _pair_names(groupings, continuous), strict=True):
        coords[dim] = np.array(names, dtype=str)

    pairs = [
        _no_maps()
        if is_variable_of(source, values) and any(by.variable is values.variable for by in group)
        else _pair_maps(values, group, dims, settings.options)
        for group in groupings
        for values in continuous
    ]
    # Before broadcasting, so that a pair which lacks a dimension counts once.
    _add_correction(pairs, settings)
    shape = (len(groupings), len(continuous), *sizes.values())
    variables = {}
    for name in _VARIABLES:
        maps = [pair[name].set_dims(sizes) for pair in pairs]
        if any(each.chunks is not None for each in maps):
            maps = [each.chunk() for each in maps]
        data = np.stack([each.data for each in maps]).reshape(shape)
        variables[name] = ((*_PAIR_DIMS, *sizes), data)
    # A netCDF attribute cannot be None.
    attrs = settings.attrs | {"correction": settings.correction or "none"}
    return xr.Dataset(variables, coords, attrs)


def _pair_names(
    groupings: Sequence[Sequence[xr.DataArray]], continuous: Sequence[xr.DataArray]
) -> tuple[list[str], list[str]]:
    categoricals = [crossed_name([name_of(array) for array in group]) for group in groupings]
    sides = categoricals, [name_of(array) for array in continuous]
    for names in sides:
        if len(set(names)) < len(names):
            raise ValueError(
                f"Several variables are called {show(max(names, key=names.count))}, so their "
                "results could not be told apart. Give each its own name with .rename(...)."
            )
    return sides


def _kept_coords(
    arrays: Sequence[xr.DataArray], dims: Dims, sizes: dict[Hashable, int]
) -> xr.Coordinates:
    """The coordinates that do not lie along `dims`. The first array to have one gives it."""
    kept = xr.Dataset()
    for array in arrays:
        own = array.coords.to_dataset().drop_dims(dims, errors="ignore")
        if own.coords.keys() - kept.coords.keys():
            kept = kept.merge(own, compat="override", join="exact")
    if clashes := [name for name in COLUMNS if name in kept.coords or name in sizes]:
        raise ValueError(
            f"The result has a variable {clashes[0]!r}, and so cannot keep the dimension or "
            f"coordinate of that name. Rename it, as in .rename({clashes[0]}='{clashes[0]}_')."
        )
    return kept.coords


def _no_maps() -> Maps:
    return {
        name: xr.Variable((), np.array(_ITSELF.get(name, np.nan), dtype))
        for name, dtype in FIELDS.items()
    }


def _pair_maps(
    values: xr.DataArray, by: Sequence[xr.DataArray], dims: Dims, options: Options
) -> Maps:
    check_pair(values, by, dims)
    readers, variables = [], []
    for array in (values, *by):
        readers.append(Reader(name_of(array), pandas_array(array)))
        variable = array.variable.to_base_variable()
        if readers[-1].pandas_array is not None:
            variable = xr.Variable(array.dims, np.arange(array.size))
        variables.append(variable.set_dims(dict(array.sizes) | {d: values.sizes[d] for d in dims}))
    if not all(variable.size for variable in variables):  # which Dask cannot apply a function to
        variables = [xr.Variable(v.dims, np.zeros(v.shape)) for v in variables]
        readers = [Reader(reader.name) for reader in readers]
    elif any(variable.chunks is not None for variable in variables):
        variables = [_in_whole_series(variable, dims) for variable in variables]
        # Dask already runs the blocks side by side, and has its own progress bars.
        options = replace(options, n_jobs=options.n_jobs or 1, progress=False)
    maps = xr.apply_ufunc(
        partial(measure_block, readers=readers, sample_axes=len(dims), options=options),
        *variables,
        input_core_dims=[dims] * len(variables),
        output_core_dims=[()] * len(FIELDS),
        dask="parallelized",
        output_dtypes=list(FIELDS.values()),
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs=False,
    )
    return dict(zip(FIELDS, maps, strict=True))


def _in_whole_series(variable: xr.Variable, dims: Dims) -> xr.Variable:
    """One chunk along `dims`. If that joins chunks, the others shrink to keep a block's size."""
    chunks: dict[Hashable, Any] = dict.fromkeys(dims, -1)
    joins = any(len(variable.chunksizes.get(d, ())) > 1 for d in dims)
    if joins and variable.dtype != object:  # objects have no known size
        chunks |= {d: "auto" for d in variable.dims if d not in dims}
    return variable.chunk(chunks)


def _add_correction(pairs: Sequence[Maps], settings: Settings) -> None:
    pvalues = [pair["pvalue"] for pair in pairs]
    family = np.concatenate([_one_chunk(each).data.reshape(each.size) for each in pvalues])
    corrected = xr.apply_ufunc(
        partial(correct, correction=settings.correction, alpha=settings.alpha),
        _one_chunk(xr.Variable("test", family)),
        input_core_dims=[["test"]],
        output_core_dims=[["test"], ["test"]],
        dask="parallelized",
        output_dtypes=[np.float64, np.bool_],
    )
    start = 0
    for pair, pvalue in zip(pairs, pvalues, strict=True):
        for name, flat in zip(("pvalue_adj", "reject"), corrected, strict=True):
            data = flat.data[start : start + pvalue.size].reshape(pvalue.shape)
            part = xr.Variable(pvalue.dims, data)
            pair[name] = part if pvalue.chunks is None else part.chunk(pvalue.chunksizes)
        start += pvalue.size


def _one_chunk(variable: xr.Variable) -> xr.Variable:
    return variable if variable.chunks is None else variable.chunk(-1)
