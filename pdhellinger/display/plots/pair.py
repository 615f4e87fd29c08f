"""One pair of columns, prepared for drawing."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from ...engine.request import Request
from ...inputs.levels import as_index
from ...inputs.storage import Array
from ...inputs.values import to_floats
from ...options import Options
from .distributions import plot_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def plot_pair(request: Request, row: pd.Series, options: Options, ax: "Axes | None") -> "Axes":
    """Draw the levels that the estimate in `row` used, for the one pair of `request`."""
    row, levels = row.copy(), request.groupings[0].levels
    values, axis_kind, unit = _on_axis(request.continuous[0].values().array)
    if unit:
        row["continuous"] = f"{row['continuous']} ({unit})"
    codes = levels.codes
    if pd.notna(row["estimate"]):
        sizes = np.bincount(codes[(codes >= 0) & ~np.isnan(values)], minlength=len(levels))
        codes = np.where(sizes[codes] >= options.min_group_size, codes, -1)
    return plot_levels(
        values,
        codes,
        as_index(levels.labels).tolist(),
        row,
        confidence=options.confidence,
        ax=ax,
        axis_kind=axis_kind,
    )


def _on_axis(array: Array) -> tuple[np.ndarray, Literal["number", "datetime"], str]:
    """The values as a reader expects them, the kind of axis, and the unit of durations."""
    if isinstance(array, pd.arrays.PeriodArray):
        array = array.to_timestamp()
    if array.dtype.kind == "M":
        clock = pd.DatetimeIndex(array).tz_localize(None).to_numpy().astype("M8[us]")
        return (clock - np.datetime64(0, "s")) / np.timedelta64(1, "s"), "datetime", ""
    if array.dtype.kind == "m":
        seconds = pd.TimedeltaIndex(array).to_numpy() / np.timedelta64(1, "s")
        longest = np.nanmax(np.abs(seconds), initial=0)
        unit = next((unit for unit, size in _SECONDS.items() if longest >= 3 * size), "seconds")
        return seconds / _SECONDS[unit], "number", unit
    if array.dtype.kind in "iu":  # to_floats would count huge integers from their minimum
        return pd.Series(array).to_numpy(dtype=np.float64, na_value=np.nan), "number", ""
    return to_floats(array), "number", ""
