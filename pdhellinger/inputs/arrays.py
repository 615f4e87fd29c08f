"""Arrays that are matched by position, as columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..messages.wording import show
from ..options import SEVERAL_COLUMNS, design_keys
from .column import Column
from .content import Content
from .source import holds_times
from .storage import Array, as_array, check_in_memory, library_of


def array_column(data: Any, name: str) -> Column:
    """An argument's one-dimensional collection."""
    return Column(name, Content(as_array(data, name), name), name)


def named_arrays(table: Any, name: str) -> list[tuple[Any, Array]]:
    """The name and the cells of each column of a frame or a two-dimensional array."""
    if isinstance(table, pd.DataFrame):
        return [(key, as_array(column, name)) for key, column in table.items()]
    if library_of(table) == "polars":
        return [(series.name, as_array(series, name)) for series in table.get_columns()]
    if library_of(table) == "pyarrow":
        return [(key, as_array(table[i], name)) for i, key in enumerate(table.schema.names)]
    table = table if np.ma.isMaskedArray(table) else np.asarray(table)
    return [(i, as_array(column, name)) for i, column in enumerate(table.T)]


def array_design(
    arguments: Mapping[str, Any], n_rows: int, measured: Any = None
) -> dict[str, list[Column]]:
    """The design that a call gives as arrays. `cluster` and `adjust` may have several.

    ``serial=True`` takes its times, with their gaps, from the index of what is `measured`.
    """
    design = {}
    for option, data in design_keys(arguments).items():
        if data is True and holds_times(index := getattr(measured, "index", None)):
            data = index if index.is_unique else True
        check_in_memory(data, option)
        named: list[tuple[Any, Any]] = []
        if option in SEVERAL_COLUMNS and len(getattr(data, "shape", ())) == 2:
            named = named_arrays(data, option)
        elif option in SEVERAL_COLUMNS and isinstance(data, list):
            nested = all(hasattr(x, "__len__") and not isinstance(x, str | tuple) for x in data)
            named = list(enumerate(data)) if nested else []
        columns = [array_column(array, f"{option}[{show(key)}]") for key, array in named]
        design[option] = columns or ([] if data is True else [array_column(data, option)])
        for column in design[option]:
            if len(column.content.array) != n_rows:
                raise ValueError(
                    f"{column.name} has {len(column.content.array):,} entries for {n_rows:,} "
                    "values. Pass one for each value."
                )
    return design
