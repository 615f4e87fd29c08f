"""Times as whole ticks since 1970, and back.

pandas 2 passes through nanoseconds in many places, and these reach only from 1677 to 2262.
"""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

PER_SECOND = {"ns": 10**9, "us": 10**6, "ms": 10**3, "s": 1}
_UNITS = {count: unit for unit, count in PER_SECOND.items()}


def time_ticks(times: Any) -> tuple[np.ndarray, int]:
    """Dates, durations or the starts of periods as int64, and the ticks in a second."""
    if isinstance(times.dtype, pd.PeriodDtype):
        unit = times.freq.rule_code if times.freq.rule_code in PER_SECOND else "s"
        return times.asfreq(unit, how="start").asi8, PER_SECOND[unit]
    if not isinstance(times, np.ndarray):
        return times.asi8, PER_SECOND[times.unit]
    unit, _ = np.datetime_data(times.dtype)
    if unit not in PER_SECOND:
        unit = "ns" if unit in ("ps", "fs", "as") else "s"
    return times.astype(f"{times.dtype.kind}8[{unit}]", copy=False).view(np.int64), PER_SECOND[unit]


def period_starts(periods: Any) -> np.ndarray:
    """The moment at which each period starts."""
    ticks, per_second = time_ticks(periods)
    return ticks.view(f"M8[{_UNITS[per_second]}]")


def time_at(seconds: Fraction, unit: str, kind: Any) -> Any:
    """A datetime64 or timedelta64 in `unit`, or in the next coarser one that can hold it."""
    while abs(seconds * PER_SECOND[unit]) >= 2**63 and unit != "s":
        unit = _UNITS[PER_SECOND[unit] // 1000]
    return kind(round(seconds * PER_SECOND[unit]), unit)


def period_at(ticks: Fraction, per_second: int, frequency: Any) -> pd.Period:
    """The period whose start is nearest."""
    unit = _UNITS[per_second]
    own = pd.Period(ordinal=ticks // 1, freq=unit).asfreq(frequency)
    start, end = (period.asfreq(unit, how="start").ordinal for period in (own, own + 1))
    return own + 1 if end - ticks < ticks - start else own


def times_of(cells: np.ndarray) -> Any:
    """Timestamps of one zone, or Timedeltas, with gaps, as an array of the finest unit that fits.

    Returns None if no unit holds them all exactly.
    """
    present = ~pd.isna(cells)
    first = cells[present][0]
    values = [cell.asm8 for cell in cells[present]]
    units = {cell.unit for cell in cells[present]}
    finest = max(PER_SECOND[unit] for unit in units)
    ticks = [
        int(value.view(np.int64)) * (finest // PER_SECOND[cell.unit])
        for value, cell in zip(values, cells[present], strict=True)
    ]
    while max(map(abs, ticks)) >= 2**63:
        if any(tick % 1000 for tick in ticks):
            return None
        ticks = [tick // 1000 for tick in ticks]
        finest //= 1000
    array = np.full(len(cells), "NaT", f"{values[0].dtype.kind}8[{_UNITS[finest]}]")
    array[present] = np.array(ticks, np.int64).view(array.dtype)
    zone = getattr(first, "tz", None)
    return pd.array(array) if zone is None else pd.array(array).tz_localize("UTC").tz_convert(zone)
