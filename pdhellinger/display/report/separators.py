"""Write numbers with another decimal point, or another separator of thousands."""

import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

from markupsafe import Markup

from ..text import Figures, Phrase, plain

_SEPARATOR = re.compile(r"(?<=\d)(\.(?=\d)|,(?=\d{3}))")
_BETWEEN_LIMITS = re.compile(r"(?<=[\d%]), (?=[-\d ])")
# In a sentence: a quoted label, which stays, or a number that is no part of a name or of code.
_IN_PROSE = re.compile(
    r"""(?<!\w)(['"]).*?\1(?!\w) | (?<![\w.,=])\d{1,3}(?:,?\d{3})*(?:\.\d+)?(?![\w]|\.\d)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Separators:
    """pandas' `decimal` and `thousands`. pandas itself would take an interval's comma for one."""

    decimal: str = "."
    thousands: str | None = None

    def __post_init__(self) -> None:
        if self.decimal == self.thousands:
            raise ValueError(f"decimal and thousands must differ, but both are {self.decimal!r}.")

    @property
    def usual(self) -> bool:
        """Whether they are those in which all text is first written."""
        return self.decimal == "." and self.thousands in (None, ",")

    def in_figures(self, text: str) -> str:
        """Swap them in text that has only numbers, such as "0.34 [0.31, 0.37]"."""
        if self.usual:
            return text
        # Beside a decimal comma, a comma cannot group digits or part the limits of an interval.
        thousands = self.thousands
        if thousands is None:
            thousands = "" if self.decimal == "," else ","
        swaps = {".": self.decimal, ",": thousands}
        swapped = _SEPARATOR.sub(lambda match: swaps[match[0]], text)
        if self.decimal == ",":
            swapped = _BETWEEN_LIMITS.sub("; ", swapped)
        return Markup(swapped) if isinstance(text, Markup) else swapped

    def in_prose(self, text: str) -> str:
        """Swap them in a caption or a note of our own."""
        if self.usual or isinstance(text, Markup):
            return text
        return _IN_PROSE.sub(
            lambda match: match[0] if match[1] else self.in_figures(match[0]), text
        )

    def in_phrase(self, phrase: Phrase) -> str:
        """Swap them in its figures, and leave its labels as they are."""
        parts = [self.in_figures(p) if isinstance(p, Figures) else p for p in phrase.parts]
        return "".join(parts) or phrase

    def in_cell(self, value: Any, text: Any, figures: bool) -> Any:
        """The `text` that a formatter made of a value. `figures` is for a column of such text."""
        if self.usual:
            return text
        if isinstance(value, Phrase) and text == value:
            return self.in_phrase(value)
        if figures or isinstance(value, Real):
            return self.in_figures(text if isinstance(text, Markup) else plain(text))
        return text
