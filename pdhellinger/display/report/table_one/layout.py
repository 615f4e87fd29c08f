"""Put a Table 1 together from its rows."""

from collections.abc import Iterator, Sequence
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ....engine.describe import reading_notes
from ....engine.table_one import Sample, Study
from ....inputs.levels import as_index
from ....inputs.request import Grouping, Request
from ....messages.note import distinct
from ....messages.wording import counted
from ....options import Options
from ... import captions
from ...results import Results, read
from ...text import Heading, PValue, as_text, numbered
from ..footnotes import general_notes, note_cells
from ..sentences import Sentence, about
from ..styler import Computed, Report
from .choices import Choices, beyond_difference
from .legend import MEASURED, Legend
from .lines import OVERALL, Line, label_names
from .variables import counts_line, lines_of

_USUAL = ("difference", "estimate", "pvalue_adj", "kind", "note")
_TOGETHER = "All columns together"


def table_one(
    request: Request,
    study: Study,
    choices: Choices,
    options: Options,
    measured: pd.DataFrame | None,
    joint: pd.DataFrame | None,
) -> Report:
    """`measured` has V for each subgroup and column, and `joint` for all columns together."""
    results = None if measured is None else read(measured)
    lines, subjects = _lines(request, study, choices, options, results, joint)
    by = request.groupings[0]
    levels = _level_names(by, study, choices)
    settings = options.attrs | request.attrs
    settings["nominal"] = any(
        column.nominal
        and len(column.levels()) > 2
        and not getattr(column.content.array, "ordered", False)
        for column in request.continuous
    )

    styler = _report(lines, levels, choices, settings)
    legend = Legend(lines, subjects, study, levels, choices, options, settings)
    styler.remarks = [*_reading_remarks(request), *legend.remarks()]
    styler.remarks += _left_out_rows(request, study, choices)
    styler.computed = Computed(results, settings, legend.methods())
    if results is not None:
        styler.general = _general_notes(results)
    title = f"Characteristics by {_name_of(by, choices)}"
    if request.within:
        title += f", for each {_name_of(request.within, choices)}"
    return styler.set_caption(legend.caption(f"{title}.", results))


def _lines(
    request: Request,
    study: Study,
    choices: Choices,
    options: Options,
    results: Results | None,
    joint: pd.DataFrame | None,
) -> tuple[list[Line], list[str]]:
    """All rows, and the name of the variable that each belongs to."""
    differs = "difference" in choices.show and study.n_levels == 2
    confidence = options.confidence if differs and not beyond_difference(options) else None
    columns = list(compress(request.continuous, request.pairs()[0]))
    by_column = [lines_of(column, study, choices, confidence) for column in columns]
    measured = None if results is None else _measured_cells(results)
    together = None if joint is None else _measured_cells(read(joint), at_least=True)
    headings = _subgroup_names(request.within, choices) if request.within else []

    lines: list[Line] = []
    subjects: dict[int, str] = {}
    for at, sample in enumerate(study.samples):
        if headings:
            lines.append(Line(Heading(headings[at])))
        lines += _sizes(sample, request, choices)
        for column, own in zip(columns, by_column, strict=True):
            if measured:
                own[at][0].cells |= next(measured)
            for line in own[at]:
                subjects[len(lines)] = choices.name(column.name)
                lines.append(line)
        if together:
            lines.append(Line(_TOGETHER, next(together)))
    return lines, [subjects.get(row, "") for row in range(len(lines))]


def _sizes(sample: Sample, request: Request, choices: Choices) -> Iterator[Line]:
    yield counts_line("n", sample.sizes)
    if clusters := request.design.get("cluster"):
        own, total = sample.clusters()
        title = f"Clusters ({_name_of(Grouping(clusters), choices)})"
        yield counts_line(title, np.array(own), total)


