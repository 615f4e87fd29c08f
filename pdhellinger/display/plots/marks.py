"""What is drawn for each level: bars or stems, its median and range, and arrows for the rest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from . import canvas
from .axis import Labels, Numbers
from .canvas import BLUE, LIGHT_BLUE, Axes
from .scales import Edges, Scale, Tally, View, choose_view, edges_of, point_masses

_BASE = 0.33  # a histogram stands this far below its label, in rows
_POINT = 5.5  # the width of a row's circle, in points
_FEW_ROWS = 20  # up to which a level is drawn as its points
_HEIGHT, _FONT = 0.74, canvas.FONT - 1.5


class Band(NamedTuple):
    """A range of values to mark, with both ends in it, and what it holds."""

    low: float
    high: float
    words: str


def band(ax: Axes, marked: Band, pooled: Tally, scale: Scale, axis: Numbers) -> list[str]:
    """Shade a range, out to halfway to the values on either side."""
    ends = axis.place(np.array(marked[:2]))
    limits = ax.get_xlim()
    below, above = pooled.values[pooled.values < ends[0]], pooled.values[pooled.values > ends[1]]
    beside = [below.max(initial=-np.inf), above.min(initial=np.inf)]
    inner, outer = scale.forward(np.clip([ends, beside], *limits))
    edges = np.where(np.isfinite(beside), scale.inverse(inner / 2 + outer / 2), limits)
    ax.axvspan(*edges, facecolor="#fef7dd", edgecolor="#d9b13b", linewidth=0.8, zorder=0.4)
    ax.set_xlim(limits)
    values = " to ".join(dict.fromkeys(map(axis.write, ends)))
    return [f"Shaded: {values}, which makes {marked.words}."]


def in_detail(
    ax: Axes, tallies: list[Tally], axis: Numbers, scale: Scale | None, width: float
) -> tuple[Scale, list[str]]:
    """Draw a histogram for each level, or a bar for each value. Returns what explains them."""
    pooled = Tally.pooled(tallies)
    if isinstance(axis, Labels):
        view = View(Scale(), pooled.values[0], pooled.values[-1])
        discrete = True
    else:
        discrete = pooled.is_discrete()
        masses = np.empty(0) if discrete else point_masses(tallies)
        view = choose_view(tallies, masses, scale)
    few = np.array([tally.rows.sum() <= _FEW_ROWS for tally in tallies])
    few &= not isinstance(axis, Labels)
    # A level that is drawn as its points has no height among the bars.
    barred = [
        replace(t, shares=0 * t.shares) if f else t for t, f in zip(tallies, few, strict=True)
    ]
    if discrete or view.low == view.high or few.all():
        axis.set_up(ax, view, np.array([view.low, view.high]), pooled, width)
        legend = [] if few.all() else _stems(ax, barred, view, width)
    else:
        edges = edges_of(tallies, masses, view)
        axis.set_up(ax, view, np.array([min(map(min, edges)), max(map(max, edges))]), pooled, width)
        legend = _histograms(ax, barred, edges, masses, view, axis)
    if few.any():
        legend += _points(ax, {int(at): tallies[at] for at in np.flatnonzero(few)}, view, width)
    rows = np.arange(len(tallies)) + _BASE
    ax.hlines(rows, *ax.get_xlim(), color="#bdbdbd", linewidth=0.6, zorder=0.9)
    if not isinstance(axis, Labels) or axis.ordered:
        _ranges(ax, tallies, offset=_BASE + 0.07, size=4.5, whiskers=False)
        legend.append("Dot and line: median and middle half.")
    ax.set_ylim(len(tallies) - 0.45, -0.55)
    return view.scale, legend + _arrows(ax, tallies, view, axis)


def in_brief(
    ax: Axes, tallies: list[Tally], axis: Numbers, scale: Scale | None, width: float, height: float
) -> tuple[Scale, list[str]]:
    """Draw the middle 90% of each level as a line. Returns what explains them."""
    view = choose_view(tallies, np.empty(0), scale)
    middles = [tally.between(*tally.quantiles([0.05, 0.95])) for tally in tallies]
    pooled = Tally.pooled(middles)
    ends = np.clip(pooled.values[[0, -1]], view.low, view.high)
    view = View(view.scale, *ends)
    axis.set_up(ax, view, ends, pooled, width)
    size = float(np.clip(45 * height / len(tallies), 0.5, 4))
    _ranges(ax, tallies, offset=0, size=size, whiskers=True)
    ax.set_ylim(len(tallies), -1)
    ax.tick_params(axis="x", labeltop=height > 10)
    legend = [f"{len(tallies):,} levels: the median (dot), and the middle 50% and 90%."]
    return view.scale, legend + _arrows(ax, middles, view, None)


def _histograms(
    ax: Axes, tallies: list[Tally], edges: Edges, masses: np.ndarray, view: View, axis: Numbers
) -> list[str]:
    """Draw histograms of equal area, in which a point mass is a part of its bar."""

    def density(tally: Tally, bins: np.ndarray) -> np.ndarray:
        shown = tally.between(view.low, view.high)
        widths = np.diff(view.scale.forward(bins))
        return np.histogram(shown.values, bins, weights=shown.shares)[0] * (unit / widths)

    unit = np.diff(view.scale.forward(edges[0])).mean()
    heights = [density(tally, bins) for tally, bins in zip(tallies, edges, strict=True)]
    factors = _factors(ax, np.array([height.max() for height in heights]))
    marked = False
    for at, (tally, bins, height) in enumerate(zip(tallies, edges, heights, strict=True)):
        base, tops = at + _BASE, at + _BASE - factors[at] * height
        ax.stairs(tops, bins, baseline=base, fill=True, color=LIGHT_BLUE, linewidth=0)
        # A line keeps bars in sight that are less than a pixel high.
        low = np.flatnonzero((height > 0) & (base - tops < 0.02))
        ax.hlines(tops[low], bins[low], bins[low + 1], color=LIGHT_BLUE, linewidth=1.3)
        own = tally.where(np.isin(tally.values, masses) & (tally.shares >= 0.03))
        for value in own.between(view.low, view.high).values:
            mass = own.between(value, value)
            part = factors[at] * density(mass, bins)
            bar = np.argmax(part)
            ax.fill_between(bins[bar : bar + 2], base, base - part[bar], fc=canvas.ORANGE, lw=0)
            marked = True
            if mass.shares[0] >= np.sort(own.shares)[-3:][0]:
                left = ax.transLimits.transform(ax.transScale.transform((value, 0)))[0] > 0.8
                place = (bins[bar if left else bar + 1], min(tops[bar], base - 0.25))
                text = f"{_percent(mass.shares[0])} at {axis.write(value)}"
                shift, align = (-2, "right") if left else (2, "left")
                canvas.write(ax, text, place, (shift, 0), _FONT, va="top", ha=align)
    first = "Each level's histogram has the same area."
    return [first, "Orange part: rows at exactly one value."] if marked else [first]


def _stems(ax: Axes, tallies: list[Tally], view: View, inches: float) -> list[str]:
    """Draw each value's share, and write it where there is room."""
    shown = [tally.where(tally.shares > 0).between(view.low, view.high) for tally in tallies]
    factors = _factors(ax, np.array([tally.shares.max(initial=0) for tally in shown]))
    positions = view.scale.forward(Tally.pooled(shown).values)
    span = np.ptp(view.scale.forward(np.array(ax.get_xlim())))
    room = inches * np.diff(positions).min(initial=span) / span
    width = float(np.clip(0.6 * 72 * room, 3, 22))
    for at, tally in enumerate(shown):
        tops = at + _BASE - np.maximum(factors[at] * tally.shares, 0.02)
        ax.vlines(tally.values, at + _BASE, tops, color=LIGHT_BLUE, linewidth=width)
        for value, share, top in zip(tally.values, tally.shares, tops, strict=True):
            if room > 0.36 or (share == tally.shares.max() and share > 0.3):
                place = (value, min(top, at + _BASE - 0.25))
                canvas.write(ax, _percent(share), place, (width / 2 + 1, 0), _FONT, va="top")
    return ["Bars: the share of a level at each value."]


