"""The text that a report writes around its table, which follows what the table shows."""

from collections.abc import Collection, Hashable, Iterable
from typing import NamedTuple, Self

from ..text import Bundled


class Visible(NamedTuple):
    """What is not hidden: the names of columns, and the places of rows."""

    columns: frozenset[Hashable]
    rows: frozenset[int]


class Sentence(Bundled, str):
    """A sentence of the report's own, which stands only while what it is about is visible."""

    columns: Collection[Hashable] = ()  # it needs one of these
    rows: Collection[int] = ()  # and one of these
    also: Hashable = None  # a column that it needs as well
    unless: Collection[Hashable] = ()  # columns that say the same

    def stands(self, visible: Visible) -> bool:
        """Whether it applies to what is visible."""
        if self.columns and visible.columns.isdisjoint(self.columns):
            return False
        if self.rows and visible.rows.isdisjoint(self.rows):
            return False
        if self.also is not None and self.also not in visible.columns:
            return False
        return visible.columns.isdisjoint(self.unless)


class Paragraph(Bundled, str):
    """A caption or a remark of the report's own. What a user writes is never one."""

    sentences: Collection[str] = ()

    @classmethod
    def of(cls, sentences: Iterable[str]) -> Self:
        """As a string, it has them all."""
        sentences = list(sentences)
        return cls(" ".join(sentences)).having(sentences=sentences)


def about(text: str, *columns: Hashable, rows: Collection[int] = ()) -> Sentence:
    """A sentence that goes when all these columns, or all these rows, are hidden."""
    return Sentence(text).having(columns=columns, rows=rows)


def standing(text: str, visible: Visible) -> str:
    """What remains of a text."""
    if isinstance(text, Paragraph):
        return " ".join(filter(None, (standing(each, visible) for each in text.sentences)))
    if isinstance(text, Sentence) and not text.stands(visible):
        return ""
    return str(text)
