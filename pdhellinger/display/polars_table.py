"""A result table as a Polars frame, in which every column has one type."""

from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..engine import differences
from ..engine.describe import LIMITS
from ..engine.dtypes import typed_values
from ..messages.note import note
from ..messages.warning import warn
from ..messages.wording import show_some
from ..stats.descriptive import FIGURES

if TYPE_CHECKING:
    import polars as pl

# Those of `describe`, `locate` and `pairwise` that are in the measured columns' own units.
_MEASURED = (*FIGURES, *LIMITS, "low", "high", *differences.COLUMNS)
_MOST_DIGITS = 38  # of a Polars Decimal


def polars_table(table: pd.DataFrame) -> "pl.DataFrame":
    """NaN becomes null, and labels that Polars has no type for become text."""
    import polars as pl

    columns = {str(name): column for name, column in table.items()}
    columns |= _ordered_intervals(columns)
    added: dict[str, pd.Series] = {}
    for name in _MEASURED:
        if name in columns and columns[name].dtype == object:
            (_, columns[name]), *others = _by_type(columns[name])
            added |= {f"{name}_{kind}": column for kind, column in others}
    if taken := added.keys() & columns.keys():
        raise ValueError(
            f"The result would have two columns named {show_some(taken)}. Rename that of within=."
        )
    if added:
        warn([note("types_set_apart", columns=show_some(added))])
    return pl.DataFrame([_series(name, column) for name, column in (columns | added).items()])


def _ordered_intervals(columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """The columns of intervals as text in ordered categories, which columns of one type share."""
    found = {}
    for name, column in columns.items():
        if isinstance(column.dtype, pd.IntervalDtype):
            alike = pd.concat([each for each in columns.values() if each.dtype == column.dtype])
            order = [str(interval) for interval in sorted(set(alike.dropna()))]
            texts = [None if pd.isna(cell) else str(cell) for cell in column]
            found[name] = pd.Series(pd.Categorical(texts, order, ordered=True))
    return found


def _by_type(column: pd.Series) -> list[tuple[str, pd.Series]]:
    """A column for each type among the cells, with the numbers first."""
    cells = column.to_numpy()
    kinds = np.array([_kind(cell) for cell in cells], str)
    parts = []
    for kind in ("number", "date", "duration", "label"):
        if (kinds == kind).any():
            own = typed_values(np.where(kinds == kind, cells, np.nan))
            parts.append((kind, pd.Series(own, dtype=own.dtype)))
    return parts or [("number", column)]


def _kind(cell: Any) -> str:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, pd.Timestamp):
        return "date"
    if isinstance(cell, pd.Timedelta):
        return "duration"
    return "number" if isinstance(cell, Real | Decimal) else "label"


def _series(name: str, column: pd.Series) -> "pl.Series":
    import polars as pl

    dtype = column.dtype
    if isinstance(dtype, pd.DatetimeTZDtype):
        utc = _times(column.dt.tz_convert(None).to_numpy())
        in_utc = pl.Series(name, utc).dt.replace_time_zone("UTC")
        try:
            return in_utc.dt.convert_time_zone(str(dtype.tz))
        except pl.exceptions.ComputeError:  # Polars knows only the zones that have a name
            return in_utc
    if isinstance(dtype, np.dtype) and dtype.kind in "mM":
        times = column.to_numpy()
        days = times.astype(f"{dtype.kind}8[D]")
        if dtype == "M8[s]" and np.array_equal(days, times, equal_nan=True):  # as a Date comes in
            return pl.Series(name, days)
        return pl.Series(name, _times(times))
    if isinstance(dtype, np.dtype) and dtype.kind in "iufb":
        array = column.to_numpy()
        return pl.Series(
            name, array.astype(float) if dtype.itemsize > 8 else array, nan_to_null=True
        )
    return _from_cells(name, column.astype(object).where(column.notna(), None).tolist(), dtype)


def _times(times: np.ndarray) -> np.ndarray:
    """Polars has no unit of seconds."""
    in_seconds = np.datetime_data(times.dtype)[0] == "s"
    return times.astype(f"{times.dtype.kind}8[ms]") if in_seconds else times


def _from_cells(name: str, cells: list[Any], dtype: Any) -> "pl.Series":
    import polars as pl

    present = [cell for cell in cells if cell is not None]
    kinds = set(map(type, present))
    if kinds == {int} and max(map(abs, present)) < 2**127:
        own = getattr(pl, dtype.name, None) if dtype.kind in "iu" else None  # Int8 and the like
        huge = max(map(abs, present)) >= 2**63
        return pl.Series(name, cells, own or (pl.Int128 if huge else pl.Int64))
    if kinds == {Decimal} and (scale := _scale(present)) is not None:
        return pl.Series(name, cells, pl.Decimal(_MOST_DIGITS, scale))
    if kinds and kinds <= {int, float, np.float64, np.longdouble, Decimal}:
        floats = [None if cell is None else float(cell) for cell in cells]
        if len(set(floats)) == len(set(cells)):  # labels must stay apart
            return pl.Series(name, floats, pl.Float64)
    if len(kinds) != 1 or kinds & {tuple, pd.Interval, pd.Period, int, Decimal, np.longdouble}:
        cells = [None if cell is None else str(cell) for cell in cells]
        kinds = {str}
    if kinds == {str} and isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        return pl.Series(name, cells, pl.Enum([str(label) for label in dtype.categories]))
    return pl.Series(name, cells, pl.String if kinds == {str} else None)


def _scale(decimals: list[Decimal]) -> int | None:
    """The decimal places that hold them all, if a Polars Decimal has room for that."""
    if not all(each.is_finite() for each in decimals):
        return None
    places = max(0, *(-int(each.as_tuple().exponent) for each in decimals))
    whole = max(0, *(each.adjusted() + 1 for each in decimals))
    return places if places + whole <= _MOST_DIGITS else None
