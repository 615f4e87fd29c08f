"""Write a report as LaTeX that compiles and fits the page."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from ..text import Estimate
from .latex_fit import Font, fit, overflows_page
from .latex_text import breakable, escape
from .sheet import Cell, Sheet

_PREAMBLE = r"""% Best with \usepackage{booktabs} and, for the shading, \usepackage[table]{xcolor}.
\begingroup
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}
\providecommand{\bottomrule}{\hline}\providecommand{\cellcolor}[2][]{}
"""
_HTML_TAGS = {"table", "caption", "thead", "tbody", "tr", "th", "td"}


def write(
    sheet: Sheet, buf: Any, text_width: float, table_styles: list[Any], **options: Any
) -> str | None:
    """Write one table, or several if the columns of a wide layout need more than one."""
    if not text_width > 0:
        raise ValueError(f"text_width must be a positive number of points, not {text_width!r}.")
    encoding = options.pop("encoding", None) or "utf-8"
    font, blocks = fit(sheet, text_width, split=not options.get("column_format"))
    notes = _notes(sheet)
    if not options.get("environment"):
        long = len(blocks) > 1 or overflows_page(sheet, blocks[0], len(notes))
        options["environment"] = "longtable" if long and sheet.rows else "table"
    if (caption := options["caption"]) is not None:
        is_text = isinstance(caption, str)
        options["caption"] = escape(caption) if is_text else tuple(map(escape, caption))
    longtable = options["environment"] == "longtable"
    if longtable:
        options.pop("position", None)  # only a float has one
        options.pop("position_float", None)
    else:
        options.setdefault("position_float", "centering")
    styles = [
        style
        for style in table_styles
        if style["selector"].isalpha() and style["selector"] not in _HTML_TAGS
    ]

    parts = []
    for block in blocks:
        part = _table(sheet, block, font, notes, styles, options)
        parts.append(_finish(part, font, notes if block is blocks[-1] else {}, longtable))
        options.update(caption="(continued)" if caption else None, label=None)
    # The parts of one table share its number.
    text = _PREAMBLE + "\\addtocounter{table}{-1}\n".join(parts) + "\\endgroup\n"
    if longtable:
        text = "% Needs \\usepackage{longtable}, and two runs to align its columns.\n" + text
    if buf is None:
        return text
    if hasattr(buf, "write"):
        buf.write(text)
    else:
        Path(buf).expanduser().write_text(text, encoding=encoding)
    return None


def _notes(sheet: Sheet) -> dict[str, int]:
    """Number the distinct notes. They stand below the table, which has no room for them."""
    notes: dict[str, int] = {}
    if sheet.notes_column is not None:
        for row in sheet.rows:
            for note in _lines(row[sheet.notes_column].text):
                notes.setdefault(note, len(notes) + 1)
    return notes


def _lines(text: str) -> list[str]:
    return [line for line in text.split("\n") if line]


def _boxed(cell: Cell, width: int, font: Font, align: str) -> str:
    """Escape a cell, in a box that wraps it if it is too long."""
    if len(cell.text) <= width or isinstance(cell.text, Markup):
        return escape(cell.text)
    if isinstance(cell.value, Estimate) or cell.text.startswith("Estimate ["):
        body = r"\\".join(map(escape, cell.text.split(" ", 1)))  # over its interval
    else:
        body = breakable(cell.text, width)
    points = width * font.character
    return rf"\parbox[{align}]{{{points:.0f}pt}}{{\raggedright\strut {body}\strut}}"


def _table(
    sheet: Sheet,
    widths: dict[int, int],
    font: Font,
    notes: dict[str, int],
    styles: list[Any],
    options: dict[str, Any],
) -> str:
    block = list(widths)

    def content(cell: Cell, at: int) -> str:
        if at == sheet.notes_column:
            return ",".join(str(notes[note]) for note in _lines(cell.text))
        return _boxed(cell, widths[at], font, "t")

    def css(cell: Cell) -> str:
        # Black is there for dark notebooks, and \color would need a package.
        rules = [rule for rule in cell.css if rule != ("color", "#000000")]
        return "; ".join(f"{name}: {value}" for name, value in rules)

    def alignment(at: int) -> str:
        estimates = any(isinstance(row[at].value, Estimate) for row in sheet.rows)
        return "r" if sheet.numeric[at] and not estimates else "l"

    def frame(rows: list[list[str]]) -> pd.DataFrame:
        return pd.DataFrame(rows, columns=block, dtype=object)

    body = frame([[content(row[at], at) for at in block] for row in sheet.rows])
    rules = frame([[css(row[at]) for at in block] for row in sheet.rows])
    styler = body.style.format(str).apply(lambda _: rules, axis=None).hide(axis="index")
    styler.format_index(lambda at: _boxed(sheet.header[at], widths[at], font, "b"), axis="columns")
    if not sheet.show_header:
        styler.hide(axis="columns")
    if not any(style["selector"] == "column_format" for style in styles):
        layout = {"selector": "column_format", "props": ":" + "".join(map(alignment, block))}
        styles = [*styles, layout]
    styler.set_table_styles(styles)
    table = styler.to_latex(**{"hrules": True, "convert_css": True, **options})
    return re.sub(r"(\{\\cellcolor\[HTML\]\{\w+\}\}) ", r"\1", table)  # the space would indent


def _finish(table: str, font: Font, notes: dict[str, int], longtable: bool) -> str:
    """Set the size of the type, and add the notes."""
    below = "".join(
        rf"\noindent\textsuperscript{{{number}}}\,{breakable(note, 40)}\par" + "\n"
        for note, number in notes.items()
    )
    below = below and f"{{{font.command}\\raggedright\n{below}}}\n"
    size = rf"{font.command}\setlength{{\tabcolsep}}{{{font.padding}pt}}"
    if longtable:
        return f"{{{size}\\setlength{{\\LTcapwidth}}{{\\linewidth}}\n{table}}}\n{below}"
    table = table.replace("\\begin{tabular}", f"\\smallskip{size}\n\\begin{{tabular}}", 1)
    return table.replace("\\end{tabular}\n", "\\end{tabular}\\par\\smallskip\n" + below, 1)
