"""One pair of columns, prepared for drawing."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from ...frames.matrix import matrix_table
from ...inputs.levels import as_index
from ...inputs.selector import Selection
from ...inputs.storage import Array
from ...inputs.values import to_floats
from ...output.table import Settings
from ...output.wording import show_some
from .distributions import plot_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def plot_pair(selection: Selection, settings: Settings, ax: "Axes | None") -> "Axes":
    """Measure the one pair in `selection`, and draw the levels that the estimate used."""
    if len(selection.continuous) > 1:
        names = show_some(column.name for column in selection.continuous)
        raise ValueError(f"plot draws one continuous column, not several ({names}). Pick one.")
    row = matrix_table(selection, settings).iloc[0].copy()
    levels = selection.categoricals[0].levels
    values, axis_kind, unit = _on_axis(selection.continuous[0].array)
    if unit:
        row["continuous"] = f"{row['continuous']} ({unit})"
    codes = levels.codes
    if pd.notna(row["estimate"]):
        sizes = np.bincount(codes[(codes >= 0) & ~np.isnan(values)], minlength=len(levels))
        codes = np.where(sizes[codes] >= settings.options.min_group_size, codes, -1)
    return plot_levels(
        values,
        codes,
        as_index(levels.labels).tolist(),
        row,
        confidence=settings.options.confidence,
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
