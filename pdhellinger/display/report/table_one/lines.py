"""A row of a Table 1, while it is being put together."""

from dataclasses import dataclass, field
from typing import Any

from ....stats.classic import Tested
from ...text import INDENT, PValue, as_texts

OVERALL = "overall"
BLANK = "(blank)"


@dataclass
class Line:
    """Its `cells` go by the place of their level, or by the name of their column."""

    title: str
    cells: dict[int | str, Any] = field(default_factory=dict)
    facts: set[Any] = field(default_factory=set)  # what the footnotes must explain

    def indented(self) -> "Line":
        """As a row below a heading."""
        return Line(INDENT + self.title, self.cells, self.facts)

    def add_test(self, tested: Tested) -> None:
        """Give it a classic p-value."""
        self.cells["classic"] = PValue(tested.pvalue) if tested.test else "n/a"
        self.facts.add(tested.test or "untested")


def label_names(labels: list[Any]) -> list[str]:
    """Labels as text, with a name for one that has nothing to see."""
    return [name if name.strip() else BLANK for name in as_texts(labels)]
