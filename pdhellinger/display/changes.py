"""The result of `compare` as a report, and as rows for a forest plot, with the alerts first."""

import math
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..changes.verdicts import ALERTS, STATUSES
from ..inputs.storage import from_polars, library_of
from . import captions
from .report.footnotes import general_notes, note_cells
from .report.sentences import Paragraph, about
from .results import Results
from .text import NOT_COMPUTED, PValue, as_text, check_count, is_missing

if TYPE_CHECKING:
    from .report.styler import Report

_REQUIRED = ("column", "status", "estimate")
_SIDE = "the frame (reference or new)"  # in place of a grouping's name
_IN_REPORT = ("alert", "missing_reference", "missing")  # the status and the change say the same


def is_comparison(table: Any) -> bool:
    """Whether this is a result of `compare`, perhaps filtered or read back from a file."""
    if isinstance(table, pd.DataFrame):
        names = [*table.columns, *table.index.names]
    elif library_of(table) == "polars" and hasattr(table, "collect_schema"):
        names = table.collect_schema().names()
    else:
        return False
    return all(name in names for name in _REQUIRED) and "continuous" not in names


def as_results(table: Any, sort: bool = True) -> pd.DataFrame:
    """A comparison as a table of `measure`, for ``forest(..., sort=False)`` to draw.

    With `sort`, the alerts come first. A column that has one is named with its status.
    """
    results = _renamed(_alerts_first(_as_frame(table)) if sort else _as_frame(table))
    named = zip(results["continuous"], results["status"], strict=True)
    results["continuous"] = [
        f"{as_text(name)} ({status})" if status in ALERTS else as_text(name)
        for name, status in named
    ]
    alpha = results.attrs.get("hdep", {}).get("alpha")
    if alpha is not None and "pvalue_adj" in results:
        results["reject"] = results["pvalue_adj"] <= alpha
    return results.drop(columns=["status", "change"], errors="ignore")


def threshold_of(table: Any) -> float | None:
    """The threshold that a comparison was made with, unless a file has dropped it."""
    return getattr(table, "attrs", {}).get("hdep", {}).get("threshold")


def report_changes(
    table: Any,
    *,
    layout: str = "long",
    digits: int | None = None,
    intervals: bool = True,
    **settings: Any,
) -> "Report":
    """As `pdhellinger.report`, for a comparison."""
    from .report.styler import Computed, Report  # pandas' Styler is slow to import

    if layout != "long":
        raise ValueError("A comparison has a row for each column, and only layout='long'.")
    check_count("digits", digits, optional=True)
    frame = _alerts_first(_as_frame(table))
    words = frame.filter(["status", "change"]).map(_written)
    results, known = captions.read_known(_renamed(frame.drop(columns=words.columns)), settings)
    intervals = intervals and {"ci_low", "ci_high"} <= results.present

    estimates = results.estimates()
    for estimate in estimates:
        if digits:
            estimate.spec = f".{digits}f"
        if not intervals:
            estimate.low = math.nan
    columns: dict[Hashable, list[Any]] = {name: results.labels[name] for name in results.subgroups}
    columns["column"] = results.labels["continuous"]
    columns["status"] = words["status"].tolist()
    columns["estimate"] = estimates
    if "pvalue_adj" in results.present:
        columns["pvalue_adj"] = [PValue(p) for p in results.numbers["pvalue_adj"]]
    if "change" in words:
        columns["change"] = words["change"].tolist()
    columns |= results.others
    if any(results.notes):
        columns["note"] = note_cells(results)

    interval = f" [{captions.percent(known.get('confidence'))}CI]" if intervals else ""
    headings = {name: name.capitalize() for name in ("column", "status", "change", "note")}
    headings |= {"estimate": f"V{interval}", "pvalue_adj": "Adj. p"}
    index = frame.index if frame.index.is_unique and frame.index.nlevels == 1 else None
    roles = dict.fromkeys([*results.subgroups, "column"], "label")
    styler = Report.of(columns, headings, roles, index)
    styler.general = general_notes(results)
    styler.computed = Computed(results, known)
    return styler.shade().set_caption(_caption(words["status"], results, known))


def _written(cell: Any) -> str:
    return "" if is_missing(cell) else as_text(cell)


def _caption(statuses: pd.Series, results: Results, known: Mapping[str, Any]) -> str:
    alerts = int(statuses.isin(ALERTS).sum())
    counted = {0: "No alert", 1: "1 alert"}.get(alerts, f"{alerts:,} alerts")
    columns = "1 column" if len(statuses) == 1 else f"{len(statuses):,} columns"
    threshold = f"{known['threshold']:g}" if "threshold" in known else "the threshold"
    sentences = [
        f"{counted} in {columns}.",
        about(
            "V is the Hellinger distance from the reference, from 0 (alike) to 1 (no overlap).",
            "estimate",
        ),
        about(
            f"Drifted: V is over {threshold} throughout its interval, and "
            f"{captions.significant(known)}. Stable: it is at most that throughout.",
            "status",
        ),
        *captions.allowed_for(known),
    ]
    if len(failed := np.flatnonzero(np.isnan(results.numbers["estimate"]))):
        sentences.append(about(f"{NOT_COMPUTED}: not computed.", "estimate", rows=failed.tolist()))
    return Paragraph.of(sentences)


def _as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table.reset_index("column") if "column" not in table.columns else table
    collected = table.lazy().collect().get_columns()
    frame = pd.DataFrame({series.name: from_polars(series) for series in collected})
    frame.attrs = dict(getattr(table, "attrs", {}))
    return frame


def _alerts_first(frame: pd.DataFrame) -> pd.DataFrame:
    """By status, and within each from the greatest V."""
    places = pd.Index(STATUSES).get_indexer(frame["status"])
    estimates = pd.to_numeric(frame["estimate"], errors="coerce").to_numpy(float, na_value=np.nan)
    return frame.iloc[np.lexsort((-estimates, places))]


def _renamed(frame: pd.DataFrame) -> pd.DataFrame:
    """With the columns that name a pair in the other result tables."""
    results = frame.drop(columns=list(_IN_REPORT), errors="ignore")
    results = results.rename(columns={"column": "continuous"})
    results.insert(results.columns.get_loc("continuous"), "categorical", _SIDE)
    return results
