"""The cells of a workbook: numbers keep their exact values, and look as they do in the report."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import pandas as pd

from ..text import Estimate, PValue, as_text, is_missing
from .sheet import Cell, Sheet, SheetColumn

MAX_WIDTH = 50
_NUMBER = re.compile(r"<?-?\d+(?P<groups>(,\d{3})*)(\.(?P<decimals>\d+))?(?P<end>%|e[-+]\d+)?")


def with_options(
    sheet: Sheet,
    *,
    na_rep: str | None = None,
    inf_rep: str | None = None,
    float_format: str | None = None,
    columns: Sequence[Hashable] | None = None,
    header: Sequence[Hashable] | bool = True,
    index: bool = True,
    index_label: Any = None,
    merge_cells: bool | str = False,
    **unknown: Any,
) -> Sheet:
    """Apply those options of ``to_excel`` that choose and word the cells."""
    if unknown:
        raise TypeError(f"A report's to_excel has no option {next(iter(unknown))!r}. Leave it out.")
    if float_format is not None and not re.fullmatch(r"%\.\d+[feg]", str(float_format)):
        raise ValueError(
            f"float_format must be like '%.3f', '%.2e' or '%.3g', not {float_format!r}. "
            "For anything else, call the report's format() first."
        )
    levels = [column for column in sheet.columns if column.role == "index" and index]
    body = [column for column in sheet.columns if column.role != "index"]
    if merge_cells and len(levels) > 1:
        raise ValueError("A report merges no cells, so that it can be sorted. Drop merge_cells.")
    if columns is not None:
        named = {column.name: column for column in body}
        if lacking := [name for name in columns if name not in named]:
            raise KeyError(f"The report shows no columns {lacking}. It has {list(named)}.")
        body = [named[name] for name in columns]
    if aliases := pd.api.types.is_list_like(header):
        body = _renamed(body, header, "header")
    shows = aliases or (bool(header) and sheet.show_header)
    if index_label is not None:
        labels = index_label if pd.api.types.is_list_like(index_label) else [index_label]
        levels = _renamed(levels if shows else [], labels, "index_label")

    def worded(cell: Cell) -> Cell:
        value = cell.value
        if na_rep is not None and is_missing(value):
            return replace(cell, text=as_text(na_rep))
        if not isinstance(value, Real) or isinstance(value, Integral) or math.isnan(value):
            return cell
        if math.isinf(value) and inf_rep is not None:
            return replace(cell, text="-" * (value < 0) + as_text(inf_rep))
        return replace(cell, text=format(value, float_format[1:])) if float_format else cell

    body = [replace(column, cells=list(map(worded, column.cells))) for column in body]
    return replace(sheet, columns=levels + body, show_header=shows)


def _renamed(columns: list[SheetColumn], names: Any, option: str) -> list[SheetColumn]:
    if len(names := list(names)) != len(columns):
        raise ValueError(
            f"{option} has {len(names)} names, but the sheet shows {len(columns)} such headings."
        )
    return [
        replace(column, header=replace(column.header, text=as_text(name)))
        for column, name in zip(columns, names, strict=True)
    ]


def content(cell: Cell, right: bool) -> tuple[Any, str]:
    """The value to store and its CSS. An estimate with its interval and mark is text."""
    number_format = _number_format(cell)
    rules = ["vertical-align: top"]
    if right:
        rules.append("text-align: right")
    if number_format:
        rules.append(f"number-format: {number_format}")
    if len(cell.text) > MAX_WIDTH - 3 or "\n" in cell.text:
        rules.append("white-space: normal")
    css = "; ".join(rules + [f"{name}: {value}" for name, value in cell.css])
    return cell.value if number_format else str(cell.text), css


def _number_format(cell: Cell) -> str | None:
    """Excel's code that shows the cell's value as its text, if there is one."""
    value, match = cell.value, _NUMBER.fullmatch(cell.text)
    if not match or not isinstance(value, Real) or isinstance(value, Estimate):
        return None
    decimals, end = len(match["decimals"] or ""), (match["end"] or "f")[0]
    if format(value, f"{',' * bool(match['groups'])}.{decimals}{end}") != cell.text:
        return None
    code = "#,##" * bool(match["groups"]) + "0" + ("." + "0" * decimals) * bool(decimals)
    code += {"f": "", "%": "%", "e": "E+00"}[end]
    if isinstance(value, PValue) and end != "e":
        least = decimals + 2 * (end == "%")
        bound = format(PValue(0), f".{decimals}{end}")
        # CSS needs the semicolon, so pandas reads § as Excel's separator of sections.
        return f'[<{10.0**-least:.{least}f}]"{bound}"§{code}'
    return code
