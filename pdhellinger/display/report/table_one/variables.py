"""Choose how each column is shown, and write its rows."""

import math

import numpy as np

from ....engine import variables
from ....engine.table_one import Breakdown, Study
from ....engine.variables import Variable
from ....inputs.column import Column
from ....messages.wording import show
from ...text import INDENT, Rounded
from .choices import Choices
from .count_lines import CountLines
from .lines import OVERALL, Line
from .number_lines import NumberLines


def lines_of(
    column: Column, study: Study, choices: Choices, confidence: float | None
) -> list[list[Line]]:
    """A column's rows in each sample. Two levels get their difference, given a `confidence`."""
    statistics = _chosen(column, study, choices)
    counted = Breakdown(Variable.counted(column), study.whole) if "counts" in statistics else None
    parts: list[tuple[Breakdown, CountLines | NumberLines]] = []
    if statistics != ["counts"]:
        whole = Breakdown(Variable(column), study.whole)
        figures = [each for each in statistics if each != "counts"] or _fitting(whole, confidence)
        parts.append((whole, NumberLines(whole, figures, choices, confidence)))
    if counted:
        parts.append((counted, CountLines(counted, choices, confidence)))

    found = []
    for sample in study.samples:
        lines: list[Line] = []
        for whole, writer in parts:
            each = whole if sample is study.whole else Breakdown(whole.variable, sample)
            own = writer.lines(each) if whole.n.any() else [Line(choices.name(column.name))]
            if "smd" in choices.show and each.n.any():
                own[0].cells["smd"] = _smd_cell(each.smd(), signed=len(study.shown) == 2)
            lines += own
        if each.missing.any():
            lines.append(counts_line(f"{INDENT}Missing", each.missing))
            if counted and each.n.any():
                lines[-1].facts.add("missing labels")
        found.append(lines)
    return found


def counts_line(title: str, counts: np.ndarray, total: int | None = None) -> Line:
    """A row with a count for each level."""
    line = Line(title, {level: f"{count:,}" for level, count in enumerate(counts[:-1])})
    line.cells[OVERALL] = f"{counts.sum() if total is None else total:,}"
    return line


def _chosen(column: Column, study: Study, choices: Choices) -> list[str]:
    """The statistics that the user or the column's kind decides on, or none if its shape does."""
    own = list(choices.statistics.get(column.name, ()))
    if variables.holds_labels(column):
        if set(own) - {"counts"}:
            raise ValueError(
                f"{show(column.name)} holds labels, so its only statistic is 'counts'. For a mean "
                "or a median, convert it to numbers."
            )
        return ["counts"]
    if own:
        return own
    codes = variables.code_count(column, int(study.whole.sizes.sum()))
    # One choice for all numbers is not meant for those with only two values.
    if codes and (codes <= 2 or not choices.for_numbers):
        return ["counts"]
    return list(choices.for_numbers)


def _fitting(whole: Breakdown, confidence: float | None) -> list[str]:
    """The mean, or the median of what is skewed. A difference needs its means beside it."""
    if whole.observed.line.kind in ("date", "period"):
        return ["median"]
    if not whole.is_lopsided():
        return ["mean"]
    return ["median", "mean"] if confidence else ["median"]


def _smd_cell(smd: float, signed: bool) -> Rounded | str:
    if math.isnan(smd):
        return "n/a"
    return Rounded(smd if signed else abs(smd)).having(spec="z.3f")
