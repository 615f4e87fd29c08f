"""The distribution of a column in each level: the picture behind one estimate."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...wording import show_some
from .. import captions
from ..text import Estimate, PValue, as_text, as_texts, is_missing, wrap_all
from . import binning, canvas, marks
from .axis import Labels, Numbers
from .canvas import Axes
from .scales import Scale, View, choose_view
from .tally import Tally, split

_MAX_HISTOGRAMS = 30
_MAX_NAMED = 250


def plot_levels(
    values: np.ndarray,
    codes: np.ndarray,
    labels: Sequence[Any],
    row: pd.Series,
    settings: Mapping[str, Any],
    *,
    weights: np.ndarray | None = None,
    repeats: np.ndarray | None = None,
    order: Any = None,
    axis: Numbers | None = None,
    label: str | None = None,
    band: marks.Band | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each level's distribution, with the estimate and its interval in the title.

    Up to 30 levels get a histogram each, in the order of `labels`. More are sorted by median and
    drawn as ranges of quantiles. Heavy tails get a logarithmic axis, and values far outside it,
    ±inf among them, are counted at its ends.

    Parameters
    ----------
    values : ndarray of float
        NaN is missing.
    codes : ndarray of int
        The level of each value, as a position in `labels`; -1 leaves the value out.
    labels : sequence
        The names of the levels.
    row : Series
        The pair's row of the result table.
    settings : mapping
        Those that `row` was computed with, as in a table's ``attrs``.
    weights : ndarray of float, optional
        What each row weighs in its level's distribution, `repeats` included.
    repeats : ndarray, optional
        How many rows each row stands for.
    order : "median" or list of levels, optional
        Levels that a list leaves out follow those that it names.
    axis : Numbers, Dates or Labels, optional
        What the values mean.
    label : str, optional
        Their name, if not that in `row`.
    band : Band, optional
        A range to shade.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure sized for the levels.

    Returns
    -------
    matplotlib.axes.Axes
    """
    axis = axis or Numbers()
    levels = split(np.asarray(values, dtype=float), np.asarray(codes), weights, repeats)
    unordered = isinstance(axis, Labels) and not axis.ordered  # and so without quantiles
    detailed = len(levels) <= _MAX_HISTOGRAMS or unordered
    order = "median" if order is None and not detailed else order
    used = _ordered(levels, labels, order)
    tallies = [levels[code] for code in used]
    names = as_texts(labels[code] for code in used)
    names = wrap_all(names, 28, 2) if detailed else wrap_all(names, 48, 1)
    counted = [f"{name} (n = {t.rows.sum():,.0f})" for name, t in zip(names, tallies, strict=True)]

    left = canvas.extent(counted)[0]
    pitch = float(np.clip(5 / max(len(used), 1), 0.4, 1.3)) if detailed else 0.11
    width, height = 5.6, pitch * len(used) if len(used) <= _MAX_NAMED else 9.0
    own = ax is None
    ax = canvas.axes(ax, width + left + 0.3, max(height, 1) + 1.7)
    if not own:
        width, height = canvas.room(ax, left + 0.2, 1.4)
    height = min(height, canvas.MAX_INCHES - 1.7)
    from . import sharing

    sharing.claim(ax, "y", names)
    if len(sharing.siblings(ax, "y")) == 1:  # another panel may have other counts
        names = counted
    canvas.title(ax, _title(row, settings), width)
    note = "" if is_missing(row.get("note")) else as_text(row["note"])
    remarks = captions.allowed_for(settings) + [f"Note: {note.removesuffix('.')}."] * bool(note)
    if not any(np.isfinite(tally.values).any() for tally in tallies):
        canvas.footnote(ax, remarks, width)
        return canvas.say_empty(ax, "No finite values to draw.")

    tallies = [replace(tally, values=axis.place(tally.values)) for tally in tallies]
    scale = _fixed_scale(sharing.earlier(ax, "x"), axis, tallies)
    if detailed:
        scale, legend = _in_detail(ax, tallies, axis, scale, width)
    else:
        scale, legend = _in_brief(ax, tallies, axis, scale, width, height)
    if band is not None:
        legend = marks.band(ax, band, Tally.pooled(tallies), scale, axis) + legend
    if weights is not None:
        legend.insert(0, "The distributions are weighted.")
    canvas.open_frame(ax)
    legend += canvas.name_ticks(ax, "y", names, height / len(used))
    near = f" (log scale, linear near {axis.write(scale.centre)})" if scale.name == "asinh" else ""
    label = (label or as_text(row["continuous"])) + (
        " (log scale)" if scale.name == "log" else near
    )
    ax.set_xlabel(canvas.fill([label], width), fontsize=canvas.FONT, **canvas.AS_TYPED)
    canvas.footnote(ax, legend + remarks, width)
    return canvas.finish(ax)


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


