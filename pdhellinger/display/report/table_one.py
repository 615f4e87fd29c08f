"""The "Table 1" of a paper: every column by the levels of one grouping."""

import math
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...engine.describe import Described
from ...messages.wording import counted
from ...options import Options
from .. import captions, text
from ..results import Results, read
from ..text import INDENT, Difference, PValue, as_text, as_texts, numbered, percent
from .footnotes import general_notes, note_cells
from .styler import Report

Line = dict[Any, Any]  # a row's cells, by the name of their column or the place of their level
MOST_LEVELS = 6
MOST_LABELS, COMMONEST = 12, 7  # a column with more labels shows only the commonest
_AFTER_LEVELS = ("difference", "estimate", "pvalue_adj", "kind", "note")


def table_one(
    table: pd.DataFrame, columns: Iterable[Described], options: Options, joint: pd.DataFrame | None
) -> Report:
    """`columns` has an entry for each row of `table`. `joint` is the result for all together."""
    results, known = read(table), table.attrs["hdep"] | {"nominal": False, "joint": options.joint}
    by, lines = results.labels["categorical"][0], []
    # The interval of a difference allows for weights and clusters, and for nothing else.
    confidence = None if options.uses("serial", "adjust") else options.confidence
    for name, each, cells in zip(results.labels["continuous"], columns, _v(results), strict=True):
        first, *rest = _lines(name, each, confidence)
        lines += [first | cells, *rest]
        known["nominal"] |= len(each.labels or ()) > 2
    if joint is not None:
        lines.append({"variable": "All columns together", **next(_v(read(joint), at_least=True))})
    lines.insert(0, {"variable": "n", **{j: f"{size:,}" for j, size in enumerate(each.sizes)}})

    names = as_texts(each.levels)
    if all(isinstance(level, Real | np.bool_) for level in each.levels):
        names = [f"{by} = {name}" for name in names]
    shown = sorted(np.argsort(-each.sizes, kind="stable")[:MOST_LEVELS])
    # A level's column is named by its label, unless that is the name of one of the others.
    keys = numbered(["variable", *_AFTER_LEVELS, *names])[1 + len(_AFTER_LEVELS) :]
    places = {"variable": "variable"} | {keys[j]: j for j in shown} | {n: n for n in _AFTER_LEVELS}
    data = {key: [line.get(place, "") for line in lines] for key, place in places.items()}
    styler = Report.of(
        {key: cells for key, cells in data.items() if set(cells) != {""}},
        captions.summary_headings(table.attrs["hdep"]) | dict(zip(keys, names, strict=True)),
        dict.fromkeys(keys, "figures") | {"variable": "label", "estimate": "section"},
    )
    styler.general = general_notes(results)
    styler.remarks = list(_remarks(names, "difference" in styler.columns, options))
    if each.unassigned:
        styler.remarks.append(f"Left out {counted(each.unassigned, 'row')} where {by} is missing.")
    styler.map(lambda name: "" if name.startswith(INDENT) else "font-weight: bold", "variable")
    return styler.shade().set_caption(captions.of_summary(f"Columns by {by}.", results, known))


def _v(results: Results, at_least: bool = False) -> Iterator[Line]:
    """The cells that each row of a result table gives."""
    kinds = results.others.get("drivers") or map(results.difference, range(len(results)))
    pvalues = map(PValue, results.numbers["pvalue_adj"])
    for cells in zip(
        results.estimates(at_least, True), pvalues, kinds, note_cells(results), strict=True
    ):
        yield dict(zip(_AFTER_LEVELS[1:], cells, strict=True))


def _remarks(levels: list[str], compared: bool, options: Options) -> Iterator[str]:
    yield "The p-values are for any difference between the distributions, not only in the mean."
    if options.joint:
        yield "That of all columns together is a single test, and uncorrected."
    if compared:
        yield (
            f"Difference: {levels[1]} minus {levels[0]}, in means or percentage points. Its "
            "intervals are not corrected for multiple testing."
        )
    elif len(levels) == 2 and (options.uses("serial", "adjust")):
        cause = "the covariates" if options.uses("adjust") else "serial correlation"
        yield f"No difference is given, as its interval could not allow for {cause}."
    if options.uses("weights"):
        yield "Counts are of rows. Percentages, means and quartiles are weighted."
    if options.uses("adjust"):
        yield "The levels' figures are as observed. Only V and p are adjusted."
    if len(levels) > MOST_LEVELS:
        yield f"The {MOST_LEVELS} largest of the {len(levels):,} levels are shown. V compares all."


