"""What is drawn for each level: bars or stems, its median and range, and arrows for the rest."""

from typing import Any, NamedTuple

import numpy as np

from . import binning, canvas
from .axis import Numbers
from .canvas import Axes
from .scales import Scale, View
from .tally import Tally

BASE = 0.33  # a histogram stands this far below its label, in rows
_HEIGHT = 0.74


class Band(NamedTuple):
    """A range of values to mark, with both ends in it, and what it holds."""

    low: float
    high: float
    words: str


def band(ax: Axes, marked: Band, pooled: Tally, scale: Scale, axis: Numbers) -> list[str]:
    """Shade a range, out to halfway to the values on either side."""
    ends, limits = axis.place(np.array(marked[:2])), ax.get_xlim()
    below, above = pooled.values[pooled.values < ends[0]], pooled.values[pooled.values > ends[1]]
    beside = [below.max(initial=-np.inf), above.min(initial=np.inf)]
    inner, outer = scale.forward(np.clip([ends, beside], *limits))
    edges = np.where(np.isfinite(beside), scale.inverse(inner / 2 + outer / 2), limits)
    ax.axvspan(*edges, facecolor="#fef7dd", edgecolor="#d9b13b", linewidth=0.8, zorder=0.4)
    ax.set_xlim(limits)
    values = " to ".join(dict.fromkeys(map(axis.write, ends)))
    return [f"Shaded: {values}, which makes {marked.words}."]


def edges_of(tallies: list[Tally], masses: np.ndarray, view: View) -> list[np.ndarray]:
    """Each level's bins. They are the same in all, unless the levels were rounded differently."""
    spread = [tally.between(view.low, view.high).without(masses) for tally in tallies]
    # Narrow bins would leave the rest flat beside a large mass.
    most = 60 * max(min(part.shares.sum() for part in spread), 0.4)
    count = int(np.clip(1.5 * np.sqrt(np.median([part.rows.sum() for part in spread])), 14, most))
    shared = binning.lattice(Tally.pooled(spread))
    edges = []
    for part in spread:
        own = binning.lattice(part)
        coarser = own and (not shared or own[0] > 1.5 * shared[0])
        edges.append(binning.bin_edges(view, count, own if coarser else shared))
    return edges


