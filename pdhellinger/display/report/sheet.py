"""What a report shows, for the writers of each format: plain rows, and each note said once."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...output.notes import is_warning
from ...wording import show
from ..results import Results
from ..text import INDENT, Bar, Bundled, Estimate, check_count, display_width

# A part ends at "; ", but not inside a quoted label, be it whole or cut short by `show`.
_QUOTED = r"""(?<!\w)(['"])(?:(?:(?!\1).){56}\.\.\.|(?:\\.|(?!\1)[^\\\n])*\1(?!\w))"""
_PART = re.compile(rf"(?:{_QUOTED}|(?!; ).)+(?:; )?")
_LEVELS = r"""\blevels? (?:['"\d(\[-]|True|False).* \([\d,]+ rows?\)(?: and [\d,]+ more)?"""
_DETAIL = re.compile(
    rf"({_LEVELS}(?:, [\d,]+ rows in all)?|(?<![\w'.])(?:\d\.\d\d+|\d+%)(?![\w']))"
)
_FEW_NOTES = 5  # parts, up to which each keeps its details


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
    def right(self) -> bool:
        """Whether it is set flush right. Bars are not, nor estimates, as some have a mark."""
        return self.numeric and not any(isinstance(c.value, Estimate | Bar) for c in self.cells)


@dataclass(frozen=True)
class Sheet:
    """The visible part of a report, with its index as leading columns."""

    columns: list[SheetColumn]
    show_header: bool
    caption: str
    general: Mapping[str, str] = field(default_factory=dict)
    """The parts of notes that need no mark on a row, as they are worded below the table."""
    remarks: Sequence[str] = ()  # sentences to stand below the notes

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        """The cells below the header."""
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def notes(self) -> list[str]:
        """The texts in the column of notes, or the `RowNotes` that they were written from."""
        cells = (cell for column in self.columns if column.role == "notes" for cell in column.cells)
        pairs = ((cell.value, cell.text) for cell in cells)
        return [own if isinstance(own, RowNotes) and own == text else text for own, text in pairs]

    def rows_of(self, block: Iterable[int]) -> list[list[Cell]]:
        """The cells of some columns. A Table 1 in several parts loses the rows that one lacks."""
        rows = [[row[at] for at in block] for row in self.rows]
        if all(column.role != "figures" for column in self.columns):
            return rows
        kept: list[list[Cell]] = [[Cell("")]]
        for row in reversed(rows):
            heads = kept[-1][0].text.startswith(INDENT) and not row[0].text.startswith(INDENT)
            if heads or len(row) == 1 or any(cell.text for cell in row[1:]):
                kept.append(row)
        return kept[:0:-1]

    def footnoted(self) -> tuple[Self, list[tuple[str, str]]]:
        """With marks in place of the notes, and what stands below: each text after its mark."""
        marks, below = footnotes(self.notes, self.general)
        columns = [each for each in self.columns if each.role != "notes" or any(marks.values())]
        for at, each in enumerate(columns):
            if each.role == "notes":
                cells = [Cell(marks[cell.text], css=cell.css) for cell in each.cells]
                columns[at] = replace(each, cells=cells)
        return replace(self, columns=columns), below + [("", text) for text in self.remarks]

    def trimmed(self, max_rows: int | None, max_columns: int | None = None) -> Self:
        """At most so many rows and columns beside the index, and an ellipsis for the rest."""
        check_count("max_rows", max_rows, optional=True)
        check_count("max_columns", max_columns, optional=True)
        columns, dots = self.columns, Cell("...")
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


class RowNotes(Bundled, str):
    """The notes on a row of several estimates."""

    about: Mapping[str, list[str]]
    """Each part, with the columns that it is about, or none if it is about all."""


def parts_of(note: str) -> list[str]:
    """The distinct parts of a note."""
    if hasattr(note, "__html__"):  # a formatter's markup
        return [note]
    parts = (part[0].removesuffix("; ").strip() for part in _PART.finditer(note))
    return list(dict.fromkeys(filter(None, parts)))


def merged(notes: list[str]) -> list[str]:
    """Of many parts, make one of those that differ only in their levels or their figures."""
    split = [[tuple(_DETAIL.split(part)) for part in parts_of(note)] for note in notes]
    alike, distinct = defaultdict(list), {pieces for parts in split for pieces in parts}
    for pieces in distinct:
        named = len(distinct) <= _FEW_NOTES and [p for p in pieces[1::2] if p.startswith("level")]
        alike[pieces[::2], str(named)].append(pieces)

    def spanned(texts: tuple[str, ...]) -> str:
        ends = sorted(set(texts), key=lambda text: (len(text) * text.endswith("%"), text))
        if len(ends) == 1:
            return ends[0]
        return "some levels" if ends[0].startswith("level") else f"{ends[0]} to {ends[-1]}"

    worded = {
        p: "".join(map(spanned, zip(*own, strict=True))) for own in alike.values() for p in own
    }
    return ["; ".join(map(worded.__getitem__, parts)) for parts in split]


def row_notes(results: Results, rows: Sequence[int] | np.ndarray) -> RowNotes:
    """The notes of the `rows` that make one row of the wide layout."""
    about = defaultdict(list)
    for row in rows:
        for part in parts_of(results.notes[row]):
            about[part].append(results.labels[results.across][row])
    named = {part: names * (len(names) < len(rows)) for part, names in about.items()}
    lines = (f"{', '.join(names)}: {part}" if names else part for part, names in named.items())
    return RowNotes("\n".join(lines)).having(about=named)


def general_notes(results: Results) -> dict[str, str]:
    """The parts that hold for the whole table, or for whole columns or groupings, as worded.

    They need no mark on a row. A warning keeps its marks unless every row has it.
    """
    rows_with = defaultdict(list)
    for row, note in enumerate(results.notes):
        for part in parts_of(note):
            rows_with[part].append(row)
    sides = [results.labels[side] for side in ("categorical", "continuous")]
    totals, general = list(map(Counter, sides)), {}
    for part, rows in rows_with.items():
        if len(rows) == len(results):
            general[part] = part
        elif not is_warning(part):
            for names, total in zip(sides, totals, strict=True):
                if part.startswith(show(names[rows[0]])):  # it names its column
                    general[part] = part
                own = Counter(names[row] for row in rows)
                if len(own) == 1 < len(rows) == total[names[rows[0]]]:
                    general.setdefault(part, f"{names[rows[0]]}: {part}")
    return general


def footnotes(
    notes: Iterable[str], general: Mapping[str, str]
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The marks that stand for each of `notes`, and the footnotes as marks and texts.

    Warnings come first. The `general` parts have no mark.
    """
    about = {
        note: note.about if isinstance(note, RowNotes) else dict.fromkeys(parts_of(note), ())
        for note in notes
    }
    parts = list(dict.fromkeys(part for own in about.values() for part in own))
    parts.sort(key=lambda part: (not is_warning(part), part in general))
    numbers = {part: at for at, part in enumerate((p for p in parts if p not in general), 1)}
    marks = {
        note: ("," if not any(own.values()) else ", ").join(
            f"{numbers[part]} ({', '.join(own[part])})" if own[part] else str(numbers[part])
            for part in sorted(own.keys() & numbers.keys(), key=numbers.__getitem__)
        )
        for note, own in about.items()
    }
    return marks, [(str(numbers.get(part, "")), general.get(part, part)) for part in parts]
