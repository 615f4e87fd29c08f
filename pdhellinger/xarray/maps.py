"""From pairs of variables to one Dataset of results, lazy if any of them is."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..engine.comparisons import Comparison
from ..engine.correction import correct_family, has_floor, noted
from ..engine.loop import measure
from ..engine.outcome import CORRECTED, FIELDS, MEDIANS, extra_fields
from ..engine.subgroups import Subgroup, Subgroups
from ..engine.table import KEYS
from ..inputs.column import Column
from ..inputs.design import read_entries
from ..inputs.request import Grouping, Request
from ..inputs.storage import Array, storage_of
from ..messages.note import Notes, note
from ..messages.tags import tagged
from ..messages.wording import show, show_some
from ..options import Options
from .source import Dims

Maps = dict[str, xr.Variable]

_ITSELF = {"n": 0, "n_levels": 0, "kind": "", "note": tagged([note("same_variable")])}


class _Reader(NamedTuple):
    """How to read one variable's series."""

    role: str  # "values", "by", or an option of the design
    name: str
    notes: Notes
    nominal: bool
    cells: Any  # if NumPy cannot hold them; the block then has their positions

    def column(self, series: np.ndarray) -> Column:
        """The series as a column."""
        array = series if self.cells is None else self.cells.take(series, allow_fill=True)
        return Column.of(self.name, array, self.name, notes=self.notes, nominal=self.nominal)


def result_dataset(request: Request, dims: Dims, options: Options) -> xr.Dataset:
    """The results on (categorical, continuous, *kept dimensions), corrected as one family."""
    groupings, continuous = request.groupings, request.continuous
    grouped = (column for grouping in groupings for column in grouping.columns)
    arrays = [column.handle.array for column in (*continuous, *grouped, *request.design_columns)]
    sizes = {d: size for array in arrays for d, size in array.sizes.items() if d not in dims}
    coords = _kept_coords(arrays, dims, sizes, [*KEYS, *FIELDS, *extra_fields(options)])
    coords[KEYS[0]] = _distinct_names([str(each.name) for each in groupings])
    coords[KEYS[1]] = _distinct_names([str(each.name) for each in continuous])

    types = _own(options).items()
    itself = {name: xr.Variable((), np.array(_ITSELF.get(name, np.nan), t)) for name, t in types}
    pairs = [
        _maps_of(continuous[j], groupings[i], request, dims, options) if wanted else dict(itself)
        for (i, j), wanted in np.ndenumerate(request.pairs())
    ]
    # Before broadcasting, so that a pair which lacks a dimension counts once.
    _add_correction(pairs, options)
    shape = (len(groupings), len(continuous), *sizes.values())
    variables = {}
    for name in (*FIELDS, *extra_fields(options)):
        maps = _all_lazy_or_none([pair[name].set_dims(sizes) for pair in pairs])
        variables[name] = (*KEYS, *sizes), np.stack([each.data for each in maps]).reshape(shape)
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


def _check_pair(values: Column, by: Grouping, dims: Dims) -> None:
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


def _maps_of(values: Column, by: Grouping, request: Request, dims: Dims, options: Options) -> Maps:
    _check_pair(values, by, dims)
    along = {d: values.handle.array.sizes[d] for d in dims}
    readers, variables = [], []
    roles = {"values": [values], "by": by.columns, **request.design}
    for role, column in ((role, column) for role, some in roles.items() for column in some):
        array, cells = column.handle
        notes = column.notes + by.hints if column is by.columns[-1] else column.notes
        readers.append(_Reader(role, str(column.name), notes, column.nominal, cells))
        variables.append(array.variable.to_base_variable().set_dims(dict(array.sizes) | along))
    if not all(variable.size for variable in variables):  # which Dask cannot apply a function to
        variables = [xr.Variable(v.dims, np.zeros(v.shape)) for v in variables]
        readers = [reader._replace(cells=None) for reader in readers]
    elif any(variable.chunks is not None for variable in variables):
        variables = [_in_whole_series(variable, dims) for variable in variables]
        # Dask already runs the blocks side by side, and has its own progress bars.
        options = replace(options, n_jobs=options.n_jobs or 1, progress=False)
    types = _own(options)
    found = xr.apply_ufunc(
        partial(_measure_block, readers, len(dims), request.in_order, options),
        *variables,
        input_core_dims=[dims] * len(variables),
        output_core_dims=[()] * len(types),
        dask="parallelized",
        output_dtypes=list(types.values()),
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs=False,
    )
    maps = dict(zip(types, found, strict=True))
    if options.explain and values.content.storage in ("number", "bool"):
        maps |= {name: maps[name].astype(float) for name in MEDIANS}  # objects cannot be plotted
    return maps


