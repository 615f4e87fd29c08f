"""A result table's estimates with their intervals, against time."""

from collections.abc import Hashable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...messages.note import note
from ...messages.warning import warn
from ...messages.wording import counted, show
from ...support.docstrings import documented
from .. import captions
from ..results import Results, heading
from ..text import wrap_all
from . import canvas
from .canvas import Axes
from .periods import Periods, periods_in

# After ours, the colours of Okabe and Ito, which colour-blind readers can tell apart.
_COLOURS = (canvas.BLUE, canvas.ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", canvas.INK)


@documented()
def timeline(
    table: pd.DataFrame, *, ax: Axes | None = None, **settings: Unpack[captions.Settings]
) -> Axes:
    """Draw the estimates against time, with a line and a band of intervals for each column.

    The time is the level that ``pairwise(..., reference=...)`` or ``one_vs_rest`` compares, or the
    subgroup of ``within``. Dates, periods, durations and numbers stand at their true distances,
    also if they are text such as "Jan 2024". An ordered category keeps its order. Other labels
    stand in the table's order, and are not joined by a line if that is alphabetical. Significant
    estimates have filled dots.

    Parameters
    ----------
    table : DataFrame
        Such a result, for up to seven columns.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    KeyError, TypeError, ValueError
        If `table` is no result table, has no levels or subgroups, or needs more than seven lines.

    See Also
    --------
    heatmap : For more columns.

    Examples
    --------
    >>> import pandas as pd, pdhellinger
    >>> df = pd.DataFrame({"day": pd.date_range("2024", periods=360), "sales": range(360)})
    >>> drift = df.hdep.pairwise("sales", df["day"].dt.to_period("Q"), reference="2024Q1")
    >>> pdhellinger.timeline(drift).get_title()
    'sales by day, against 2024Q1'
    """
    results, known = captions.read_known(table, settings)
    if not len(results):
        return canvas.say_empty(ax)
    time, periods = _time(table, results)
    varying = [name for name, own in results.labels.items() if name != time and len({*own}) > 1]
    names = np.array([results.describe(at, varying) for at in range(len(results))])
    lines = list(dict.fromkeys(names))
    if "level_a" in varying:
        raise ValueError(
            "timeline compares each period with one level, but this table has several in level_a. "
            "Keep the rows of one reference= level, or use heatmap."
        )
    if len(lines) > len(_COLOURS):
        raise ValueError(
            f"timeline draws up to {len(_COLOURS)} lines, and this table needs {len(lines):,}. "
            "Keep the rows of fewer columns, or use heatmap."
        )
    placed = ~np.isnan(periods.places)
    rows = [np.flatnonzero((names == line) & placed) for line in lines]
    joined = not all(map(periods.is_alphabetical, rows))

    ax = canvas.axes(ax, 7, 3.9)
    width = canvas.room(ax, 0.8, 0)[0]
    handles = []
    for k, own in enumerate(rows):
        # Bars of several columns would hide each other.
        aside = 0 if joined else 0.08 * (k - (len(rows) - 1) / 2)
        handles.append(_draw(ax, results, periods.places + aside, own, _COLOURS[k], joined))
    reach = np.nanmax([0.1, *results.numbers["estimate"], *results.numbers["ci_high"]])
    ax.set_ylim(0, min(1.05 * reach, 1))
    canvas.open_frame(ax)
    ax.grid(True, axis="y", color=canvas.FAINT, linewidth=0.6)
    _tick(ax, periods.places[placed], np.array(results.labels[time], object)[placed], width)
    if len(lines) > 1:
        key = ax.legend(handles, lines, fontsize=canvas.FONT - 1, frameon=False, loc=(1.01, 0.3))
        for text, name in zip(key.get_texts(), wrap_all(lines, 24, 2), strict=True):
            text.set(text=name, **canvas.AS_TYPED)

    name = heading(time) if time in results.subgroups else results.labels["categorical"][0]
    ax.set_xlabel(name, fontsize=canvas.FONT, **canvas.AS_TYPED)
    ax.set_ylabel(captions.MEASURE, fontsize=canvas.FONT)
    level = captions.percent(known.get("confidence"))
    legend = [f"{'Bands' if joined else 'Bars'}: {level}confidence intervals."]
    if results.reject is not None:
        legend.append(f"Filled: {captions.significant(known)}.")
    if not placed.all():
        legend.append(f"Not drawn: {counted(int((~placed).sum()), 'row')} without a time.")
    if not joined:
        legend.append("The periods are in alphabetical order.")
        warn([note("periods_as_text", name=show(name))])
    legend += captions.of_plot(results, known)
    return canvas.finish(ax, [_title(results, time, varying)], legend, width)


def _time(table: Any, results: Results) -> tuple[Hashable, Periods]:
    """The labels that are the time, and where each row stands. Times are preferred to numbers."""
    names = [name for name in (*results.levels, *results.subgroups) if name != "level_a"]
    if not names:
        raise ValueError(
            "timeline needs a row for each period. Pass the result of pairwise(columns, by=period, "
            "reference=first), or of measure(columns, by, within=period)."
        )
    names = [name for name in names if len({*results.labels[name]}) > 1] or names
    found = {name: periods_in(table, name, results.labels[name]) for name in names}
    time = min(found, key=lambda name: found[name].kind)
    return time, found[time]


def _draw(
    ax: Axes, results: Results, places: np.ndarray, rows: np.ndarray, colour: str, joined: bool
) -> Any:
    """Draw the rows of one column, and return what stands for them in the key."""
    rows = rows[places[rows].argsort(kind="stable")]
    x, strong = places[rows], results.strong[rows]
    value, low, high = (results.numbers[name][rows] for name in ("estimate", "ci_low", "ci_high"))
    handle: Any
    if joined:
        ax.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        (handle,) = ax.plot(x, value, color=colour, linewidth=1.2)
    else:
        handle = ax.vlines(x, low, high, color=colour, linewidth=1.2)
    for chosen, face in ((strong, colour), (~strong, "white")):
        ax.plot(x[chosen], value[chosen], "o", color=colour, mfc=face, ms=4, **canvas.WHOLE)
    return handle


def _tick(ax: Axes, places: np.ndarray, labels: np.ndarray, inches: float) -> None:
    """Name as many of the periods as have room."""
    ticks, first = np.unique(places, return_index=True)
    names = wrap_all(labels[first].tolist(), 26, 1)
    room = (canvas.extent(names)[0] + 0.2) * np.ptp(ticks) / inches
    kept = [0]
    for k in range(1, len(ticks)):
        if ticks[k] - ticks[kept[-1]] >= room:
            kept.append(k)
    canvas.set_ticks(ax, "x", ticks[kept].tolist(), [names[k] for k in kept])


def _title(results: Results, time: Hashable, varying: list[Hashable]) -> str:
    """What all rows have in common."""
    shared = [name for name in results.labels if name not in (time, *varying)]
    if time in results.levels:
        against = results.labels["level_a"][0] if "level_a" in shared else "the rest"
        subject = results.describe(0, [name for name in shared if name != "level_a"])
        title = f"{subject}, against {against}"
    else:
        title = results.describe(0, shared)
    return f"Dependence on {title}" if "continuous" in varying else title