def _points(ax: Axes, tallies: dict[int, Tally], view: View, inches: float) -> list[str]:
    """Draw a circle for each row, with an area by its weight. Those that would touch pile up."""
    left, right = view.scale.forward(np.array(ax.get_xlim()))
    across = (right - left) * _POINT / 72 / inches  # the width of a circle, on the scale
    for at, tally in tallies.items():
        shown = tally.between(view.low, view.high)
        rows = shown.rows.astype(np.intp)
        values = shown.values.repeat(rows)
        areas = _POINT**2 * (shown.shares / shown.rows).repeat(rows) * tally.rows.sum()
        tiers = _tiers(view.scale.forward(values), across)
        step = min(0.15, _HEIGHT / (tiers.max(initial=0) + 1.5))
        heights = at + _BASE - 0.12 - step * tiers
        ax.scatter(values, heights, areas, fc=LIGHT_BLUE, ec=BLUE, linewidth=0.5, **canvas.WHOLE)
    return [f"Circles: the rows of a level that has at most {_FEW_ROWS}."]


def _tiers(places: np.ndarray, across: float) -> np.ndarray:
    """For ascending places, the lowest tier on which each is clear of the one before."""
    last = np.full(len(places), -np.inf)
    tiers = np.zeros(len(places), np.intp)
    for i, place in enumerate(places):
        tiers[i] = np.argmax(place - last >= across)
        last[tiers[i]] = place
    return tiers


