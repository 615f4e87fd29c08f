"""Write a report as Typst. Text goes into strings, in which nothing is markup."""

import re

from markupsafe import Markup

from ..text import Bar
from .colours import hex_colour
from .fit import TYPST, Font, Widths, fit
from .sheet import Cell, Sheet

_SETTINGS = """\
  show figure: set block(breakable: true)
  show figure.where(kind: table): set figure.caption(position: top)
  show table: set par(justify: false)
"""


def write(sheet: Sheet, text_width: float) -> str:
    """One figure, with several tables if the columns need more than one."""
    sheet, notes = sheet.footnoted()
    font, blocks = fit(sheet, text_width, TYPST)
    parts = [_table(sheet, block, font) for block in blocks if block]
    for mark, note in notes:
        marked = f"super({_content(mark)}) + {_content(note)}"
        parts.append(f"align(left, block(spacing: 0.8em, {marked}))")
    caption = _content(sheet.caption) if sheet.caption else "none"
    body = "".join(f"    {part}\n" for part in [f"set text(size: {font.command})", *parts])
    return f"#{{\n{_SETTINGS}  figure(kind: table, caption: {caption}, {{\n{body}  }})\n}}\n"


def _table(sheet: Sheet, widths: Widths, font: Font) -> str:
    columns = [sheet.columns[at] for at in widths]
    sizes = []
    for column, width in zip(columns, widths.values(), strict=True):
        fits = max(column.width, len(column.header.text)) <= width
        sizes.append("auto" if fits else f"{width * font.character + 2 * font.padding:.0f}pt")

    def row(cells: list[Cell]) -> str:
        return ", ".join(map(_cell, cells, widths.values()))

    sides = ", ".join("right" if column.right else "left" for column in columns)
    lines = [
        f"columns: ({', '.join(sizes)},), align: ({sides},)",
        f"stroke: none, inset: (x: {font.padding}pt, y: 3pt), table.hline()",
    ]
    if sheet.show_header:
        header = row([column.header for column in columns])
        lines.append(f"table.header({header}, table.hline(stroke: 0.5pt))")
    lines += [*map(row, sheet.rows_of(widths)), "table.hline()"]
    return "table(\n" + "".join(f"      {line},\n" for line in lines) + "    )"


def _cell(cell: Cell, width: int) -> str:
    """A cell with its colours, weight and slant. Other CSS has no meaning here."""
    css = {name: str(value).strip() for name, value in cell.css}
    content = _content(cell.text)
    if isinstance(cell.value, Bar):
        content = f'box(width: {4 * cell.value:.2f}em, height: 0.7em, fill: rgb("#3a8fcc"))'
    if cell.value is None or isinstance(cell.value, str):
        content = _breakable(cell.text, width)
    if css.get("font-weight") in ("bold", "bolder"):
        content = f"strong({content})"
    if css.get("font-style") in ("italic", "oblique"):
        content = f"emph({content})"
    if css.get("color", "#000000") != "#000000" and (colour := _colour(css["color"])):
        content = f"text(fill: {colour}, {content})"
    fill = _colour(css.get("background-color", ""))
    return f"table.cell(fill: {fill}, {content})" if fill else content


def _colour(css: str) -> str | None:
    code = hex_colour(css)
    return f'rgb("#{code}")' if code else None


def _breakable(text: str, width: int) -> str:
    """Let a word that is wider than its column break, at underscores if it has any."""
    if isinstance(text, Markup) or max(map(len, text.split()), default=0) <= width:
        return _content(text)
    pieces = re.findall(rf"[^_]{{1,{max(width - 1, 1)}}}_?|_", text)
    return " + box() + ".join(map(_content, pieces))


def _content(text: str) -> str:
    if isinstance(text, Markup):
        return f"[{text}]"
    return '"' + text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n") + '"'
