"""The digits of the figures that stand together in a Table 1."""

import math
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

from ...text import Difference

_MOST_DECIMALS = 12
_PLAIN = 1e-4, 1e15  # the sizes of float that are written without an exponent
_YEARS = 1800, 2100


def decimals_showing(scales: Any, digits: int) -> int:
    """The decimals that show the least of the `scales` above 0 to so many significant digits."""
    least = _least(scales)
    if least == np.inf:
        return 0
    return min(max(digits - 1 - math.floor(math.log10(least)), 0), _MOST_DECIMALS)


def decimals_needed(values: Any, most: int) -> int:
    """The fewest that write these values in full, up to the `most`."""
    floats = np.array(values, float)
    floats = floats[np.abs(floats) < _PLAIN[1]]
    for decimals in range(most):
        if np.allclose(floats, floats.round(decimals), 0, 10.0 ** -(most + 3)):
            return decimals
    return most


def look_like_years(values: np.ndarray) -> bool:
    """Whether these are years, which take no comma."""
    within = (values >= _YEARS[0]) & (values <= _YEARS[1])
    return bool(within.all() and (np.floor(values) == values).all())


def spec_for(values: Sequence[Any], decimals: int, spread: Any, grouped: bool = True) -> str:
    """A format with these decimals or, for huge or tiny floats, digits that show the `spread`."""
    exact = [value for value in values if isinstance(value, Integral | Decimal)]
    if exact:  # they were rounded to the column's own last place
        places = (value.as_tuple().exponent for value in exact if isinstance(value, Decimal))
        return fixed(min(decimals, -min(map(int, places), default=0)), grouped)
    floats = np.abs(np.array(values, float))
    largest = np.max(floats, initial=0, where=np.isfinite(floats))
    if largest == 0 or _PLAIN[0] <= largest < _PLAIN[1]:
        return fixed(decimals, grouped)
    least = min(_least(spread), largest)
    significant = math.floor(math.log10(largest)) - math.floor(math.log10(least)) + 2
    return f"z.{min(max(significant, 3), 17) - 1}e"


def fixed(decimals: int, grouped: bool = True) -> str:
    """The format with so many decimals, in which no zero has a sign."""
    return f"z,.{decimals}f" if grouped else f"z.{decimals}f"


def difference_cell(found: np.ndarray, decimals: int, chosen: int | None) -> Difference:
    """With decimals enough to show how wide the interval is, and that it excludes 0 if it does."""
    if chosen is not None:
        return Difference.of(*found, spec=fixed(chosen))
    _, low, high = found
    with np.errstate(invalid="ignore"):
        width = high - low
    decimals = max(decimals, decimals_showing(width, 1))
    if low > 0 or high < 0:
        decimals = int(np.clip(decimals_showing([low, high], 1), decimals, decimals + 2))
    return Difference.of(*found, spec=spec_for(found.tolist(), decimals, width))


def _least(scales: Any) -> float:
    sizes = np.abs(np.array(scales, float))
    return float(np.min(sizes, initial=np.inf, where=sizes > 0))
