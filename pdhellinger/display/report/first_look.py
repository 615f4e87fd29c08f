"""A first look at a frame: its strongest pairs, and how their levels differ."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...engine.findings import Finder, Finding
from ...engine.shortlist import Shortlist
from ...messages.tags import read_notes
from ...messages.wording import counted, show_some
from .. import captions
from ..results import Results, heading, read
from ..text import Bar, Folded, Phrase, as_text, plain, wrap, wrap_all
from . import plaintext
from .footnotes import general_notes, merged, note_cells
from .phrases import in_words
from .sentences import Paragraph, about
from .sheet import Cell, Sheet, SheetColumn
from .styler import Computed, Report

WIDTH, HEIGHT = 80, 50
_NAME = 28  # characters, beyond which one loses its middle
_FEW_PAIRS = 8  # up to which the choice of the strongest needs no warning
_FEWEST_ROWS = 4
_NOTE_LINES = 10  # beyond which notes lose their names and figures, before a row goes
_NO_PAIR = (
    "There is no pair of a grouping and a number. Pass bins=5 to let numbers be groupings, or "
    "nominal=True to compare labels and codes with each other."
)


@dataclass(frozen=True)
class _Draft:
    """What a report would hold. It is far quicker to make and to measure than a Styler."""

    columns: dict[Any, list[Any]]
    headings: dict[Any, str]
    roles: dict[Any, str]
    caption: Paragraph
    remarks: list[str]
    results: Results

    def lines(self) -> list[str]:
        """As it would print."""
        columns = [
            SheetColumn(
                name,
                Cell(self.headings.get(name, heading(name))),
                [Cell(plain(value), value) for value in cells],
                self.roles.get(name, ""),
            )
            for name, cells in self.columns.items()
        ]
        sheet = Sheet(columns, True, self.caption, general_notes(self.results), self.remarks)
        return plaintext.aligned(sheet, WIDTH).splitlines()


class FirstLook:
    """The table of `matrix`, of which the `shortlist` chooses some rows."""

    def __init__(
        self,
        table: pd.DataFrame,
        shortlist: Shortlist,
        finder: Finder | None,
        left_out: Callable[[bool], Sequence[str]],
    ) -> None:
        """`left_out` gives the lines on the unused columns, in brief or not."""
        self._table, self._shortlist, self._finder = table, shortlist, finder
        self._left_out = cache(left_out)
        self._settings = table.attrs["hdep"]
        self._finding = cache(self._find)

    def report(self, top: int, fitted: bool) -> Report:
        """With `top` rows or, if it is to be `fitted` to a screen, as many as fit."""
        draft = self._fitted(top) if fitted else self._draft(top, terse=False)
        styler = Report.of(draft.columns, draft.headings, draft.roles)
        styler.general = general_notes(draft.results)
        styler.remarks = draft.remarks
        styler.width = WIDTH
        styler.absent = [name for name in ("kind", "note") if name not in draft.columns]
        styler.computed = Computed(draft.results, self._settings)
        return styler.set_caption(draft.caption)

    def _fitted(self, size: int) -> _Draft:
        terse = False
        while True:
            draft = self._draft(size, terse)
            size, lines = len(draft.results), draft.lines()
            excess = len(lines) - HEIGHT
            if excess <= 0 or (terse and size <= _FEWEST_ROWS):
                return draft
            below = next(at for at, line in enumerate(reversed(lines)) if line.startswith("---"))
            if not terse and (below > _NOTE_LINES or size <= _FEWEST_ROWS):
                terse = True
            else:
                size = max(size - max(excess // 3, 1), _FEWEST_ROWS)

    def _find(self, row: int) -> Finding:
        assert self._finder is not None
        subgroup, grouping, column = self._shortlist.pairs[row]
        table = self._table
        n_eff = np.fmin(table["n_eff"].iat[row], np.inf) if "n_eff" in table else np.inf
        coarse = any(note.code == "coarse_scale" for note in read_notes(table["note"].iat[row]))
        return self._finder.finding(grouping, column, subgroup, n_eff, coarse)

    def _findings(self, rows: np.ndarray) -> dict[int, Finding]:
        if self._finder is None:
            return {}
        rows = rows[self._shortlist.significant[rows]]
        by_column = np.lexsort(self._shortlist.pairs[rows].T[[2, 0]])  # so each is sorted once
        return {row: self._finding(row) for row in rows[by_column].tolist()}

    def _draft(self, size: int, terse: bool) -> _Draft:
        rows = self._shortlist.choose(size)
        full = read(self._table.take(rows))
        results = replace(full, notes=merged(full.notes, most=0 if terse else 1))
        findings = self._findings(rows)

        names = [*results.subgroups, "continuous", "categorical"]
        columns: dict[Any, list[Any]] = {n: wrap_all(results.labels[n], _NAME, 1) for n in names}
        for side in ("continuous", "categorical"):
            named = zip(columns[side], rows.tolist(), strict=True)
            columns[side] = [Folded.of(name, len(self._copies(row, side))) for name, row in named]
        columns["estimate_bar"] = list(map(Bar, np.nan_to_num(results.numbers["estimate"])))
        columns["estimate"] = results.estimates(bool(self._settings.get("joint")), aligned=True)
        words: list[Phrase | str] = results.others.get("drivers") or [
            in_words(findings[row]) if row in findings else "" for row in rows.tolist()
        ]
        if any(words):
            columns["kind"] = words
        if any(results.notes):
            columns["note"] = note_cells(results)

        headings = captions.summary_headings(self._settings)
        headings |= {"continuous": "Column", "categorical": "By", "estimate_bar": ""}
        roles = dict.fromkeys(names, "label") | {"note": "notes"}
        paragraphs = [
            self._reading(rows, findings),
            self._folded(rows, terse),
            self._recodings(terse),
            self._not_shown(rows, shortened=results.notes != full.notes),
        ]
        remarks: list[str] = [paragraph for each in paragraphs if (paragraph := Paragraph.of(each))]
        remarks += self._left_out(terse)
        return _Draft(columns, headings, roles, self._caption(results), remarks, results)

    def _caption(self, results: Results) -> Paragraph:
        count = self._shortlist.count
        if not count:
            return Paragraph.of([_NO_PAIR])
        title = f"{counted(count, 'pair')}."
        if len(results) < count:
            title = f"{len(results):,} of {title}"
        return Paragraph.of(captions.of_summary(title, results, self._settings))

    def _name(self, row: int, side: str) -> str:
        return wrap(as_text(self._table[side].iat[row]), _NAME, 1)

    def _copies(self, row: int, side: str) -> list[str]:
        """The other names on this side of the pairs that a row stands for."""
        own = {self._name(row, "continuous"), self._name(row, "categorical")}
        names = (self._name(copy, side) for copy in self._shortlist.copies.get(row, ()))
        return [name for name in dict.fromkeys(names) if name not in own]

    def _reading(self, rows: np.ndarray, findings: dict[int, Finding]) -> Iterator[str]:
        if self._shortlist.count > max(_FEW_PAIRS, len(rows)) or len(rows) > _FEW_PAIRS:
            yield "Rows are ordered by lower limit. The strongest of many estimates are overstated."
        if any(len(finding.levels) > 2 for finding in findings.values()):
            yield about("The level that is named is set against all other rows.", "kind")

    def _folded(self, rows: np.ndarray, terse: bool) -> Iterator[str]:
        copies: dict[str, dict[str, None]] = {}
        for row in rows.tolist():
            for side in ("continuous", "categorical"):
                for name in self._copies(row, side):
                    copies.setdefault(self._name(row, side), {})[name] = None
        folded = (copy for row in rows.tolist() for copy in self._shortlist.copies.get(row, ()))
        shown = {(second, first) for first, second in self._shortlist.sides[rows].tolist()}
        if any(tuple(self._shortlist.sides[copy]) in shown for copy in folded):
            yield "Each pair is shown one way round."
        if copies:
            most = 2 if terse else 3
            parts = (f"{name} for {show_some(own, most, str)}" for name, own in copies.items())
            yield f"+n: the row also stands for near-copies: {_listed(list(parts), most + 1)}."

    def _recodings(self, terse: bool) -> Iterator[str]:
        pairs: dict[frozenset[str], str] = {}
        for row in self._shortlist.recodings:
            names = self._name(row, "continuous"), self._name(row, "categorical")
            pairs.setdefault(frozenset(names), " by ".join(names))
        if pairs:
            listed = _listed(list(pairs.values()), 3 if terse else 5)
            yield f"Set apart, as one column recodes or fixes the other: {listed}."

    def _not_shown(self, rows: np.ndarray, shortened: bool) -> Iterator[str]:
        shortlist = self._shortlist
        told = [*rows.tolist(), *shortlist.recodings]
        told += [copy for row in rows.tolist() for copy in shortlist.copies.get(row, ())]
        failed = int(shortlist.failed.sum() - shortlist.failed[told].sum())
        significant = int(shortlist.significant.sum() - shortlist.significant[told].sum())
        parts = []
        if others := shortlist.count - len(told) - failed:
            parts.append(f"{counted(others, 'other pair')} ({significant or 'none'} significant)")
        if failed:
            parts.append(f"{counted(failed, 'pair')} that could not be computed")
        if parts:
            yield f"Not shown: {' and '.join(parts)}."
        if others:
            yield "Raise top= for more."
        if shortened:
            yield "The notes of df.hdep.matrix() give the names and figures."
        if len(rows) > _FEW_PAIRS and not self._settings.get("nominal"):
            yield "Pass nominal=True to compare columns of labels too."


def _listed(parts: list[str], most: int) -> str:
    if len(parts) > most:
        parts = [*parts[:most], f"{len(parts) - most:,} more"]
    return "; ".join(parts)
