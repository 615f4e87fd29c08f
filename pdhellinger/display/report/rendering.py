"""All that a report knows of the inside of pandas' Styler: what it hands to its HTML template.

A template gets each cell's value, text and style after all formatting and hiding. A stand-in for
the template can therefore read or change them, and needs no private member of the Styler.
"""

import copy
import html
import re
import sys
from contextlib import AbstractContextManager
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import pandas as pd
from markupsafe import Markup
from pandas.io.formats.style import Styler

from ..text import Bar, plain
from .footnotes import footnotes
from .sheet import Cell, Sheet, SheetColumn, marked

if TYPE_CHECKING:
    from .styler import Report

_BLANK = "&nbsp;"
_BAR = '<div class="bar" style="background: linear-gradient(90deg, #3a8fcc {:.1%}, #8882 0)"></div>'


def untrimmed() -> AbstractContextManager:
    """Suspend the options by which pandas puts an ellipsis for the rest of a large table."""
    limits = (f"styler.render.max_{what}" for what in ("rows", "columns", "elements"))
    return pd.option_context(*(part for name in limits for part in (name, sys.maxsize)))


def shown(value: Any) -> str:
    """What a formatter returned, as text. Markup stays markup."""
    return value if isinstance(value, Markup) else plain(value)


def sheet(styler: "Report", sparse_index: bool = False) -> Sheet:
    """The visible cells of a Styler, and of those concatenated to it."""
    context: dict[str, Any] = {}
    styler = styler.as_shown()
    reader = copy.copy(styler)
    reader.template_html = SimpleNamespace(render=lambda **given: context.update(given) or "")
    with untrimmed():
        Styler.to_html(reader, sparse_index=False, sparse_columns=False)
    rules = [*context["cellstyle"], *context["cellstyle_index"], *context["cellstyle_columns"]]
    css = {selector: rule["props"] for rule in rules for selector in rule["selectors"]}

    def cell(element: dict[str, Any]) -> Cell:
        text = "" if _is_blank(styler, element) else shown(element["display_value"])
        value = element["value"] if element["type"] == "td" else None
        return Cell(text, value, css.get(element.get("id"), []))

    body = context["body"]
    levels = styler.index.nlevels
    count = len(styler.columns)
    labels = next((row for row in context["head"] if _is(styler, row[-1], "col_heading")), None)
    names = next((row for row in context["head"] if row is not labels), None)
    columns = []
    for at in range(levels):
        if not styler.hide_index_[at]:
            cells = [cell(row[at]) for row in body]
            keys = [[each["value"] for each in row[: at + 1]] for row in body]
            if sparse_index and at < levels - 1:
                for row in range(1, len(body)):
                    if keys[row] == keys[row - 1]:
                        cells[row] = Cell("")
            header = cell(names[at]) if names else Cell("")
            columns.append(SheetColumn(styler.index.names[at], header, cells, "index"))
    for at, name in enumerate(styler.columns):
        if at not in styler.hidden_columns:
            header = cell(labels[at - count]) if labels else Cell("")
            cells = [cell(row[levels + at]) for row in body]
            columns.append(SheetColumn(name, header, cells, styler.roles.get(name, "")))
    caption = shown(_caption(styler.caption))
    headed = labels is not None
    return Sheet(columns, headed, caption, styler.general, styler.remarks, styler.separators)


def to_html(styler: "Report", buf: Any, **options: Any) -> str | None:
    """pandas' HTML, with all text escaped, the bars drawn, and the notes below the table."""
    styler = styler.as_shown()
    whole = sheet(styler)
    marks, _ = footnotes(whole.notes, whole.general)
    page, below = whole.footnoted()
    writer = copy.copy(styler)
    places = [at for at, name in enumerate(styler.columns) if styler.roles.get(name) == "notes"]
    if not any(marks.values()):
        writer.hidden_columns = [*styler.hidden_columns, *places]
    row = '    <tr><td colspan="{}">{}</td></tr>\n'
    foot = "".join(row.format(len(page.columns), _escaped(marked(*note))) for note in below)

    def render(**context: Any) -> str:
        context["caption"] = _escaped(_caption(context["caption"]))
        for element in (each for row in context["head"] + context["body"] for each in row):
            text = element.get("display_value")
            place = _place(styler, element)
            if place and place[1] in places:
                text = marks.get(shown(text), text)
            if isinstance(element["value"], Bar):
                text = Markup(_BAR.format(element["value"]))
            if not _is_blank(styler, element):
                element["display_value"] = _escaped(text)
            if place and styler.tips is not None and (tip := shown(styler.tips.iat[place])):
                element["class"] += f" {styler.tip_class}"
                element["attributes"] += f' title="{_escaped(str(tip))}"'
        before, end, after = styler.template_html.render(**context).rpartition("</table>")
        footer = f"  <tfoot>\n{foot}  </tfoot>\n" if foot else ""
        return before + footer + end + after

    writer.template_html = SimpleNamespace(render=render)
    return Styler.to_html(writer, buf, **options)


def _place(styler: Styler, element: dict[str, Any]) -> tuple[int, int] | None:
    """The row and column of a cell of the Styler's own data."""
    data, row, column = (re.escape(styler.css[name]) for name in ("data", "row", "col"))
    place = re.match(rf"{data} {row}(\d+) {column}(\d+)", element["class"])
    return (int(place[1]), int(place[2])) if place else None


def _is(styler: Styler, element: dict[str, Any], kind: str) -> bool:
    return styler.css[kind] in element["class"].split()


def _is_blank(styler: Styler, element: dict[str, Any]) -> bool:
    """Whether pandas made this cell to fill a corner, or to stand for an index without a name."""
    unnamed = _is(styler, element, "index_name") and _BLANK not in styler.index.names
    return _is(styler, element, "blank") or (unnamed and element["value"] == _BLANK)


def _caption(caption: Any) -> Any:
    return caption[0] if isinstance(caption, tuple | list) else caption


def _escaped(value: Any) -> str:
    if isinstance(value, Markup):
        return value
    # Character references read the same in any encoding, and a fragment declares none.
    return html.escape(shown(value)).encode("ascii", "xmlcharrefreplace").decode()
