"""What the catalogue holds on each note."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["warning", "remark"]

WARNING: Severity = "warning"  # a number is missing, or may mislead
REMARK: Severity = "remark"  # how a number came about


@dataclass(frozen=True)
class Entry:
    """One kind of note. Its `code` is public, and stays.

    A wording is a format string. ``{levels}`` names the levels of a `Fact`, ``{count:rows}``
    counts rows, ``{part:share}`` gives a percentage, and ``{pvalue:p}`` gives a p-value.
    """

    code: str
    severity: Severity
    wording: str
    meaning: str  # full sentences in Markdown, for the reference page
    gist: str = ""  # stands for several of these notes, if their wording has names or figures
    variants: Mapping[str, str] = field(default_factory=dict)  # chosen by the value `variant`

    @property
    def names_column(self) -> bool:
        """Whether the note starts with the name of its column, and so is clear by itself."""
        return self.wording.startswith("{column}")
