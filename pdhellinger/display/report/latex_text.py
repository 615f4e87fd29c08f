"""Text as LaTeX source."""

import re
import unicodedata

from markupsafe import Markup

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


def escape(text: str) -> str:
    """Write text so that LaTeX prints it as typed."""
    if isinstance(text, Markup):
        return str(text)
    text = "".join(_SYMBOLS.get(char, char) for char in text)
    text = re.sub(r"([-',])(?=\1)", r"\1{}", text)  # ligatures
    return "{}" + text if text.lstrip().startswith(("[", "*")) else text  # as arguments of \\


def breakable(text: str, longest: int) -> str:
    """As `escape`, letting lines break at underscores and within words of over `longest`."""
    if isinstance(text, Markup):
        return str(text)
    pieces = re.findall(rf"[^_ ]{{1,{longest}}}[_ ]*|[_ ]+", text)
    source = "".join(escape(p) + ("" if p.endswith(" ") else r"\allowbreak{}") for p in pieces)
    return source.removesuffix(r"\allowbreak{}")