def _measure_block(
    readers: list[_Reader], sample_axes: int, in_order: bool, options: Options, *blocks: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Measure the first block by the levels and the design in the others, over their last axes.

    The axes before those are the cells, and broadcast against each other. Each cell gets what
    pandas gives for its series.
    """
    native = (np.asarray(b, b.dtype.newbyteorder("=")) for b in blocks)  # unlike a netCDF file's
    flat = [b.reshape(*b.shape[:-sample_axes], math.prod(b.shape[-sample_axes:])) for b in native]
    shape = np.broadcast_shapes(*(block.shape[:-1] for block in flat))
    whole = [np.broadcast_to(block, (*shape, block.shape[-1])) for block in flat]
    # Each cell's series is a view: reshaping would copy what is broadcast or transposed.
    cells = list(np.ndindex(shape))
    series: list[Array] = [whole[0][cell] for cell in cells]
    first, value_notes = readers[0], [readers[0].notes] * len(cells)
    plain = storage_of(flat[0].dtype) in ("number", "time", "bool") and first.cells is None
    if first.nominal or not plain:
        read = [first.column(each).values() for each in series]
        series = [each.array for each in read]
        value_notes = [first.notes + each.notes for each in read]

    # Cells that share labels and design are the columns of one subgroup. Others have their own.
    shared = all(math.prod(block.shape[:-1]) == 1 for block in flat[1:])
    subgroups, columns = (1, len(cells)) if shared else (len(cells), 1)
    level_notes: dict[int, Notes] = {}

    @lru_cache(maxsize=1)
    def subgroup(i: int) -> Subgroup:
        design: dict[str, list[Column]] = {"serial": []} if options.uses("serial") else {}
        for reader, block in zip(readers[1:], whole[1:], strict=True):
            design.setdefault(reader.role, []).append(reader.column(block[cells[i]]))
        levels = Grouping(design.pop("by")).levels
        entries = read_entries(design, len(levels.codes))
        level_notes[i] = levels.notes
        for column in chain.from_iterable(design.values()):
            level_notes[i] += column.reading_notes
        return Subgroup(series[i * columns : (i + 1) * columns], [levels], entries)

    chosen, nominal = [Comparison(i, 0) for i in range(subgroups)], [first.nominal] * columns
    outcome = measure(Subgroups(subgroup, flat[0].shape[-1], nominal, in_order), chosen, options)
    for i, notes in level_notes.items():
        outcome.add_notes(notes, i)
    for place, notes in enumerate(value_notes):
        outcome.add_notes(notes, divmod(place, columns))
    fields = outcome.fields(options)
    return tuple(fields[name].reshape(shape) for name in _own(options))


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
    def family(name: str) -> xr.Variable:
        flat = [_one_chunk(pair[name]).data.reshape(pair[name].size) for pair in pairs]
        return _one_chunk(xr.Variable("test", np.concatenate(flat)))

    flats = xr.apply_ufunc(
        partial(correct_family, options=options),
        family("pvalue"),
        family("floor"),
        input_core_dims=[["test"]] * 2,
        output_core_dims=[["test"]] * 3,
        dask="parallelized",
        output_dtypes=[np.float64, np.bool_, np.float64],
    )
    start, add_note = 0, partial(noted, options=options)
    for pair in pairs:
        pvalue = pair["pvalue"]
        for name, flat in zip((*CORRECTED, "floor"), flats, strict=True):
            data = flat.data[start : start + pvalue.size].reshape(pvalue.shape)
            part = xr.Variable(pvalue.dims, data)
            pair[name] = part if pvalue.chunks is None else part.chunk(pvalue.chunksizes)
        if has_floor(options):  # else a lazy cell's note need not wait for the whole family
            both = _all_lazy_or_none([pair["note"], pair["floor"]])
            pair["note"] = xr.apply_ufunc(
                add_note, *both, dask="parallelized", output_dtypes=[object]
            )
        start += pvalue.size


def _all_lazy_or_none(variables: list[xr.Variable]) -> list[xr.Variable]:
    """Dask would choose the chunks of those in memory itself, which it cannot do for objects."""
    lazy = any(each.chunks is not None for each in variables)
    return [each.chunk() if lazy and each.chunks is None else each for each in variables]


def _one_chunk(variable: xr.Variable) -> xr.Variable:
    return variable if variable.chunks is None else variable.chunk(-1)
