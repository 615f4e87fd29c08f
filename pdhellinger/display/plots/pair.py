"""One pair of columns, prepared for drawing."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...engine.request import Request
from ...inputs.levels import as_index
from ...inputs.source import Column
from ...inputs.values import to_floats
from ...options import Options
from ..text import as_texts
from .axis import Dates, Labels, Numbers
from .distributions import plot_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def plot_pair(
    request: Request,
    row: pd.Series,
    options: Options,
    ax: "Axes | None",
    order: Any = None,
    weights: np.ndarray | None = None,
    repeats: np.ndarray | None = None,
) -> "Axes":
    """Draw the levels that the estimate in `row` used, for the one pair of `request`.

    `weights` are the final ones, with 0 or NaN for a row that is left out, and `repeats` are the
    frequency weights among them.
    """
    row, levels = row.copy(), request.groupings[0].levels
    values, axis, unit = _on_axis(request.continuous[0])
    if unit:
        row["continuous"] = f"{row['continuous']} ({unit})"
    codes = np.where(np.isnan(values), -1, levels.codes)
    if weights is not None:
        codes = np.where(weights > 0, codes, -1)
    if pd.notna(row["estimate"]):
        counts = None if repeats is None else repeats[codes >= 0]
        sizes = np.bincount(codes[codes >= 0], counts, minlength=len(levels))
        codes = np.where(sizes[codes] >= options.min_group_size, codes, -1)
    labels, settings = as_index(levels.labels).tolist(), row.attrs["hdep"]
    return plot_levels(
        values,
        codes,
        labels,
        row,
        settings,
        weights=weights,
        repeats=repeats,
        order=order,
        axis=axis,
        ax=ax,
    )


def _on_axis(column: Column) -> tuple[np.ndarray, Numbers, str]:
    """The values as a reader expects them, their axis, and the unit of durations."""
    array = column.values().array
    if column.nominal:
        return to_floats(array), Labels(as_texts(as_index(column.levels().labels))), ""
    if isinstance(array, pd.Categorical):
        return to_floats(array), Labels(as_texts(array.categories)), ""
    if array.dtype.kind == "b":
        return to_floats(array), Labels(["False", "True"]), ""
    if isinstance(array, pd.arrays.PeriodArray):
        array = array.to_timestamp()
    if array.dtype.kind == "M":
        clock = pd.DatetimeIndex(array).tz_localize(None).to_numpy().astype("M8[us]")
        return (clock - np.datetime64(0, "s")) / np.timedelta64(1, "s"), Dates(), ""
    if array.dtype.kind == "m":
        seconds = pd.TimedeltaIndex(array).to_numpy() / np.timedelta64(1, "s")
        longest = np.nanmax(np.abs(seconds), initial=0)
        unit = next((unit for unit, size in _SECONDS.items() if longest >= 3 * size), "seconds")
        return seconds / _SECONDS[unit], Numbers(), unit
    if array.dtype.kind in "iu":  # to_floats would count huge integers from their minimum
        return pd.Series(array).to_numpy(dtype=np.float64, na_value=np.nan), Numbers(), ""
    return to_floats(array), Numbers(), ""
