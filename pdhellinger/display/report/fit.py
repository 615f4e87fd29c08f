"""Fit a table to the width of a page, by counting characters."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..text import display_width
from .sheet import Sheet, SheetColumn

Widths = dict[int, int]  # a table's columns by position, and the characters that each may take
_PAGE = 46  # lines that a float can hold


class Font(NamedTuple):
    """A size of type."""

    command: str
    character: float  # the average width of one, in points
    padding: int  # the space on each side of a cell, in points

    def room(self, text_width: float, columns: int) -> float:
        """How many characters fit in a line of so many cells."""
        return (text_width - 2 * self.padding * columns) / self.character


LATEX = Font(r"\footnotesize", 4.2, 4), Font(r"\scriptsize", 4.05, 3)  # in a 10 pt document
TYPST = Font("9pt", 4.3, 4), Font("8pt", 3.85, 3)
WORD = Font("10", 5.3, 5), Font("8.5", 4.6, 4)  # with room for a typeface wider than Times
# Text is not narrowed below this many characters: a word, a finding, and any phrase.
_WORD, _FINDING, _PHRASE = 11, 27, 30
_LONG_NAME, _ROW_NAME, _SHORT_NAME = 22, 17, 11  # the same for the rows of a Table 1
_TEXT = Font("", 1, 1)


def fit(
    sheet: Sheet, text_width: float, fonts: tuple[Font, Font], split: bool = True
) -> tuple[Font, list[Widths]]:
    """Choose the type, and for each table to write, its columns with their widths.

    With `split`, the columns go into as many tables as they need.
    """
    if not text_width > 0:
        raise ValueError(f"text_width must be a positive number of points, not {text_width!r}.")
    small, smaller = fonts
    wanted = dict(enumerate(map(_wanted, sheet.columns)))
    if sum(wanted.values()) <= small.room(text_width, len(wanted)):
        return small, [wanted]
    if not split or all(column.role != "index" for column in sheet.columns):
        room = smaller.room(text_width, len(wanted))
        if sheet.by_level:
            tight = _tightened(sheet, wanted, room, proportional=True)
            room += _slack(sheet, tight)
        else:
            tight = dict(wanted)
            if sum(_narrowed(sheet, wanted, room, _PHRASE).values()) > room + 6:
                # Names will wrap, so an interval may take a line too.
                tight |= {at: _stacked(c) for at, c in enumerate(sheet.columns) if c.estimates}
            tight = _narrowed(sheet, tight, room)
        if not split or sum(tight.values()) <= room + 2:
            return smaller, [tight]
        small = smaller
    blocks = _blocks(sheet, wanted, text_width, small)
    return small, [_narrowed(sheet, block, small.room(text_width, len(block))) for block in blocks]


def fit_text(sheet: Sheet, width: int) -> list[Widths]:
    """For each table to print in lines of `width` characters, its columns with their widths."""
    width += 2 * _TEXT.padding  # a line has no space at its ends
    whole = {at: max(c.width, display_width(c.header.text)) for at, c in enumerate(sheet.columns)}
    wanted = dict(enumerate(map(_wanted, sheet.columns)))

    def fitted(block: Iterable[int]) -> tuple[Widths, float]:
        widths = {at: whole[at] for at in block}
        room = _TEXT.room(width, len(widths))
        if sum(widths.values()) > room:
            widths = _narrowed(sheet, {at: wanted[at] for at in widths}, room)
        return widths, room

    widths, room = fitted(wanted)
    if sheet.by_level and sum(whole.values()) > room:
        widths = _tightened(sheet, wanted, room, proportional=False)
        if sum(widths.values()) > room:  # one space between the columns is better than two tables
            room += len(widths) - 1
            widths = _tightened(sheet, wanted, room, proportional=False)
    if sum(widths.values()) <= room:
        return [widths]
    blocks = list(map(fitted, _blocks(sheet, wanted, width, _TEXT)))
    for widths, room in blocks:  # as a last resort, anything wraps
        while sum(widths.values()) > room and max(widths.values()) > 4:
            widths[max(widths, key=widths.__getitem__)] -= 1
    return [widths for widths, _ in blocks]


def overflows_page(sheet: Sheet, blocks: list[Widths], notes: int) -> bool:
    """Whether the tables are too long for a float, which cannot break across pages."""
    lines = sum(
        max([1, *(-(-len(c.text) // w) for c, w in zip(row, widths.values(), strict=True))])
        for widths in blocks
        for row in sheet.rows_of(widths)
    )
    return lines + 6 * (len(blocks) - 1) + 2 * notes > _PAGE


def _wanted(column: SheetColumn) -> int:
    """The width a column would like. A long heading over numbers is wrapped."""
    heading = column.header.text
    if column.numeric:
        longest = max(map(len, heading.split()), default=0)
        word = min(longest, 20 if column.role == "figures" else 10)
        return max(column.width, min(len(heading), 10 if column.estimates else max(word, 7)), 1)
    return max(column.width, display_width(heading), 1)


def _tightened(sheet: Sheet, wanted: Widths, room: float, proportional: bool) -> Widths:
    """A Table 1 in one piece, if that can be: intervals go below their numbers, then quartiles."""
    estimates = [at for at, column in enumerate(sheet.columns) if column.estimates]
    figures = [at for at, column in enumerate(sheet.columns) if column.role == "figures"]
    attempts = [([], _LONG_NAME), (estimates, _ROW_NAME), (estimates + figures, _SHORT_NAME)]
    for stacked, floor in attempts:
        widths = wanted | {at: min(_stacked(sheet.columns[at]), wanted[at]) for at in stacked}
        space = room + _slack(sheet, widths) if proportional else room
        widths = _narrowed(sheet, widths, space, floor)
        if sum(widths.values()) <= space:
            break
    return widths


def _slack(sheet: Sheet, widths: Widths) -> float:
    """The characters that figures on one line leave free, as points and brackets are narrow."""
    slack = 0.0
    for at, column in enumerate(sheet.columns):
        if column.role == "figures" and widths[at] >= column.width:
            texts = [cell.text for cell in column.cells]
            taken = (len(t) - sum(map(t.count, " ,.[]()")) / 3 + t.count("%") for t in texts)
            slack += column.width - max(taken, default=0)
    return slack


def _stacked(column: SheetColumn) -> int:
    """The width of a column whose numbers stand over their intervals."""
    lines = [line for cell in column.cells for line in cell.text.split(" ", 1)]
    if column.role == "figures":  # a count stays beside its percentage
        lines += [cell.text for cell in column.cells if cell.text.endswith("%)")]
    heading = min(max(map(len, column.header.text.split()), default=0), 20)
    return max([8, heading, *map(len, lines)])


def _blocks(sheet: Sheet, wanted: Widths, text_width: float, font: Font) -> list[Widths]:
    """Split the columns into tables that fit, each led by those that name the rows."""
    roles = [column.role for column in sheet.columns]
    lead = {at: wanted[at] for at, role in enumerate(roles) if role in ("index", "label")}
    least = min(sum(lead.values()), max(font.room(text_width, 0) / 5, 11 * len(lead)))
    blocks = [dict(lead)]
    used = least
    # The marks of the notes stay with the estimates that they are about.
    last = max((at for at, column in enumerate(sheet.columns) if column.estimates), default=0)
    rest = sorted(wanted.keys() - lead, key=lambda at: last + 0.5 if roles[at] == "notes" else at)
    for at in rest:
        width = wanted[at] if sheet.columns[at].numeric else min(wanted[at], 12)
        full = used + width > font.room(text_width, len(blocks[-1]) + 1)
        if roles[at] == "section":
            section = rest[rest.index(at) :]
            needed = sum(min(wanted[each], 20) for each in section)
            full = used + needed > font.room(text_width, len(blocks[-1]) + len(section))
        if full and roles[at] != "notes" and blocks[-1] != lead:
            blocks.append(dict(lead))
            used = least
        blocks[-1][at] = wanted[at]
        used += width
    return [dict(sorted(block.items())) for block in blocks]


def _roomy(column: SheetColumn) -> int:
    """The width at which a finding takes two lines, and a name breaks only between its words."""
    if column.phrases:
        return _FINDING
    words = (word for cell in column.cells for word in re.findall(r"[^ _]+_?", cell.text))
    return min(max(map(display_width, words), default=0), _ROW_NAME)


def _narrowed(sheet: Sheet, wanted: Widths, room: float, floor: int = _WORD) -> Widths:
    """Narrow the widest columns of text until the table fits, but not below `floor`."""
    widths = dict(wanted)
    least = {
        at: min(max([5, column.width, *map(len, column.header.text.split())]), floor)
        for at, column in enumerate(sheet.columns)
        if at in widths and not column.numeric
    }
    # A finding keeps room to be said in two lines, for as long as names can give way.
    roomy = dict(least)
    if any(column.phrases for column in sheet.columns):
        roomy = {at: max(least[at], _roomy(sheet.columns[at])) for at in least}
    for floors in (roomy, least):
        while sum(widths.values()) > room:
            free = [at for at in floors if widths[at] > floors[at]]
            if not free:
                break
            widths[max(free, key=widths.__getitem__)] -= 1
    return widths
