"""Write a report as a Word table with three rules, a header that repeats, and notes below."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...support.checks import require
from ..text import INDENT, Heading
from .colours import hex_colour
from .fit import WORD, Font, Widths, fit
from .sheet import Cell, Sheet, SheetColumn

_MARGIN = 72  # points
_TYPEFACE = "Times New Roman"
_INDENT = 10  # points
_HEAVY, _LIGHT = 8, 4  # rules, in eighths of a point
_EMS = dict.fromkeys(" ,.;:-ijl", 0.34) | dict.fromkeys("[]()frt", 0.42)
_EMS |= dict.fromkeys("%<≥DMNWmw", 0.95)
_BOLD = 1.15  # times as wide
_TWIPS = 20  # in a point


def write(sheet: Sheet, target: Any) -> None:
    """Write to a path or a binary file, or add to the end of an open python-docx document."""
    docx = require("docx", "docx", "python-docx")
    sheet, notes = sheet.footnoted()
    sheet = replace(sheet, columns=[column for column in sheet.columns if not column.bars])
    if not sheet.columns:
        raise ValueError("All columns are hidden, and a Word table needs one.")
    if isinstance(target, docx.document.Document):
        _add_report(target, sheet, notes)
        return
    is_path = isinstance(target, str | os.PathLike)
    if not is_path and (isinstance(target, io.TextIOBase) or not hasattr(target, "write")):
        raise TypeError(
            "to_docx takes a path, a file that is open for writing bytes, or a docx.Document, "
            f"not {type(target).__name__}."
        )
    document = _new_document(sheet)
    _add_report(document, sheet, notes)
    content = io.BytesIO()
    document.save(content)  # fails before an old file is lost
    if is_path:
        Path(target).expanduser().write_bytes(content.getvalue())
    else:
        target.write(content.getvalue())


def _new_document(sheet: Sheet) -> Any:
    """An empty one, whose pages lie on their side if the table needs that."""
    from docx import Document
    from docx.enum.section import WD_ORIENT
    from docx.shared import Pt

    document = Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.styles["Normal"].font.name = _TYPEFACE
    page = document.sections[0]
    page.left_margin = page.right_margin = Pt(_MARGIN)
    _, blocks = fit(sheet, _text_width(document), WORD)
    if len(blocks) > 1:
        page.orientation = WD_ORIENT.LANDSCAPE
        page.page_width, page.page_height = page.page_height, page.page_width
    return document


def _text_width(document: Any) -> float:
    page = document.sections[-1]
    if None in (page.page_width, page.left_margin, page.right_margin):
        return 6.5 * 72
    return page.page_width.pt - page.left_margin.pt - page.right_margin.pt


def _add_report(document: Any, sheet: Sheet, notes: list[tuple[str, str]]) -> None:
    text_width = _text_width(document)
    font, blocks = fit(sheet, text_width, WORD)
    size = float(font.command)
    for block in blocks:
        title = sheet.caption if block is blocks[0] else "(continued)"
        if title:
            caption = _spaced(document.add_paragraph(), before=8, after=4)
            caption.paragraph_format.keep_with_next = True
            _add_run(caption, title, size + 1)
        _add_table(document, sheet, block, font, text_width)
    for at, (mark, note) in enumerate(notes):
        paragraph = _spaced(document.add_paragraph(), before=0 if at else 4, after=1)
        if mark:
            _add_run(paragraph, mark, size - 1).font.superscript = True
        _add_run(paragraph, f" {note}" if mark else note, size - 1)


def _add_table(document: Any, sheet: Sheet, widths: Widths, font: Font, text_width: float) -> None:
    from docx.shared import Pt

    columns = [sheet.columns[at] for at in widths]
    points = _column_points(columns, list(widths.values()), font, text_width)
    table = document.add_table(0, len(columns))
    table.autofit = False
    _set_padding(table, font.padding)
    for column, width in zip(table.columns, points, strict=True):
        column.width = Pt(width)

    rows = sheet.rows_of(widths)
    if sheet.show_header:
        rows.insert(0, [column.header for column in columns])
    for at, cells in enumerate(rows):
        is_header = sheet.show_header and at == 0
        row = table.add_row()
        properties = row._tr.get_or_add_trPr()
        _add_element(properties, "cantSplit")
        if is_header:
            _add_element(properties, "tblHeader")
        rules = {}
        if at == 0:
            rules["top"] = _HEAVY
        if is_header or at == len(rows) - 1:
            rules["bottom"] = _LIGHT if is_header else _HEAVY
        stays = is_header or _heads(cells, rows[at + 1 : at + 2])
        for target, cell, column, width in zip(
            row.cells, cells, columns, widths.values(), strict=True
        ):
            _decorate(target, cell, rules, is_header)
            _fill(target, cell, column, width, float(font.command), is_header)
            if stays:
                target.paragraphs[0].paragraph_format.keep_with_next = True


def _column_points(
    columns: list[SheetColumn], widths: list[int], font: Font, text_width: float
) -> list[float]:
    """Figures get all that they need, since Word would break them anywhere. Text gets the rest."""
    size = float(font.command)
    least, wanted = [], []
    for column, width in zip(columns, widths, strict=True):
        texts = [_text(cell, column, width) for cell in column.cells]
        lines = [line for text in texts for line in text.split("\n")]
        words = lines if column.numeric else [word[:12] for line in lines for word in line.split()]
        heading = _BOLD * _ems(column.header.text.split())
        margins = 2 * font.padding + _inset(column)
        least.append(size * max(_ems(words), heading) + margins)
        wanted.append(size * max(_ems(lines), heading) + margins)
    spare, lacking = text_width - sum(least), sum(wanted) - sum(least)
    share = min(max(spare, 0) / lacking, 1) if lacking else 0
    points = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    stretch = min(text_width / sum(points), 1.3)
    return [stretch * each for each in points]


def _ems(texts: list[str]) -> float:
    """The width of the widest, in a typeface as wide as any that may stand in for ours."""
    widths = (sum(_EMS.get(char, 0.64) for char in text) for text in texts)
    return max(widths, default=0)


def _inset(column: SheetColumn) -> int:
    """Points that keep an estimate, which is flush left, from the figures before it."""
    return _INDENT // 2 if column.estimates else 0


def _text(cell: Cell, column: SheetColumn, width: int) -> str:
    is_header = cell is column.header
    over_interval = is_header and cell.text.endswith("CI]") and len(cell.text) > width
    if over_interval or column.stacks(cell, width):
        return str(cell.text).replace(" ", "\n", 1)
    return str(cell.text)


def _heads(cells: list[Cell], following: list[list[Cell]]) -> bool:
    """Whether a row is a heading of the next, and so must not end a page."""
    if not following or cells[0].text.startswith(INDENT):
        return False
    return isinstance(cells[0].value, Heading) or following[0][0].text.startswith(INDENT)


def _decorate(target: Any, cell: Cell, rules: dict[str, int], is_header: bool) -> None:
    """Rules, shading and alignment, in the order that Word's schema demands."""
    properties = target._tc.get_or_add_tcPr()
    if rules:
        borders = _add_element(properties, "tcBorders")
        for side, weight in rules.items():
            _add_element(borders, side, val="single", sz=weight, space=0, color="auto")
    if fill := hex_colour(dict(cell.css).get("background-color", "")):
        _add_element(properties, "shd", val="clear", color="auto", fill=fill)
    if is_header:
        _add_element(properties, "vAlign", val="bottom")


