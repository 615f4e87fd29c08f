"""What changed in a column, in a few words, from the reference to now."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..counts.labels import bucket_cells
from ..counts.sketches import Sketch
from ..messages.wording import show
from .pairs import ColumnPair
from .readers import LARGEST, Reader

_NOTICEABLE = 0.03  # a V below which only chance is likely to be described
_FEWEST_ROWS = 5  # at a value that is named
_NAMED = 2  # labels
# The quantiles to try in turn. Each is named if it moved by this many times V in rank; a normal
# shift moves the median by 1.1 V, and a change of spread moves the quartiles by 0.4 V.
_QUANTILES = (
    ("median", [0.5], 0.4),
    ("quartiles", [0.25, 0.75], 0.25),
    ("percentiles 1 to 99:", [0.01, 0.99], 0.03),
)


def kind_of(reader: Reader) -> str:
    """Such as "numbers", "labels" or "dates as text"."""
    if reader.kind == "empty":
        return "no values"
    return f"{reader.kind} as text" if reader.text else reader.kind


def change_of(pair: ColumnPair, estimate: float) -> str:
    """The changes that account for most of V, and any labels that are new or gone.

    With an `estimate` of 0, as for what may be chance, the median or the commonest label is given.
    """
    if pair.retyped:
        return f"{kind_of(pair.reference.reader)} → {kind_of(pair.new.reader)}"
    before, now = pair.reference.missing, pair.new.missing
    if np.isnan(before) or np.isnan(now):
        return "no rows" if np.isnan(now) else "no rows in the reference"
    missing = f"missing {_shares(before, now)}"
    if pair.missing_only or max(before, now) == 1:
        return missing

    squared = estimate**2 if estimate >= _NOTICEABLE else 0.0
    from_missing = _distance(before, now) + _distance(1 - before, 1 - now)
    only_missing = from_missing >= 0.8 * squared > 0
    rest = max(squared - from_missing, 0.0)
    if pair.ordered:
        parts = [] if only_missing else [_of_numbers(pair, rest)]
    else:
        parts = _of_labels(pair, None if only_missing else rest)
    if only_missing or from_missing >= max(0.1 * squared, _NOTICEABLE**2 / 2):
        parts.insert(0 if from_missing >= squared / 2 else len(parts), missing)
    return "; ".join(parts)


def _distance(before: Any, now: Any) -> Any:
    """What a value with these shares adds to V²."""
    return (np.sqrt(before) - np.sqrt(now)) ** 2 / 2


def _of_labels(pair: ColumnPair, squared: float | None) -> list[str]:
    """New and vanished labels, and the greatest shift if that is a tenth of `squared` or more."""
    shared = pair.labels
    labels = shared.new.labels
    cells = bucket_cells(labels) if shared.new.hashed else 1 + np.arange(len(labels))
    shares = []
    for side in (shared.reference, shared.new):
        totals = side.cells.totals()
        # A label that a side does not name has at most the rows of its bucket.
        rows = np.where(side.sizes > 0, side.sizes, totals[cells])
        shares.append(rows / totals.sum())
    before, now = shares
    new, gone = (before == 0) & (now > 0), (now == 0) & (before > 0)
    parts = []
    if new.any():
        parts.append(f"new {_listed(labels[new], now[new])}, {_percent(now[new].sum())}")
    if gone.any():
        parts.append(f"lost {_listed(labels[gone], before[gone])}, {_percent(before[gone].sum())}")
    distances = _distance(before, now)
    greatest = distances[~(new | gone)].max(initial=0)
    if squared is None or (parts and not greatest >= 0.1 * squared > 0):
        return parts
    if squared == 0:  # no shift stands out from chance, so the commonest label stands for all
        distances = before + now
    distances[new | gone] = -1
    if distances.max(initial=-1) >= 0:
        # Of two labels that trade rows, the one that grew is the news.
        grown = np.where(now > before, 1, 0.25) if squared else 1
        i = int((distances * grown).argmax())
        parts.insert(0, f"{show(labels[i])} {_shares(before[i], now[i])}")
    return parts or ["no label is common enough to name"]


def _listed(labels: np.ndarray, shares: np.ndarray) -> str:
    """Such as "label 'a'" and "labels 'a', 'b' and 3 more", the commonest first."""
    order = np.argsort(-shares, kind="stable")[:_NAMED]
    names = ", ".join(show(label) for label in labels[order])
    if len(labels) == 1:
        return f"label {names}"
    more = len(labels) - len(order)
    return f"labels {names} and {more:,} more" if more else f"labels {names}"


def _of_numbers(pair: ColumnPair, squared: float) -> str:
    before, now = pair.reference.counts.distribution(), pair.new.counts.distribution()
    if phrase := _of_one_value(before, now, pair.new.reader, squared):
        return phrase
    name, shares, _ = _QUANTILES[0]
    for candidate, own, least in _QUANTILES if squared else ():
        old = before.quantiles(np.array(own))
        moved = np.abs(_mid_ranks(now, old) - _mid_ranks(before, old)).max()
        if moved >= least * np.sqrt(squared) and (old != now.quantiles(np.array(own))).any():
            name, shares = candidate, own
            break
    texts = _written([*before.quantiles(shares), *now.quantiles(shares)], pair.new.reader)
    return f"{name} {' to '.join(texts[: len(shares)])} → {' to '.join(texts[len(shares) :])}"


def _of_one_value(before: Sketch, now: Sketch, reader: Reader, squared: float) -> str:
    """A value whose share accounts for much of the change, as a cap or a code for missing does."""
    values = np.union1d(before.values, now.values)
    was, share = np.zeros((2, len(values)))
    was[values.searchsorted(before.values)] = before.point_masses / before.n
    share[values.searchsorted(now.values)] = now.point_masses / now.n
    distances = _distance(was, share) * np.where(share > was, 1, 0.5)
    i = int(distances.argmax())
    rows = max(was[i] * before.n, share[i] * now.n)
    both_constant = len(before.values) == len(now.values) == 1
    if len(values) == 2 and was.all():
        i = 1  # as the rate of a column of 0 and 1
    elif not 0 < 0.3 * squared <= distances[i] or rows < _FEWEST_ROWS or both_constant:
        return ""
    (value,) = _written([values[i]], reader, exact=True)
    if was[i] > 0:
        return f"value {value}: {_shares(was[i], share[i])}"
    if before.poolings and before.values[0] <= values[i] <= before.values[-1]:
        return f"value {value}: rare → {_percent(share[i])}"
    return f"new value {value}, {_percent(share[i])}"


def _mid_ranks(sketch: Sketch, values: np.ndarray) -> np.ndarray:
    ends = np.append(0, np.cumsum(sketch.masses, dtype=np.int64))
    below, through = (ends[sketch.values.searchsorted(values, side)] for side in ("left", "right"))
    return (below + through) / (2 * sketch.n)


def _written(values: Sequence[float], reader: Reader, exact: bool = False) -> list[str]:
    """Values in the column's own unit, as briefly as tells them apart."""
    different = len(set(values))
    if reader.kind == "numbers":
        digits = 10 if exact else 3
        ways = ([_number(value, reader.origin, d) for value in values] for d in range(digits, 18))
    else:
        units = ("s", "us") if exact else ("D", "s", "us")
        ways = ([_time(value, reader, unit) for value in values] for unit in units)
    for texts in ways:
        if len(set(texts)) == different:
            break
    return texts


