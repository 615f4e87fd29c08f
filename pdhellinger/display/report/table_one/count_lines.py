"""The rows of a column whose labels are counted."""

from collections.abc import Iterator

import numpy as np

from ....engine.table_one import Breakdown
from ....messages.wording import counted
from ...text import as_text, numbered, percent
from .choices import Choices
from .digits import difference_cell
from .lines import OVERALL, Line, label_names

_MOST_LABELS, _COMMONEST = 12, 7  # a column with more labels shows only the commonest
_FEW_NEW, _MOST_NEW = 5, 20  # labels that are named because a level lacks them
_TELLING = 5  # rows that the levels without a label were due, from which that is hardly chance


class CountLines:
    """Writes one variable in any sample, with the same rows in each."""

    def __init__(self, whole: Breakdown, choices: Choices, confidence: float | None) -> None:
        """Without a `confidence`, no difference is given."""
        self._choices, self._confidence = choices, confidence
        name = whole.variable.column.name
        self._title = choices.name(name)
        self._renamed = name in choices.names
        self._digits = choices.digits.get(name)
        asked = "counts" in choices.statistics.get(name, ())
        self._labels = whole.variable.labels or []
        self._one_row = whole.variable.is_yes_no and not asked
        names = numbered(label_names(self._labels))
        self._groups = [(name, [place]) for place, name in enumerate(names)]
        if len(names) > _MOST_LABELS and not asked and choices.max_levels is not None:
            self._groups = list(_pooled(names, whole.counts))

    def lines(self, each: Breakdown) -> list[Line]:
        """A heading and a row for each label, or one row for a yes/no column."""
        if self._one_row:
            line = self._line("", [1], each)
            value = as_text(self._labels[1])
            # A name of the user's own is for the reader, so the code goes into a footnote.
            line.title = self._title if self._renamed else f"{self._title} = {value}"
            line.title += ", n (%)"
            if self._renamed:
                line.facts.add(("counted", value))
            lines = [line]
        else:
            lines = [Line(f"{self._title}, n (%)")]
            lines += [self._line(name, places, each).indented() for name, places in self._groups]
            lines[0].facts.add("two labels" if len(self._labels) == 2 else "many labels")
        lines[0].facts.add("counts")
        if "classic" in self._choices.show:
            lines[0].add_test(each.tested("counts"))
        return lines

    def _line(self, title: str, places: list[int], each: Breakdown) -> Line:
        line = Line(title)
        counts = each.counts[:, places].sum(1)
        masses = each.masses[:, places].sum(1)
        by_row = self._choices.percent == "row"
        totals = np.full(len(masses), masses.sum()) if by_row else each.masses.sum(1)
        for level in np.flatnonzero(each.n[:-1]).tolist():
            line.cells[level] = self._cell(counts[level], masses[level], totals[level])
        if each.n.any():
            total = masses.sum() if by_row else totals.sum()
            line.cells[OVERALL] = self._cell(counts.sum(), masses.sum(), total)
        found = each.difference(self._confidence, places) if self._confidence else None
        if found is not None:
            line.cells["difference"] = difference_cell(100 * found, 1, self._digits)
            line.facts.add("difference in shares")
        return line

    def _cell(self, count: int, mass: float, total: float) -> str:
        return f"{count:,} ({percent(mass / total, self._digits)})" if total else f"{count:,}"


def _pooled(names: list[str], counts: np.ndarray) -> Iterator[tuple[str, list[int]]]:
    """The commonest labels and those that are new in a level by name, and the others pooled."""
    totals, sizes = counts.sum(0), counts.sum(1)
    named = np.zeros(len(names), bool)
    named[np.argsort(-totals, kind="stable")[:_COMMONEST]] = True

    in_one_level = (np.count_nonzero(counts, axis=0) == 1) & (np.count_nonzero(sizes) > 1)
    due = totals * (sizes @ (counts == 0)) / max(sizes.sum(), 1)
    new = np.flatnonzero((in_one_level | (due >= _TELLING)) & ~named)
    new = new[np.argsort(-due[new], kind="stable")]
    telling = np.count_nonzero(due[new] >= _TELLING)
    named[new[: np.clip(telling, _FEW_NEW, _MOST_NEW)]] = True

    pools = {
        "{} found in one level only": np.flatnonzero(in_one_level & ~named).tolist(),
        "{}": np.flatnonzero(~in_one_level & ~named).tolist(),
    }
    for place in np.flatnonzero(named).tolist():
        yield names[place], [place]
    for wording, places in pools.items():
        if len(places) == 1:
            yield names[places[0]], places
        elif places:
            noun = "other label" if wording == "{}" else "label"
            yield wording.format(counted(len(places), noun)), places
