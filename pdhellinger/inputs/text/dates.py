"""Dates and clock times that were left as text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import compress

import numpy as np

from ...messages.wording import show, show_some
from .reading import Reading

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3])
}
_CLOCK = re.compile(
    r"""(?:^|(?<=[\st])|(?<=/\d{4}:))  # a colon after the year, in web servers' logs
    (?P<hours>\d{1,2}) : ([0-5]\d) (?: :([0-5]\d) (?:[.,](\d{1,9}))? )?
    \s* (?:(?P<half>[ap])\.?m\.?)? \s* (z|[a-z]{3,4}|[-+]\d\d(?::?\d\d)?)? $""",
    re.VERBOSE | re.ASCII,
)
_DURATION = re.compile(r"(?:(-?\d{1,5}) days?,? \+?)?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_NAME, _DAY, _YEAR = r"(?P<m>[a-z]{3,9})\.?", r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<y>\d{4})"
_ONE_WAY = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR}(?P<s>[-/.])(?P<m>\d\d?)(?P=s)(?P<d>\d\d?)",
        rf"{_YEAR}[-/m](?P<m>\d\d)",
        rf"(?P<m>\d\d?)/{_YEAR}",
        rf"{_DAY}[-/ ]?{_NAME}[-/, ]*(?P<y>\d{{4}}|\d\d)",
        rf"{_NAME}[-/ ]{_DAY}[-/, ]+{_YEAR}",
        rf"{_NAME}[-/, ]+{_YEAR}",
        rf"{_YEAR}[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
        rf"{_YEAR}[- ]?q(?P<q>[1-4])",
        rf"q(?P<q>[1-4])[-/ ]{_YEAR}",
    )
]
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?", re.ASCII)
_WEEK = re.compile(r"(\d{4})-?w(\d\d?)", re.ASCII)
_FULL_YEAR = re.compile(r"\d{4}")
_ORDERS = {"day first": "%d/%m/%Y", "month first": "%m/%d/%Y", "year first": "%y-%m-%d"}
_NO_DATE = (0, 0, 0)
_NANOSECOND_RANGE = 9 * 10**9  # seconds either side of 1970


def read_dates(cells: Sequence[str]) -> Reading:
    """Read stripped text as dates, with the day, the month or the year first."""
    if (times := _iso_times(cells)) is not None:
        return Reading("dates", np.ones(len(cells), dtype=bool), times)
    clocks = [_split_clock(cell.lower()) for cell in cells]
    # Timestamps share few days, so each day is read once.
    day_codes: dict[str, int] = {}
    codes = [day_codes.setdefault(clock[0], len(day_codes)) for clock in clocks]
    fields = np.array([_fields(text) for text in day_codes]).reshape(-1, len(_ORDERS), 3)
    days = _to_days(fields)[codes]
    valid = ~np.isnat(days)
    readable = valid.any(axis=1)
    if not readable.all():
        return Reading("dates", readable)

    fitting = np.flatnonzero(valid.all(axis=0))
    problem = _order_problem(cells, days, fitting)
    zones = {clock[3]: cell for clock, cell in zip(clocks, cells, strict=True)}
    if not problem and len(zones) > 1:
        problem = (
            f"holds times whose time zone is missing or only abbreviated in some rows "
            f"({show_some(zones.values())}). Give each an offset such as +01:00, and convert "
            "them with pd.to_datetime(..., utc=True)"
        )
    if problem:
        return Reading("dates", readable, problem=problem)

    seconds = days[:, fitting[0]].astype("M8[s]") + np.array([c[1] for c in clocks], "m8[s]")
    fractions = np.array([clock[2] for clock in clocks], "m8[ns]")
    if np.abs(seconds.view(np.int64)).max() > _NANOSECOND_RANGE:
        fractions = fractions.astype("m8[us]")
    detail = "" if len(fitting) == len(_ORDERS) else f", {list(_ORDERS)[fitting[0]]}"
    if not all(map(_FULL_YEAR.search, day_codes)):
        detail += ", two-digit years as 1969 to 2068"
    return Reading("dates", readable, seconds + fractions, detail)


def read_durations(cells: Sequence[str]) -> Reading:
    """Read stripped text such as "9:30", "2:15 pm" or "3 days 04:00:00" as time elapsed."""
    seconds = np.array([_seconds(cell.lower()) for cell in cells], dtype=np.float64)
    readable = ~np.isnan(seconds)
    if not readable.all():
        return Reading("times", readable)
    short = [cell.count(":") == 1 and not cell[-1].isalpha() for cell in cells]
    if any(short) and not all(short):
        problem = (
            f"is ambiguous: beside {show(cells[short.index(False)])}, "
            f"{show(cells[short.index(True)])} could be hours and minutes, or minutes and "
            "seconds. Complete the values, and convert them with pd.to_timedelta"
        )
        return Reading("times", readable, problem=problem)
    return Reading("times", readable, np.rint(seconds * 1e6).astype("m8[us]"))


def _iso_times(cells: Sequence[str]) -> np.ndarray | None:
    """Timestamps in the form that pandas and databases write, which NumPy reads much faster."""
    if all(cell.endswith("Z") for cell in cells):
        cells = [cell[:-1] for cell in cells]
    if not all(map(_ISO_TIME.fullmatch, cells)):
        return None
    try:
        times = np.array(cells, dtype="M8[us]")
    except ValueError:  # such as 30 February, or 24:00
        return None
    near = np.abs(times.view(np.int64)).max() < _NANOSECOND_RANGE * 10**6
    return times.astype("M8[ns]") if near else times


def _seconds(text: str) -> float:
    if match := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = map(float, match.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    rest, whole, nanoseconds, zone = _split_clock(text)
    return np.nan if rest or zone else whole + nanoseconds / 1e9


def _split_clock(text: str) -> tuple[str, int, int, str]:
    """The text before the clock time, that time as (s, ns), and the zone it is now in."""
    match = _CLOCK.search(text)
    if match is None or int(match["hours"]) > (12 if match["half"] else 24):
        return text, 0, 0, ""
    hours, minutes, seconds, fraction, half, zone = match.groups("")
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    total = hour * 3600 + int(minutes) * 60 + int(seconds or 0)
    if zone.startswith(("+", "-")):
        offset = int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60
        total += offset if zone[0] == "-" else -offset
    day = text[: max(match.start() - 1, 0)].rstrip(", ")
    # Abbreviations such as CST are not unique, so they are not converted.
    zone = "utc" if zone in ("z", "gmt") or zone.startswith(("+", "-")) else zone
    return day, total, int(fraction.ljust(9, "0")), zone


def _fields(text: str) -> list[tuple[int, int, int]]:
    """(year, month, day) under each of the orders."""
    text = _WEEKDAY.sub("", text)
    if match := _THREE_NUMBERS.fullmatch(text):
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        if match[2] == "." and len(match[4]) == 2 and len(text) < 8:  # a version, like 1.2.10
            return [_NO_DATE] * len(_ORDERS)
        could_lead = match[2] == "-" and len(match[1]) == len(match[4]) == 2
        year_first = (_year(match[1]), second, last) if could_lead else _NO_DATE
        return [(_year(match[4]), second, first), (_year(match[4]), first, second), year_first]
    if match := _WEEK.fullmatch(text):
        with suppress(ValueError):
            monday = date.fromisocalendar(int(match[1]), int(match[2]), 1)
            return [(monday.year, monday.month, monday.day)] * len(_ORDERS)
    for pattern in _ONE_WAY:
        if match := pattern.fullmatch(text):
            found = match.groupdict()
            month = found.get("m") or str(3 * int(found["q"]) - 2)
            number = int(month) if month.isdigit() else _MONTHS.get(month, 0)
            return [(_year(found["y"]), number, int(found.get("d") or 1))] * len(_ORDERS)
    return [_NO_DATE] * len(_ORDERS)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _to_days(fields: np.ndarray) -> np.ndarray:
    """Dates from (year, month, day) on the last axis; NaT for one that does not exist."""
    year, month, day = np.moveaxis(fields, -1, 0)
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    exists = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(exists, days, np.datetime64("NaT", "D"))


def _order_problem(cells: Sequence[str], days: np.ndarray, fitting: np.ndarray) -> str:
    if len(fitting) == 0:
        examples = dict.fromkeys(cells[row] for row in np.isnat(days).argmax(axis=0)[:2])
        return (
            f"mixes dates with the day first and with the month first ({show_some(examples)}). "
            "Convert each kind with pd.to_datetime(..., format=...)"
        )
    doubtful = (days[:, fitting] != days[:, fitting[:1]]).any(axis=1)
    if not doubtful.any():
        return ""
    orders = [list(_ORDERS)[i] for i in fitting]
    return (
        f"is ambiguous: {show_some(compress(cells, doubtful))} could be dates "
        f"with the {' or the '.join(orders)}. Convert the column with pd.to_datetime and a "
        f"format such as {' or '.join(repr(_ORDERS[order]) for order in orders)}"
    )
