"""From pairs of variables to one Dataset of results, lazy if any of them is."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..inputs.column import Column
from ..inputs.request import Grouping, Request
from ..options import Options
from ..output import floors
from ..output.correction import correct
from ..output.fields import CORRECTED, FIELDS, KEYS, MEDIANS, extra_fields
from ..wording import join_notes, show
from .blocks import Reader, measure_block
from .dimensions import Dims, check_pair

Maps = dict[str, xr.Variable]

_ITSELF = {
    "n": 0,
    "n_levels": 0,
    "kind": "",
    "note": "not computed: a variable is not paired with itself",
}


def result_dataset(request: Request, dims: Dims, options: Options) -> xr.Dataset:
    """The results on (categorical, continuous, *kept dimensions), corrected as one family."""
    groupings, continuous = request.groupings, request.continuous
    grouped = (column for grouping in groupings for column in grouping.columns)
    arrays = [column.handle.array for column in (*continuous, *grouped, *request.design_columns)]
    sizes = {d: size for array in arrays for d, size in array.sizes.items() if d not in dims}
    coords = _kept_coords(arrays, dims, sizes, [*KEYS, *FIELDS, *extra_fields(options)])
    coords[KEYS[0]] = _distinct_names([str(each.name) for each in groupings])
    coords[KEYS[1]] = _distinct_names([str(each.name) for each in continuous])

    itself = {
        k: xr.Variable((), np.array(_ITSELF.get(k, np.nan), t)) for k, t in _own(options).items()
    }
    pairs = [
        _pair_maps(continuous[j], groupings[i], request, dims, options) if wanted else dict(itself)
        for (i, j), wanted in np.ndenumerate(request.pairs())
    ]
    # Before broadcasting, so that a pair which lacks a dimension counts once.
    _add_correction(pairs, options)
    shape = (len(groupings), len(continuous), *sizes.values())
    variables = {}
    for name in (*FIELDS, *extra_fields(options)):
        maps = _all_lazy_or_none([pair[name].set_dims(sizes) for pair in pairs])
        data = np.stack([each.data for each in maps]).reshape(shape)
        variables[name] = ((*KEYS, *sizes), data)
    # A netCDF attribute cannot be None.
    attrs = options.attrs | request.attrs | {"correction": options.correction or "none"}
    return xr.Dataset(variables, coords, attrs)


def _own(options: Options) -> dict[str, Any]:
    """The fields that belong to each cell alone, and their types. The last is for a note."""
    own = {k: dtype for k, dtype in FIELDS.items() if k not in CORRECTED}
    return own | extra_fields(options) | {"floor": np.float64}


def _distinct_names(names: list[str]) -> np.ndarray:
    if len(set(names)) < len(names):
        raise ValueError(
            f"Several variables are called {show(max(names, key=names.count))}, so their "
            "results could not be told apart. Give each its own name with .rename(...)."
        )
    return np.array(names, dtype=str)


def _kept_coords(
    arrays: Sequence[xr.DataArray], dims: Dims, sizes: dict[Hashable, int], taken: list[str]
) -> xr.Coordinates:
    """The coordinates that do not lie along `dims`. The first array to have one gives it."""
    kept = xr.Dataset()
    for array in arrays:
        own = array.coords.to_dataset().drop_dims(dims, errors="ignore")
        if own.coords.keys() - kept.coords.keys():
            kept = kept.merge(own, compat="override", join="exact")
    if clashes := [name for name in taken if name in kept.coords or name in sizes]:
        raise ValueError(
            f"The result has a variable {clashes[0]!r}, and so cannot keep the dimension or "
            f"coordinate of that name. Rename it, as in .rename({clashes[0]}='{clashes[0]}_')."
        )
    return kept.coords


def _pair_maps(
    values: Column, by: Grouping, request: Request, dims: Dims, options: Options
) -> Maps:
    check_pair(values, by, dims)
    along = {d: values.handle.array.sizes[d] for d in dims}
    readers, variables = [], []
    roles = {"values": [values], "by": by.columns, **request.design}
    for role, column in ((role, column) for role, some in roles.items() for column in some):
        array, cells = column.handle
        note = join_notes(column.note, by.hint if column is by.columns[-1] else "")
        readers.append(Reader(str(column.name), note, role, column.nominal, cells))
        variables.append(array.variable.to_base_variable().set_dims(dict(array.sizes) | along))
    if not all(variable.size for variable in variables):  # which Dask cannot apply a function to
        variables = [xr.Variable(v.dims, np.zeros(v.shape)) for v in variables]
        readers = [reader._replace(cells=None) for reader in readers]
    elif any(variable.chunks is not None for variable in variables):
        variables = [_in_whole_series(variable, dims) for variable in variables]
        # Dask already runs the blocks side by side, and has its own progress bars.
        options = replace(options, n_jobs=options.n_jobs or 1, progress=False)
    types = _own(options)
    if options.explain and values.content.storage in ("number", "bool"):
        types |= dict.fromkeys(MEDIANS, np.float64)  # which, unlike objects, can be plotted
    maps = xr.apply_ufunc(
        partial(
            measure_block,
            readers=readers,
            sample_axes=len(dims),
            in_order=request.in_order,
            types=list(types.values()),
            options=options,
        ),
        *variables,
        input_core_dims=[dims] * len(variables),
        output_core_dims=[()] * len(types),
        dask="parallelized",
        output_dtypes=list(types.values()),
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs=False,
    )
    return dict(zip(types, maps, strict=True))


def _in_whole_series(variable: xr.Variable, dims: Dims) -> xr.Variable:
    """One chunk along `dims`. If that joins chunks, the others shrink to keep a block's size."""
    chunks: dict[Hashable, Any] = dict.fromkeys(dims, -1)
    joins = any(len(variable.chunksizes.get(d, ())) > 1 for d in dims)
    if joins and variable.dtype != object:  # objects have no known size
        chunks |= {d: "auto" for d in variable.dims if d not in dims}
    if variable.chunks is None:
        return variable.chunk(chunks)
    # With cftime installed, xarray's own `chunk` computes a value of an array of objects.
    by_axis = {variable.get_axis_num(d): size for d, size in chunks.items()}
    return variable.copy(data=variable.data.rechunk(by_axis))


