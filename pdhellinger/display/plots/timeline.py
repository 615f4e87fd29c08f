"""A result table as estimates over time."""

import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Unpack

import numpy as np
import pandas as pd

from ...docstrings import documented
from .. import captions
from ..results import Results, heading
from ..text import MISSING, wrap_all
from . import canvas
from .canvas import Axes

# After ours, the colours of Okabe and Ito, which colour-blind readers can tell apart.
_COLOURS = (canvas.BLUE, canvas.ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", canvas.INK)


@documented()
def timeline(
    table: pd.DataFrame, *, ax: Axes | None = None, **settings: Unpack[captions.Settings]
) -> Axes:
    """Draw the estimates against time, with a line and a band of intervals for each column.

    The time is the level that ``pairwise(..., reference=...)`` or ``one_vs_rest`` compares, or the
    stratum of ``within``. Dates, periods and numbers stand at their true distances, and other
    labels in the table's order. Significant estimates have filled dots.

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
        If `table` is no result table, has no levels or strata, or needs more than seven lines.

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
    time, places = _time(results)
    varying = [name for name, own in results.labels.items() if name != time and len({*own}) > 1]
    names = np.array([results.describe(at, varying) for at in range(len(results))])
    lines = list(dict.fromkeys(names))
    if len(lines) > len(_COLOURS) or "level_a" in varying:
        raise ValueError(
            f"timeline draws up to {len(_COLOURS)} lines, each against one level. Give pairwise a "
            "reference=, keep fewer columns of the table, or use heatmap."
        )
    ax = canvas.axes(ax, 7, 3.9)
    width = canvas.room(ax, 0.8, 0)[0]
    value, low, high = (results.numbers[name] for name in ("estimate", "ci_low", "ci_high"))
    strong, handles = results.strong, []
    for line, colour in zip(lines, _COLOURS, strict=False):
        at = np.flatnonzero(names == line)[places[names == line].argsort(kind="stable")]
        ax.fill_between(places[at], low[at], high[at], color=colour, alpha=0.15, linewidth=0)
        handles += ax.plot(places[at], value[at], color=colour, linewidth=1.2)
        for some, face in ((at[strong[at]], colour), (at[~strong[at]], "white")):
            ax.plot(places[some], value[some], "o", color=colour, mfc=face, ms=4, **canvas.WHOLE)
    ax.set_ylim(0, min(1.05 * np.nanmax([0.1, *value, *high]), 1))
    canvas.open_frame(ax)
    ax.grid(True, axis="y", color=canvas.FAINT, linewidth=0.6)
    ticks, first = np.unique(places, return_index=True)
    labels = wrap_all([results.labels[time][at] for at in first], 26, 1)
    room = (canvas.extent(labels)[0] + 0.2) * np.ptp(ticks) / width
    kept = [0]
    for k in range(1, len(ticks)):
        kept += [k] * bool(ticks[k] - ticks[kept[-1]] >= room)
    canvas.set_ticks(ax, "x", ticks[kept].tolist(), [labels[k] for k in kept])
    if len(lines) > 1:
        key = ax.legend(handles, lines, fontsize=canvas.FONT - 1, frameon=False, loc=(1.01, 0.3))
        for text, name in zip(key.get_texts(), wrap_all(lines, 24, 2), strict=True):
            text.set(text=name, **canvas.AS_TYPED)

    shared = [name for name in results.labels if name not in (time, *varying)]
    title = results.describe(0, shared)
    if time in results.levels:
        against = results.labels["level_a"][0] if "level_a" in shared else "the rest"
        title = f"{results.describe(0, [n for n in shared if n != 'level_a'])}, against {against}"
    title = "Dependence on " * ("continuous" in varying) + title
    name = heading(time) if time in results.strata else results.labels["categorical"][0]
    ax.set_xlabel(name, fontsize=canvas.FONT, **canvas.AS_TYPED)
    ax.set_ylabel(captions.MEASURE, fontsize=canvas.FONT)
    legend = [f"Bands: {captions.percent(known.get('confidence'))}confidence intervals."]
    legend += [f"Filled: {captions.significant(known)}."] * (results.reject is not None)
    return canvas.finish(ax, [title], legend + captions.of_plot(results, known), width)


def _time(results: Results) -> tuple[Hashable, np.ndarray]:
    """The labels that are the time, and where each row stands. Dates are preferred to numbers."""
    names = [name for name in (*results.levels, *results.strata) if name != "level_a"]
    if not names:
        raise ValueError(
            "timeline needs a row for each period. Pass the result of pairwise(columns, by=period, "
            "reference=first), or of measure(columns, by, within=period)."
        )
    names = [name for name in names if len({*results.labels[name]}) > 1] or names
    found = [(*_places(results.labels[name]), name) for name in names]
    _, places, time = min(found, key=lambda each: each[0])
    return time, places


def _places(labels: list[str]) -> tuple[int, np.ndarray]:
    """0 and days for dates, 1 and their values for numbers, or 2 and positions for other labels."""
    codes, distinct = pd.factorize(np.array(labels, object))
    with suppress(ValueError):
        return 1, distinct.astype(float)[codes]
    with suppress(ValueError, OverflowError):
        if MISSING not in distinct and all(label[:4].isdigit() for label in distinct):
            # A week is written as its first and its last day.
            starts = [pd.Period(re.sub(r"/\d{4}-.*", "", label)).start_time for label in distinct]
            return 0, np.array(starts, "M8[ms]").astype(float)[codes] / 86_400_000
    return 2, codes.astype(float)