def _lines(name: str, each: Described, confidence: float | None) -> Iterator[Line]:
    """A heading and the rows below it. Two levels get their difference, given a `confidence`."""
    confidence = confidence if len(each.n) == 2 and each.n.all() else None
    places, labels, least = each.values, each.labels, each.values.min(initial=2)
    two = least in (0, 1) and np.array_equal(np.unique(places), [least, least + 1])
    if two and labels is None and each.start is None:
        places, labels = places - least, [least, least + 1]  # more likely codes than amounts
    if not len(places):
        yield {"variable": name}
    elif labels is None:
        yield from _number_lines(name, each, confidence)
    elif labels == [0, 1]:  # as are False and True
        yield [*_label_lines(each, places, labels, confidence)][1] | {"variable": f"{name}, n (%)"}
    else:
        yield {"variable": f"{name}, n (%)"}
        yield from _label_lines(each, places, labels, confidence)
    if (missing := each.sizes - each.n).any():
        yield {"variable": f"{INDENT}Missing"} | {j: f"{n:,}" for j, n in enumerate(missing)}


def _label_lines(
    each: Described, places: np.ndarray, labels: list[Any], confidence: float | None
) -> Iterator[Line]:
    names = as_texts(labels)
    if len(names) > MOST_LABELS:
        totals = each.counts(places, len(names))[0].sum(0)
        common = np.sort(np.argsort(-totals, kind="stable")[:COMMONEST])
        places = np.where(np.isin(places, common), common.searchsorted(places), COMMONEST)
        names = [*(names[k] for k in common), f"{len(names) - COMMONEST:,} other labels"]
    counts, shares = each.counts(places, len(names))
    for k, name in enumerate(names):
        line: Line = {j: f"{counts[j, k]:,} ({percent(shares[j, k])})" for j in each.n.nonzero()[0]}
        if confidence:
            line["difference"] = _difference(100 * each.difference(places == k, confidence), 1)
        yield line | {"variable": INDENT + name}


def _number_lines(name: str, each: Described, confidence: float | None) -> Iterator[Line]:
    present, size = each.n.nonzero()[0], 1
    figures = each.figures()[present]
    means, quartiles = figures[:, :2], figures[:, 3:6]
    if lasts := isinstance(each.start, pd.Timedelta):
        unit = text.time_unit(np.abs(quartiles).max() or np.abs(figures[:, 0]).max())
        name, size = f"{name} ({unit})", text.SECONDS[unit]
        figures /= size
    yield {"variable": name}
    if each.start is not None and not lasts:  # dates are too long to share a cell
        step = "D" if np.ptp(quartiles) > 5 * text.SECONDS["days"] else "s"
        for title, own in zip(("Q1", "Median", "Q3"), quartiles.T, strict=True):
            dates = (_date(each.restored(seconds), step) for seconds in own)
            yield {"variable": INDENT + title} | dict(zip(present, dates, strict=True))
        return
    # Enough decimals to show an SD to two digits, and a standard error to one.
    sd = means[:, 1] if (means[:, 1] > 0).any() else means[:, 0] / 10
    decimals = max(_decimals(sd, 2), _decimals(sd / np.sqrt(each.n[present]), 1))
    most = max(decimals, _decimals(quartiles[:, 1], 2))
    exact = (d for d in range(most) if np.allclose(quartiles, quartiles.round(d), 1e-9, 0))
    a, b = _spec(quartiles, next(exact, most)), _spec(means, decimals)
    middle: Line = {"variable": f"{INDENT}Median [Q1, Q3]"}
    line: Line = {"variable": f"{INDENT}Mean (SD)"}
    for j, (mean, spread, _, q1, median, q3, _) in zip(present, figures, strict=True):
        middle[j] = f"{median:{a}} [{q1:{a}}, {q3:{a}}]"
        line[j] = f"{mean:{b}}" + f" ({spread:{b}})" * math.isfinite(spread)
    if confidence:
        line["difference"] = _difference(each.difference(each.values / size, confidence), decimals)
    yield from (middle, line)


def _date(date: Any, step: str) -> str:
    return as_text(date if isinstance(date, pd.Period) else date.tz_localize(None).floor(step))


def _decimals(scales: Any, digits: int) -> int:
    """The decimals that show the least of the `scales` above 0 to so many significant digits."""
    least = np.min(np.abs(scales), initial=np.inf, where=np.abs(scales) > 0)
    return min(max(digits - 1 - math.floor(math.log10(least)), 0), 12) if least < np.inf else 0


def _spec(numbers: np.ndarray, decimals: int) -> str:
    """The format for numbers that stand together. A year gets no comma, and no zero a sign."""
    largest = np.max(np.abs(numbers), initial=0, where=np.isfinite(numbers))
    if largest >= 1e15 or 0 < largest < 1e-4:
        return "z.3g"
    return f"z{',' if largest >= 1e4 else ''}.{decimals}f"


def _difference(found: np.ndarray, decimals: int) -> Difference:
    """With decimals enough to show how wide the interval is, and that it excludes 0 if it does."""
    _, low, high = found
    decimals = max(decimals, _decimals(high - low, 1))
    if low > 0 or high < 0:
        decimals = int(np.clip(_decimals([low, high], 1), decimals, decimals + 2))
    return Difference.of(*found, spec=_spec(found, decimals))
