"""A first look at a frame: its strongest pairs, and how their levels differ."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ...engine.locate import Locator, Ranges
from ...messages.wording import counted
from .. import captions, text
from ..results import Results, read
from ..text import Bar, Phrase
from .footnotes import general_notes, merged, note_cells
from .sentences import Paragraph
from .styler import Report

WIDTH = 80
_NAME, _LABEL = 36, 24  # characters, beyond which one loses its middle
_BIN = re.compile(r"\[.{1,30}, .{1,30}\]")
_FEW_ROWS = 8  # up to which a terminal has room for phrases that take several lines
_ORDER = 'Pairs are ordered by their lower limits, and "higher" goes by the mean rank.'
_LABELS = "Pass nominal=True to compare columns of labels with each other too."
_NO_PAIR = (
    "There is no pair of a grouping and a number. Pass bins=5 to let numbers be groupings, or "
    "nominal=True to compare labels and codes with each other."
)


def first_look(
    shown: pd.DataFrame, others: pd.DataFrame, locator: Locator | None, pairs: np.ndarray
) -> Report:
    """`pairs` has the stratum, grouping and column of each row that is `shown`."""
    results, known = read(shown), shown.attrs["hdep"]
    full_notes = results.notes
    results = replace(results, notes=merged(full_notes))
    words = results.others.get("drivers", [""] * len(pairs))
    for at in np.lexsort(pairs.T[[2, 0]]):  # so that the locator sorts each column once
        if locator and results.explained and shown["reject"].iat[at]:
            phrase = _in_words(results, at, locator, pairs[at])
            words[at] = phrase if len(pairs) > _FEW_ROWS else phrase.having(briefer=())

    names = [*results.strata, "continuous", "categorical"]
    columns: dict[Any, list[Any]] = {n: text.wrap_all(results.labels[n], _NAME, 1) for n in names}
    columns["estimate_bar"] = list(map(Bar, np.nan_to_num(results.numbers["estimate"])))
    columns["estimate"] = results.estimates(bool(known.get("joint")), aligned=True)
    columns |= {
        name: own for name, own in (("kind", words), ("note", note_cells(results))) if any(own)
    }
    headings = captions.summary_headings(known) | {"continuous": "Column", "categorical": "By"}
    styler = Report.of(columns, headings | {"estimate_bar": ""}, dict.fromkeys(names, "label"))
    styler.general, styler.width = general_notes(results), WIDTH

    failed, significant = others["estimate"].isna().sum(), others["reject"].sum()
    omitted = []
    if weaker := len(others) - failed:
        omitted.append(f"{counted(weaker, 'weaker pair')} ({significant or 'none'} significant)")
    if failed:
        omitted.append(f"{counted(failed, 'pair')} that could not be computed")
    styler.remarks = [f"Not shown: {' and '.join(omitted)}. Raise top= for more."] * bool(omitted)
    if results.notes != full_notes:
        styler.remarks.append("The notes of df.hdep.matrix() give the names and figures.")
    title = f"{counted(len(shown) + len(others), 'pair')}."
    title = f"The {len(shown):,} strongest of {title}" if omitted else title
    styler.remarks += [_ORDER, *[_LABELS] * (not known.get("nominal"))] * (len(shown) > _FEW_ROWS)
    return styler.set_caption(
        Paragraph.of(captions.of_summary(title, results, known)) if words else _NO_PAIR
    )


def _in_words(results: Results, at: int, locator: Locator, pair: np.ndarray) -> Phrase:
    """A shift reads "higher in b: median 2.2 against 0"."""
    row = {name: cells[at] for name, cells in (results.numbers | results.explained).items()}
    if row["kind"] == "spread":
        return Phrase("differs in spread")
    if row["kind"] != "shift":
        stratum, grouping, column = pair
        return _main_range(locator.ranges(grouping, column, stratum, np.fmin(row["n_eff"], np.inf)))
    medians, several = (row["median_highest"], row["median_lowest"]), bool(row["n_levels"] > 2)
    up, down = ("lat", "earli") if isinstance(medians[0], datetime | pd.Period) else ("high", "low")
    brief = f"{up}{'est' if several else 'er'} {_in(row['highest'])}"
    rest = f" {_in(row['lowest'])}" * several
    if isinstance(medians[0], str) or not medians[0] > medians[1]:  # they do not show the shift
        return Phrase(brief + (rest and f", {down}est{rest}")).having(briefer=[Phrase(brief)])
    high, low = map(_label, text.brief(list(medians)))
    return Phrase(f"{brief}: median {high} against {low}{rest}").having(briefer=[Phrase(brief)])


def _main_range(found: Ranges) -> Phrase:
    """The range or label that makes most of the difference: "32–50: 11.1% against 9.4%"."""
    k = found.main
    if len(found.part) == 1:
        return Phrase("differs in shape")
    if found.low[k] is None:
        where = _label(found.label[k])
    else:
        low, high = map(_label, text.brief([found.low[k], found.high[k]]))
        where = low if low == high else f"{low}{' to ' if '-' in low + high else '–'}{high}"
    # Among many levels the extreme shares are those of tiny ones, so size has a say.
    excess = (found.share[k] - found.share[k].mean()) * np.sqrt(found.n.sum(0))
    first, last = excess.argmax(), excess.argmin()
    most, least = map(text.percent, found.share[k, [first, last]])
    levels = text.as_texts(found.levels)
    named = f"{where}: {most} {_in(levels[first])} against {least}"
    briefer = Phrase(named), Phrase(f"{where}: {most} against {least}")
    return Phrase(f"{named} {_in(levels[last])}").having(briefer=briefer)


def _in(level: Any) -> str:
    label = _label(level)
    if label.lower() in ("true", "false", "yes", "no"):
        return f"when {label}"
    return f"in level {label}" if re.fullmatch(r"[-\d.]+", label) else f"in {label}"


def _label(label: Any) -> str:
    written = text.as_text(label)  # a bin of `bins=` stays whole, or its limits would run together
    return written if _BIN.fullmatch(written) else text.wrap(written, _LABEL, 1)