def _measured_cells(results: Results, at_least: bool = False) -> Iterator[dict[int | str, Any]]:
    """The cells that each row of a result table gives."""
    estimates = results.estimates(at_least, aligned=True)
    kinds = results.others.get("drivers") or map(results.difference, range(len(results)))
    rows = zip(estimates, results.numbers["pvalue_adj"], kinds, note_cells(results), strict=True)
    for estimate, pvalue, kind, notes in rows:
        yield {"estimate": estimate, "pvalue_adj": PValue(pvalue), "kind": kind, "note": notes}


def _report(lines: list[Line], levels: list[str], choices: Choices, settings: dict) -> Report:
    shown = ["pvalue_adj" if name == "pvalue" else name for name in choices.show]
    after = [*(name for name in shown if name != OVERALL), "kind", "note"]
    # A level's column is named by its label, unless that is the name of one of the others.
    reserved = list(dict.fromkeys(["variable", *_USUAL, *shown]))
    keys = numbered([*reserved, *levels])[len(reserved) :]
    places: dict[str, int | str] = {OVERALL: OVERALL} if OVERALL in shown else {}
    places |= {key: place for place, key in enumerate(keys)}
    figures = list(places)
    places |= {name: name for name in after}

    columns = {"variable": [line.title for line in lines]}
    for key, place in places.items():
        cells = [line.cells.get(place, "") for line in lines]
        if set(cells) != {""}:
            columns[key] = cells
    headings = captions.summary_headings(settings) | {OVERALL: "Overall", "smd": "SMD"}
    headings["classic"] = "Classic p" if "pvalue_adj" in shown else "p"
    headings |= dict(zip(keys, levels, strict=True))
    roles = dict.fromkeys(figures, "figures") | {"variable": "label", "estimate": "section"}
    styler = Report.of(columns, headings, roles)
    styler.absent = [name for name in (*_USUAL, *shown) if name not in columns]
    styler.notes_about = MEASURED
    styler.marks_about = "pvalue_adj"
    return styler.map(_bold_heading, "variable")


def _bold_heading(title: str) -> str:
    return "font-weight: bold" if isinstance(title, Heading) else ""


def _name_of(grouping: Grouping, choices: Choices) -> str:
    return " × ".join(choices.name(column.name) for column in grouping.columns)


def _level_names(by: Grouping, study: Study, choices: Choices) -> list[str]:
    """A number or a truth value says little without the name of its column."""
    labels = as_index(by.levels.labels).take(study.shown).tolist()
    if all(isinstance(label, Real | np.bool_) for label in labels):
        return [f"{_name_of(by, choices)} = {name}" for name in label_names(labels)]
    return label_names(labels)


def _subgroup_names(within: Grouping, choices: Choices) -> list[str]:
    labels = as_index(within.levels.labels).tolist()
    parts = zip(*labels, strict=True) if len(within.columns) > 1 else [labels]
    named = [
        [f"{choices.name(column.name)}: {name}" for name in label_names(list(own))]
        for column, own in zip(within.columns, parts, strict=True)
    ]
    return [", ".join(names) for names in zip(*named, strict=True)]


def _general_notes(results: Results) -> dict[str, str]:
    """Rows that lack a part of the design are in the levels' figures, and only V loses them."""
    general = general_notes(results)
    for note in distinct(note for notes in results.notes for note in notes):
        if note.code == "rows_without" and note.text in general:
            general[note.text] = f"V and its test {note.text}"
    return general


def _reading_remarks(request: Request) -> Iterator[Sentence]:
    """The notes of V that concern other figures too, for a table that does not show it."""
    for note in distinct(reading_notes(request)):
        if note.code not in ("rows_without", "category_order"):
            yield about(f"{as_text(note.text)}.").having(unless=MEASURED)
    for hint in request.groupings[0].hints:
        yield about(f"{as_text(hint.text)}.", "classic", "difference").having(unless=MEASURED)


def _left_out_rows(request: Request, study: Study, choices: Choices) -> Sequence[str]:
    lacking = [(study.without_level, request.groupings[0])]
    if request.within:
        lacking.append((study.without_subgroup, request.within))
    return [
        about(f"Left out {counted(rows, 'row')} where {_name_of(grouping, choices)} is missing.")
        for rows, grouping in lacking
        if rows
    ]
