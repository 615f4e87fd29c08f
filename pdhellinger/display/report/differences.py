"""The differences of a `pairwise` table, each as one cell beside V."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...engine.differences import COLUMNS
from .. import captions
from ..text import brief, is_missing
from .sentences import about
from .table_one.digits import decimals_showing, difference_cell

NAME = COLUMNS[0]


def has_differences(columns: Mapping[Hashable, list[Any]]) -> bool:
    """Whether a report's columns have them."""
    return all(name in columns for name in (*COLUMNS, "level_b"))


def arranged(columns: Mapping[Hashable, list[Any]]) -> dict[Hashable, list[Any]]:
    """The columns, with each difference and its limits in one, before V."""
    rows = list(zip(*(columns[name] for name in COLUMNS), strict=True))
    measured = columns.get("continuous", [""] * len(rows))
    widths = defaultdict(list)  # the differences of one column share their decimals
    for name, (_, low, high) in zip(measured, rows, strict=True):
        if isinstance(low, Real) and isinstance(high, Real):
            widths[name].append(float(high) - float(low))
    decimals = {name: decimals_showing(np.array(own), 2) for name, own in widths.items()}
    differences = [_cell(row, decimals.get(n, 0)) for n, row in zip(measured, rows, strict=True)]
    result: dict[Hashable, list[Any]] = {}
    for name, cells in columns.items():
        if name == "estimate":
            result[NAME] = differences
        if name not in COLUMNS:
            result[name] = cells
    return result


def _cell(figures: tuple[Any, ...], decimals: int) -> Any:
    if is_missing(figures[0]):
        return None
    if all(isinstance(figure, Real) for figure in figures):
        return difference_cell(np.array(figures, float), decimals, None)
    estimate, low, high = brief(list(figures))
    return estimate if is_missing(figures[1]) else f"{estimate} [{low}, {high}]"


def heading(known: Mapping[str, Any]) -> str:
    """That of the column."""
    return f"Difference [{captions.percent(known.get('confidence'))}CI]"


def remark(known: Mapping[str, Any], reference: str | None) -> str:
    """The sentence that says what it is."""
    which = f"each level less that of {reference}" if reference else "level B less that of level A"
    mean = "adjusted mean or share" if known.get("adjust") else "mean or share"
    uncorrected = "Its intervals are not corrected for multiple testing."
    return about(f"Difference: the {mean} of {which}. {uncorrected}", NAME)
