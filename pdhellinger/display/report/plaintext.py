"""Write a report as aligned text, or as a Markdown table."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from markupsafe import Markup

from ..text import INDENT, display_width
from .fit import Widths, fit_text
from .printable import one_line, printable
from .sheet import Cell, Sheet, SheetColumn, marked

_PROSE = 80  # characters that a caption and notes may take below a narrower table
# Words, the parts of snake_case and of CamelCase, and characters.
# Short brackets stay whole, as in "[Q1, Q3]" and "n (%)".
_WORDS = r" *(?:\[[^]]{1,8}\]|[^ ])+(?: \([^)]{1,2}\))?"
_BREAKS = (_WORDS, " *[^ ]+", "[^_–]+[_–]?|[_–]", "[A-Z]*[^A-Z]+|[A-Z]+", ".")
# What CommonMark, GitHub, Jupyter or Pandoc would read as markup, leaving common cells legible.
_MARKDOWN = re.compile(
    r"""[\\`*|~$^&{>@] | <(?!\d) | (?<![^\W_])_ | _(?![^\W_]) | (?<=\])[(\[:] | (?<=\[)\[
    | :(?=\S) | (?<=www)\. | (?<=-)-""",
    re.VERBOSE,
)


def aligned(sheet: Sheet, width: int) -> str:
    """The caption, the table between rules, and the notes, in lines of at most `width`."""
    sheet, notes = sheet.footnoted()
    sheet = printable(sheet)
    longest = 0
    lines: list[str] = []
    for widths in fit_text(sheet, width) if sheet.rows else ():
        gaps = len(widths) - 1
        gap = 1 if sheet.by_level and sum(widths.values()) + 2 * gaps > width else 2
        rule = "-" * (sum(widths.values()) + gap * gaps)
        header = [sheet.columns[at].header for at in widths]
        lines += ["", rule] if lines else [rule]
        if sheet.show_header:
            lines += [*_lines(header, widths, sheet, gap), rule]
        for row in sheet.rows_of(widths):
            lines += _lines(row, widths, sheet, gap)
        lines.append(rule)
        longest = max(longest, len(rule))
    width = min(max(longest, _PROSE), 100, width)
    lines[:0] = _wrapped(one_line(" ".join(sheet.caption.split())), width) if sheet.caption else []
    for note in notes:
        lines += _wrapped(one_line(marked(*note)), width, hanging="   ")
    return "\n".join(line.rstrip().replace(INDENT, "  ") for line in lines)


def _fitted(cell: Cell, width: int, column: SheetColumn) -> list[str]:
    if column.stacks(cell, width):
        return [line for part in cell.text.split(" ", 1) for line in _wrapped(part, width)]
    return _wrapped(cell.text, width)


def _lines(row: list[Cell], widths: Widths, sheet: Sheet, gap: int) -> list[str]:
    """One row, in as many lines as its cells need."""
    right = [sheet.columns[at].right for at in widths]
    columns = [sheet.columns[at] for at in widths]
    lines = zip_longest(*map(_fitted, row, widths.values(), columns), fillvalue="")
    return [(" " * gap).join(map(_padded, line, widths.values(), right)) for line in lines]


def _wrapped(text: str, width: int, hanging: str = "") -> list[str]:
    """Break text into lines, at the first kind of `_BREAKS` that gives pieces short enough."""
    if display_width(text) <= width:
        return [text]
    if text.startswith(INDENT):
        hanging = INDENT
    lines = [""]
    for word in _pieces(text, width - len(hanging), _BREAKS):
        if lines[-1] and display_width(lines[-1] + word) > width:
            lines.append(hanging + word.lstrip())
        else:
            lines[-1] += word
    return lines


def _pieces(text: str, width: int, patterns: tuple[str, ...]) -> Iterator[str]:
    for piece in re.findall(patterns[0], text):
        fits = display_width(piece.lstrip()) <= width or len(patterns) == 1
        yield from [piece] if fits else _pieces(piece, width, patterns[1:])


def markdown(sheet: Sheet) -> str:
    """A pipe table, with the caption and each note as a paragraph below it."""
    sheet, notes = sheet.footnoted()
    columns = []
    for column in sheet.columns:
        texts = [_escaped(cell.text) for cell in [column.header, *column.cells]]
        width = max(3, *map(display_width, texts))
        header, *body = (_padded(text, width, column.right) for text in texts)
        dashes = "-" * (width - 1)
        columns.append([header, f"{dashes}:" if column.right else f":{dashes}", *body])
    table = "".join(f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True))
    for text in filter(None, map(_escaped, [sheet.caption, *(marked(*note) for note in notes)])):
        if not isinstance(text, Markup):  # it must not start a heading, a list or a definition
            text = re.sub(r"^(\d+(?=[.)])|(?=[-+#=:]))", r"\1\\", text.strip())
        table += f"\n{text}\n"
    return table


def _escaped(text: str) -> str:
    if isinstance(text, Markup):
        return text
    text = _MARKDOWN.sub(r"\\\g<0>", text).replace(INDENT, "&emsp;")
    return text.replace("\n", "<br>").replace("\t", "&#9;")


def _padded(text: str, width: int, right: bool) -> str:
    spaces = " " * (width - display_width(text))
    return f"{spaces}{text}" if right else f"{text}{spaces}"
