"""Write a report as LaTeX that compiles and fits the page."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from pdhellinger.display.sheet import Cell, Sheet
from pdhellinger.display.text import Estimate

_SYMBOLS = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "\n": " ",
    **{
        char: rf"\ensuremath{{{command}}}"
        for char, command in zip(
            "≤≥≠≈−∞√",
            [r"\leq", r"\geq", r"\neq", r"\approx", "-", r"\infty", r"\surd"],
            strict=True,
        )
    },
    **{chr(0x2080 + digit): rf"\textsubscript{{{digit}}}" for digit in range(10)},
    **{
        char: "\\ensuremath{{\\{}}}".format(
            (str.title if char.isupper() else str.lower)(
                unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
            )
        )
        for char in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    },
}
_PREAMBLE = r"""% Best with \usepackage{booktabs} and, for the shading, \usepackage[table]{xcolor}.
\begingroup
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}
\providecommand{\bottomrule}{\hline}\providecommand{\cellcolor}[2][]{}
\setlength{\tabcolsep}{4pt}
"""
_HTML_TAGS = {"table", "caption", "thead", "tbody", "tr", "th", "td"}
_CHARACTER = 4.2  # points, on average, at \footnotesize in a 10 pt document
_GAP = 2  # characters between columns
_PAGE = 48  # lines that a float can hold


def escape(text: str) -> str:
    """Write text so that LaTeX prints it as typed."""
    if isinstance(text, Markup):
        return str(text)
    text = "".join(_SYMBOLS.get(char, char) for char in text)
    text = re.sub(r"([-',])(?=\1)", r"\1{}", text)  # ligatures
    return "{}" + text if text.lstrip().startswith(("[", "*")) else text  # as arguments of \\


def write(
    sheet: Sheet, buf: Any, text_width: float, table_styles: list[Any], **options: Any
) -> str | None:
    """Write one table, or several if the columns of a wide layout need more than one."""
    if not text_width > 0:
        raise ValueError(f"text_width must be a positive number of points, not {text_width!r}.")
    encoding = options.pop("encoding", None) or "utf-8"
    room = int(text_width / _CHARACTER)
    blocks = [list(range(len(sheet.header)))] if options.get("column_format") else None
    blocks = blocks or _blocks(sheet, room)
    notes = _notes(sheet)
    widths = [_widths(sheet, block, room) for block in blocks]
    lines = sum(
        max((-(-len(row[at].text) // width) for at, width in widths[0].items()), default=1) or 1
        for row in sheet.rows
    )
    if not options.get("environment"):
        long = len(blocks) > 1 or lines + 2 * len(notes) > _PAGE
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
    for block, width in zip(blocks, widths, strict=True):
        part = _table(sheet, block, width, notes, styles, options)
        parts.append(_finish(part, notes if block is blocks[-1] else {}, longtable))
        options.update(caption="(continued)" if caption else None, label=None)
    # The parts of one table share its number.
    text = _PREAMBLE + "\\addtocounter{table}{-1}\n".join(parts) + "\\endgroup\n"
    if longtable:
        text = "% Needs \\usepackage{longtable}.\n" + text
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


def _natural(sheet: Sheet, column: int) -> int:
    """The width a column would like, in characters. A long heading over numbers is wrapped."""
    heading = len(sheet.header[column].text)
    if column == sheet.notes_column:
        return max(heading, 5)
    if sheet.numeric[column] or (sheet.index_columns and column >= sheet.index_columns):
        return max(sheet.width(column), min(heading, 10))
    return max(sheet.width(column), heading, 1)


def _blocks(sheet: Sheet, room: int) -> list[list[int]]:
    """Split the columns of a wide layout into tables that fit, each led by the index."""
    index = list(range(sheet.index_columns))
    if not index:
        return [list(range(len(sheet.header)))]
    lead = min(sum(_natural(sheet, at) + _GAP for at in index), max(room // 4, 12 * len(index)))
    blocks, used = [list(index)], lead
    for at in range(len(index), len(sheet.header)):
        need = _natural(sheet, at) + _GAP
        if used + need > room and blocks[-1] != index and at != sheet.notes_column:
            blocks.append(list(index))
            used = lead
        blocks[-1].append(at)
        used += need
    return blocks


def _widths(sheet: Sheet, block: list[int], room: int) -> dict[int, int]:
    """Narrow the widest columns of text until the table fits."""
    widths = {at: _natural(sheet, at) for at in block if at != sheet.notes_column}
    room -= sum(_natural(sheet, at) for at in block if at not in widths) + _GAP * len(block)
    text = [at for at in widths if not sheet.numeric[at]]
    while text and sum(widths.values()) > room:
        widest = max(text, key=widths.__getitem__)
        if widths[widest] <= 8:
            break
        widths[widest] -= 1
    return {at: max(width, 1) for at, width in widths.items()}


def _boxed(text: str, width: int, align: str) -> str:
    """Escape text, in a box that wraps it if it is too long."""
    if len(text) <= width + 2 or isinstance(text, Markup):
        return escape(text)
    pieces = re.findall(rf"[^_/ ]{{1,{max(width - 2, 4)}}}[_/ ]*|[_/ ]+", text)
    body = "".join(escape(p) + ("" if p.endswith(" ") else r"\allowbreak{}") for p in pieces)
    body = body.removesuffix(r"\allowbreak{}")
    return rf"\parbox[{align}]{{{width * _CHARACTER:.0f}pt}}{{\raggedright\strut {body}\strut}}"


def _table(
    sheet: Sheet,
    block: list[int],
    widths: dict[int, int],
    notes: dict[str, int],
    styles: list[Any],
    options: dict[str, Any],
) -> str:
    def content(cell: Cell, at: int) -> str:
        if at == sheet.notes_column:
            return ",".join(str(notes[note]) for note in _lines(cell.text))
        return _boxed(cell.text, widths[at], "t")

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
    styler.format_index(
        lambda at: _boxed(sheet.header[at].text, widths.get(at, 10), "b"), axis="columns"
    )
    if not sheet.show_header:
        styler.hide(axis="columns")
    if not any(style["selector"] == "column_format" for style in styles):
        layout = {"selector": "column_format", "props": ":" + "".join(map(alignment, block))}
        styles = [*styles, layout]
    styler.set_table_styles(styles)
    return styler.to_latex(**{"hrules": True, "convert_css": True, **options})


def _finish(table: str, notes: dict[str, int], longtable: bool) -> str:
    """Set the size of the type, and add the notes."""
    below = "".join(
        rf"\noindent\textsuperscript{{{number}}}\,{_boxed(note, len(note), 't')}\par" + "\n"
        for note, number in notes.items()
    )
    below = below and "{\\footnotesize\\raggedright\n" + below + "}\n"
    if longtable:
        return "{\\footnotesize\\setlength{\\LTcapwidth}{\\linewidth}\n" + table + "}\n" + below
    table = table.replace("\\begin{tabular}", "\\smallskip\\footnotesize\n\\begin{tabular}", 1)
    return table.replace("\\end{tabular}\n", "\\end{tabular}\\par\\smallskip\n" + below, 1)
