"""Fit a table to the width of a page, by counting characters."""

from dataclasses import dataclass

from ..text import Estimate
from .sheet import Sheet

_PAGE = 46  # lines that a float can hold


@dataclass(frozen=True)
class Font:
    """A size of type in a 10 pt document."""

    command: str
    character: float
    """The average width of a character, in points."""
    padding: int
    """The space on each side of a cell, in points."""

    def room(self, text_width: float, columns: int) -> float:
        """How many characters fit in a line of so many cells."""
        return (text_width - 2 * self.padding * columns) / self.character


SMALL, SMALLER = Font(r"\footnotesize", 4.2, 4), Font(r"\scriptsize", 4.05, 3)


def fit(sheet: Sheet, text_width: float, split: bool) -> tuple[Font, list[dict[int, int]]]:
    """Choose the type, and for each table to write, its columns with their widths.

    With `split`, a wide layout goes into as many tables as its columns need.
    """
    wanted = {at: _wanted(sheet, at) for at in range(len(sheet.header))}
    if sheet.index_columns and split:
        blocks = _blocks(sheet, wanted, text_width)
        return SMALL, [_narrowed(sheet, b, SMALL.room(text_width, len(b))) for b in blocks]
    if sum(wanted.values()) <= SMALL.room(text_width, len(wanted)):
        return SMALL, [wanted]
    room = SMALLER.room(text_width, len(wanted))
    if sum(wanted.values()) > room + 6:  # names will wrap, so an interval may take a line too
        for at in wanted:
            if texts := [row[at].text for row in sheet.rows if isinstance(row[at].value, Estimate)]:
                wanted[at] = max(8, *(len(text.split(" ", 1)[-1]) for text in texts))
    return SMALLER, [_narrowed(sheet, wanted, room)]


def overflows_page(sheet: Sheet, widths: dict[int, int], notes: int) -> bool:
    """Whether the table is too long for a float, which cannot break across pages."""
    columns = [at for at in widths if at != sheet.notes_column]
    lines = sum(
        max([1, *(-(-len(row[at].text) // widths[at]) for at in columns)]) for row in sheet.rows
    )
    return lines + 2 * notes > _PAGE


def _wanted(sheet: Sheet, column: int) -> int:
    """The width a column would like. A long heading over numbers is wrapped."""
    heading = len(sheet.header[column].text)
    if column == sheet.notes_column:
        return max(heading, 4)
    if sheet.numeric[column]:
        return max(sheet.width(column), min(heading, 10), 1)
    return max(sheet.width(column), heading, 1)


def _blocks(sheet: Sheet, wanted: dict[int, int], text_width: float) -> list[dict[int, int]]:
    """Split the columns into tables that fit, each led by the index."""
    index = {at: wanted[at] for at in range(sheet.index_columns)}
    lead = min(sum(index.values()), max(SMALL.room(text_width, 0) / 5, 12 * len(index)))
    blocks, used = [dict(index)], lead
    for at in range(len(index), len(wanted)):
        full = used + wanted[at] > SMALL.room(text_width, len(blocks[-1]) + 1)
        if full and blocks[-1] != index and at != sheet.notes_column:
            blocks.append(dict(index))
            used = lead
        blocks[-1][at] = wanted[at]
        used += wanted[at]
    return blocks


def _narrowed(sheet: Sheet, wanted: dict[int, int], room: float) -> dict[int, int]:
    """Narrow the widest columns of text until the table fits, keeping short words whole."""
    widths = dict(wanted)
    least = {
        at: min(max([5, *map(len, sheet.header[at].text.split())]), 11)
        if sheet.width(at) < 8
        else 11
        for at in widths
        if not sheet.numeric[at] and at != sheet.notes_column
    }
    while sum(widths.values()) > room and (free := [at for at in least if widths[at] > least[at]]):
        widths[max(free, key=widths.__getitem__)] -= 1
    return widths
