"""`pdhellinger.methods`."""

import sys
from collections.abc import Collection, Hashable, Mapping
from typing import Any, Unpack

from ..display import captions
from ..display.changes import is_comparison
from ..display.methods import REFERENCE, of_measure
from ..display.report.table import report
from ..display.results import Results
from ..options import Settings

_NEEDED = ("method", "test", "confidence")


def methods(table: Any, **settings: Unpack[Settings]) -> str:
    """Write the sentences for a methods section: what was computed, how, and what to cite.

    Parameters
    ----------
    table : DataFrame or report
        A result of ``df.hdep.matrix``, ``measure``, ``pairwise``, ``one_vs_rest`` or ``compare``,
        or what ``summary`` or `report` returned.
        The hidden columns of a report are not described.
    **settings
        Needed only if a DataFrame no longer records how it was computed, as after ``read_csv``.
        They are those of `report`, and must include ``method``, ``test`` and ``confidence``.

    Returns
    -------
    str
        Plain text, in paragraphs. The version in it is the one that is running now.

    Examples
    --------
    >>> import pandas as pd, pdhellinger
    >>> df = pd.DataFrame({"arm": ["a", "b"] * 50, "age": range(100)})
    >>> print(pdhellinger.methods(df.hdep.measure("age", by="arm", correction="holm")))
    Differences between groups were measured by the Hellinger dependence V of Yang and Jones, ...
    The p-values were corrected for multiple testing by the Holm method, ...
    """
    from ..display.report.styler import Report  # pandas' Styler is slow to import

    results: Results | None
    known: Mapping[str, Any]
    if not isinstance(table, Report) and is_comparison(table):
        table, settings = report(table, **settings), {}
    if not isinstance(table, Report):
        results, known = captions.read_known(table, settings)
        return _text([], results, known, results.present)
    if settings:
        raise TypeError("A report has its settings already. Pass them to pdhellinger.report.")
    shown = table.as_shown()
    if shown.computed is None:
        raise TypeError("This report does not record how it was computed. Pass its result table.")
    results, known, sentences = shown.computed
    # Without a column of p-values, a first look and a wide layout still mark what is significant.
    columns = set(shown.visible().columns) if shown.marks_about else {"estimate", "pvalue"}
    return _text(sentences, results, known, columns)


def _text(
    sentences: Collection[str],
    results: Results | None,
    known: Mapping[str, Any],
    columns: Collection[Hashable],
) -> str:
    version = sys.modules["pdhellinger"].__version__
    paragraphs = [" ".join(sentences)]
    software = f"The analysis used the Python package pdhellinger, version {version}."
    if results is None:
        return " ".join(filter(None, [*paragraphs, software]))
    if lacking := [name for name in _NEEDED if name not in known]:
        raise ValueError(
            f"The table does not record its {', '.join(lacking)}, as after read_csv or pd.concat. "
            "Pass the options that it was computed with, as in methods(table, method='loo', "
            "test='smooth', confidence=0.95, correction='fdr_bh', alpha=0.05)."
        )
    tests = any(name in columns for name in ("pvalue", "pvalue_adj", "reject"))
    paragraphs.append(f"{of_measure(results, known, 'estimate' in columns, tests)} {software}")
    paragraphs.append(f"Reference: {REFERENCE}")
    return "\n\n".join(filter(None, paragraphs))
