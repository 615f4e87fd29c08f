"""Make a report's text fit for a stream that is not UTF-8.

``print`` does not tell ``__str__`` where the text will go, and on Windows a file takes cp1252 even
if the console takes all. So printed text never has a bar or a sign of ours that cp1252 lacks.
"""

import codecs
import sys
from dataclasses import replace

from ..text import INDENT, Estimate
from .sheet import Cell, Sheet, SheetColumn

_ARROWS = {"↑": "(+)", "↓": "(-)", "↔": "(<>)"}
_STAND_INS = {"–": "-", "…": "...", "×": "x", "≥": ">=", "≤": "<=", "Š": "S", "á": "a"}


def printable(sheet: Sheet) -> Sheet:
    """The sheet without its bars, and with each cell on one line."""
    columns = [_column(each) for each in sheet.columns if not each.bars]
    return replace(sheet, columns=columns, caption=sheet.caption.translate(str.maketrans(_ARROWS)))


def one_line(text: str) -> str:
    """Spell out line breaks, tabs, and what the standard output cannot encode."""
    text = str(text).replace("\n", r"\n").replace("\t", r"\t")
    if text.isascii():
        return text
    encoding = _output_encoding()
    return "".join(_encodable(char, encoding) for char in text)


def _column(column: SheetColumn) -> SheetColumn:
    cells = [_cell(cell, explains=column.name == "kind") for cell in column.cells]
    return replace(column, header=_cell(column.header, explains=False), cells=cells)


def _cell(cell: Cell, explains: bool) -> Cell:
    text, value = cell.text, cell.value
    if isinstance(value, Estimate) and text.startswith("≥"):
        text = ">=" + text[1:]
    if text and (explains or isinstance(value, Estimate)):
        text = text[:-1] + _ARROWS.get(text[-1], text[-1])
    return Cell(one_line(text), value, cell.css)


def _output_encoding() -> str:
    try:
        return codecs.lookup(sys.stdout.encoding).name
    except (AttributeError, LookupError, TypeError):  # no console, or a stream of text
        return "utf-8"


def _encodable(char: str, encoding: str) -> str:
    if char in INDENT:  # it becomes a space in the end
        return char
    try:
        char.encode(encoding)
    except UnicodeEncodeError:
        return _STAND_INS.get(char) or char.encode("ascii", "backslashreplace").decode()
    return char
