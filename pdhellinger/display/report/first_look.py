"""The strongest pairs of a frame, with a few words on how the levels differ."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ...engine.locate import Locator, Ranges
from .. import captions, explanations
from ..results import heading, read
from ..text import Bar, Phrase, as_text, counted, percent, wrap, wrap_all
from .footnotes import general_notes, merged
from .formats import plain
from .styler import Report
from .table import aligned_estimates, marks_explained

WIDTH = 80
_NO_PAIR = (
    "There is no pair of a grouping and a number. Pass bins=5 to let numbers be groupings, or "
    "nominal=True to compare labels and codes with each other."
)
_NAME, _LABEL = 36, 24  # characters, beyond which one loses its middle


def first_look(
    shown: pd.DataFrame,
    table: pd.DataFrame,
    locator: Locator | None,
    pairs: np.ndarray,
    rows: np.ndarray,
) -> Report:
    """`shown` has these `rows` of `table`, whose `pairs` are a stratum, a grouping and a column."""
    results, known = read(shown), table.attrs["hdep"]
    results = replace(results, notes=merged(results.notes))
    words = results.others.get("drivers", [""] * len(rows))
    if locator and results.explained:
        cells = (
            results.numbers | results.explained | {n: list(shown[n]) for n in ("lowest", "highest")}
        )
        for at in np.lexsort(pairs[rows].T[[2, 0]]):  # so that each column is sorted once
            if results.reject is not None and results.reject[at]:
                row = {name: own[at] for name, own in cells.items()}
                words[at] = _in_words(row, locator, *pairs[rows[at]])
    names = [*results.strata, "continuous", "categorical"]
    data: dict[Any, list[Any]] = {name: wrap_all(results.labels[name], _NAME, 1) for name in names}
    estimates = aligned_estimates(results, known)
    data |= {
        "estimate_bar": [Bar(np.nan_to_num(each)) for each in estimates],
        "estimate": estimates,
    }
    data |= {
        name: cells for name, cells in {"kind": words, "note": results.notes}.items() if any(cells)
    }
    headings = {
        "continuous": "Column",
        "categorical": "By",
        "estimate_bar": "",
        "estimate": f"V [{captions.percent(known['confidence'])}CI]",
        "kind": "Drivers" if known.get("joint") else "How levels differ",
        "note": "Note",
    }
    styler = Report(pd.DataFrame(data, dtype=object)).hide(axis="index")
    styler.format_index(lambda name: headings.get(name, heading(name)), axis="columns")
    styler.roles = dict.fromkeys(names, "label") | {"note": "notes"}
    styler.general, styler.width = general_notes(results), WIDTH

    computed = np.delete(table["estimate"].to_numpy(), rows) >= 0
    weaker, failed = int(computed.sum()), int((~computed).sum())
    hidden = np.delete(table["reject"].to_numpy(), rows).sum()
    omitted = [
        f"{counted(weaker, 'weaker pair')} ({f'{hidden:,}' if hidden else 'none'} significant)"
    ] * bool(weaker)
    omitted += [f"{counted(failed, 'pair')} that could not be computed"] * bool(failed)
    styler.remarks = [f"Not shown: {' and '.join(omitted)}. Raise top= for more."] * bool(omitted)
    if any("some levels" in note for note in results.notes):
        styler.remarks.append("The notes of df.hdep.matrix() name the levels.")
    if not len(table):
        return styler.set_caption(_NO_PAIR)
    title = f"The {len(results):,} strongest of " * bool(omitted) + counted(len(table), "pair")
    caption = [f"{title}.", captions.v_explained(known), *captions.allowed_for(known)]
    return styler.set_caption(" ".join(caption + marks_explained(results, known)))


def _in_words(
    row: Mapping[Any, Any], locator: Locator, stratum: int, grouping: int, column: int
) -> str:
    if row["kind"] == "spread":
        return "differs in spread"
    if row["kind"] == "shift":
        return _shift(row)
    return _main_range(locator.ranges(grouping, column, stratum, np.fmin(row["n_eff"], np.inf)))


def _shift(row: Mapping[Any, Any]) -> str:
    """For a row of ``explain=True``: "higher in b: median 2.2 against 0"."""
    medians, several = (row["median_highest"], row["median_lowest"]), bool(row["n_levels"] > 2)
    up, down = ("lat", "earli") if isinstance(medians[0], datetime | pd.Period) else ("high", "low")
    brief = f"{up}{'est' if several else 'er'} {_in(row['highest'])}"
    rest = f" {_in(row['lowest'])}" * several
    if isinstance(medians[0], str) or not medians[0] > medians[1]:  # they do not show the shift
        return Phrase.of(brief + (rest and f", {down}est{rest}"), brief)
    return Phrase.of("{}: median {} against {}{}".format(brief, *_values(medians), rest), brief)


def _main_range(found: Ranges) -> str:
    """The range or label that makes most of the difference: "32–50: 11.1% against 9.4%"."""
    k = found.main
    if len(found.part) == 1:
        return "differs in shape"
    if found.low[k] is None:
        where = _label(found.label[k])
    else:
        low, high = _values((found.low[k], found.high[k]))
        where = low if low == high else f"{low}{' to ' if '-' in low + high else '–'}{high}"
    # Among many levels the extreme shares are those of tiny ones, so size has a say.
    excess = (found.share[k] - found.share[k].mean()) * np.sqrt(found.n.sum(0))
    (most, there), (least, elsewhere) = (
        (percent(found.share[k, j]), _in(found.levels[j]))
        for j in (excess.argmax(), excess.argmin())
    )
    named = f"{where}: {most} {there} against {least}"
    return Phrase.of(f"{named} {elsewhere}", named, f"{where}: {most} against {least}")


def _in(level: Any) -> str:
    text = _label(level)
    if text.lower() in ("true", "false", "yes", "no"):
        return f"when {text}"
    return f"in level {text}" if re.fullmatch(r"[-\d.]+", text) else f"in {text}"


def _label(label: Any) -> str:
    return wrap(as_text(label), _LABEL, 1)


def _values(pair: tuple[Any, Any]) -> list[str]:
    """Two values, as briefly as tells them apart."""
    if all(isinstance(value, datetime) for value in pair) and abs(pair[0] - pair[1]).days > 2:
        return [str(value.date()) for value in pair]
    return [_label(plain(value)) for value in explanations.rounded_apart(list(pair))]
