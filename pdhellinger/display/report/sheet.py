"""What a report shows, for the writers of each format: plain rows."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

from ..text import INDENT, Bar, Estimate, Heading, Phrase, check_count, display_width
from .footnotes import RowNotes, footnotes
from .separators import Separators


@dataclass(frozen=True)
class Cell:
    """One visible cell."""

    text: str
    value: Any = None
    css: list[tuple[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class SheetColumn:
    """One visible column, or a level of the index."""

    name: Hashable
    header: Cell
    cells: list[Cell]
    role: str = ""
    """What it is, if special: "index", another "label" of the rows, the "notes", "figures" such
    as "12 (8.1%)", or the first of a "section" that stays together when the table is split."""

    @cached_property
    def width(self) -> int:
        """The width of the longest line below the header."""
        lines = (line for cell in self.cells for line in cell.text.split("\n"))
        return max(map(display_width, lines), default=0)

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers, which must not wrap."""
        return self.role == "figures" or any(isinstance(cell.value, Real) for cell in self.cells)

    @cached_property
    def estimates(self) -> bool:
        """Whether it holds estimates."""
        return any(isinstance(cell.value, Estimate) for cell in self.cells)

    @cached_property
    def bars(self) -> bool:
        """Whether it holds bars."""
        return any(isinstance(cell.value, Bar) for cell in self.cells)

    @cached_property
    def phrases(self) -> bool:
        """Whether it holds the words on a finding."""
        return any(isinstance(cell.value, Phrase) for cell in self.cells)

    def stacks(self, cell: Cell, width: int) -> bool:
        """Whether a cell has its brackets below its number. Those of one column do so together."""
        if not self.numeric or cell is self.header or self.width <= width:
            return False
        return " [" in cell.text or display_width(cell.text) > width

    @cached_property
    def right(self) -> bool:
        """Whether it is set flush right. Bars are not, nor estimates, as some have a mark."""
        return self.numeric and not (self.estimates or self.bars)


@dataclass(frozen=True)
class Sheet:
    """The visible part of a report, with its index as leading columns."""

    columns: list[SheetColumn]
    show_header: bool
    caption: str
    general: Mapping[str, str] = field(default_factory=dict)
    """The parts of notes that need no mark on a row, as they are worded below the table."""
    remarks: Sequence[str] = ()  # sentences to stand below the notes
    separators: Separators = field(default_factory=Separators)  # for the numbers in the notes

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        """The cells below the header."""
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def by_level(self) -> bool:
        """Whether it is a Table 1."""
        return any(column.role == "figures" for column in self.columns)

    @property
    def notes(self) -> list[str]:
        """The texts in the column of notes, or the `RowNotes` that they were written from."""
        cells = (cell for column in self.columns if column.role == "notes" for cell in column.cells)
        pairs = ((cell.value, cell.text) for cell in cells)
        return [own if isinstance(own, RowNotes) and own == text else text for own, text in pairs]

    def rows_of(self, block: Iterable[int]) -> list[list[Cell]]:
        """The cells of some columns. A Table 1 in several parts loses the rows that one lacks."""
        rows = [[row[at] for at in block] for row in self.rows]
        if not self.by_level or (rows and len(rows[0]) in (1, len(self.columns))):
            return rows
        kept: list[list[Cell]] = []
        above_indented = False
        for row in reversed(rows):
            indented = row[0].text.startswith(INDENT)
            heads = isinstance(row[0].value, Heading) or (above_indented and not indented)
            if heads or any(cell.text for cell in row[1:]):
                kept.append(row)
                above_indented = indented
        return kept[::-1]

    def footnoted(self) -> tuple[Self, list[tuple[str, str]]]:
        """With marks in place of the notes, and what stands below: each text after its mark."""
        marks, below = footnotes(self.notes, self.general)
        columns = [each for each in self.columns if each.role != "notes" or any(marks.values())]
        for at, each in enumerate(columns):
            if each.role == "notes":
                cells = [Cell(marks[cell.text], css=cell.css) for cell in each.cells]
                columns[at] = replace(each, cells=cells)
        below = [(mark, self.separators.in_prose(text)) for mark, text in below]
        return replace(self, columns=columns), below + [("", text) for text in self.remarks]

    def trimmed(self, max_rows: int | None, max_columns: int | None = None) -> Self:
        """At most so many rows and columns beside the index, and an ellipsis for the rest."""
        check_count("max_rows", max_rows, optional=True)
        check_count("max_columns", max_columns, optional=True)
        columns = self.columns
        dots = Cell("...")
        index = sum(column.role == "index" for column in columns)
        if max_columns and len(columns) > index + max_columns:
            rest = SheetColumn(None, dots, [dots] * len(self.rows))
            columns = [*columns[: index + max_columns], rest]
        if max_rows and len(self.rows) > max_rows:
            columns = [
                replace(c, cells=[*c.cells[:max_rows], Cell("") if c.role == "notes" else dots])
                for c in columns
            ]
        return replace(self, columns=columns)


def marked(mark: str, text: str) -> str:
    """A footnote in a format that has no superscripts. Markup stays markup."""
    return f"{mark}: " + text if mark else text
