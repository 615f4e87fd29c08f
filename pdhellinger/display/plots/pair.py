"""The distribution of a column in each level: the picture behind one estimate."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...engine.comparisons import WHOLE
from ...engine.locate import Locator, Ranges
from ...engine.subgroups import subgroups_of
from ...inputs.column import Column
from ...inputs.floats import to_floats
from ...inputs.levels import as_index
from ...inputs.number_line import NumberLine
from ...inputs.request import Request
from ...messages.wording import show_some
from ...options import Options
from ...stats.pairs import row_weights
from ...stats.rows import Rows
from .. import captions
from ..results import notes_in, read
from ..text import (
    NOT_COMPUTED,
    SECONDS,
    Estimate,
    PValue,
    as_text,
    as_texts,
    percent,
    time_unit,
    wrap,
    wrap_all,
)
from . import canvas, marks
from .axis import Dates, Labels, Numbers
from .canvas import Axes
from .scales import Scale, Tally, split

_MAX_HISTOGRAMS = 30
_MAX_NAMED = 250


class Letters(NamedTuple):
    """The compact letter display of the levels."""

    of_levels: Mapping[int, str]  # by code; a level whose pairs were not computed is absent
    settings: Mapping[str, Any]  # of the comparisons


class Picture(NamedTuple):
    """What a plot of levels shows."""

    levels: dict[int, Tally]  # by their positions in `labels`
    labels: Sequence[Any]  # the names of the levels
    row: pd.Series  # the pair's row of the result table
    settings: Mapping[str, Any]  # those that `row` was computed with, as in a table's ``attrs``
    axis: Numbers = Numbers()  # what the values mean
    label: str = ""  # their name, if not that in `row`
    band: marks.Band | None = None  # a range to shade
    missing: Mapping[int, float] = MappingProxyType({})  # each level's share, if it counts in V
    letters: Letters | None = None


def plot_pair(
    request: Request,
    row: pd.Series,
    options: Options,
    ax: Axes | None,
    order: Any = None,
    letters: Letters | None = None,
) -> Axes:
    """Draw the rows that the estimate in `row` used, for the one pair of `request`."""
    settings = dict(row.attrs["hdep"])
    levels = request.groupings[0].levels
    column = request.continuous[0]
    values, axis, unit = _on_axis(column)
    in_unit = f" ({unit})" if unit else ""
    band = None
    if row["reject"] and not settings.get("joint"):
        band = _band(Locator(request, options).ranges(0, 0, 0, row.get("n_eff", np.inf)), values)
    name = read(row.to_frame().T).labels["continuous"][0] + in_unit

    subgroup = subgroups_of(request, renumber=False).at(0)
    whole = [WHOLE]
    ranking = subgroup.ranking(0, options.missing)
    (pair,) = subgroup.pairs(ranking, whole, options)
    if isinstance(rows := pair.data, Rows) and pd.notna(row["estimate"]):
        codes = pair.usable.codes[rows.levels]
        weights = row_weights(rows)
    else:  # the covariates may be why, so the levels are drawn as they are
        (rows,) = subgroup.divided(ranking, whole)
        codes = rows.levels
        weights = rows.design.weights
        settings.pop("adjust", None)
    ascending = rows.ranking.ascending()
    repeats = rows.ranking.repeats
    used = rows.ranking.order[ascending.searchsorted(ascending)]  # the first of equal values
    weights = weights if weights is None or repeats is None else weights * repeats
    used = used if subgroup.rows is None else subgroup.rows[used]
    tallies = split(values[used], codes, weights, repeats)
    missing = {}
    if rows.ranking.missing:
        gone = split(np.isnan(values[used]).astype(float), codes, weights, repeats)
        missing = {code: float(tally.shares @ tally.values) for code, tally in gone.items()}
    label = f"{column.name}{in_unit}" if settings.get("joint") else ""
    row = row.mask(row.index == "continuous", name)
    labels = as_index(levels.labels).tolist()
    picture = Picture(tallies, labels, row, settings, axis, label, band, missing, letters)
    return plot_levels(picture, order, ax)


def _band(found: Ranges, values: np.ndarray) -> marks.Band | None:
    """The main range, given the column's `values` as they are drawn."""
    if len(found.part) < 2 or np.isnan(values[found.rows[found.main]]).any():
        return None  # the missing values have no place on the axis
    shares, names = found.share[found.main], as_texts(found.levels)
    most, least = (
        f"{shares[j]:.1%} of the rows of {wrap(names[j], 40, 1)}"
        for j in (shares.argmax(), shares.argmin())
    )
    words = f"{found.part[found.main]:.0%} of the difference (it holds {most} and {least})"
    low, high = values[found.rows[found.main]]
    return marks.Band(low, high, words)