def _factors(ax: Axes, peaks: np.ndarray) -> np.ndarray:
    """Rows of height for a share. One scale serves all but a level that would flatten the rest."""
    usual = peaks[peaks <= 3 * np.median(peaks[peaks > 0])].max()
    shrunk = np.maximum(np.ceil(peaks / usual), 1)
    for at in np.flatnonzero(shrunk > 1):
        text, place = f"heights ÷ {shrunk[at]:.0f}", ax.get_yaxis_transform()
        canvas.write(ax, text, (0, at + _BASE), (1, 2), _FONT, xycoords=place)
    return _HEIGHT / usual / shrunk


def _ranges(ax: Axes, tallies: list[Tally], offset: float, size: float, whiskers: bool) -> None:
    """Draw each level's median and quartiles, and with `whiskers` its 5th and 95th centiles."""
    limits = ax.get_xlim()
    rows = np.arange(len(tallies)) + offset
    ends = np.clip([tally.quantiles([0.05, 0.25, 0.75, 0.95]) for tally in tallies], *limits)
    if whiskers:
        ax.hlines(rows, ends[:, 0], ends[:, 3], color=LIGHT_BLUE, linewidth=size / 4)
        ax.hlines(rows, ends[:, 1], ends[:, 2], color=LIGHT_BLUE, linewidth=size)
    else:
        ax.hlines(rows, ends[:, 1], ends[:, 2], color=BLUE, linewidth=1.5)
    medians = np.array([tally.median() for tally in tallies])
    inside = medians == np.clip(medians, *limits)
    ax.plot(medians[inside], rows[inside], "o", color=BLUE, markersize=size, mew=0)


def _arrows(ax: Axes, tallies: list[Tally], view: View, axis: Numbers | None) -> list[str]:
    """Mark the levels that have values beyond the view; given the `axis`, say how many."""
    total, place = 0.0, ax.get_yaxis_transform()
    for side, marker, align in [(0, "<", "left"), (1, ">", "right")]:
        parts = (t.where(t.values > view.high if side else t.values < view.low) for t in tallies)
        beyond = {at: part for at, part in enumerate(parts) if len(part)}
        total += sum(part.rows.sum() for part in beyond.values())
        if beyond:
            x = np.full(len(beyond), 0.99 if side else 0.01)
            ax.plot(x, list(beyond), marker, color=canvas.INK, markersize=3.5, transform=place)
        for at, part in beyond.items() if axis else []:
            text = _percent(part.shares.sum())
            if axis and len(part) == 1 and part.rows[0] > 1:
                text += f" at\n{axis.write(part.values[0])}"
            canvas.write(ax, text, (side, at), (0, 4), _FONT, xycoords=place, ha=align)
    if not total:
        return []
    if not axis:
        return ["Arrows: the range goes beyond the axis."]
    infinite = sum(tally.rows[np.isinf(tally.values)].sum() for tally in tallies)
    text = f"Arrows: {total:,.0f} {'values' if total > 1 else 'value'} beyond the axis"
    return [text + (f", {infinite:,.0f} infinite." if infinite else ".")]


def _percent(share: float) -> str:
    return "<1%" if share < 0.01 else ">99%" if 0.99 < share < 1 - 1e-12 else f"{share:.0%}"
