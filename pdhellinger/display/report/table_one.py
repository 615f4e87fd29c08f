"""The "Table 1" of a paper: every column by level, in its own units, beside V."""

from collections.abc import Iterable, Iterator
from numbers import Real

import numpy as np
import pandas as pd

from ...engine.describe import Described
from ...options import Options
from .. import captions
from ..results import read
from ..text import PValue, as_texts, counted, numbered
from .figures import Line, lines_of
from .footnotes import general_notes
from .styler import Report
from .table import aligned_estimates, marks_explained

MOST_LEVELS = 6


def table_one(
    table: pd.DataFrame, columns: Iterable[Described], options: Options, joint: pd.DataFrame | None
) -> Report:
    """`columns` has an entry for each row of `table`. `joint` is the result for all together."""
    results, known = read(table), table.attrs["hdep"] | {"nominal": False}
    by, lines = results.labels["categorical"][0], []
    # The interval of a difference allows for weights and clusters, and for nothing else.
    confidence = None if options.serial or options.adjust else options.confidence
    for name, each, cells in zip(results.labels["continuous"], columns, _v(table), strict=True):
        first, *rest = lines_of(name, each, confidence)
        lines += [first | cells, *rest]
        known["nominal"] |= len(each.labels or ()) > 2
    if joint is not None:
        lines.append({"variable": "All columns together", **next(_v(joint))})
    lines.insert(0, {"variable": "n", **{j: f"{size:,}" for j, size in enumerate(each.sizes)}})

    names = as_texts(each.levels)
    if all(isinstance(level, Real | np.bool_) for level in each.levels):
        names = [f"{by} = {name}" for name in names]
    shown = np.sort(np.argsort(-each.sizes, kind="stable")[:MOST_LEVELS]).tolist()
    headings = {"variable": "", **{j: names[j] for j in shown}} | {
        "difference": f"Difference [{captions.percent(options.confidence)}CI]",
        "estimate": f"V [{captions.percent(options.confidence)}CI]",
        "pvalue_adj": "Adj. p" if options.correction else "p",
        "kind": "How levels differ",
        "note": "Note",
    }
    data = {key: [line.get(key, "") for line in lines] for key in headings}
    frame = pd.DataFrame(
        {key: cells for key, cells in data.items() if set(cells) != {""}}, dtype=object
    )
    # A level's column has its label, unless that is the name of one of the others.
    keys = numbered([*(key for key in headings if isinstance(key, str)), *names])[-len(names) :]
    frame = frame.rename(columns=dict(enumerate(keys)))
    texts = headings | dict(zip(keys, names, strict=True))

    styler = Report(frame).hide(axis="index").format_index(texts.__getitem__, axis="columns")
    styler.roles = dict.fromkeys(frame.columns[1 : len(shown) + 1], "figures")
    styler.roles |= {"variable": "label", "estimate": "section", "note": "notes"}
    styler.general = general_notes(results)
    remarks = {
        f"Difference: {names[-1]} minus {names[0]}, in means or percentage points, without "
        "correction for multiple comparisons.": "difference" in frame,
        "No difference is given, as its interval could not allow for "
        f"{'the covariates' if options.adjust else 'serial correlation'}.": len(names) == 2
        and not confidence,
        "Counts are of rows. Percentages, means and quartiles are weighted.": options.weights,
        "The levels' figures are as observed. Only V and p are adjusted.": options.adjust,
        "The p-value of all columns together is a single test, and uncorrected.": options.joint,
        f"The {len(shown)} largest of the {len(names):,} levels are shown. V and p are not "
        "limited to them.": len(shown) < len(names),
        f"Left out {counted(each.unassigned, 'row')} where {by} is missing.": each.unassigned,
    }
    styler.remarks = [remark for remark, applies in remarks.items() if applies]
    known["joint"] = options.joint
    caption = [f"Columns by {by}.", captions.v_explained(known), *captions.allowed_for(known)]
    caption += ["The p-values are for any difference between the distributions."]
    return styler.shade().set_caption(" ".join(caption + marks_explained(results, known)))


def _v(table: pd.DataFrame) -> Iterator[Line]:
    """The cells that each row of a result table gives."""
    results = read(table)
    drivers = results.others.get("drivers")
    for row, estimate in enumerate(aligned_estimates(results, table.attrs["hdep"])):
        yield {
            "estimate": estimate,
            "pvalue_adj": PValue(results.numbers["pvalue_adj"][row]),
            "kind": drivers[row] if drivers else results.difference(row),
            "note": results.notes[row],
        }
