"""Text as LaTeX source."""

import re
import unicodedata

from markupsafe import Markup

from ..._extras import require
from ..text import INDENT, as_text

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


def breakable(text: str, longest: int) -> str:
    """As `escape`, letting lines break at underscores and within words of over `longest`."""
    if isinstance(text, Markup):
        return str(text)
    pieces = re.findall(rf"[^_ ]{{1,{longest}}}[_ ]*|[_ ]+", text)
    source = "".join(escape(p) + ("" if p.endswith(" ") else r"\allowbreak{}") for p in pieces)
    return source.removesuffix(r"\allowbreak{}")