def _fill(
    target: Any, cell: Cell, column: SheetColumn, width: int, size: float, is_header: bool
) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt, RGBColor

    paragraph = _spaced(target.paragraphs[0], before=1.5, after=1.5)
    text = _text(cell, column, width)
    if column.right:
        paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    if text.startswith(INDENT):
        text = text.removeprefix(INDENT)
        paragraph.paragraph_format.left_indent = Pt(_INDENT)
    elif inset := _inset(column):
        paragraph.paragraph_format.left_indent = Pt(inset)

    css = {name: str(value).strip() for name, value in cell.css}
    font = _add_run(paragraph, text, size).font
    if is_header or css.get("font-weight") in ("bold", "bolder"):
        font.bold = True
    if css.get("font-style") in ("italic", "oblique"):
        font.italic = True
    if colour := hex_colour(css.get("color", "")):
        font.color.rgb = RGBColor.from_string(colour)
    if column.role == "notes" and not is_header:
        font.superscript = True


def _add_run(paragraph: Any, text: str, size: float) -> Any:
    from docx.shared import Pt

    # The mark that ends a paragraph has a size too, which sets the height of an empty cell.
    if not paragraph.runs:
        end_mark = _add_element(paragraph._p.get_or_add_pPr(), "rPr")
        _add_element(end_mark, "sz", val=round(2 * size))
    run = paragraph.add_run(str(text))
    run.font.size = Pt(size)
    return run


def _spaced(paragraph: Any, before: float, after: float) -> Any:
    from docx.shared import Pt

    layout = paragraph.paragraph_format
    layout.space_before = Pt(before)
    layout.space_after = Pt(after)
    layout.line_spacing = 1
    return paragraph


def _set_padding(table: Any, points: int) -> None:
    from docx.oxml.ns import qn

    properties = table._tbl.tblPr
    margins = _add_element(properties, "tblCellMar")
    for side in ("left", "right"):
        _add_element(margins, side, w=points * _TWIPS, type="dxa")
    if (look := properties.find(qn("w:tblLook"))) is not None:
        look.addprevious(margins)


def _add_element(parent: Any, name: str, **attributes: Any) -> Any:
    """python-docx has no methods for rules, shading, padding or a header that repeats."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    element = OxmlElement(f"w:{name}")
    for key, value in attributes.items():
        element.set(qn(f"w:{key}"), str(value))
    parent.append(element)
    return element
