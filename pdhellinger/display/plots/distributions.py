"""The distribution of a column in each level: the picture behind one estimate."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .. import captions
from ..text import Estimate, PValue, as_text, as_texts, is_missing, wrap_all
from . import binning, canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_HISTOGRAMS = 30
_MAX_NAMED = 250
_HEIGHT = 0.68  # of a histogram, in rows
_BASE = 0.3  # a histogram stands this far below its label


def plot_levels(
    values: np.ndarray,
    codes: np.ndarray,
    labels: Sequence[Any],
    row: pd.Series,
    *,
    confidence: float | None,
    ax: "Axes | None" = None,
    axis_kind: Literal["number", "datetime"] = "number",
) -> "Axes":
    """Draw each level's distribution, with the estimate and its interval in the title.

    Up to 30 levels get a histogram each, in the order of `labels`, with point masses as stems.
    More are sorted by median and drawn as ranges of quantiles. Heavy tails get a logarithmic
    axis, and values far outside it, ±inf among them, are counted at its ends.

    Parameters
    ----------
    values : ndarray of float
        NaN is missing. Dates are seconds since 1970.
    codes : ndarray of int
        The level of each value, as a position in `labels`; -1 leaves the value out.
    labels : sequence
        The names of the levels.
    row : Series
        The pair's row of the result table.
    confidence : float or None
        The level of the interval in `row`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure sized for the levels.
    axis_kind : {"number", "datetime"}, default "number"

    Returns
    -------
    matplotlib.axes.Axes
    """
    if axis_kind not in ("number", "datetime"):
        raise ValueError(f"axis_kind must be 'number' or 'datetime', not {axis_kind!r}.")
    used, groups = _split(np.asarray(values, dtype=float), np.asarray(codes))
    names = as_texts(labels[code] for code in used)
    detailed = len(groups) <= _MAX_HISTOGRAMS
    if not detailed:
        order = np.argsort([binning.quantiles(g, [0.5])[0] for g in groups], kind="stable")[::-1]
        names, groups = [names[at] for at in order], [groups[at] for at in order]
    names = wrap_all(names, 28, 2) if detailed else wrap_all(names, 48, 1)
    names = [f"{name} (n = {len(group):,})" for name, group in zip(names, groups, strict=True)]

    left = canvas.extent(names)[0]
    pitch = float(np.clip(5 / max(len(groups), 1), 0.36, 0.9)) if detailed else 0.11
    width, height = 5.6, pitch * len(groups) if len(groups) <= _MAX_NAMED else 9.0
    own = ax is None
    ax = canvas.axes(ax, width + left + 0.3, max(height, 1) + 1.7)
    if not own:
        width, height = canvas.room(ax, left + 0.2, 1.4)
    canvas.title(ax, _title(row, confidence), width)
    note = "" if is_missing(row.get("note")) else as_text(row["note"])
    remarks = [f"Note: {note.removesuffix('.')}."] if note else []
    if not any(np.isfinite(group).any() for group in groups):
        canvas.footnote(ax, remarks, width)
        return canvas.say_empty(ax, "No finite values to draw.")

    if axis_kind == "datetime":
        groups, scale = _as_dates(ax, groups), binning.Scale()
    else:
        pooled = np.concatenate(groups)
        scale = binning.choose_scale(pooled[np.isfinite(pooled)])
    masses = binning.point_masses(groups) if detailed else np.empty(0)
    low, high = binning.view(groups, masses, scale)
    if not detailed:  # only the middle 90% of each level is drawn
        groups = [np.clip(group, *binning.quantiles(group, [0.05, 0.95])) for group in groups]
        low, high = np.clip([min(map(np.min, groups)), max(map(np.max, groups))], low, high)
    limits = _set_axis(ax, scale, low, high)
    if detailed:
        legend = _histograms(ax, groups, masses, low, high, scale)
        _ranges(ax, groups, limits, offset=_BASE + 0.07, size=4.5, whiskers=False)
        legend.append("Dot and line: median and middle half.")
        ax.set_ylim(len(groups) - 0.45, -0.6)
    else:
        size = float(np.clip(45 * height / len(groups), 0.5, 4))
        _ranges(ax, groups, limits, offset=0, size=size, whiskers=True)
        legend = [f"{len(groups):,} levels by median (dot), with the middle 50% and 90%."]
        ax.set_ylim(len(groups), -1)
        ax.tick_params(axis="x", labeltop=height > 10)
    legend += _outside(ax, groups, low, high, detailed)

    canvas.open_frame(ax)
    legend += canvas.name_ticks(ax, "y", names, height / len(groups))
    kind = {"linear": "", "log": " (log scale)", "asinh": " (log scale, linear near 0)"}[scale.name]
    label = canvas.fill([as_text(row["continuous"]) + kind], width)
    ax.set_xlabel(label, fontsize=canvas.FONT, **canvas.AS_TYPED)
    canvas.footnote(ax, legend + remarks, width)
    return canvas.finish(ax)


def _split(values: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The codes that have values, and the values of each."""
    if values.ndim != 1 or values.shape != codes.shape:
        raise ValueError(
            f"values and codes must be 1-D and of one length, not {values.shape} and {codes.shape}."
        )
    kept = np.flatnonzero((codes >= 0) & ~np.isnan(values))
    kept = kept[np.argsort(codes[kept], kind="stable")]
    used, starts = np.unique(codes[kept], return_index=True)
    return used, np.split(values[kept], starts[1:]) if len(used) else []


