"""Write a report as aligned text, or as a Markdown table."""

import re
import textwrap
import unicodedata

from markupsafe import Markup

from .sheet import Sheet

# What CommonMark, GitHub, Jupyter or Pandoc would read as markup, leaving common cells legible.
_MARKDOWN = re.compile(
    r"""[\\`*|~$^&{>@] | <(?!\d) | (?<![^\W_])_ | _(?![^\W_]) | (?<=\])[(\[:] | (?<=\[)\[
    | :(?=\S) | (?<=www)\. | (?<=-)-""",
    re.VERBOSE,
)


def aligned(sheet: Sheet) -> str:
    """The caption, the table between rules, and the numbered notes."""
    sheet, notes = sheet.footnoted()
    columns = [
        _padded([_one_line(cell.text) for cell in [each.header, *each.cells]], each.right)
        for each in sheet.columns
    ]
    header, *body = ["  ".join(row) for row in zip(*columns, strict=True)] or [""]
    rule = "-" * _width(header)
    width = min(max(len(rule), 60), 100)
    lines = [*textwrap.wrap(sheet.caption, width, break_on_hyphens=False), rule]
    lines += [header, rule] * sheet.show_header + [*body, rule]
    for number, note in enumerate(notes, 1):
        lines += textwrap.wrap(f"{number}: {note}", width, subsequent_indent="   ")
    return "\n".join(line.rstrip() for line in lines)


def markdown(sheet: Sheet) -> str:
    """A pipe table, and the caption as a paragraph below it."""
    columns = []
    for column in sheet.columns:
        texts = [_escaped(cell.text) for cell in [column.header, *column.cells]]
        header, rule, *body = _padded([texts[0], "---", *texts[1:]], column.right)
        dashes = "-" * (len(rule) - 1)
        columns.append([header, f"{dashes}:" if column.right else f":{dashes}", *body])
    table = "".join(f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True))
    caption = _escaped(sheet.caption)
    if not isinstance(caption, Markup):  # it must not start a heading, a list or a definition
        caption = re.sub(r"^(\d+(?=[.)])|(?=[-+#=:]))", r"\1\\", caption.strip())
    return f"{table}\n{caption}\n" if caption else table


def _escaped(text: str) -> str:
    if isinstance(text, Markup):
        return text
    return _MARKDOWN.sub(r"\\\g<0>", text).replace("\n", "<br>").replace("\t", "&#9;")


def _one_line(text: str) -> str:
    return str(text).replace("\n", r"\n").replace("\t", r"\t")


def _padded(texts: list[str], right: bool) -> list[str]:
    width = max(map(_width, texts))
    spaces = [" " * (width - _width(text)) for text in texts]
    return [f"{s}{text}" if right else f"{text}{s}" for text, s in zip(texts, spaces, strict=True)]


def _width(text: str) -> int:
    """Columns in a terminal: two for a Chinese character, none for an accent on its own."""
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )
