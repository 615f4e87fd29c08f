"""How many digits a number gets, and how it is rounded to them."""

import math
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from numbers import Integral
from typing import Any

SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
_FIXED = re.compile(r"z?,?\.(\d+)f")
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)  # holds any float in full
_GUARD = 8  # further decimals, beyond which a difference from a half is float error


def half_up(value: Any, spec: str) -> str:
    """As `format`, but with a fixed number of decimals a half rounds away from zero."""
    fixed = _FIXED.fullmatch(spec)
    if not (fixed and math.isfinite(value)):
        return format(float(value), spec)
    if isinstance(value, Integral):
        value = Decimal(int(value))
    elif not isinstance(value, Decimal):
        value = Decimal(repr(float(value)))
    for decimals in (int(fixed[1]) + _GUARD, int(fixed[1])):
        value = value.quantize(Decimal(1).scaleb(-decimals), context=_EXACT)
    return format(value, spec)


def time_unit(seconds: float) -> str:
    """The unit of `SECONDS` in which to write durations of about this length."""
    return next((unit for unit, size in SECONDS.items() if seconds >= 3 * size), "seconds")


def percent(share: float, decimals: int | None = None) -> str:
    """A share, by default to one decimal or as many as keep it from reading as none or as all."""
    if decimals is None:
        nearest = min(share, 1 - share)
        decimals = decimals_for(10 * nearest) - 1 if nearest > 1e-12 else 1
    return half_up(100 * share, f".{decimals}f") + "%"


def decimals_for(limit: float) -> int:
    """Two decimals, or as many as keep a lower limit above 0 from being written as 0."""
    return next((d for d in range(2, 9) if not 0 < limit <= 0.5 * 10.0**-d), 9)
