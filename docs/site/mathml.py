"""Typeset equations as MathML while the site is built, so that it needs no script or network."""

import re
from html import escape

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_TAG = re.compile(r"\\tag\{([^}]*)\}")
_CONVERTER = LatexToMathML()


def _mathml(latex: str, node: nodes.Element, display: bool) -> str:
    try:
        return _CONVERTER.convert_with_local_state(latex, displaystyle=display)
    except LatexError as error:
        logging.getLogger(__name__).warning("%s", error, location=node)
        return escape(latex)


def _inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(_mathml(node.astext(), node, display=False))
    raise nodes.SkipNode


def _block(writer: HTML5Translator, node: nodes.math_block) -> None:
    """The number stands beside the equation, which scrolls by itself on a narrow screen."""
    latex = node.astext()
    number = "".join(f"<span>({escape(tag)})</span>" for tag in _TAG.findall(latex))
    equation = _mathml(_TAG.sub("", latex), node, display=True)
    writer.body.append(f'<div class="equation"><div>{equation}</div>{number}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True, "parallel_write_safe": True}