def _on_axis(column: Column) -> tuple[np.ndarray, Numbers, str]:
    """The values as a reader expects them, their axis, and their unit if it needs saying."""
    array = column.values().array
    if column.nominal:
        names = as_texts(as_index(column.levels().labels))
        return to_floats(array), Labels(names, ordered=False), ""
    if isinstance(array, pd.Categorical):
        return to_floats(array), Labels(as_texts(array.categories)), ""
    if array.dtype.kind == "b":
        return to_floats(array), Labels(["False", "True"]), ""
    line = NumberLine.of(array)
    if line.is_crowded:  # no axis could tell them apart, so it counts from the least
        row = int(np.nanargmin(line.centred))
        least = line.between(row, row)
        distances = line.centred - line.centred[row]
        if line.kind == "number":
            return distances, Numbers(), f"minus {least:,}"
        unit = time_unit(np.nanmax(distances))
        return distances / SECONDS[unit], Numbers(), f"{unit} after {least}"
    if line.kind == "number":
        return line.from_zero, Numbers(), ""
    if line.kind == "duration":
        unit = time_unit(np.nanmax(np.abs(line.numbers), initial=0))
        return line.numbers / SECONDS[unit], Numbers(), unit
    if isinstance(array, pd.arrays.DatetimeArray):  # as the clock on the wall shows them
        line = NumberLine.of(array.tz_localize(None))
    return line.from_zero, Dates(), ""


def plot_levels(picture: Picture, order: Any = None, ax: Axes | None = None) -> Axes:
    """Draw each level's distribution, with the estimate and its interval in the title.

    Up to 30 levels get a histogram each, in the order of `labels`. More are sorted by median and
    drawn as ranges of quantiles. Heavy tails get a logarithmic axis, and values far outside it,
    ±inf among them, are counted at its ends.

    `order` is "median" or a list of levels. Those that a list leaves out follow those it names.
    """
    levels, labels, row, settings, axis, label, band, missing, letters = picture
    unordered = isinstance(axis, Labels) and not axis.ordered  # and so without quantiles
    detailed = len(levels) <= _MAX_HISTOGRAMS or unordered
    order = "median" if order is None and not detailed else order
    used = _ordered(levels, labels, order)
    tallies = [levels[code] for code in used]
    names = as_texts(labels[code] for code in used)
    names = wrap_all(names, 28, 2) if detailed else wrap_all(names, 48, 1)
    counted = [f"{name} (n = {t.rows.sum():,.0f})" for name, t in zip(names, tallies, strict=True)]
    if missing:
        between = "\n" if detailed else ", "
        shares = [f"{between}{percent(missing[code])} missing" for code in used]
        counted = [name + share for name, share in zip(counted, shares, strict=True)]

    left = canvas.extent(counted)[0]
    pitch = float(np.clip(5 / max(len(used), 1), 0.4, 1.3)) if detailed else 0.11
    width, height = 5.6, pitch * len(used) if len(used) <= _MAX_NAMED else 9.0
    ax, width, height = canvas.sized(ax, width, max(height, 1), left + 0.2, 1.4)
    canvas.claim(ax, "y", names)
    if len(canvas.siblings(ax, "y")) == 1:  # another panel may have other counts
        names = counted
    note = "; ".join(each.text for each in notes_in(row.get("note")))
    remarks = captions.allowed_for(settings)
    if empty_levels := [labels[code] for code in missing if code not in levels]:
        remarks = [*remarks, f"All values are missing in {show_some(empty_levels)}."]
    if note:
        remarks = [*remarks, f"Note: {note.removesuffix('.')}."]
    if not any(np.isfinite(tally.values).any() for tally in tallies):
        empty = canvas.say_empty(ax, "No finite values to draw.")
        return canvas.finish(empty, _title(row, settings), remarks, width)

    tallies = [replace(tally, values=axis.place(tally.values)) for tally in tallies]
    scale = _fixed_scale(canvas.earlier(ax, "x"), axis, tallies)
    if detailed:
        scale, legend = marks.in_detail(ax, tallies, axis, scale, width)
    else:
        scale, legend = marks.in_brief(ax, tallies, axis, scale, width, height)
    if band is not None:
        legend = marks.band(ax, band, Tally.pooled(tallies), scale, axis) + legend
    if settings.get("weights") or settings.get("adjust"):
        legend.insert(0, "The distributions are weighted.")
    if letters is not None:
        legend += _write_letters(ax, letters, used)
    canvas.open_frame(ax)
    legend += canvas.name_ticks(ax, "y", names, height / len(used))
    label = label or as_text(row["continuous"])
    if scale.name != "linear":
        near = f", linear near {axis.write(scale.centre)}" if scale.name == "asinh" else ""
        label += f" (log scale{near})"
    ax.set_xlabel(canvas.fill([label], width), fontsize=canvas.FONT, **canvas.AS_TYPED)
    return canvas.finish(ax, _title(row, settings), legend + remarks, width)


