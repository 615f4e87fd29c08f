"""A result table laid out for reading, long or wide."""

import math
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from ..._extras import require
from .. import captions, explanations
from ..results import Results, heading, read
from ..text import MARK, NOT_COMPUTED, Estimate, PValue, numbered

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler

_HEADINGS: dict[Hashable, str] = {
    "categorical": "Categorical",
    "continuous": "Continuous",
    "level_a": "Level A",
    "level_b": "Level B",
    "level": "Level",
    "pvalue": "p",
    "pvalue_adj": "Adj. p",
    "n_levels": "Levels",
    "n_eff": "Eff. n",
    "note": "Note",
}


def report(
    table: pd.DataFrame,
    *,
    layout: Literal["long", "wide"] = "long",
    digits: int = 2,
    intervals: bool = True,
    **settings: Unpack[captions.Settings],
) -> "Styler":
    """Format a result table for a notebook, a web page, a paper or a spreadsheet.

    Parameters
    ----------
    table : DataFrame
        A result of ``df.hdep.matrix``, ``measure``, ``pairwise`` or ``one_vs_rest``. It may have
        been filtered, sorted, concatenated or read back from a file.
    layout : {"long", "wide"}, default "long"
        A row for each pair, or categoricals down and continuous columns across. The wide
        layout of one ``pairwise`` result has levels down and across.
    digits : int, default 2
        Decimals of the estimates and their intervals.
    intervals : bool, default True
        Whether to write each interval behind its estimate.
    **settings
        For the caption of a table that has lost its ``attrs``: ``method``, ``test``,
        ``confidence``, ``correction``, ``alpha``, ``weights``, ``freq_weights``, ``cluster``,
        ``serial``, ``adjust``, ``ties`` and ``nominal``. They describe it and change no number.

    Returns
    -------
    pandas.io.formats.style.Styler
        Its ``to_html``, ``to_latex``, ``to_typst``, ``to_markdown`` and ``to_excel`` show all text
        as typed, and ``print`` shows it as aligned text. In the long layout its columns keep the
        table's names, as in ``.hide(["n_levels"], axis="columns")``.

    See Also
    --------
    heatmap, forest

    Examples
    --------
    >>> import pandas as pd
    >>> import pdhellinger
    >>> table = pd.DataFrame(
    ...     {"categorical": ["region"], "continuous": ["income"], "estimate": [0.341],
    ...      "ci_low": [0.312], "ci_high": [0.368], "pvalue": [1e-9], "reject": [True]}
    ... )
    >>> print(pdhellinger.report(table, confidence=0.95))
    Hellinger dependence with 95% confidence intervals, from 0
    (independent) to 1. * significant.
    ---------------------------------------------------
    Categorical  Continuous  Estimate [95% CI]        p
    ---------------------------------------------------
    region       income      0.34 [0.31, 0.37]*  <0.001
    ---------------------------------------------------
    """
    if layout not in ("long", "wide"):
        raise ValueError(f"layout must be 'long' or 'wide', not {layout!r}.")
    if isinstance(digits, bool) or not isinstance(digits, Integral) or digits < 1:
        raise ValueError(f"digits must be a whole number, 1 or more, not {digits!r}.")
    results = read(table)
    known = captions.known_settings(table, results, settings)
    require("jinja2", "plot", "jinja2")
    from .styler import Report

    intervals = intervals and {"ci_low", "ci_high"} <= results.present
    differences = [results.difference(row, brief=layout == "wide") for row in range(len(results))]
    estimates = _estimates(results, digits, intervals, differences if layout == "wide" else None)
    if layout == "long":
        frame = _long(results, estimates, differences, known)
        if isinstance(table, pd.DataFrame) and table.index.is_unique and table.index.nlevels == 1:
            frame.index = table.index.copy()  # so that rows can be hidden by their labels
        own = {*results.strata, *results.others}
        level = captions.percent(known.get("confidence"))
        headings = {**_HEADINGS, "estimate": f"Estimate [{level}CI]" if intervals else "Estimate"}
        if known.get("nominal"):
            headings["continuous"] = "Measured"
        headings |= {name: explanations.HEADINGS[name] for name in results.explained}
        headings = {name: text for name, text in headings.items() if name not in own}
        styler = Report(frame).hide(axis="index")
        styler.format_index(lambda name: headings.get(name, heading(name)), axis="columns")
        counts = [name for name in ("n", "n_eff") if name in frame]
        styler.format("{:,.0f}", subset=counts, na_rep="")
        section = dict.fromkeys(list(results.explained)[:1], "section")
        styler.roles = {**dict.fromkeys(results.labels, "label"), **section, "note": "notes"}
    else:
        frame, notes = _wide(results, estimates)
        styler = Report(frame)
        styler.roles = {} if notes is None else {notes: "notes"}
    sentences = _caption(results, known, intervals, layout)
    sentences += explanations.legend(
        differences, results.pointed_at if layout == "wide" else "that level"
    )
    if layout == "long" and "n_eff" in frame:
        sentences.append("Eff. n: the number of independent rows that would be as precise.")
    if layout == "long" and "auc" in results.explained:
        sentences.append(
            "AUC: the chance that a row of the highest level exceeds one of the lowest."
        )
    return styler.shade().set_caption(" ".join(sentences))


