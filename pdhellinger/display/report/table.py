"""A result table laid out for reading, long or wide."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from .. import captions
from ..changes import is_comparison, report_changes
from ..results import Results, heading
from ..text import Estimate, PValue, Rounded, check_count, numbered, rounded_apart
from . import balance
from . import differences as in_own_units
from .footnotes import general_notes, merged, note_cells, row_notes
from .sentences import Paragraph, about

if TYPE_CHECKING:
    from .styler import Report

_PLAIN = ("categorical", "continuous", "level", "lowest", "highest", "drivers", "note")
_HEADINGS: dict[Hashable, str] = {
    **{name: name.capitalize() for name in _PLAIN},
    **{f"level_{side}": f"Level {side.upper()}" for side in "ab"},
    **{f"median_{side}": f"{side.capitalize()} median" for side in ("lowest", "highest")},
    "pvalue": "p",
    "pvalue_adj": "Adj. p",
    "n_levels": "Levels",
    "n_eff": "Eff. n",
    "kind": "Difference",
    "auc": "AUC",
}
_EFFECTIVE = "Eff. n: the number of independent rows that would be as precise."
_AUC = "AUC: the chance that a row of the highest level exceeds one of the lowest."

_MOST_TEXTS = 4  # footnotes of one kind, in a table whose rows name their levels


def report(
    table: pd.DataFrame,
    *,
    layout: Literal["long", "wide"] = "long",
    digits: int | None = None,
    intervals: bool = True,
    **settings: Unpack[captions.Settings],
) -> "Report":
    """Format a result table for a notebook, a web page, a paper or a spreadsheet.

    Parameters
    ----------
    table : DataFrame
        A result of ``df.hdep.matrix``, ``measure``, ``pairwise``, ``one_vs_rest``, ``balance`` or
        ``compare``. It may have been filtered, sorted, concatenated or read back from a file.
        Results of ``describe`` and ``locate`` have no estimate, and are refused.
    layout : {"long", "wide"}, default "long"
        A row for each pair, or categoricals down and continuous columns across. The wide
        layout of one ``pairwise`` result has levels down and across.
    digits : int, optional
        Decimals of the estimates and their intervals. By default 2, or more where a lower limit
        above 0 would otherwise read 0.00.
    intervals : bool, default True
        Whether to write each interval behind its estimate.
    **settings
        Needed only if the table no longer records how it was computed, as after ``read_csv``.
        They are the options that the caption names: ``method``, ``test``,
        ``confidence``, ``correction``, ``alpha``, ``weights``, ``freq_weights``, ``cluster``,
        ``serial``, ``adjust``, ``ties``, ``nominal``, ``joint`` and ``bins``. They describe it
        and change no number.

    Returns
    -------
    pandas.io.formats.style.Styler
        Its ``to_docx``, ``to_html``, ``to_latex``, ``to_typst``, ``to_markdown`` and ``to_excel``
        show all text as typed,
        and ``print`` shows it as aligned text. In the long layout its columns keep the
        table's names, as in ``.hide(["n_levels"], axis="columns")``. Notes become footnotes,
        without repeats and with warnings first.

    See Also
    --------
    heatmap, forest, timeline

    Examples
    --------
    >>> import pandas as pd, pdhellinger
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
    check_count("digits", digits, optional=True)
    from .styler import Computed, Report  # pandas' Styler is slow to import

    if isinstance(table, Report):
        raise TypeError("This is a report already. Print it, or export it, as with .to_latex().")
    if is_comparison(table):
        return report_changes(table, layout=layout, digits=digits, intervals=intervals, **settings)
    results, known = captions.read_known(table, settings)
    if results.levels:  # a note on a level would return for each of its pairs
        results = replace(results, notes=merged(results.notes, _MOST_TEXTS))

    wide = layout == "wide"
    intervals = intervals and {"ci_low", "ci_high"} <= results.present
    differences = [results.difference(row, brief=wide) for row in range(len(results))]
    estimates = results.estimates(at_least=bool(known.get("joint")))
    for estimate, difference in zip(estimates, differences, strict=True):
        if digits:
            estimate.spec = f".{digits}f"
        if not intervals:
            estimate.low = math.nan
        if wide:
            estimate.remark = difference
    if wide:
        frame, notes = _wide(results, estimates)
        styler = Report(frame)
        styler.roles = {} if notes is None else {notes: "notes"}
    else:
        columns = _long(results, estimates, differences, known)
        # With the table's index, rows can be hidden by their labels.
        unique = isinstance(table, pd.DataFrame) and table.index.is_unique
        index = table.index.copy() if unique and table.index.nlevels == 1 else None
        roles = dict.fromkeys(results.labels, "label") | {"lowest": "section"}
        folded = _folded(results, corrected="pvalue_adj" in columns)
        headings = _headings(results, known, intervals)
        remarks = []
        if in_own_units.has_differences(columns):
            columns = in_own_units.arranged(columns)
            headings |= {in_own_units.NAME: in_own_units.heading(known), "kind": "How they differ"}
            remarks = [in_own_units.remark(known, results.reference)]
            folded += ["n", "n_eff", "pvalue"] if "pvalue_adj" in columns else ["n", "n_eff"]
        if balance.is_balance(results):
            remarks = balance.remarks(known)
            columns = balance.arranged(columns)
            headings |= balance.HEADINGS
            folded += balance.FOLDED
        styler = Report.of(columns, headings, roles, index, folded)
        styler.remarks = remarks
        styler.format("{:,.0f}", subset=[n for n in ("n", "n_eff") if n in columns], na_rep="")
    styler.general = general_notes(results)
    styler.computed = Computed(results, known)
    return styler.shade().set_caption(_caption(results, known, intervals, wide, differences))