def _write_letters(ax: Axes, letters: Letters, codes: list[int]) -> list[str]:
    """Write each level's letters at the right. Returns what explains them."""
    beside = {"xycoords": ax.get_yaxis_transform(), "va": "center", "weight": "bold"}
    for at, code in enumerate(codes):
        text = letters.of_levels.get(code, NOT_COMPUTED)
        canvas.write(ax, text, (1, at), (8, 0), canvas.FONT, **beside)
    legend = [f"Levels that share no letter differ ({captions.significant(letters.settings)})."]
    if any(code not in letters.of_levels for code in codes):
        legend.append(f"{NOT_COMPUTED}: not all its pairs were computed.")
    return legend


def _ordered(levels: dict[int, Tally], labels: Sequence[Any], order: Any) -> list[int]:
    """The codes of the levels, from top to bottom."""
    if order is None:
        return list(levels)
    if isinstance(order, str) and order == "median":
        return sorted(levels, key=lambda code: -levels[code].median())
    if isinstance(order, str | set | frozenset | Mapping) or not isinstance(order, Iterable):
        error = ValueError if isinstance(order, str) else TypeError
        raise error(f"order must be a list of levels or 'median', not {order!r}.")
    # A level is named by itself or by its text, such as "2020-01" for a Period.
    codes: dict[Any, int] = {as_text(label): code for code, label in enumerate(labels)}
    codes |= {label: code for code, label in enumerate(labels)}
    wanted = [tuple(level) if isinstance(level, list) else level for level in order]
    found = [codes.get(level, codes.get(as_text(level))) for level in wanted]
    if None in found:
        raise ValueError(
            f"order names {wanted[found.index(None)]!r}, which is no level with rows. "
            f"The levels are {show_some(labels)}."
        )
    return [code for code in dict.fromkeys([*found, *levels]) if code in levels]


def _fixed_scale(earlier: list[Any], axis: Numbers, tallies: list[Tally]) -> Scale | None:
    """The scale that the kind of axis, or an earlier plot that shares it, leaves no choice of."""
    if not earlier:
        return Scale() if axis.linear else None
    other, scale = earlier[0] if isinstance(earlier[0], tuple) else (None, Scale())
    if other != axis or (scale.name == "log" and min(tally.values[0] for tally in tallies) <= 0):
        raise ValueError(
            "ax shares its x axis with a plot whose scale cannot show these values. "
            "Use sharex=False."
        )
    return scale


def _title(row: pd.Series, settings: Mapping[str, Any]) -> list[str]:
    pair = f"{as_text(row['continuous'])} by {as_text(row['categorical'])}"
    if pd.isna(row["estimate"]):
        return [pair, f"{captions.MEASURE} not computed"]
    numbers = row["estimate"], row["ci_low"], row["ci_high"]
    estimate = Estimate.of(*numbers, bound=bool(settings.get("joint")))
    text = f"{captions.MEASURE} {estimate}".replace("≥", "at least ")
    if (confidence := settings.get("confidence")) is not None:
        text += f" ({captions.percent(confidence)}CI)"
    if pd.notna(row.get("pvalue")):
        p = str(PValue(row["pvalue"]))
        text += f", p < {p[1:]}" if p.startswith("<") else f", p = {p}"
    return [pair, text]
