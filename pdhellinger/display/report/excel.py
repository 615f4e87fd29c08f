"""Write a report to a workbook in which no text is a formula."""

import re
from contextlib import ExitStack
from typing import Any

import pandas as pd

from ..._extras import require
from .excel_cells import MAX_WIDTH, content, with_options
from .sheet import Sheet, marked

_HEADER = "font-weight: bold; border-bottom: 1px solid black; "
_LONGEST = 32_767
# Excel reads _x0020_ as a space, unless it is written in two runs.
_INSIDE_CODE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")


def write(
    sheet: Sheet,
    target: Any,
    sheet_name: str,
    *,
    engine: str | None = None,
    storage_options: Any = None,
    startrow: int = 0,
    startcol: int = 0,
    freeze_panes: tuple[int, int] | None = None,
    autofilter: bool = False,
    **options: Any,
) -> None:
    """Write to a path, a buffer or an open ExcelWriter."""
    sheet, notes = with_options(sheet, **options).footnoted()
    if autofilter and not (sheet.show_header and sheet.columns):
        raise ValueError("autofilter needs a header to put its buttons in.")
    if not re.fullmatch(r"(?!')[^][\\/?*:\x00-\x1f]{1,31}(?<!')", sheet_name):
        raise ValueError(
            f"Excel cannot name a sheet {sheet_name!r}. Use 1 to 31 characters, "
            "none of []:*?/\\, and no apostrophe at either end."
        )
    engine = _engine(target, engine, storage_options)
    styled = _styled(sheet, [sheet.caption, *(marked(*note) for note in notes)])
    widths = [min(max(c.width, len(c.header.text)) + 3, MAX_WIDTH) for c in sheet.columns]
    with ExitStack() as stack:
        writer = target
        if not isinstance(target, pd.ExcelWriter):
            writer = pd.ExcelWriter(target, engine=engine, storage_options=storage_options)
            stack.enter_context(writer)
        place = {"sheet_name": sheet_name, "startrow": startrow, "startcol": startcol}
        options = {**place, "header": False, "index": False, "freeze_panes": freeze_panes}
        filtered = len(sheet.rows) if autofilter else None  # the caption must not be sorted in
        fill = _with_openpyxl if engine == "openpyxl" else _with_xlsxwriter
        fill(styled, writer, widths, filtered, options)


def _engine(target: Any, engine: str | None, storage_options: Any) -> str:
    if isinstance(target, pd.ExcelWriter):
        if engine not in (None, target.engine) or storage_options is not None:
            raise ValueError("Pass engine and storage_options to the ExcelWriter, which is open.")
        engine = target.engine
    engine = engine or "openpyxl"
    if engine not in ("openpyxl", "xlsxwriter"):
        raise ValueError(
            f"The engine {engine!r} would turn text such as '=1+1' into a formula. "
            "Write an .xlsx file with engine='openpyxl' or 'xlsxwriter'."
        )
    require(engine, "plot", engine)
    return engine


def _styled(sheet: Sheet, below: list[str]) -> Any:
    """An ordinary Styler with the header, the cells and the texts `below` as its rows."""
    values, css = {}, {}
    for at, column in enumerate(sheet.columns):
        right = column.right
        cells = [content(cell, right) for cell in [column.header, *column.cells]]
        cells[:1] = [(cells[0][0], _HEADER + cells[0][1])] * sheet.show_header
        for text in ["", *filter(None, below)] if any(below) else ():
            cells.append(("" if at else str(text), "font-style: italic"))
        if any(isinstance(value, str) and len(value) > _LONGEST for value, _ in cells):
            raise ValueError(
                f"An Excel cell holds at most {_LONGEST:,} characters. Shorten the text."
            )
        values[at], css[at] = [value for value, _ in cells], [rules for _, rules in cells]
    return pd.DataFrame(values, dtype=object).style.apply(lambda _: pd.DataFrame(css), axis=None)


def _with_openpyxl(
    styled: Any, writer: Any, widths: list[int], filtered: int | None, options: dict[str, Any]
) -> None:
    from openpyxl.cell.rich_text import CellRichText, TextBlock
    from openpyxl.cell.text import InlineFont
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
            if cell.data_type == "s" and len(runs := _INSIDE_CODE.split(cell.value or "")) > 1:
                font = InlineFont(
                    rFont=cell.font.name, sz=cell.font.sz, b=cell.font.b, i=cell.font.i
                )
                cell.value = CellRichText([TextBlock(font, run) for run in runs])
    if filtered is not None:
        first, last = get_column_letter(left), get_column_letter(left + len(widths) - 1)
        page.auto_filter.ref = f"{first}{top}:{last}{top + filtered}"


def _with_xlsxwriter(
    styled: Any, writer: Any, widths: list[int], filtered: int | None, options: dict[str, Any]
) -> None:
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
    if filtered is not None:
        top, left = options["startrow"], options["startcol"]
        page.autofilter(top, left, top + filtered, left + len(widths) - 1)
