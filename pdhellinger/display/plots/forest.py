"""A result table's estimates with their intervals, sorted by strength."""

from typing import Unpack

import numpy as np
import pandas as pd

from ...support.docstrings import documented
from .. import captions, changes
from ..results import Results
from ..text import Estimate, check_count, numbered, wrap_all
from . import canvas
from .canvas import BLUE, GREY, Axes


@documented()
def forest(
    table: pd.DataFrame,
    *,
    ax: Axes | None = None,
    top: int | None = 30,
    sort: bool = True,
    **settings: Unpack[captions.Settings],
) -> Axes:
    """Draw the estimates and their intervals, strongest first.

    Significant pairs have filled dots and the others hollow ones. Pairs that could not be
    computed come last. What all rows have in common stands in the title.

    Parameters
    ----------
    top : int or None, default 30
        Draw at most this many pairs; the title says if there are more. None draws all.
    sort : bool, default True
        False keeps the table's order, as for subgroups that have an order. On a y axis that is
        shared with an earlier forest, the rows are those of that one.

    Returns
    -------
    matplotlib.axes.Axes
        A row for each pair, with its numbers on the right. A table from ``explain=True`` also has
        the kind of each difference there.

    Raises
    ------
    KeyError, TypeError, ValueError
        If `table` is no result table, or an option is bad or contradicts the table.

    See Also
    --------
    heatmap : Many pairs at a glance.
    timeline : Estimates that follow each other in time.
    report : The same as a table.

    Examples
    --------
    >>> import pandas as pd, pdhellinger
    >>> table = pd.DataFrame(
    ...     {"categorical": "region", "continuous": ["age", "income"], "estimate": [0.02, 0.34],
    ...      "ci_low": [0.0, 0.31], "ci_high": [0.08, 0.37], "reject": [False, True]}
    ... )
    >>> ax = pdhellinger.forest(table)
    >>> ax.get_title(), [label.get_text() for label in ax.get_yticklabels()]
    ('Dependence on region', ['income', 'age'])
    """
    check_count("top", top, optional=True)
    if not isinstance(sort, bool | np.bool_):
        raise TypeError(f"sort must be True or False, not {sort!r}.")
    threshold = None
    compared = changes.is_comparison(table)
    if compared:
        threshold = changes.threshold_of(table)
        table, sort = changes.as_results(table, sort), False
    results, known = captions.read_known(table, settings)
    if not len(results):
        return canvas.say_empty(ax)

    heading, names = _names(results)
    if compared:
        heading = "Change from the reference"
    strongest = np.argsort(-results.numbers["estimate"], kind="stable")  # NaN sorts last
    order = (strongest if sort else np.arange(len(results)))[:top]
    which = f"The {len(order):,} strongest" if sort else f"The first {len(order):,}"
    characters = 64
    if ax is not None:  # names may take up to two fifths of its width
        ax = canvas.axes(ax, 0, 0)
        characters = int(np.clip(0.4 * canvas.room(ax, 0, 0)[0] / canvas.CHARACTER, 20, 64))
        # Keep to the rows that an earlier plot named on this y axis, if the table has them.
        shared: list[str] = next(iter(canvas.earlier(ax, "y")), [])
        if len(shared) == len(order) and {*shared} <= {*names}:
            order = pd.Index(names).get_indexer(shared)
            which = f"{len(shared):,}"
    value, low, high = (results.numbers[name][order] for name in ("estimate", "ci_low", "ci_high"))
    labels = _wrapped([names[at] for at in order], characters)
    left, lines = canvas.extent(labels)
    differences = [results.difference(at) for at in order]
    remarks = wrap_all(differences, 36, 1)
    right = 1.5 + canvas.extent(remarks)[0]
    width, height = 3.8, max(0.25, 0.15 * lines + 0.05) * len(order) + 0.2
    ax, width, height = canvas.sized(ax, width, height, left + right, 1.0)
    canvas.claim(ax, "y", [names[at] for at in order])
    room = height / len(order)

    reach = np.nanmax([0.1, threshold or 0, *value, *high])
    limits = np.nanmin([0, *low]), min(1.05 * reach, max(reach, 1))
    ax.set_xlim(canvas.claim_range(ax, captions.MEASURE, *limits))
    rows = np.arange(len(order))
    strong = results.strong[order]
    size = min(5.5, max(50 * room, 1.5))
    for chosen, colour, face in [(strong, BLUE, BLUE), (~strong, GREY, "white")]:
        ax.hlines(rows[chosen], low[chosen], high[chosen], color=colour, linewidth=1.4)
        ax.plot(value[chosen], rows[chosen], "o", color=colour, mfc=face, ms=size, **canvas.WHOLE)
    if room * 72 >= 1.2 * canvas.SMALLEST_FONT:
        font = min(canvas.FONT - 0.5, room * 60)
        beside = {"xycoords": ax.get_yaxis_transform(), "va": "center"}
        for row, numbers in enumerate(zip(value, low, high, strict=True)):
            estimate = Estimate.of(*numbers, remark=remarks[row], bound=bool(known.get("joint")))
            text = "not computed" if np.isnan(estimate) else str(estimate)
            colour = canvas.INK if strong[row] else GREY
            canvas.write(ax, text, (1, row), (8, 0), font, color=colour, **beside)
    ax.set(ylim=(len(order) - 0.4, -0.6))
    canvas.open_frame(ax)
    legend = canvas.name_ticks(ax, "y", labels, room)
    ax.tick_params(axis="y", pad=8)

    cut = f"{which} of {len(results):,} pairs" if len(order) < len(results) else ""
    level = captions.percent(known.get("confidence"))
    interval = "" if np.isnan(high).all() else f" with {level}confidence interval"
    label = canvas.fill([captions.MEASURE + interval], width + 1)
    ax.set_xlabel(label, fontsize=canvas.FONT, **canvas.AS_TYPED)
    if results.reject is not None:
        legend.insert(0, f"Filled: {captions.significant(known)}.")
    if threshold is not None:
        ax.axvline(threshold, color=canvas.ORANGE, linestyle="--", linewidth=0.9)
        legend.append(f"Dashed: the threshold of {threshold:g} for an alert.")
    legend += captions.signs(differences) + captions.of_plot(results, known, order)
    return canvas.finish(ax, [heading, cut], legend, width + 1.5)


