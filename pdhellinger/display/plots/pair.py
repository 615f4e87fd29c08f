"""One pair of columns, prepared for drawing."""

from typing import Any

import numpy as np
import pandas as pd

from ...engine.comparisons import Comparison
from ...engine.locate import Locator, Ranges
from ...engine.strata import strata_of
from ...inputs.column import Column
from ...inputs.levels import as_index
from ...inputs.request import Request
from ...inputs.values import to_floats
from ...options import Options
from ...stats.pairs import row_weights
from ...stats.rows import Rows
from ..results import read
from ..text import as_texts, wrap
from .axis import Dates, Labels, Numbers
from .canvas import Axes
from .distributions import plot_levels
from .marks import Band

_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def plot_pair(
    request: Request,
    row: pd.Series,
    options: Options,
    ax: Axes | None,
    order: Any = None,
) -> Axes:
    """Draw the rows that the estimate in `row` used, for the one pair of `request`."""
    settings, levels = dict(row.attrs["hdep"]), request.groupings[0].levels
    values, axis, unit = _on_axis(column := request.continuous[0])
    band = None
    if row["reject"] and not settings.get("joint"):
        band = _band(Locator(request, options).ranges(0, 0, 0, row.get("n_eff", np.inf)), values)
    name = read(row.to_frame().T).labels["continuous"][0] + f" ({unit})" * bool(unit)

    stratum, whole = strata_of(request, renumber=False)[0](0), [Comparison(0, 0)]
    ranking = stratum.ranking(0)
    (pair,) = stratum.pairs(ranking, whole, options)
    if isinstance(rows := pair.data, Rows) and pd.notna(row["estimate"]):
        codes, weights = pair.usable.codes[rows.levels], row_weights(rows)
    else:  # the covariates may be why, so the levels are drawn as they are
        (rows,) = stratum.divided(ranking, whole)
        codes, weights = rows.levels, rows.design.weights
        settings.pop("adjust", None)
    ascending, repeats = rows.ranking.ascending(), rows.ranking.repeats
    used = rows.ranking.order[ascending.searchsorted(ascending)]  # the first of equal values
    return plot_levels(
        values[used if stratum.rows is None else stratum.rows[used]],
        codes,
        as_index(levels.labels).tolist(),
        row.mask(row.index == "continuous", name),
        settings,
        weights=weights if weights is None or repeats is None else weights * repeats,
        repeats=repeats,
        order=order,
        axis=axis,
        label=str(column.name) + f" ({unit})" * bool(unit) if settings.get("joint") else None,
        band=band,
        ax=ax,
    )


def _band(found: Ranges, values: np.ndarray) -> Band | None:
    """The main range, given the column's `values` as they are drawn."""
    if len(found.part) < 2:
        return None
    shares, names = found.share[found.main], as_texts(found.levels)
    most, least = (
        f"{shares[j]:.1%} of the rows of {wrap(names[j], 40, 1)}"
        for j in (shares.argmax(), shares.argmin())
    )
    words = f"{found.part[found.main]:.0%} of the difference (it holds {most} and {least})"
    low, high = values[found.rows[found.main]]
    return Band(low, high, words)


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