def _title(row: pd.Series, confidence: float | None) -> list[str]:
    pair = f"{as_text(row['continuous'])} by {as_text(row['categorical'])}"
    if is_missing(row["estimate"]):
        return [pair, f"{captions.MEASURE} not computed"]
    estimate = Estimate.of(row["estimate"], row["ci_low"], row["ci_high"])
    text = f"{captions.MEASURE} {estimate}"
    if confidence is not None:
        text += f" ({captions.percent(confidence)}CI)"
    if not is_missing(row.get("pvalue")):
        p = str(PValue(row["pvalue"]))
        text += f", p < {p[1:]}" if p.startswith("<") else f", p = {p}"
    return [pair, text]


def _as_dates(ax: "Axes", groups: list[np.ndarray]) -> list[np.ndarray]:
    """Give the axis date ticks, and turn seconds into matplotlib's days."""
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    epoch = dates.date2num(np.datetime64("1970-01-01"))
    return [group / 86_400 + epoch for group in groups]


def _set_axis(ax: "Axes", scale: binning.Scale, low: float, high: float) -> np.ndarray:
    """Set the scale, and limits with a margin, which are returned."""
    from matplotlib import ticker

    if scale.name == "log":
        ax.set_xscale("log")
    elif scale.name == "asinh":
        ax.set_xscale("asinh", linear_width=scale.width)
        first = np.ceil(np.log10(0.7 * scale.width))  # a smaller power would crowd the zero
        powers = 10.0 ** np.arange(first, max(first, np.log10(max(-low, high))) + 1)
        powers = powers[:: len(powers) // (5 if low < 0 < high else 9) + 1]
        ax.set_xticks([*(-power for power in powers), 0, *powers])
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    ends = scale.forward(np.array([low, high]))
    margin = 0.06 * (ends[1] - ends[0]) or max(0.5, 1e-6 * abs(ends[0]))
    limits = scale.inverse(ends + np.array([-margin, margin]))
    ax.set_xlim(*limits)
    return limits


def _histograms(
    ax: "Axes",
    groups: list[np.ndarray],
    masses: np.ndarray,
    low: float,
    high: float,
    scale: binning.Scale,
) -> list[str]:
    """Draw a histogram and stems for each level, and return what explains them."""
    legend = []
    spread = [g[(g >= low) & (g <= high) & ~np.isin(g, masses)] for g in groups]
    if len(pooled := np.concatenate(spread)) and low < high:
        count = int(np.clip(2.5 * np.sqrt(np.median([len(group) for group in groups])), 12, 70))
        edges = binning.bin_edges(pooled, low, high, count, scale)
        for at, (part, group) in enumerate(zip(spread, groups, strict=True)):
            if len(part):
                density = np.histogram(part, edges)[0] / np.diff(scale.forward(edges))
                # The less of a level the histogram holds, the lower it is.
                heights = _HEIGHT * np.sqrt(len(part) / len(group)) * density / density.max()
                base = at + _BASE
                ax.stairs(base - heights, edges, baseline=base, fill=True, color=canvas.LIGHT_BLUE)
        legend.append("Each histogram has its own vertical scale.")
    if len(masses):
        shares = np.array([[np.mean(group == mass) for mass in masses] for group in groups])
        rows, columns = np.nonzero(shares)
        tops = rows + _BASE - _HEIGHT * shares[rows, columns] / shares.max()
        ax.vlines(masses[columns], rows + _BASE, tops, color=canvas.ORANGE, linewidth=3)
        if len(masses) <= 3 or (len(masses) <= 10 and not len(pooled)):
            for at, column, top in zip(rows.tolist(), columns, tops, strict=True):
                place = (masses[column], min(top, at + _BASE - 0.2))
                _write(ax, _percent(shares[at, column]), place, (4, 0), va="top")
        legend.append("Stems: the share of a level at exactly one value.")
    ax.hlines(np.arange(len(groups)) + _BASE, *ax.get_xlim(), color="#bdbdbd", linewidth=0.6)
    return legend


def _ranges(
    ax: "Axes",
    groups: list[np.ndarray],
    limits: np.ndarray,
    offset: float,
    size: float,
    whiskers: bool,
) -> None:
    """Draw each level's median and quartiles, and with `whiskers` its 5th and 95th centiles."""
    cuts = np.array([binning.quantiles(group, [0.05, 0.25, 0.5, 0.75, 0.95]) for group in groups])
    ends, rows = np.clip(cuts, *limits), np.arange(len(groups)) + offset
    if whiskers:
        ax.hlines(rows, ends[:, 0], ends[:, 4], color=canvas.LIGHT_BLUE, linewidth=size / 4)
        ax.hlines(rows, ends[:, 1], ends[:, 3], color=canvas.LIGHT_BLUE, linewidth=size)
    else:
        ax.hlines(rows, ends[:, 1], ends[:, 3], color=canvas.BLUE, linewidth=1.5)
    inside = cuts[:, 2] == ends[:, 2]
    ax.plot(cuts[inside, 2], rows[inside], "o", color=canvas.BLUE, markersize=size, mew=0)


def _outside(
    ax: "Axes", groups: list[np.ndarray], low: float, high: float, detailed: bool
) -> list[str]:
    """Mark the levels that have values beyond the range drawn, and say how many there are."""
    total = 0
    for side, marker, counts in [
        (0, "<", np.array([np.sum(group < low) for group in groups])),
        (1, ">", np.array([np.sum(group > high) for group in groups])),
    ]:
        total += counts.sum()
        rows = np.flatnonzero(counts)
        place = ax.get_yaxis_transform()
        if len(rows):
            x = np.full(len(rows), 0.99 if side else 0.01)
            ax.plot(x, rows, marker, color=canvas.INK, markersize=3.5, transform=place)
        for at in rows if detailed else []:
            share, align = _percent(counts[at] / len(groups[at])), "right" if side else "left"
            _write(ax, share, (side, at), (0, 4), xycoords=place, ha=align)
    if not total:
        return []
    if not detailed:
        return ["Arrows: the range goes beyond the axis."]
    infinite = sum(np.isinf(group).sum() for group in groups)
    text = f"Arrows: {total:,} {'values' if total > 1 else 'value'} beyond the axis"
    return [text + (f", {infinite:,} infinite." if infinite else ".")]


def _percent(share: float) -> str:
    return "<1%" if share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _write(ax: "Axes", text: str, place: tuple, shift: tuple, **style: Any) -> None:
    style.update(canvas.AS_TYPED, fontsize=canvas.FONT - 1.5, color=canvas.INK)
    ax.annotate(text, place, xytext=shift, textcoords="offset points", **style)
