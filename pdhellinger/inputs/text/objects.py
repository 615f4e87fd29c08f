"""The distinct values of a text or object column, read as numbers or times where they are such."""

import datetime as dt
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...messages.wording import show_some
from ..floats import exact_floats
from ..storage import library_of
from ..ticks import period_starts
from .dates import read_dates, read_durations
from .numerals import read_numbers
from .reading import MISSING_MARKERS, Reading

_SAMPLE = 500
_SWAPPED_FROM = 5  # distinct dates; fewer could all fall early in the month by chance
_READERS = {"numbers": read_numbers, "dates": read_dates, "times": read_durations}
_PADDING = " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff"
_MOMENTS = (dt.date, np.datetime64)
_SPANS = (dt.timedelta, np.timedelta64, dt.time)


def read_objects(labels: np.ndarray) -> tuple[Reading | None, np.ndarray]:
    """Return the reading that fits most labels, if any fits, and which labels mean "missing".

    The reading covers the other labels only.
    """
    markers = np.zeros(len(labels), dtype=bool)
    likely = "numbers"
    if len(labels) > 4 * _SAMPLE:  # spare a long list of names or identifiers a full reading
        trial, _ = read_objects(labels[:: len(labels) // _SAMPLE])
        if trial is None or trial.readable.mean() < 0.1:
            return None, markers
        likely = trial.what if trial.readable.all() else likely
    cells = [x.decode("latin-1") if isinstance(x, bytes) else x for x in labels.tolist()]
    cells = [cell.strip(_PADDING) if isinstance(cell, str) else cell for cell in cells]
    markers[:] = [isinstance(cell, str) and cell.lower() in MISSING_MARKERS for cell in cells]
    if markers.any():
        cells = [cell for cell, marker in zip(cells, markers, strict=True) if not marker]
    types = set(map(type, cells))
    if not any(issubclass(kind, str) for kind in types):
        return _read_typed(cells, types), markers
    if len(types) == 1 and not any(char.isdigit() for cell in cells for char in cell):
        return None, markers
    return _read_text(cells, likely), markers


def _is_number(kind: type) -> bool:
    return issubclass(kind, Real | Decimal) and not issubclass(kind, bool | np.timedelta64)


def _read_text(cells: list[Any], likely: str = "numbers") -> Reading | None:
    """Read text, among which a spreadsheet may have left real numbers or dates."""
    kept = {kind for kind in set(map(type, cells)) if _is_number(kind)}
    texts = [str(cell) for cell in cells]
    mixed = [cell if type(cell) in kept else text for cell, text in zip(cells, texts, strict=True)]
    best = Reading(likely, np.zeros(len(cells), dtype=bool))
    for what in sorted(_READERS, key=lambda what: what != likely):
        other = _READERS[what](mixed if what == "numbers" else texts)
        best = other if other.readable.sum() > best.readable.sum() else best
        if best.readable.mean() > 0.5:
            break
    if best.what == "dates" and (problem := _swapped_dates(cells, best)):
        return Reading("dates", best.readable, problem=problem)
    return best if best.readable.any() else None


def _swapped_dates(cells: list[Any], reading: Reading) -> str:
    """A spreadsheet that expects the other order swaps days up to 12, and leaves the rest text."""
    if reading.values is None or "first" not in reading.detail:
        return ""
    typed = np.array([isinstance(cell, dt.date) for cell in cells])
    days = (reading.values.astype("M8[D]") - reading.values.astype("M8[M]")).astype(int) + 1
    if typed.sum() < _SWAPPED_FROM or not np.array_equal(typed, days <= 12):
        return ""
    examples = show_some([cells[typed.argmin()], str(cells[typed.argmax()])])
    return (
        f"holds dates as text only where the day is over 12 ({examples}), so a spreadsheet has "
        "probably swapped day and month in the others. Import the source again with that column "
        "as text, or swap them back, and convert the column with pd.to_datetime"
    )


def _read_typed(cells: list[Any], types: set[type]) -> Reading | None:
    if not cells:
        return None
    everything = np.ones(len(cells), dtype=bool)
    if all(map(_is_number, types)):
        return Reading("numbers", everything, exact_floats(cells), numbers=cells)
    if all(issubclass(kind, _MOMENTS) for kind in types):
        return _read_moments(cells, everything)
    if all(issubclass(kind, _SPANS) for kind in types):
        return Reading("times", everything, _spans(cells))
    if all(library_of(cell) == "cftime" for cell in cells):
        if len(calendars := {cell.calendar for cell in cells}) > 1:
            problem = f"mixes calendars ({show_some(sorted(calendars))}). Convert the dates to one"
            return Reading("dates", everything, problem=problem)
        first = min(cells)  # a model's calendar may have 360 days, so take the time since then
        return Reading("dates", everything, np.array([cell - first for cell in cells], "m8[us]"))
    if types == {pd.Period} and len({cell.freqstr for cell in cells}) == 1:
        return Reading("periods", everything, period_starts(pd.array(cells)))
    return _read_text(cells) if any(map(_is_number, types)) else None


def _spans(cells: list[Any]) -> np.ndarray:
    spans = [_since_midnight(cell) if isinstance(cell, dt.time) else cell for cell in cells]
    try:
        return pd.TimedeltaIndex([pd.Timedelta(span) for span in spans]).to_numpy()
    except (pd.errors.OutOfBoundsTimedelta, OverflowError):  # centuries, in nanoseconds
        plain = [s.astype("m8[us]").item() if isinstance(s, np.generic) else s for s in spans]
        ticks = [span // dt.timedelta(microseconds=1) for span in plain]
        if max(map(abs, ticks)) < 2**63:
            return np.array(ticks, "m8[us]")
        return np.array([tick // 1000 for tick in ticks], "m8[ms]")


def _since_midnight(time: dt.time) -> dt.timedelta:
    local = dt.datetime.combine(dt.date.min, time, tzinfo=None) - dt.datetime.min
    return local - (time.utcoffset() or dt.timedelta())


def _read_moments(cells: list[Any], readable: np.ndarray) -> Reading:
    zoned = {getattr(cell, "tzinfo", None) is not None: cell for cell in cells}
    if len(zoned) > 1:
        problem = (
            f"holds times with and without a time zone ({show_some(zoned.values())}). Convert "
            "them with pd.to_datetime(..., utc=True) if those without are in UTC"
        )
        return Reading("dates", readable, problem=problem)
    try:
        return Reading("dates", readable, pd.to_datetime(cells, utc=True).tz_convert(None).values)
    except pd.errors.OutOfBoundsDatetime:  # such as 9999-12-31 for "no end yet"
        return read_dates([str(cell) for cell in cells])
