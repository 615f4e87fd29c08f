"""Write a report to a workbook in which no text is a formula, and numbers keep their values."""

import math
import re
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import pandas as pd

from ...support.checks import require
from ..text import Estimate, PValue, as_text, is_missing
from .sheet import Cell, Sheet, SheetColumn, marked

_MAX_WIDTH = 50
_NUMBER = re.compile(r"<?-?\d+(?P<groups>(,\d{3})*)(\.(?P<decimals>\d+))?(?P<end>%|e[-+]\d+)?")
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
    sheet, notes = _with_options(sheet, **options).footnoted()
    if autofilter and not (sheet.show_header and sheet.columns):
        raise ValueError("autofilter needs a header to put its buttons in.")
    if not re.fullmatch(r"(?!')[^][\\/?*:\x00-\x1f]{1,31}(?<!')", sheet_name):
        raise ValueError(
            f"Excel cannot name a sheet {sheet_name!r}. Use 1 to 31 characters, "
            "none of []:*?/\\, and no apostrophe at either end."
        )
    engine = _engine(target, engine, storage_options)
    styled = _styled(sheet, [sheet.caption, *(marked(*note) for note in notes)])
    widths = [min(max(c.width, len(c.header.text)) + 3, _MAX_WIDTH) for c in sheet.columns]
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


def _with_options(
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
            return replace(cell, text=("-" if value < 0 else "") + as_text(inf_rep))
        return replace(cell, text=format(value, float_format[1:])) if float_format else cell

    body = [replace(column, cells=list(map(worded, column.cells))) for column in body]
    return replace(sheet, columns=levels + body, show_header=shows)


def _renamed(columns: list[SheetColumn], names: Any, option: str) -> list[SheetColumn]:
    names = list(names)
    if len(names) != len(columns):
        raise ValueError(
            f"{option} has {len(names)} names, but the sheet shows {len(columns)} such headings."
        )
    pairs = zip(columns, map(as_text, names), strict=True)
    return [replace(column, header=replace(column.header, text=text)) for column, text in pairs]


def _content(cell: Cell, right: bool) -> tuple[Any, str]:
    """The value to store and its CSS. An estimate with its interval and mark is text."""
    number_format = _number_format(cell)
    rules = ["vertical-align: top"]
    if right:
        rules.append("text-align: right")
    if number_format:
        rules.append(f"number-format: {number_format}")
    if len(cell.text) > _MAX_WIDTH - 3 or "\n" in cell.text:
        rules.append("white-space: normal")
    css = "; ".join(rules + [f"{name}: {value}" for name, value in cell.css])
    return cell.value if number_format else str(cell.text), css


def _number_format(cell: Cell) -> str | None:
    """Excel's code that shows the cell's value as its text, if there is one."""
    value = cell.value
    match = _NUMBER.fullmatch(cell.text)
    if not match or not isinstance(value, Real) or isinstance(value, Estimate):
        return None
    decimals = len(match["decimals"] or "")
    end = (match["end"] or "f")[0]
    grouping = "," if match["groups"] else ""
    if format(value, f"{grouping}.{decimals}{end}") != cell.text:
        return None
    code = "#,##0" if grouping else "0"
    if decimals:
        code += "." + "0" * decimals
    code += {"f": "", "%": "%", "e": "E+00"}[end]
    if isinstance(value, PValue) and end != "e":
        least = decimals + 2 if end == "%" else decimals
        bound = format(PValue(0), f".{decimals}{end}")
        # CSS needs the semicolon, so pandas reads § as Excel's separator of sections.
        return f'[<{10.0**-least:.{least}f}]"{bound}"§{code}'
    return code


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
        cells = [_content(cell, column.right) for cell in column.cells]
        if sheet.show_header:
            heading, rules = _content(column.header, column.right)
            cells.insert(0, (heading, _HEADER + rules))
        if any(below):
            for text in ["", *filter(None, below)]:
                cells.append(("" if at else str(text), "font-style: italic"))
        if any(isinstance(value, str) and len(value) > _LONGEST for value, _ in cells):
            raise ValueError(f"An Excel cell holds at most {_LONGEST:,} characters. Shorten it.")
        values[at] = [value for value, _ in cells]
        css[at] = [rules for _, rules in cells]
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
                own = cell.font
                font = InlineFont(rFont=own.name, sz=own.sz, b=own.b, i=own.i)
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
