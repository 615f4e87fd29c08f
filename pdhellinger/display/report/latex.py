"""Write a report as LaTeX that compiles and fits the page."""

import re
import unicodedata
from functools import partial
from typing import Any

import pandas as pd
from markupsafe import Markup

from ...support.checks import require
from ..text import INDENT, Bar, as_text
from .fit import LATEX, Font, Widths, fit, overflows_page
from .rendering import untrimmed
from .sheet import Cell, Sheet, SheetColumn

_PREAMBLE = r"""% Best with \usepackage{booktabs} and, for the shading, \usepackage[table]{xcolor}.
\begingroup
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}
\providecommand{\bottomrule}{\hline}\providecommand{\cellcolor}[2][]{}
"""
_HTML_TAGS = {"table", "caption", "thead", "tbody", "tr", "th", "td"}
_SIDES = {"centering": "c", "raggedright": "l", "raggedleft": "r"}
_REFUSED = {
    "siunitx": "its cells hold intervals and bounds, which an S column cannot read",
    "clines": "it has no cells that span rows",
    "multirow_align": "it has no cells that span rows",
    "multicol_align": "it has no cells that span columns",
}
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
    INDENT[0]: r"\enspace{}",
    # The signs that reports write themselves need no extra.
    "–": r"\textendash{}",
    "…": r"\dots{}",
    "↑": r"\ensuremath{\uparrow}",
    "↓": r"\ensuremath{\downarrow}",
    "↔": r"\ensuremath{\leftrightarrow}",
    "≤": r"\ensuremath{\leq}",
    "≥": r"\ensuremath{\geq}",
}


def write(sheet: Sheet, text_width: float, styles: list[Any], options: dict[str, Any]) -> str:
    """Write one table, or several if the columns need more than one."""
    for name, reason in _REFUSED.items():
        if options.get(name):
            raise ValueError(f"{name} cannot apply to a report, as {reason}. Leave it out.")
    if not options.get("convert_css", True):
        raise ValueError("A report's shading is CSS, so convert_css=False would not compile.")
    if not sheet.columns:
        raise ValueError("All columns are hidden, and a LaTeX table needs one.")
    sheet, notes = sheet.footnoted()
    font, blocks = fit(sheet, text_width, LATEX, split=not options.get("column_format"))
    environment = options.get("environment") or pd.get_option("styler.latex.environment")
    if not environment:
        long = overflows_page(sheet, blocks, len(notes))
        environment = "longtable" if long and sheet.rows else "table"
    options = {**options, "environment": environment, "caption": _caption(options["caption"])}
    if longtable := environment == "longtable":
        options["position"] = _side(options.get("position"), options.pop("position_float", None))
    else:
        options.setdefault("position_float", "centering")
    styles = [s for s in styles if s["selector"].isalpha() and s["selector"] not in _HTML_TAGS]

    parts = []
    for block in blocks:
        part = _table(sheet, block, font, styles, options)
        parts.append(_finish(part, font, notes if block is blocks[-1] else [], longtable))
        options.update(caption="(continued)" if options["caption"] else None, label=None)
    # The parts of one table share its number.
    text = _PREAMBLE + "\\addtocounter{table}{-1}\n".join(parts) + "\\endgroup\n"
    if longtable:
        text = "% Needs \\usepackage{longtable}, and two runs to align its columns.\n" + text
    return text


def _caption(caption: Any) -> str | tuple[str, str] | None:
    if not caption or isinstance(caption, str):
        return escape(caption) if caption else None
    full, short = caption
    return escape(full), f"{{{escape(short)}}}"  # a bare ] would end the short one


def _side(position: str | None, position_float: str | None) -> str | None:
    """A longtable's one option. It does not float, so it always stands "here"."""
    if position in _SIDES.values():
        return position
    if position and "h" not in position.lower():
        raise ValueError(
            f"position={position!r} needs a float, but this table is a longtable, which stands "
            "where it is written. Leave position out, or pass environment='table'."
        )
    if position_float and position_float not in _SIDES:
        raise ValueError(f"position_float must be one of {list(_SIDES)}, not {position_float!r}.")
    return _SIDES.get(position_float or "")


def _boxed(cell: Cell, column: SheetColumn, width: int, font: Font) -> str:
    """Escape a cell, in a box that wraps it if it is too long."""
    if isinstance(cell.value, Bar):
        return rf"\rule{{{cell.value * width * font.character:.1f}pt}}{{1ex}}"
    stacks = column.stacks(cell, width)
    if (len(cell.text) <= width and not stacks) or isinstance(cell.text, Markup):
        return escape(cell.text)
    is_header = cell is column.header
    if stacks or (is_header and cell.text.endswith("CI]")):
        body = r"\\".join(map(escape, cell.text.split(" ", 1)))  # over its interval
    elif cell.text.startswith(INDENT):
        body = r"\leftskip1em " + _breakable(cell.text.removeprefix(INDENT), width)
    else:
        body = _breakable(cell.text, width)
    box = rf"\parbox[{'b' if is_header else 't'}]{{{width * font.character:.0f}pt}}"
    ragged = r"\raggedleft" if column.right else r"\raggedright"
    return rf"{box}{{{ragged}\strut {body}\strut}}"


