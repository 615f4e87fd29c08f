"""Notes as the text of one cell, and back: ``text [code]; text [code]``.

The tag travels with the text, so a note keeps its code in a table that was filtered, joined or
saved. A note ends at the first "]; " that follows a tag. A user's label cannot pass for that,
because a backslash is written between any "]" and ";" of the text, and taken out on reading.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from .catalogue import CATALOGUE
from .note import UNKNOWN, Note, Notes, distinct

SEPARATOR = "; "

_TO_ESCAPE = re.compile(r"\](\\*);")
_ESCAPED = re.compile(r"\]\\(\\*);")
_TAG = re.compile(rf" \[({'|'.join([*CATALOGUE, UNKNOWN])})\](?:; |\Z)")
# Text without tags is divided at "; ", but not inside a quoted label, whole or cut short.
_QUOTED = r"""(?<!\w)(['"])(?:(?:(?!\1).){56}\.\.\.|(?:\\.|(?!\1)[^\\\n])*\1(?!\w))"""
_UNTAGGED = re.compile(rf"(?:{_QUOTED}|(?!; ).)+(?:; )?")


def tagged(notes: Iterable[Note]) -> str:
    """The text of a cell with these notes."""
    return SEPARATOR.join(_tagged(note) for note in distinct(notes))


def _tagged(note: Note) -> str:
    text = _TO_ESCAPE.sub(r"]\\\1;", note.text)
    return f"{text} [{note.code}]"


@lru_cache(maxsize=4096)
def read_notes(cell: str) -> Notes:
    """The notes in the text of a cell."""
    *pieces, rest = _TAG.split(cell)
    notes = []
    for text, code in zip(pieces[::2], pieces[1::2], strict=True):
        notes.append(Note(code, _ESCAPED.sub(r"]\1;", text)))
    for part in _UNTAGGED.finditer(rest):
        if text := part[0].removesuffix(SEPARATOR).strip():
            notes.append(Note(UNKNOWN, text))
    return distinct(notes)


def has_warning(cell: str) -> bool:
    """Whether any note in the text of a cell says that a number is missing or may mislead."""
    return any(note.is_warning for note in read_notes(cell))


def joined(first: str, second: str) -> str:
    """The text of a cell with the notes of two others, each once."""
    if not (first and second):
        return first or second
    return tagged([*read_notes(first), *read_notes(second)])