def _number(value: float, origin: int, digits: int) -> str:
    if abs(value) == LARGEST:
        return "inf" if value > 0 else "-inf"
    if origin:
        return str(origin + round(value))
    whole = len(f"{abs(value):.0f}")
    return f"{value + 0.0:.{max(digits, whole) if whole <= 15 else digits}g}"


def _time(microseconds: float, reader: Reader, unit: str) -> str:
    if abs(microseconds) >= 2**62:
        return f"{microseconds / 1e6:.6g} s"
    if reader.kind == "durations":
        span = pd.Timedelta(np.timedelta64(int(microseconds), "us"))
        if unit != "us" and abs(microseconds) >= 1e7:
            span = span.round("s")
        return str(span).removeprefix("0 days ").removesuffix(" 00:00:00")
    moment = pd.Timestamp(np.datetime64(int(microseconds), "us"))
    if reader.zone:
        with suppress(KeyError, ValueError):  # a zone that has no standard name
            moment = moment.tz_localize("UTC").tz_convert(reader.zone).tz_localize(None)
    text = np.datetime_as_string(moment.to_datetime64(), unit)  # type: ignore[call-overload]
    return text.removesuffix("T00:00:00").replace("T", " ")


def _shares(before: float, now: float) -> str:
    """Two shares, with a decimal if they would otherwise look alike."""
    decimals = int(_percent(before) == _percent(now) and abs(before - now) >= 0.001)
    return f"{_percent(before, decimals)} → {_percent(now, decimals)}"


def _percent(share: float, decimals: int = 0) -> str:
    """A share that reads as none or as all only if it is."""
    nearest = min(share, 1 - share)
    if 1e-12 < nearest < 0.0005:
        return "<0.1%" if share < 0.5 else ">99.9%"
    if 1e-12 < nearest < 0.0095:
        decimals = 1
    return f"{share:.{decimals}%}"