def _wrapped(names: list[str], width: int) -> list[str]:
    """Set names on a few lines, broken between the two variables if each fits on one."""
    labels = wrap_all(names, width, 2 if width > 50 else 3)
    for at, name in enumerate(names):
        halves = name.split(" by ")
        if len(name) > width and len(halves) == 2 and max(map(len, halves)) <= width:
            labels[at] = "\nby ".join(halves)
    return labels


def _names(results: Results) -> tuple[str, list[str]]:
    """A title from the labels that all rows share, and row names from the rest."""
    varying = [name for name, labels in results.labels.items() if len(set(labels)) > 1]
    if set(varying) & set(results.levels):
        varying += [name for name in results.levels if name not in varying]
    varying = varying or ["continuous"]
    shared = [name for name in results.labels if name not in varying]
    varying = [name for name in varying if not (results.reference and name == "level_a")]
    heading = results.describe(0, shared)
    if ("categorical" in shared) != ("continuous" in shared):
        rest = [name for name in shared if name not in results.subgroups]
        lead = "Dependence on " if "categorical" in shared else "Dependence of "
        subgroups = results.describe(0, [name for name in shared if name in results.subgroups])
        heading = ", ".join(filter(None, [lead + results.describe(0, rest), subgroups]))
    if results.reference:
        heading = ", ".join(filter(None, [heading, f"against {results.reference}"]))
    return heading, numbered(results.describe(at, varying) or "all" for at in range(len(results)))