def _in_detail(
    ax: Axes, tallies: list[Tally], axis: Numbers, scale: Scale | None, width: float
) -> tuple[Scale, list[str]]:
    """Draw a histogram for each level, or a bar for each value. Returns what explains them."""
    pooled = Tally.pooled(tallies)
    if isinstance(axis, Labels):
        view, discrete = View(Scale(), pooled.values[0], pooled.values[-1]), True
    else:
        discrete = binning.is_discrete(pooled)
        masses = np.empty(0) if discrete else binning.point_masses(tallies)
        view = choose_view(tallies, masses, scale)
    if discrete or view.low == view.high:
        axis.set_up(ax, view, np.array([view.low, view.high]), pooled, width)
        legend = marks.stems(ax, tallies, view, width)
    else:
        edges = marks.edges_of(tallies, masses, view)
        axis.set_up(ax, view, np.array([min(map(min, edges)), max(map(max, edges))]), pooled, width)
        legend = marks.histograms(ax, tallies, edges, masses, view, axis)
    rows = np.arange(len(tallies)) + marks.BASE
    ax.hlines(rows, *ax.get_xlim(), color="#bdbdbd", linewidth=0.6, zorder=0.9)
    if not isinstance(axis, Labels) or axis.ordered:
        marks.ranges(ax, tallies, offset=marks.BASE + 0.07, size=4.5, whiskers=False)
        legend.append("Dot and line: median and middle half.")
    ax.set_ylim(len(tallies) - 0.45, -0.55)
    return view.scale, legend + marks.arrows(ax, tallies, view, axis)


def _in_brief(
    ax: Axes,
    tallies: list[Tally],
    axis: Numbers,
    scale: Scale | None,
    width: float,
    height: float,
) -> tuple[Scale, list[str]]:
    """Draw the middle 90% of each level as a line. Returns what explains them."""
    view = choose_view(tallies, np.empty(0), scale)
    middles = [tally.between(*tally.quantiles([0.05, 0.95])) for tally in tallies]
    pooled = Tally.pooled(middles)
    ends = np.clip(pooled.values[[0, -1]], view.low, view.high)
    view = View(view.scale, *ends)
    axis.set_up(ax, view, ends, pooled, width)
    size = float(np.clip(45 * height / len(tallies), 0.5, 4))
    marks.ranges(ax, tallies, offset=0, size=size, whiskers=True)
    ax.set_ylim(len(tallies), -1)
    ax.tick_params(axis="x", labeltop=height > 10)
    legend = [f"{len(tallies):,} levels: the median (dot), and the middle 50% and 90%."]
    return view.scale, legend + marks.arrows(ax, middles, view, None)


def _title(row: pd.Series, settings: Mapping[str, Any]) -> list[str]:
    pair = f"{as_text(row['continuous'])} by {as_text(row['categorical'])}"
    if is_missing(row["estimate"]):
        return [pair, f"{captions.MEASURE} not computed"]
    estimate = Estimate.of(row["estimate"], row["ci_low"], row["ci_high"])
    text = f"{captions.MEASURE} {'at least ' * bool(settings.get('joint'))}{estimate}"
    if (confidence := settings.get("confidence")) is not None:
        text += f" ({captions.percent(confidence)}CI)"
    if not is_missing(row.get("pvalue")):
        p = str(PValue(row["pvalue"]))
        text += f", p < {p[1:]}" if p.startswith("<") else f", p = {p}"
    return [pair, text]
