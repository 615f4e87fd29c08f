"""A report's notes: each is said once, below the table, and its rows get a mark."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...messages.note import UNKNOWN, Note, Notes, distinct
from ...messages.tags import SEPARATOR, read_notes
from ..results import Results
from ..text import Bundled


class RowNotes(Bundled, str):
    """The text of a row's notes without their tags, which keeps the notes themselves."""

    about: Mapping[Note, Sequence[str]]
    """Each note, with the columns of a wide layout that it is about, or none if about all."""


def note_cells(results: Results) -> list[RowNotes]:
    """The notes of each result, as the cell of a report."""
    return [
        RowNotes(SEPARATOR.join(note.text for note in notes)).having(about=dict.fromkeys(notes, ()))
        for notes in results.notes
    ]


def row_notes(results: Results, rows: Sequence[int] | np.ndarray) -> RowNotes:
    """The notes of the `rows` that make one row of the wide layout."""
    about = defaultdict(list)
    for row in rows:
        for note in results.notes[row]:
            about[note].append(results.labels[results.across][row])
    lines = []
    for note, names in about.items():
        if len(names) == len(rows):
            names.clear()
        lines.append(f"{', '.join(names)}: {note.text}" if names else note.text)
    return RowNotes("\n".join(lines)).having(about=dict(about))


def merged(rows: list[Notes], most: int) -> list[Notes]:
    """Let the gist of a code stand for its different texts, if there are more than `most`."""
    different = distinct(note for notes in rows for note in notes)
    texts = Counter(note.code for note in different)
    briefer = {note: replace(note, text=note.gist) for note in different if texts[note.code] > most}
    return [distinct(briefer.get(note, note) for note in notes) for notes in rows]


def general_notes(results: Results) -> dict[str, str]:
    """The texts that hold for the whole table, or for whole columns or groupings, as worded.

    They need no mark on a row. A warning keeps its marks unless every row has it.
    """
    rows_with = defaultdict(list)
    for row, notes in enumerate(results.notes):
        for note in notes:
            rows_with[note].append(row)
    sides = [results.labels[side] for side in ("categorical", "continuous")]
    totals = [Counter(names) for names in sides]
    general = {}
    for note, rows in rows_with.items():
        if len(rows) == len(results) or (note.names_column and not note.is_warning):
            general[note.text] = note.text
        elif not note.is_warning and len(rows) > 1:
            for names, total in zip(sides, totals, strict=True):
                name = names[rows[0]]
                if len(rows) == total[name] and all(names[row] == name for row in rows):
                    general.setdefault(note.text, f"{name}: {note.text}")
    return general


def footnotes(
    cells: Iterable[str], general: Mapping[str, str]
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The marks that stand for each cell of notes, and the footnotes as marks and texts.

    Warnings come first. The `general` texts have no mark.
    """
    about = {cell: _about(cell) for cell in cells}
    notes = [note for own in about.values() for note in own]
    notes.sort(key=lambda note: (not note.is_warning, note.text in general))
    texts = list(dict.fromkeys(note.text for note in notes))
    marked = [text for text in texts if text not in general]
    numbers = {text: number for number, text in enumerate(marked, 1)}
    marks = {cell: _marks(own, numbers) for cell, own in about.items()}
    return marks, [(str(numbers.get(text, "")), general.get(text, text)) for text in texts]


def _about(cell: str) -> Mapping[Note, Sequence[str]]:
    """The notes of a cell, whose text a user's formatter may have changed."""
    if isinstance(cell, RowNotes):
        return cell.about
    if hasattr(cell, "__html__"):  # markup, which must stay whole
        return {Note(UNKNOWN, cell): ()}
    return dict.fromkeys(read_notes(cell), ())


def _marks(about: Mapping[Note, Sequence[str]], numbers: Mapping[str, int]) -> str:
    """Such as "1,3", or in a wide layout "1 (age), 3"."""
    own = {numbers[note.text]: names for note, names in about.items() if note.text in numbers}
    marks = [f"{n} ({', '.join(own[n])})" if own[n] else str(n) for n in sorted(own)]
    return ", ".join(marks) if any(about.values()) else ",".join(marks)
