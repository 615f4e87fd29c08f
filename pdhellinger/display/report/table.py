"""A result table laid out for reading, long or wide."""

import math
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from ..._extras import require
from .. import captions
from ..results import Results, heading, read
from ..text import MARK, NOT_COMPUTED, Estimate, PValue, numbered

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler

_HEADINGS: dict[Hashable, str] = {
    "categorical": "Categorical",
    "continuous": "Continuous",
    "level_a": "Level A",
    "level_b": "Level B",
    "pvalue": "p",
    "pvalue_adj": "Adj. p",
    "n_levels": "Levels",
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
        A result of ``df.hdep.matrix``, ``measure`` or ``pairwise``. It may have been filtered,
        sorted, concatenated or read back from a file.
    layout : {"long", "wide"}, default "long"
        A row for each pair, or categoricals down and continuous columns across. The wide
        layout of one ``pairwise`` result has levels down and across.
    digits : int, default 2
        Decimals of the estimates and their intervals.
    intervals : bool, default True
        Whether to write each interval behind its estimate.
    **settings
        ``method``, ``test``, ``confidence``, ``correction`` and ``alpha``, for the caption of a
        table that has lost its ``attrs``. They describe the table and change no number.

    Returns
    -------
    pandas.io.formats.style.Styler
        Its ``to_html``, ``to_latex`` and ``to_excel`` show all text as typed. In the long layout
        its columns keep the table's names, as in ``.hide(["n_levels"], axis="columns")``.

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
    >>> print(pdhellinger.report(table, confidence=0.95).to_string(delimiter=" | "))
    Categorical | Continuous | Estimate [95% CI] | p
    region | income | 0.34 [0.31, 0.37]* | <0.001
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
    estimates = _estimates(results, digits, intervals)
    if layout == "long":
        frame = _long(results, estimates, known)
        if isinstance(table, pd.DataFrame) and table.index.is_unique and table.index.nlevels == 1:
            frame.index = table.index.copy()  # so that rows can be hidden by their labels
        level = captions.percent(known.get("confidence"))
        headings = {**_HEADINGS, "estimate": f"Estimate [{level}CI]" if intervals else "Estimate"}
        styler = Report(frame).hide(axis="index")
        styler.format_index(lambda name: headings.get(name, heading(name)), axis="columns")
        if "n" in frame:
            styler.format("{:,}", subset=["n"], na_rep="")
        styler.notes = "note" if "note" in frame else None
    else:
        frame, notes = _wide(results, estimates)
        styler = Report(frame)
        styler.notes = notes
    by_levels = layout == "wide" and results.across == "level_b"
    subject = results.describe(0, ["categorical", "continuous"]) if by_levels else ""
    return styler.shade().set_caption(_caption(results, known, intervals, subject))


def _estimates(results: Results, digits: int, intervals: bool) -> list[Estimate]:
    value, low, high = (results.numbers[name] for name in ("estimate", "ci_low", "ci_high"))
    return [
        Estimate.of(
            value[row],
            low[row] if intervals else math.nan,
            high[row],
            results.reject is not None and bool(results.reject[row]),
            digits,
        )
        for row in range(len(results))
    ]


def _long(results: Results, estimates: list[Estimate], known: Mapping[str, Any]) -> pd.DataFrame:
    numbers = results.numbers
    columns: dict[Hashable, list[Any]] = {**results.labels, "estimate": estimates}
    for name in ("pvalue", "pvalue_adj"):
        if name in results.present:
            columns[name] = [PValue(p) for p in numbers[name]]
    if known.get("correction", "") is None and "pvalue" in columns:
        columns.pop("pvalue_adj", None)  # uncorrected, it repeats the p-value
    for name in ("n", "n_levels"):
        if name in results.present:
            columns[name] = [int(count) if np.isfinite(count) else None for count in numbers[name]]
    if "level_a" in columns and set(columns.get("n_levels", [])) <= {0, 1, 2}:
        columns.pop("n_levels", None)  # two levels are being compared, as the row says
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
    headings = [_HEADINGS.get(name, heading(name)) for name in levels]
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


def _caption(results: Results, known: Mapping[str, Any], intervals: bool, subject: str) -> str:
    text = captions.measure(known, subject and f"{subject}, for each pair of levels")
    if intervals:
        text += f" with {captions.percent(known.get('confidence'))}confidence intervals"
    text += ", from 0 (independent) to 1."
    if not len(results):
        return f"{text} The table has no rows."
    if results.reject is not None:
        text += f" {MARK} {captions.significant(known)}."
    if np.isnan(results.numbers["estimate"]).any():
        text += f" {NOT_COMPUTED}: not computed."
    return text
