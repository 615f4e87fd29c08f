"""The rows that one column has in a Table 1, with as many decimals as its figures can bear."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...engine.describe import Described
from ..text import INDENT, Difference, as_text, as_texts, percent

Line = dict[Any, Any]  # "variable", "difference", and the figures under each level's place

MOST_LABELS, COMMONEST = 12, 7  # a column with more labels shows only the commonest
_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def lines_of(name: str, each: Described, confidence: float | None) -> Iterator[Line]:
    """A heading and the rows below it. Two levels get their difference, given a `confidence`."""
    confidence = confidence if len(each.n) == 2 and each.n.all() else None
    places, labels, least = each.values, each.labels, each.values.min(initial=2)
    two_codes = (
        least in (0, 1) and np.isin(places, (least, least + 1)).all() and places.max() > least
    )
    if labels is None and each.restore is float and two_codes:
        places, labels = places - least, [least, least + 1]
    if not len(places):
        yield {"variable": name}
    elif labels is None:
        yield from _number_lines(name, each, confidence)
    elif labels == [0, 1]:  # as are False and True
        yield [*_label_lines(each, places, labels, confidence)][1] | {"variable": f"{name}, n (%)"}
    else:
        yield {"variable": f"{name}, n (%)"}
        yield from _label_lines(each, places, labels, confidence)
    if (missing := each.sizes - each.n).any():
        yield {"variable": f"{INDENT}Missing"} | {j: f"{n:,}" for j, n in enumerate(missing)}


def _label_lines(
    each: Described, places: np.ndarray, labels: list[Any], confidence: float | None
) -> Iterator[Line]:
    names = as_texts(labels)
    if len(names) > MOST_LABELS:
        totals = each.counts(places, len(names))[0].sum(0)
        common = np.sort(np.argsort(-totals, kind="stable")[:COMMONEST])
        places = np.where(np.isin(places, common), common.searchsorted(places), COMMONEST)
        names = [*(names[k] for k in common), f"{len(names) - COMMONEST:,} other labels"]
    counts, shares = each.counts(places, len(names))
    for k, name in enumerate(names):
        line: Line = {j: f"{counts[j, k]:,} ({percent(shares[j, k])})" for j in each.n.nonzero()[0]}
        if confidence:
            line["difference"] = _difference(100 * each.difference(places == k, confidence), 1)
        yield line | {"variable": INDENT + name}


def _number_lines(name: str, each: Described, confidence: float | None) -> Iterator[Line]:
    present, size = each.n.nonzero()[0], 1
    figures = each.figures()[present]
    means, quartiles = figures[:, :2], figures[:, 3:6]
    if isinstance(example := each.restore(0), pd.Timedelta):
        typical = np.abs(quartiles).max() or np.abs(figures[:, 0]).max()
        unit = next((unit for unit, size in _SECONDS.items() if typical >= 3 * size), "seconds")
        name, size = f"{name} ({unit})", _SECONDS[unit]
        figures /= size
    yield {"variable": name}
    if not isinstance(example, float | pd.Timedelta):  # dates are too long to share a cell
        step = "D" if np.ptp(quartiles) > 5 * _SECONDS["days"] else "s"
        for title, own in zip(("Q1", "Median", "Q3"), quartiles.T, strict=True):
            dates = (_date(each.restore(seconds), step) for seconds in own)
            yield {"variable": INDENT + title} | dict(zip(present, dates, strict=True))
        return
    # Enough decimals to show an SD to two digits, and a standard error to one.
    sd = means[:, 1] if (means[:, 1] > 0).any() else means[:, 0] / 10
    decimals = max(_decimals(sd, 2), _decimals(sd / np.sqrt(each.n[present]), 1))
    most = max(decimals, _decimals(quartiles[:, 1], 2))
    exact = (d for d in range(most) if np.allclose(quartiles, quartiles.round(d), 1e-9, 0))
    a, b = _spec(quartiles, next(exact, most)), _spec(means, decimals)
    middle: Line = {"variable": f"{INDENT}Median [Q1, Q3]"}
    line: Line = {"variable": f"{INDENT}Mean (SD)"}
    for j, (mean, spread, _, q1, median, q3, _) in zip(present, figures, strict=True):
        middle[j] = f"{median:{a}} [{q1:{a}}, {q3:{a}}]"
        line[j] = f"{mean:{b}}" + f" ({spread:{b}})" * math.isfinite(spread)
    if confidence:
        line["difference"] = _difference(each.difference(each.values / size, confidence), decimals)
    yield from (middle, line)


def _date(date: Any, step: str) -> str:
    return as_text(date if isinstance(date, pd.Period) else date.tz_localize(None).floor(step))


def _decimals(scales: Any, digits: int) -> int:
    """The decimals that show the least of the `scales` above 0 to so many significant digits."""
    least = np.min(np.abs(scales), initial=np.inf, where=np.abs(scales) > 0)
    return min(max(digits - 1 - math.floor(math.log10(least)), 0), 12) if least < np.inf else 0


def _spec(numbers: np.ndarray, decimals: int) -> str:
    """The format for numbers that stand together. A year gets no comma, and no zero a sign."""
    largest = np.max(np.abs(numbers), initial=0, where=np.isfinite(numbers))
    if largest >= 1e15 or 0 < largest < 1e-4:
        return "z.3g"
    return f"z{',' if largest >= 1e4 else ''}.{decimals}f"


def _difference(found: np.ndarray, decimals: int) -> Difference:
    """With decimals enough to show how wide the interval is, and that it excludes 0 if it does."""
    difference, (_, low, high) = Difference.of(*found), found
    decimals = max(decimals, _decimals(high - low, 1))
    if low > 0 or high < 0:
        decimals = int(np.clip(_decimals([low, high], 1), decimals, decimals + 2))
    difference.spec = _spec(found, decimals)
    return difference
