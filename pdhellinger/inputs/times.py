"""The times of a series, as places on a grid."""

import numpy as np
import pandas as pd

from .floats import to_floats
from .storage import Array

_TICKS, _FARTHEST = 64, 2**31  # places on the grid in a typical step, and at most in one gap
_FEW_REPEATS = 0.05  # as a share of the rows: more than that suggests several series


def grid_places(times: np.ndarray, name: str, written: Array) -> np.ndarray:
    """Each time's place on a grid finer than the typical step.

    `times` are some floats of the column with this `name`, whose cells were `written` so.
    """
    order = np.argsort(times, kind="stable")
    ascending = times[order]
    repeated = ascending[1:][ascending[1:] == ascending[:-1]]
    if len(repeated):
        raise ValueError(_on_repeats(repeated, len(times), name, written))
    places = np.zeros(len(times), np.int64)
    gaps = np.minimum(np.diff(ascending), np.finfo(float).max)
    if len(gaps):
        typical = np.partition(gaps, (len(gaps) - 1) // 2)[(len(gaps) - 1) // 2]
        with np.errstate(over="ignore"):
            places[order[1:]] = np.clip(np.rint(gaps / typical * _TICKS), 1, _FARTHEST).cumsum()
    return places


def _on_repeats(repeated: np.ndarray, rows: int, name: str, cells: Array) -> str:
    """The message for times that occur more than once."""
    written = pd.Series(cells)
    first = written[to_floats(cells) == repeated[0]].iloc[0]
    local = isinstance(first, pd.Timestamp) and first.tz is None and written.dt.hour.any()
    problem = (
        f"serial needs one row for each time, but times repeat in {name} "
        f"({len(repeated):,} of {rows:,} rows, first at {first})."
    )
    few = len(repeated) <= max(_FEW_REPEATS * rows, 1)
    if local and few and first.hour in (23, 0, 1, 2, 3):  # the hours that clocks repeat
        return (
            f"{problem} If daylight saving time ended then, give the times their zone, as in "
            ".dt.tz_localize('Europe/Berlin', ambiguous='infer'), or pass serial=True for the "
            "order of the rows. Otherwise drop or average the duplicates."
        )
    return (
        f"{problem} For several series, name what tells them apart as within= (a result for each) "
        "or, in place of serial, as cluster= (one result). For one, drop or average the duplicates."
    )
