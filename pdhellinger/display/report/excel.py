"""Write a report to a workbook in which no text is a formula."""

import math
from contextlib import ExitStack
from numbers import Real
from typing import Any

import pandas as pd

from ..._extras import require
from ..text import Estimate, PValue
from .sheet import Cell, Sheet

_MAX_WIDTH = 50
# CSS needs the semicolon, so pandas reads § as Excel's separator of sections.
_P_FORMAT = '[<0.001]"<0.001"§0.000'


def write(
    sheet: Sheet,
    caption: str | None,
    target: Any,
    sheet_name: str,
    *,
    engine: str | None = None,
    storage_options: Any = None,
    startrow: int = 0,
    startcol: int = 0,
    **options: Any,
) -> None:
    """Write to a path, a buffer or an open ExcelWriter."""
    values, css = _cells(sheet)
    if caption and sheet.header:
        blank = [""] * len(sheet.header)
        values += [blank, [str(caption), *blank[1:]]]
        css += [blank, ["font-style: italic", *blank[1:]]]
    frame = pd.DataFrame(values, dtype=object)
    styled = frame.style.apply(lambda _: pd.DataFrame(css), axis=None)
    widths = [
        min(max(sheet.width(at), len(cell.text)) + 3, _MAX_WIDTH)
        for at, cell in enumerate(sheet.header)
    ]

    engine = target.engine if isinstance(target, pd.ExcelWriter) else engine or "openpyxl"
    if engine not in ("openpyxl", "xlsxwriter"):
        raise ValueError(
            f"The engine {engine!r} would turn text such as '=1+1' into a formula. "
            "Write an .xlsx file with engine='openpyxl' or 'xlsxwriter'."
        )
    require(engine, "plot", engine)
    with ExitStack() as stack:
        writer = target
        if not isinstance(target, pd.ExcelWriter):
            writer = pd.ExcelWriter(target, engine=engine, storage_options=storage_options)
            stack.enter_context(writer)
        place = {"sheet_name": sheet_name, "startrow": startrow, "startcol": startcol}
        options.update(place, header=False, index=False)
        if engine == "openpyxl":
            _with_openpyxl(styled, writer, widths, options)
        else:
            _with_xlsxwriter(styled, writer, widths, options)


def _with_openpyxl(styled: Any, writer: Any, widths: list[int], options: dict[str, Any]) -> None:
    from openpyxl.utils import get_column_letter

    before = set(writer.sheets)
    styled.to_excel(writer, **options)
    # With if_sheet_exists="new", the sheet gets another name than the one asked for.
    (name,) = set(writer.sheets) - before or {options["sheet_name"]}
    page = writer.sheets[name]
    top, left = options["startrow"] + 1, options["startcol"] + 1
    for column, width in enumerate(widths, left):
        page.column_dimensions[get_column_letter(column)].width = width
        for row in range(top, top + len(styled.data)):
            cell = page.cell(row, column)
            if cell.data_type in ("f", "e"):  # openpyxl's guess for "=1+1" and for "#N/A"
                cell.data_type = "s"
                cell.quotePrefix = True  # it stays text when edited, too
            elif cell.value == "":
                cell.value = None


def _with_xlsxwriter(styled: Any, writer: Any, widths: list[int], options: dict[str, Any]) -> None:
    name = options["sheet_name"]
    page = writer.book.get_worksheet_by_name(name) or writer.book.add_worksheet(name)
    handlers = dict(page.write_handlers)
    page.add_write_handler(str, lambda page, *cell: page.write_string(*cell) if cell[2] else None)
    try:
        styled.to_excel(writer, **options)
    finally:
        page.write_handlers = handlers
    for column, width in enumerate(widths, options["startcol"]):
        page.set_column(column, column, width)


def _cells(sheet: Sheet) -> tuple[list[list[Any]], list[list[str]]]:
    """The value and the CSS of every cell."""
    values, css = [], []
    right = [
        numeric and not any(isinstance(row[at].value, Estimate) for row in sheet.rows)
        for at, numeric in enumerate(sheet.numeric)
    ]
    for row in [sheet.header] * sheet.show_header + sheet.rows:
        base = "font-weight: bold; border-bottom: 1px solid black; " if row is sheet.header else ""
        values.append([_value(cell) for cell in row])
        css.append([base + _css(cell, right[at]) for at, cell in enumerate(row)])
    return values, css


def _value(cell: Cell) -> Any:
    """Counts and p-values stay numbers; an estimate with its interval and mark is text."""
    value = cell.value
    if isinstance(value, Real) and not isinstance(value, Estimate) and math.isfinite(value):
        return value
    return str(cell.text)


def _css(cell: Cell, right: bool) -> str:
    rules = ["vertical-align: top"]
    if right:
        rules.append("text-align: right")
    if isinstance(cell.value, PValue):
        rules.append(f"number-format: {_P_FORMAT}")
    if len(cell.text) > _MAX_WIDTH - 3 or "\n" in cell.text:
        rules.append("white-space: normal")
    return "; ".join(rules + [f"{name}: {value}" for name, value in cell.css])