def _css(cell: Cell) -> str:
    # Black is there for dark notebooks, and \color would need a package.
    rules = [rule for rule in cell.css if rule != ("color", "#000000")]
    return "; ".join(f"{name}: {value}" for name, value in rules)


def _table(
    sheet: Sheet, widths: Widths, font: Font, styles: list[Any], options: dict[str, Any]
) -> str:
    cells = pd.DataFrame(sheet.rows_of(widths), columns=list(widths), dtype=object)
    styler = cells.style.map(_css).hide(axis="index")
    boxed = {
        at: partial(_boxed, column=sheet.columns[at], width=widths[at], font=font) for at in widths
    }
    styler.format(boxed)
    headers = {at: sheet.columns[at].header for at in widths}
    styler.format_index(lambda at: boxed[at](headers[at]), axis="columns")
    if options["environment"] != "longtable":  # where pandas would write the CSS as it is
        styler.map_index(lambda at: _css(headers[at]), axis="columns")
    if not sheet.show_header:
        styler.hide(axis="columns")
    if not any(style["selector"] == "column_format" for style in styles):
        sides = "".join("r" if sheet.columns[at].right else "l" for at in widths)
        styles = [*styles, {"selector": "column_format", "props": f":{sides}"}]
    styler.set_table_styles(styles)
    with untrimmed():
        table = styler.to_latex(**{"hrules": True, "convert_css": True, **options})
    return re.sub(r"(\{\\cellcolor\[HTML\]\{\w+\}\}) ", r"\1", table)  # the space would indent


def _finish(table: str, font: Font, notes: list[tuple[str, str]], longtable: bool) -> str:
    """Set the size of the type, and add the notes."""
    below = "".join(
        (rf"\noindent\textsuperscript{{{mark}}}\," if mark else r"\noindent ")
        + f"{_breakable(note, 40)}\\par\n"
        for mark, note in notes
    )
    if below:
        below = f"{{{font.command}\\raggedright\n{below}}}\n"
    size = rf"{font.command}\setlength{{\tabcolsep}}{{{font.padding}pt}}"
    if longtable:
        return f"{{{size}\\setlength{{\\LTcapwidth}}{{\\linewidth}}\n{table}}}\n{below}"
    table = table.replace("\\begin{tabular}", f"\\smallskip{size}\n\\begin{{tabular}}", 1)
    return table.replace("\\end{tabular}\n", "\\end{tabular}\\par\\smallskip\n" + below, 1)


def escape(text: str) -> str:
    """Write text so that LaTeX prints it as typed."""
    if isinstance(text, Markup):
        return str(text)
    text = unicodedata.normalize("NFC", as_text(text))
    text = "".join(_SYMBOLS.get(char) or _beyond_latin(char) for char in text)
    text = re.sub(r"([-',])(?=\1)", r"\1{}", text)  # ligatures
    return "{}" + text if text.lstrip().startswith(("[", "*")) else text  # as arguments of \\


def _beyond_latin(char: str) -> str:
    """Greek letters, signs and odd spaces as commands. LaTeX reads the letters of a font itself."""
    if char < "\u0370":
        return char
    commands = require("pylatexenc.latexencode", "plot", "pylatexenc").get_builtin_uni2latex_dict()
    command = commands.get(ord(char), r"\," if char.isspace() else char)
    if char < "\u0400" or "ensuremath" in command or char.isspace():
        return command if command.endswith("}") else f"{{{command}}}"
    place = unicodedata.decomposition(char).partition(" ")[0]
    if place in ("<sub>", "<super>"):  # as in CO₂
        return rf"\text{place[1:-1]}script{{{escape(unicodedata.normalize('NFKC', char))}}}"
    return char


def _breakable(text: str, longest: int) -> str:
    """As `escape`, letting lines break at underscores and within words of over `longest`."""
    if isinstance(text, Markup):
        return str(text)
    pieces = re.findall(rf"[^_ ]{{1,{longest}}}[_ ]*|[_ ]+", text)
    source = "".join(escape(p) + ("" if p.endswith(" ") else r"\allowbreak{}") for p in pieces)
    source = re.sub(r" (?=\((\\%|SD)\)|Q3\])", "~", source)  # a Table 1's "n (%)" stays whole
    return source.removesuffix(r"\allowbreak{}")
