"""The rows of a column of numbers, durations or dates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....engine.described import Described
from ....engine.table_one import Breakdown
from ....stats.descriptive import FIGURES
from ...text import SECONDS, as_text, half_up, time_unit
from . import digits
from .choices import Choices
from .lines import OVERALL, Line

_TITLES = {"mean": "mean (SD)", "median": "median [Q1, Q3]", "range": "range"}
_QUARTILES = ("q25", "median", "q75")
# Dates are too long to share a cell.
_DATE_ROWS = {
    "mean": {"mean": "Mean", "sd": "SD"},
    "median": {"q25": "Q1", "median": "Median", "q75": "Q3"},
    "range": {"min": "Earliest", "max": "Latest"},
}

Figures = dict[int | str, dict[str, Any]]  # by the place of the level, and the name of the figure


class NumberLines:
    """Writes one variable in any sample, with the same digits in each."""

    def __init__(
        self,
        whole: Breakdown,
        statistics: Sequence[str],
        choices: Choices,
        confidence: float | None,
    ) -> None:
        """Without a `confidence`, no difference is given."""
        self._statistics, self._choices, self._confidence = statistics, choices, confidence
        self._whole = whole
        name = whole.variable.column.name
        self._title = choices.name(name)
        self._chosen_digits = choices.digits.get(name)
        self._kind = whole.observed.line.kind
        self._is_date = self._kind in ("date", "period")

        present = whole.weighted.n > 0
        plain = dict(
            zip(FIGURES, whole.weighted.figures().reshape(-1, len(FIGURES))[present].T, strict=True)
        )
        self._unit = ""
        if self._kind != "number":
            self._unit = time_unit(_typical_seconds(plain, self._is_date))
        self._size = SECONDS.get(self._unit, 1)
        if self._kind == "duration":
            self._title += f" ({self._unit})"
        self._figures_of_whole = self._figures(whole)
        self._choose_formats(plain["sd"] / self._size, whole.weighted.n[present])

    def _choose_formats(self, sds: np.ndarray, sizes: np.ndarray) -> None:
        """Enough decimals to show an SD to two digits, and a standard error to one."""

        def values(*names: str) -> list[Any]:
            return [own[name] for own in self._figures_of_whole.values() for name in names]

        errors = sds / np.sqrt(sizes)
        self._decimals = max(digits.decimals_showing(sds, 2), digits.decimals_showing(errors, 1))
        if self._is_date:
            self._specs = {"sd": digits.fixed(self._decimals)}
            return
        if not (sds > 0).any():
            most = digits.decimals_showing(values("mean"), 4)
            self._decimals = digits.decimals_needed(values("mean"), most)
        most = max(self._decimals, digits.decimals_showing(values("median"), 2))
        wanted = {
            ("mean",): self._decimals,
            ("sd",): self._decimals,
            _QUARTILES: digits.decimals_needed(values(*_QUARTILES), most),
            ("min", "max"): digits.decimals_needed(values("min", "max"), most),
        }
        each = self._whole.observed
        grouped = not (each.line.is_plain and digits.look_like_years(each.values))
        self._specs = {}
        for names, decimals in wanted.items():
            spec = digits.spec_for(values(*names), decimals, sds, grouped)
            if self._chosen_digits is not None:
                spec = digits.fixed(self._chosen_digits, grouped)
            self._specs |= dict.fromkeys(names, spec)

    def _figures(self, each: Breakdown) -> Figures:
        shown = range(len(each.n) - 1)
        found = {k: own for k, own in self._by_level(each.weighted).items() if k in shown}
        if OVERALL in self._choices.show:
            found |= self._by_level(each.weighted.overall(OVERALL))
        return found

    def _by_level(self, each: Described) -> Figures:
        found: Figures = {}
        rows = each.figures() / self._size if self._kind == "duration" else each.exact_figures()
        for level, n, row in zip(each.levels, each.n, rows, strict=True):
            if n:
                found[level] = dict(zip(FIGURES, row, strict=True))
        return found

    def lines(self, each: Breakdown) -> list[Line]:
        """One row for one statistic, and else a heading and a row for each."""
        figures = self._figures_of_whole if each is self._whole else self._figures(each)
        lines = []
        for statistic in self._statistics:
            if self._is_date:
                own = self._date_lines(statistic, figures)
            else:
                own = [self._number_line(statistic, figures, each)]
            if "classic" in self._choices.show and (statistic != "range" or self._only_range):
                own[(len(own) - 1) // 2].add_test(each.tested(statistic))
            own[0].facts.add(statistic)
            lines += own
        if len(lines) == 1:
            lines[0].title = f"{self._title}, {lines[0].title}"
            return lines
        for line in lines:
            line.title = line.title[0].upper() + line.title[1:]
        return [Line(self._title), *(line.indented() for line in lines)]

    @property
    def _only_range(self) -> bool:
        return list(self._statistics) == ["range"]

    def _number_line(self, statistic: str, figures: Figures, each: Breakdown) -> Line:
        line = Line(_TITLES[statistic])
        line.cells = {level: self._cell(statistic, own) for level, own in figures.items()}
        if self._confidence and "mean" not in self._statistics:
            line.facts.add("no mean")
        if self._confidence and statistic == "mean":
            found = each.difference(self._confidence)
            if found is not None:
                found = found / self._size
                cell = digits.difference_cell(found, self._decimals, self._chosen_digits)
                line.cells["difference"] = cell
                line.facts.add("difference in means")
                if each.too_skewed():
                    line.facts.add("skewed")
        return line

    def _cell(self, statistic: str, figures: dict[str, Any]) -> str:
        def written(name: str) -> str:
            value = figures[name]
            return "n/a" if math.isnan(value) else half_up(value, self._specs[name])

        if statistic == "median":
            return f"{written('median')} [{written('q25')}, {written('q75')}]"
        if statistic == "range":
            low, high = written("min"), written("max")
            return f"{low} to {high}" if "-" in low + high else f"{low}–{high}"
        if math.isnan(figures["sd"]):
            return written("mean")
        return f"{written('mean')} ({written('sd')})"

    def _date_lines(self, statistic: str, figures: Figures) -> list[Line]:
        lines = []
        for name, title in _DATE_ROWS[statistic].items():
            write = self._spread if name == "sd" else self._date
            cells = {level: write(own[name]) for level, own in figures.items()}
            lines.append(Line(f"SD ({self._unit})" if name == "sd" else title, cells))
        return lines

    def _spread(self, span: Any) -> str:
        if span is pd.NaT:
            return ""
        return half_up(span.total_seconds() / self._size, self._specs["sd"])

    def _date(self, date: Any) -> str:
        """To the day or the second, unless the dates lie closer than that."""
        if isinstance(date, pd.Period):
            return as_text(date)
        text = as_text(date.tz_localize(None))
        if self._unit == "days":
            return text.partition(" ")[0]
        whole, _, fraction = text.partition(".")
        if self._unit == "seconds" and self._decimals > 1:
            fraction = fraction[: self._decimals]
            return f"{whole}.{fraction}".removesuffix(".")
        return whole


def _typical_seconds(figures: dict[str, np.ndarray], is_date: bool) -> float:
    """How long the durations are, or how far the dates lie apart."""
    quartiles = np.concatenate([figures[name] for name in _QUARTILES])
    extremes = np.concatenate([figures["min"], figures["max"]])
    if not len(quartiles):
        return 0
    if is_date:
        return float(np.ptp(quartiles) or np.ptp(extremes))
    return float(np.abs(quartiles).max() or np.abs(figures["mean"]).max())