def histograms(
    ax: Axes,
    tallies: list[Tally],
    edges: list[np.ndarray],
    masses: np.ndarray,
    view: View,
    axis: Numbers,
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
        base, tops = at + BASE, at + BASE - factors[at] * height
        ax.stairs(tops, bins, baseline=base, fill=True, color=canvas.LIGHT_BLUE, linewidth=0)
        # A line keeps bars in sight that are less than a pixel high.
        low = np.flatnonzero((height > 0) & (base - tops < 0.02))
        ax.hlines(tops[low], bins[low], bins[low + 1], color=canvas.LIGHT_BLUE, linewidth=1.3)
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
                _write(ax, text, place, (shift, 0), va="top", ha=align)
    first = "Each level's histogram has the same area."
    return [first, *["Orange part: rows at exactly one value."] * marked]


def stems(ax: Axes, tallies: list[Tally], view: View, inches: float) -> list[str]:
    """Draw each value's share, and write it where there is room."""
    shown = [tally.between(view.low, view.high) for tally in tallies]
    factors = _factors(ax, np.array([tally.shares.max(initial=0) for tally in shown]))
    positions = view.scale.forward(Tally.pooled(shown).values)
    span = np.ptp(view.scale.forward(np.array(ax.get_xlim())))
    room = inches * np.diff(positions).min(initial=span) / span
    width = float(np.clip(0.6 * 72 * room, 3, 22))
    for at, tally in enumerate(shown):
        tops = at + BASE - np.maximum(factors[at] * tally.shares, 0.02)
        ax.vlines(tally.values, at + BASE, tops, color=canvas.LIGHT_BLUE, linewidth=width)
        for value, share, top in zip(tally.values, tally.shares, tops, strict=True):
            if room > 0.36 or (share == tally.shares.max() and share > 0.3):
                place = (value, min(top, at + BASE - 0.25))
                _write(ax, _percent(share), place, (width / 2 + 1, 0), va="top")
    return ["Bars: the share of a level at each value."]


def _factors(ax: Axes, peaks: np.ndarray) -> np.ndarray:
    """Rows of height for a share. One scale serves all but a level that would flatten the rest."""
    usual = peaks[peaks <= 3 * np.median(peaks[peaks > 0])].max()
    shrunk = np.maximum(np.ceil(peaks / usual), 1)
    for at in np.flatnonzero(shrunk > 1):
        place = ax.get_yaxis_transform()
        _write(ax, f"heights ÷ {shrunk[at]:.0f}", (0, at + BASE), (1, 2), xycoords=place)
    return _HEIGHT / usual / shrunk


def ranges(ax: Axes, tallies: list[Tally], offset: float, size: float, whiskers: bool) -> None:
    """Draw each level's median and quartiles, and with `whiskers` its 5th and 95th centiles."""
    limits, rows = ax.get_xlim(), np.arange(len(tallies)) + offset
    ends = np.clip([tally.quantiles([0.05, 0.25, 0.75, 0.95]) for tally in tallies], *limits)
    if whiskers:
        ax.hlines(rows, ends[:, 0], ends[:, 3], color=canvas.LIGHT_BLUE, linewidth=size / 4)
        ax.hlines(rows, ends[:, 1], ends[:, 2], color=canvas.LIGHT_BLUE, linewidth=size)
    else:
        ax.hlines(rows, ends[:, 1], ends[:, 2], color=canvas.BLUE, linewidth=1.5)
    medians = np.array([tally.median() for tally in tallies])
    inside = medians == np.clip(medians, *limits)
    ax.plot(medians[inside], rows[inside], "o", color=canvas.BLUE, markersize=size, mew=0)


def arrows(ax: Axes, tallies: list[Tally], view: View, axis: Numbers | None) -> list[str]:
    """Mark the levels that have values beyond the view; given the `axis`, say how many."""
    total, place = 0.0, ax.get_yaxis_transform()
    for side, marker, align in [(0, "<", "left"), (1, ">", "right")]:
        beyond = {
            at: part
            for at, t in enumerate(tallies)
            if len(part := t.where(t.values > view.high if side else t.values < view.low))
        }
        total += sum(part.rows.sum() for part in beyond.values())
        if beyond:
            x = np.full(len(beyond), 0.99 if side else 0.01)
            ax.plot(x, list(beyond), marker, color=canvas.INK, markersize=3.5, transform=place)
        for at, part in beyond.items() if axis else []:
            text = _percent(part.shares.sum())
            if axis and len(part) == 1 and part.rows[0] > 1:
                text += f" at\n{axis.write(part.values[0])}"
            _write(ax, text, (side, at), (0, 4), xycoords=place, ha=align)
    if not total:
        return []
    if not axis:
        return ["Arrows: the range goes beyond the axis."]
    infinite = sum(tally.rows[np.isinf(tally.values)].sum() for tally in tallies)
    text = f"Arrows: {total:,.0f} {'values' if total > 1 else 'value'} beyond the axis"
    return [text + (f", {infinite:,.0f} infinite." if infinite else ".")]


def _percent(share: float) -> str:
    return "<1%" if share < 0.01 else ">99%" if 0.99 < share < 1 - 1e-12 else f"{share:.0%}"


def _write(ax: Axes, text: str, place: tuple, shift: tuple, **style: Any) -> None:
    style.update(canvas.AS_TYPED, fontsize=canvas.FONT - 1.5, color=canvas.INK)
    ax.annotate(text, place, xytext=shift, textcoords="offset points", **style)