def _estimates(
    results: Results, digits: int, intervals: bool, remarks: list[str] | None
) -> list[Estimate]:
    value, low, high = (results.numbers[name] for name in ("estimate", "ci_low", "ci_high"))
    return [
        Estimate.of(
            value[row],
            low[row] if intervals else math.nan,
            high[row],
            results.reject is not None and bool(results.reject[row]),
            digits,
            remarks[row] if remarks else "",
        )
        for row in range(len(results))
    ]


def _long(
    results: Results, estimates: list[Estimate], differences: list[str], known: Mapping[str, Any]
) -> pd.DataFrame:
    numbers = results.numbers
    columns: dict[Hashable, list[Any]] = {**results.labels, "estimate": estimates}
    for name in ("pvalue", "pvalue_adj"):
        if name in results.present:
            columns[name] = [PValue(p) for p in numbers[name]]
    if known.get("correction", "") is None and "pvalue" in columns:
        columns.pop("pvalue_adj", None)  # uncorrected, it repeats the p-value
    for name in ("n", "n_eff", "n_levels"):
        if name in results.present:
            columns[name] = [
                round(count) if np.isfinite(count) else None for count in numbers[name]
            ]
    if results.levels and set(columns.get("n_levels", [])) <= {0, 1, 2}:
        columns.pop("n_levels", None)  # two levels are being compared, as the row says
    for name, cells in explanations.cells(results.explained).items():
        columns[name] = differences if name == "kind" else cells
    columns.update(results.others)
    if any(results.notes):
        columns["note"] = results.notes
    frame = pd.DataFrame(
        {position: pd.Series(v, dtype=object) for position, v in enumerate(columns.values())}
    )
    frame.columns = pd.Index(list(columns), dtype=object, tupleize_cols=False)
    return frame


def _wide(results: Results, estimates: list[Estimate]) -> tuple[pd.DataFrame, str | None]:
    """The frame, and the name of its column of notes if it has one."""
    rows, names, cells = results.grid()
    body = [[estimates[at] if at >= 0 else "" for at in row] for row in cells]
    notes = [_row_notes(results, row) for row in cells]
    if any(notes):
        names = numbered([*names, "Note"])
        body = [[*row, note] for row, note in zip(body, notes, strict=True)]
    levels = {name: [results.labels[name][at] for at, _ in rows] for name in results.down}
    headings = [heading(name) if name in results.strata else _HEADINGS[name] for name in levels]
    arrays = list(levels.values())
    if any(count > 1 for _, count in rows):
        headings.append("Repeat")
        arrays.append([str(count) for _, count in rows])
    index = pd.MultiIndex.from_arrays(arrays, names=[h or None for h in numbered(headings)])
    frame = pd.DataFrame(
        body,
        index=index if index.nlevels > 1 else pd.Index(arrays[0], dtype=object),
        columns=pd.Index(names, dtype=object),
        dtype=object,
    )
    return frame, names[-1] if any(notes) else None


def _row_notes(results: Results, cells: np.ndarray) -> str:
    """The notes of one row of the wide layout, each behind the columns it is about."""
    filled = cells[cells >= 0]
    about: dict[str, list[str]] = {}
    for at in filled:
        if results.notes[at]:
            about.setdefault(results.notes[at], []).append(results.labels[results.across][at])
    return "\n".join(
        note if len(names) == len(filled) else f"{', '.join(names)}: {note}"
        for note, names in about.items()
    )


def _caption(results: Results, known: Mapping[str, Any], intervals: bool, layout: str) -> list[str]:
    text = captions.measure(known, captions.subject(results, grid=layout == "wide"))
    if intervals:
        text += f" with {captions.percent(known.get('confidence'))}confidence intervals"
    sentences = [f"{text}, from 0 (independent) to 1.", *captions.allowed_for(known)]
    if not len(results):
        return [*sentences, "The table has no rows."]
    if results.reject is not None:
        sentences.append(f"{MARK} {captions.significant(known)}.")
    if np.isnan(results.numbers["estimate"]).any():
        sentences.append(f"{NOT_COMPUTED}: not computed.")
    return sentences
