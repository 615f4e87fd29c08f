"""What a report shows, as plain rows for the writers of each format."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

from ..text import Estimate


@dataclass(frozen=True)
class Cell:
    """One visible cell."""

    text: str
    value: Any = None
    css: list[tuple[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Column:
    """One visible column, or a level of the index."""

    name: Hashable
    header: Cell
    cells: list[Cell]
    role: str = ""
    """What it is, if special: "index", another "label" of the rows, the "notes", or the first
    of a "section" that stays together when the table is split."""

    @property
    def width(self) -> int:
        """The length of the longest line below the header."""
        return max((len(line) for cell in self.cells for line in cell.text.split("\n")), default=0)

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers, which must not wrap."""
        return any(isinstance(cell.value, Real) for cell in self.cells)

    @property
    def estimates(self) -> bool:
        """Whether it holds estimates."""
        return any(isinstance(cell.value, Estimate) for cell in self.cells)

    @property
    def right(self) -> bool:
        """Whether it is set flush right. Estimates are not, as some have a mark."""
        return self.numeric and not self.estimates


@dataclass(frozen=True)
class Sheet:
    """The visible part of a report, with its index as leading columns."""

    columns: list[Column]
    show_header: bool
    caption: str

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        """The cells below the header."""
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def footnoted(self) -> tuple[Self, list[str]]:
        """With numbers in place of the notes, and the notes in that order, to stand below."""
        notes: dict[str, int] = {}

        def numbers(cell: Cell) -> Cell:
            lines = filter(None, cell.text.split("\n"))
            own = (notes.setdefault(type(cell.text)(line), len(notes) + 1) for line in lines)
            return Cell(",".join(map(str, own)), css=cell.css)

        columns = [
            replace(column, cells=list(map(numbers, column.cells)))
            if column.role == "notes"
            else column
            for column in self.columns
        ]
        return replace(self, columns=columns), list(notes)

    def trimmed(self, max_rows: int | None, max_columns: int | None) -> Self:
        """At most so many rows and columns beside the index, and an ellipsis for the rest."""
        for name, most in [("max_rows", max_rows), ("max_columns", max_columns)]:
            if most is not None and not (isinstance(most, Integral) and most > 0):
                raise ValueError(f"{name} must be a whole number, 1 or more, not {most!r}.")
        columns, dots = self.columns, Cell("...")
        index = sum(column.role == "index" for column in columns)
        if max_columns and len(columns) > index + max_columns:
            columns = [*columns[: index + max_columns], Column(None, dots, [dots] * len(self.rows))]
        if max_rows and len(self.rows) > max_rows:
            columns = [replace(each, cells=[*each.cells[:max_rows], dots]) for each in columns]
        return replace(self, columns=columns)


def save(text: str, buf: Any, encoding: str | None) -> str | None:
    """Return `text`, or write it to a path or an open file."""
    if isinstance(buf, str | os.PathLike):
        content = text.encode(encoding or "utf-8")  # fails before an old file is lost
        Path(buf).expanduser().write_bytes(content)
    elif encoding is not None:
        raise ValueError("encoding applies to a path only. Pass one, or leave encoding out.")
    elif buf is None:
        return text
    elif hasattr(buf, "write"):
        buf.write(text)
    else:
        raise TypeError(f"buf must be a path or an open text file, not {type(buf).__name__}.")
    return None
