"""Importing this registers ``.hdep`` on Polars' DataFrame and LazyFrame."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .api.accessor import TableAccessor
from .api.pipeline import Pipeline
from .display.polars_table import polars_table
from .inputs.column import Column
from .inputs.frame import FrameSource
from .inputs.identifiers import names_unit
from .inputs.source import as_keys
from .inputs.storage import from_polars
from .support.checks import require

if TYPE_CHECKING:
    import polars as pl
else:
    pl = require("polars", extra="polars", packages="polars")

__all__ = ["PolarsAccessor"]

_DATA = (pl.Series, np.ndarray)  # keys with a value for each row


@pl.api.register_lazyframe_namespace("hdep")
@pl.api.register_dataframe_namespace("hdep")
class PolarsAccessor(TableAccessor[pl.DataFrame]):
    """Hellinger dependence between the columns of a Polars frame, as ``df.hdep``.

    The methods are those of the pandas accessor. They also take expressions and selectors as
    columns, collect a LazyFrame once, and return Polars tables.
    """

    @property
    def _pipeline(self) -> Pipeline:
        return Pipeline(lambda keys: _PolarsSource(self._frame.lazy(), keys))

    def _native(self, table: pd.DataFrame) -> pl.DataFrame:
        result = polars_table(table)
        vars(result)["attrs"] = table.attrs  # for captions
        return result


@dataclass(eq=False)
class _Output:
    """One of the columns that an expression gives. The query computes it under an alias."""

    name: str
    expression: pl.Expr


class _PolarsSource(FrameSource):
    """The columns that `keys` name, or all if a side is to be inferred, as a pandas frame."""

    def __init__(self, lazy: pl.LazyFrame, keys: Mapping[str, Any]) -> None:
        self._lazy = lazy
        names = lazy.collect_schema().names()
        self._most_names = 2 * len(names) + 10  # a longer list has a value for each row
        self._outputs: dict[int, list[_Output]] = {}  # of each expression, by its id
        leaves = self._leaves(list(keys.values()))
        named = {getattr(key, "key", key) for key in leaves if isinstance(key, str | pd.Grouper)}
        for unknown in named.difference(names):
            FrameSource(pd.DataFrame(columns=names)).find(unknown, grouping=False)  # which raises
        if not any(keys.get(side, "") is None for side in ("categoricals", "continuous")):
            names = [name for name in names if name in named or names_unit(name)]
        # One query for all, since a second might give the rows in another order.
        made = {f"hdep {id(key)}": key for key in leaves if isinstance(key, _Output)}
        query = lazy.with_columns(**{alias: key.expression for alias, key in made.items()})
        if not any(name == "*" or name.startswith("^") for name in names):  # taken for patterns
            query = query.select(*names, *made)
        data = query.collect()
        arrays = {name: _pandas(data.get_column(name)) for name in (*names, *made)}
        self._made = {key: arrays.pop(alias).rename(key.name) for alias, key in made.items()}
        rows = len(data) or max((len(key) for key in leaves if isinstance(key, _DATA)), default=0)
        super().__init__(pd.DataFrame(arrays, index=pd.RangeIndex(rows), copy=False))

    def _leaves(self, keys: Any) -> list[Any]:
        found = self.split(keys)
        nested = len(found) != 1 or found[0] is not keys
        return [leaf for key in found for leaf in self._leaves(key)] if nested else found

    def split(self, keys: Any) -> list[Any]:
        """One key or several, as a list. An expression stands for each column that it gives."""
        if isinstance(keys, pl.Expr):
            names = self._lazy.select(keys).collect_schema().names()
            if keys.meta.is_column_selection():
                return names
            fields = [pl.struct(keys).struct[i] for i in range(len(names))] if names[1:] else [keys]
            made = [_Output(name, field) for name, field in zip(names, fields, strict=False)]
            return self._outputs.setdefault(id(keys), made)
        long = isinstance(keys, list) and len(keys) > self._most_names
        if isinstance(keys, _DATA) or (long and all(map(pd.api.types.is_scalar, keys))):
            return [keys]
        parts = (self.split(key) if isinstance(key, pl.Expr) else [key] for key in as_keys(keys))
        return [key for part in parts for key in part]

    def find(self, key: Any, *, grouping: bool) -> Column:
        """Resolve a name, a column of an expression, a Series or an array."""
        if isinstance(key, _Output):
            return self._from_array(self._made[key], key)
        if isinstance(key, pl.Series) and key.name and len(key) == len(self.frame):
            key = _pandas(key).rename(key.name)  # so that a column of the frame is known as such
        return super().find(key, grouping=grouping)


def _pandas(series: pl.Series) -> pd.Series:
    array = from_polars(series)
    return pd.Series(array, dtype=array.dtype, copy=False)