def _add_correction(pairs: Sequence[Maps], options: Options) -> None:
    def corrected(pvalues: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, ...]:
        found = correct(pvalues, options.correction, options.alpha)
        return *found, floors.too_high(pvalues, near, options)

    def family(name: str) -> xr.Variable:
        flat = [_one_chunk(pair[name]).data.reshape(pair[name].size) for pair in pairs]
        return _one_chunk(xr.Variable("test", np.concatenate(flat)))

    flats = xr.apply_ufunc(
        corrected,
        family("pvalue"),
        family("floor"),
        input_core_dims=[["test"]] * 2,
        output_core_dims=[["test"]] * 3,
        dask="parallelized",
        output_dtypes=[np.float64, np.bool_, np.float64],
    )
    start, noted = 0, partial(floors.noted, options=options)
    for pair in pairs:
        pvalue = pair["pvalue"]
        for name, flat in zip((*CORRECTED, "floor"), flats, strict=True):
            data = flat.data[start : start + pvalue.size].reshape(pvalue.shape)
            part = xr.Variable(pvalue.dims, data)
            pair[name] = part if pvalue.chunks is None else part.chunk(pvalue.chunksizes)
        if floors.has_floor(options):  # else a lazy cell's note need not wait for the whole family
            both = _all_lazy_or_none([pair["note"], pair["floor"]])
            pair["note"] = xr.apply_ufunc(noted, *both, dask="parallelized", output_dtypes=[object])
        start += pvalue.size


def _all_lazy_or_none(variables: list[xr.Variable]) -> list[xr.Variable]:
    """Dask would choose the chunks of those in memory itself, which it cannot do for objects."""
    lazy = any(each.chunks is not None for each in variables)
    return [each.chunk() if lazy and each.chunks is None else each for each in variables]


def _one_chunk(variable: xr.Variable) -> xr.Variable:
    return variable if variable.chunks is None else variable.chunk(-1)
