"""The columns of ``explain=True``, in words and arrows."""

import math
import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from numbers import Real
from typing import Any

import pandas as pd

from .text import Rounded, as_text, is_missing, specs_apart

HEADINGS = {
    "kind": "Difference",
    "lowest": "Lowest",
    "median_lowest": "Lowest median",
    "highest": "Highest",
    "median_highest": "Highest median",
    "auc": "AUC",
}
_FRACTION = re.compile(r"(?<=\d:\d\d:\d\d)(?<!days 00:00:\d\d)\.\d+")  # of a second, in a long time
_KINDS = {"", "shift", "spread", "shape"}


def columns_of(columns: Mapping[Hashable, pd.Series]) -> dict[str, list[Any]]:
    """Those of a table's columns that explain its rows, unless they are the user's own."""
    found = {name: list(columns[name]) for name in HEADINGS if name in columns}
    kinds = {as_text(kind) for kind in found.get("kind", []) if not is_missing(kind)}
    ours = kinds <= _KINDS and ("kind" in found or {"lowest", "highest"} <= found.keys())
    return found if ours else {}


def difference(columns: Mapping[str, list[Any]], row: int, subject: str | None, brief: bool) -> str:
    """Such as "shift: high in north ↑", about `subject` or else about the highest level."""
    kind, lowest, highest = (
        _label(columns[name][row]) if name in columns else ""
        for name in ("kind", "lowest", "highest")
    )
    if kind == "spread":
        return "↔" if brief else "spread ↔"
    if kind != "shift":
        return kind
    level, arrow = (lowest, "↓") if subject == lowest != highest else (highest, "↑")
    if not level:
        return "" if brief else kind
    words = f"{'high' if arrow == '↑' else 'low'} in {level} {arrow}"
    if brief:
        return arrow if level == subject else words
    return f"shift: {words}"


def legend(differences: list[str], level: str = "that level") -> list[str]:
    """The sentence that says what the signs in `differences` mean."""
    used = {text[-1] for text in differences if text}
    meanings = {
        "↑": f"values are highest in {level}",
        "↓": "lowest" if "↑" in used else f"values are lowest in {level}",
        "↔": "the spread differs",
    }
    parts = [f"{sign} {meaning}" for sign, meaning in meanings.items() if sign in used]
    return [f"{'; '.join(parts)} (judged before any correction)."] if parts else []


def cells(columns: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """The levels, their medians and the AUC, as a report holds them."""
    shown = {name: list(values) for name, values in columns.items()}
    for name in {"lowest", "highest"} & shown.keys():
        shown[name] = list(map(_label, shown[name]))
    if "auc" in shown:
        shown["auc"] = [Rounded(v) if isinstance(v, Real) else v for v in shown["auc"]]
    medians = [name for name in ("median_lowest", "median_highest") if name in shown]
    for row, values in enumerate(zip(*(columns[name] for name in medians), strict=True)):
        for name, value in zip(medians, rounded_apart(list(values)), strict=True):
            shown[name][row] = value
    return shown


def _label(value: Any) -> str:
    return "" if is_missing(value) else as_text(value)


def rounded_apart(values: list[Any]) -> list[Any]:
    """Numbers to four digits and times to the second, or to as many as tell them apart."""
    with suppress(TypeError, ValueError):  # in a file, one date among them makes all text
        values = [float(value) if isinstance(value, str) else value for value in values]
    if all(
        isinstance(value, str | datetime | timedelta) and not is_missing(value) for value in values
    ):
        short = [_FRACTION.sub("", as_text(value)) for value in values]
        return short if len(set(short)) == len(set(values)) else values
    if not all(isinstance(value, float) and math.isfinite(value) for value in values):
        return values
    specs = specs_apart(values)
    return [Rounded(value).having(spec=spec) for value, spec in zip(values, specs, strict=True)]
