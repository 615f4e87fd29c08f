"""One pair of columns, prepared for drawing."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...inputs.column import Column
from ...inputs.design import design_of, read_entries
from ...inputs.levels import as_index
from ...inputs.request import Request
from ...inputs.values import to_floats
from ...options import Options
from ...stats.pairs import sample_of
from ...stats.rows import Design, level_sizes
from ...stats.units.evaluate import final_weights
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
) -> "Axes":
    """Draw the rows that the estimate in `row` used, for the one pair of `request`."""
    row, settings, levels = row.copy(), dict(row.attrs["hdep"]), request.groupings[0].levels
    values, axis, unit = _on_axis(request.continuous[0])
    if unit:
        row["continuous"] = f"{row['continuous']} ({unit})"
    design, used, _ = design_of(read_entries(request.design, len(values)), None)
    used = np.arange(len(values)) if used is None else used
    values, codes = values[used], levels.codes[used]
    kept = (codes >= 0) & ~np.isnan(values)
    if pd.notna(row["estimate"]):
        sizes = level_sizes(np.where(kept, codes, -1), len(levels), design.repeats)
        kept &= sizes[codes] >= options.min_group_size
    else:  # the covariates may be why, so the levels are drawn as they are
        design = design._replace(covariates=())
        settings.pop("adjust", None)
    values, codes, design = values[kept], codes[kept], design.take(kept)
    labels, weights = as_index(levels.labels).tolist(), _weights(codes, design)
    return plot_levels(
        values,
        codes,
        labels,
        row,
        settings,
        weights=weights,
        repeats=design.repeats,
        order=order,
        axis=axis,
        ax=ax,
    )


def _weights(codes: np.ndarray, design: Design) -> np.ndarray | None:
    """What each row weighs in the estimate, with its repeats, unless that is its repeats alone."""
    if not len(codes) or (design.weights is None and not design.covariates):
        return None
    used, levels = np.unique(codes, return_inverse=True)
    sample = sample_of(np.empty((0, len(codes)), np.intp), 0, levels, len(used), design)
    weights = final_weights(sample, design.covariates)
    return weights if design.repeats is None else weights * design.repeats


def _on_axis(column: Column) -> tuple[np.ndarray, Numbers, str]:
    """The values as a reader expects them, their axis, and the unit of durations."""
    array = column.values().array
    if column.nominal:
        return (
            to_floats(array),
            Labels(as_texts(as_index(column.levels().labels)), ordered=False),
            "",
        )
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
