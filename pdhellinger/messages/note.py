"""A note as a value, from where it arises to where it is written down."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from .catalogue import CATALOGUE
from .entry import WARNING, Severity
from .wording import counted

UNKNOWN = "unknown"  # the code of text that an earlier release or a user wrote


@dataclass(frozen=True)
class Note:
    """Something to know about a result. Code decides by `code` and `severity`, never by `text`."""

    code: str
    text: str
    #: The things that it names. A note that was read back from a table has none.
    values: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @property
    def severity(self) -> Severity:
        """Text of unknown meaning counts as a warning, so that no check passes over it."""
        entry = CATALOGUE.get(self.code)
        return entry.severity if entry else WARNING

    @property
    def is_warning(self) -> bool:
        """Whether it says that a number is missing or may mislead."""
        return self.severity == WARNING

    @property
    def names_column(self) -> bool:
        """Whether its text starts with the name of the column that it is about."""
        return self.code in CATALOGUE and CATALOGUE[self.code].names_column

    @property
    def gist(self) -> str:
        """Its text without names or figures, which can stand for all notes of its code."""
        entry = CATALOGUE.get(self.code)
        return entry.gist if entry and entry.gist else self.text


Notes = tuple[Note, ...]


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "rows":
            return counted(value, "row")
        if format_spec == "share":
            near_an_end = 0 < min(value, 1 - value) < 0.02
            return f"{value:.1%}" if near_an_end else f"{value:.0%}"
        if format_spec == "p":
            return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"
        return format(value, format_spec)


_WORDING = _Wording()


def note(code: str, variant: str = "", **values: Any) -> Note:
    """The catalogue's note of this code, worded with these values."""
    entry = CATALOGUE[code]
    wording = entry.variants[variant] if variant else entry.wording
    text = _WORDING.format(wording, **values) if values else wording
    return Note(code, text, values)


def distinct(notes: Iterable[Note]) -> Notes:
    """Each note once, in the order in which they first appear."""
    return tuple(dict.fromkeys(notes))