def _headings(results: Results, known: Mapping[str, Any], intervals: bool) -> dict[Hashable, str]:
    """Those of our own columns. The user's keep their names, even if one is also ours."""
    interval = f" [{captions.percent(known.get('confidence'))}CI]" if intervals else ""
    headings = {**_HEADINGS, "estimate": f"Estimate{interval}"}
    if known.get("nominal"):
        headings["continuous"] = "Measured"
    if results.reference:
        headings["level_b"] = "Level"
    own = {*results.subgroups, *results.others} - {"drivers"}
    return {name: text for name, text in headings.items() if name not in own}


def _long(
    results: Results, estimates: list[Estimate], differences: list[str], known: Mapping[str, Any]
) -> dict[Hashable, list[Any]]:
    numbers = results.numbers
    columns: dict[Hashable, list[Any]] = {**results.labels, "estimate": estimates}
    for name in ("pvalue", "pvalue_adj"):
        if name in results.present:
            columns[name] = [PValue(p) for p in numbers[name]]
    if known.get("correction", "") is None and "pvalue" in columns:
        columns.pop("pvalue_adj", None)  # uncorrected, it repeats the p-value
    for name in ("n", "n_eff", "n_levels"):
        if name in results.present:
            columns[name] = [round(n) if np.isfinite(n) else None for n in numbers[name]]
    if results.levels and set(columns.get("n_levels", [])) <= {0, 1, 2}:
        columns.pop("n_levels", None)  # two levels are being compared, as the row says
    columns |= {name: list(cells) for name, cells in results.explained.items()}
    if "kind" in results.explained:
        columns["kind"] = differences
    if "auc" in results.explained:
        columns["auc"] = [Rounded(v) if isinstance(v, Real) else v for v in columns["auc"]]
    medians = [name for name in ("median_lowest", "median_highest") if name in results.explained]
    for row, values in enumerate(zip(*(columns[name] for name in medians), strict=True)):
        for name, value in zip(medians, rounded_apart(list(values)), strict=True):
            columns[name][row] = value
    return columns | results.others | ({"note": note_cells(results)} if any(results.notes) else {})


def _wide(results: Results, estimates: list[Estimate]) -> tuple[pd.DataFrame, str | None]:
    """The frame, and the name of its column of notes if it has one."""
    rows, names, cells = results.grid()
    body = [[estimates[at] if at >= 0 else "" for at in row] for row in cells]
    notes = [row_notes(results, row[row >= 0]) for row in cells]
    if any(notes):
        names = numbered([*names, "Note"])
        body = [[*row, note] for row, note in zip(body, notes, strict=True)]
    levels = {name: [results.labels[name][at] for at, _ in rows] for name in results.down}
    headings = [heading(name) if name in results.subgroups else _HEADINGS[name] for name in levels]
    arrays = list(levels.values())
    if any(count > 1 for _, count in rows):
        headings.append("Repeat")
        arrays.append([str(count) for _, count in rows])
    index = pd.MultiIndex.from_arrays(arrays, names=[h or None for h in numbered(headings)])
    index = index if index.nlevels > 1 else pd.Index(arrays[0], dtype=object)
    frame = pd.DataFrame(body, index, pd.Index(names, dtype=object), dtype=object)
    return frame, names[-1] if any(notes) else None


def _shared(results: Results) -> list[Hashable]:
    """The names that are the same in all rows of a crowded table, and so move to its caption."""
    crowded = results.explained or results.reference or balance.is_balance(results)
    crowded = crowded or in_own_units.NAME in results.others
    if len(results) < 2 or not crowded:
        return []
    return [name for name in ("categorical", "continuous") if len(set(results.labels[name])) == 1]


def _folded(results: Results, corrected: bool) -> list[Hashable]:
    """The columns that the caption stands for, and those that give way to ``explain=True``."""
    folded = _shared(results)
    if results.reference:
        folded.append("level_a")
    if results.explained:
        folded.append("n_levels")
        if corrected:
            folded.append("pvalue")
    return folded


def _caption(
    results: Results, known: Mapping[str, Any], intervals: bool, wide: bool, differences: list[str]
) -> str:
    subject = captions.subject(results, grid=wide)
    if not wide and (shared := _shared(results)):
        pair = f"{'of' if 'continuous' in shared else 'on'} {results.describe(0, shared)}"
        subject = ", ".join(filter(None, [pair, subject]))
    text = captions.measure(known, subject)
    if intervals:
        text += f" with {captions.percent(known.get('confidence'))}confidence intervals"
    sentences = [f"{text}, from 0 (independent) to 1.", *captions.allowed_for(known)]
    sentences += captions.marks(results, known) if len(results) else ["The table has no rows."]
    sentences += captions.signs(differences, results.pointed_at if wide else "that level")
    if not wide and "n_eff" in results.present:
        sentences += [about(_EFFECTIVE, "n_eff")]
    if not wide and "auc" in results.explained:
        sentences += [about(_AUC, "auc")]
    return Paragraph.of(sentences)
