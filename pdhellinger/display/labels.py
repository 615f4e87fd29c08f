"""Labels and values that stand together, written as briefly as tells them apart."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from .cells import Rounded, as_text, is_missing, plain

_FRACTION = re.compile(r"(?<=\d:\d\d:\d\d)(?<!days 00:00:\d\d)\.\d+")  # of a second, in a long time


def as_texts(values: Iterable[Any]) -> list[str]:
    """Write a column of labels, quoting text that would pass for another label: 1 and '1'."""
    values = _rounded_bins(_as_periods(list(values)))
    texts = [(as_text(value), isinstance(value, str)) for value in values]
    others = {text for text, is_text in texts if not is_text}
    return [f"'{text}'" if is_text and text in others else text for text, is_text in texts]


def _rounded_bins(values: list[Any]) -> list[Any]:
    """The levels of ``bins=``, whose ends are observed values, as briefly as tells them apart."""
    bins = {v for v in values if isinstance(v, pd.Interval) and v.closed == "both"}
    ends = list({end for each in bins for end in (each.left, each.right)})
    if not ends:
        return values
    short = dict(zip(ends, brief(ends), strict=True))
    texts = {b: f"[{short[b.left]}, {short[b.right]}]" for b in bins}
    return [texts.get(v, v) if isinstance(v, pd.Interval) else v for v in values]


def brief(values: list[Any]) -> list[str]:
    """Values, as briefly as tells them apart. Times that are days apart are written as dates."""
    dates = sorted(value for value in values if isinstance(value, datetime))
    if len(dates) == len(values) > 1 and all((b - a).days > 2 for a, b in pairwise(dates)):
        return [str(value.date()) for value in values]
    return [plain(value) for value in rounded_apart(values)]


def rounded_apart(values: list[Any]) -> list[Any]:
    """Numbers to four digits and times to the second, or to as many as tell them apart."""
    with suppress(TypeError, ValueError):  # in a file, one date among them makes all text
        values = [float(value) if isinstance(value, str) else value for value in values]
    if all(isinstance(v, str | datetime | timedelta) and not is_missing(v) for v in values):
        short = [_FRACTION.sub("", as_text(value)) for value in values]
        return short if len(set(short)) == len(set(values)) else values
    if not all(isinstance(value, float) and math.isfinite(value) for value in values):
        return values
    for digits in range(4, 18):
        specs = [f".{max(digits, min(len(f'{abs(value):.0f}'), 15))}g" for value in values]
        if len(set(map(format, values, specs))) == len(set(values)):
            break
    return [Rounded(value).having(spec=spec) for value, spec in zip(values, specs, strict=True)]


def _as_periods(values: list[Any]) -> list[Any]:
    """Dates that all start or all end a month, as ``pd.Grouper`` names them, as their periods."""
    dates = {value for value in values if isinstance(value, date) and value is not pd.NaT}
    if len(dates) < 2 or any(re.search(r" (?!00:00:00[-+])", as_text(each)) for each in dates):
        return values
    days = {each: pd.Period(str(each)[:10], "D") for each in dates}
    for unit, side in product("YQM", ("start", "end")):
        periods = {each: day.asfreq(unit) for each, day in days.items()}
        steps = np.diff(sorted(period.ordinal for period in periods.values()))
        # March and December alone are more likely two months than two quarters.
        regular = (steps == 1).all() or (unit == "M" and steps.all())
        if regular and all(periods[each].asfreq("D", side) == days[each] for each in dates):
            return [periods.get(v, v) if isinstance(v, date) else v for v in values]
    return values
