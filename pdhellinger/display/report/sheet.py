"""What a report shows, as plain rows for the LaTeX and Excel writers."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Cell:
    """One visible cell."""

    text: str
    value: Any = None
    css: list[tuple[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Sheet:
    """The visible part of a report, with its index as leading columns."""

    header: list[Cell]
    rows: list[list[Cell]]
    show_header: bool
    numeric: list[bool]
    """For each column, whether it holds numbers."""
    index_columns: int
    notes_column: int | None

    def width(self, column: int) -> int:
        """The length of the longest line in the body of a column."""
        lines = (line for row in self.rows for line in row[column].text.split("\n"))
        return max(map(len, lines), default=0)
