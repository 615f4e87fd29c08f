"""The Love plot: each covariate's SMD and V, before and after weighting."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...support import checks
from ...support.checks import require
from .. import captions
from ..results import Results
from ..text import wrap_all
from . import canvas
from .canvas import Axes

_STYLES: dict[str, dict[str, Any]] = {
    "before": {"color": canvas.ORANGE, "markerfacecolor": "white", "label": "Before weighting"},
    "after": {"color": canvas.BLUE, "label": "After weighting"},
}
_ALONE = {"color": canvas.BLUE}  # without weights there is one sample, and no legend
_APART = 0.14  # of a row, between a sample's marks and the row's middle
_PANEL = 2.9  # inches


def love(table: pd.DataFrame, *, ax: Sequence[Axes] | None = None, threshold: float = 0.1) -> Axes:
    """Draw the balance of covariates: the standardised mean difference (SMD), and V beside it.

    Parameters
    ----------
    table : DataFrame
        A result of ``df.hdep.balance``, which may have been filtered or read back from a file.
    ax : two matplotlib.axes.Axes, optional
        Where to draw the SMD and V. By default, a new figure of a fitting size.
    threshold : float, default 0.1
        The SMD at which to draw a line. The line for V stands where two normal distributions
        with that SMD would put it.

    Returns
    -------
    matplotlib.axes.Axes
        The panel of the SMD. Its ``figure`` has that of V too. Each covariate has a row, with
        the largest SMD before weighting on top.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import pdhellinger
    >>> from statsmodels.datasets import anes96
    >>> table = anes96.load_pandas().data.hdep.balance(["age", "income"], by="vote")
    >>> ax = pdhellinger.love(table)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['income', 'age']
    >>> plt.close(ax.figure)
    """
    checks.fraction("threshold", threshold, 0.1)
    results, known = captions.read_known(table, {})
    if not {"sample", "smd"} <= results.present:
        raise KeyError(
            "love needs the columns 'sample' and 'smd'. Pass a result of df.hdep.balance()."
        )
    if not len(results):
        return canvas.say_empty(_panels(ax, 1, 1)[0])
    smd = np.abs(np.array(results.others["smd"], float))
    samples = np.array(results.labels["sample"])
    names = _names(results)
    if pd.MultiIndex.from_arrays([names, samples]).has_duplicates:
        raise ValueError(
            "The table has a covariate twice in one sample. Draw one result at a time."
        )
    first_sample = samples == ("before" if "before" in samples else samples[0])
    order = np.lexsort((-np.nan_to_num(smd, nan=-1), ~first_sample))
    shown = list(dict.fromkeys(names[at] for at in order))
    rows = pd.Index(shown).get_indexer(names)

    labels = wrap_all(shown, 32, 2)
    beside, lines = canvas.extent(labels)
    height = min(max(0.3, 0.17 * lines) * len(shown), canvas.MAX_INCHES - 2)
    left, right = _panels(ax, 2 * _PANEL + beside, height + 1.6)
    value, low, high = (results.numbers[name] for name in ("estimate", "ci_low", "ci_high"))
    reach = 1.08 * np.max(smd, initial=2 * threshold, where=np.isfinite(smd))
    both = len(set(samples)) > 1
    for sample in dict.fromkeys(samples):
        own = samples == sample
        style = _STYLES.get(sample, _ALONE) if both else _ALONE
        marks = {"marker": "o", "markersize": 5, "linestyle": "none", **canvas.WHOLE, **style}
        places = rows[own] + {"before": -_APART, "after": _APART}.get(sample, 0) * both
        left.plot(np.minimum(smd[own], reach), places, **marks)
        right.hlines(places, low[own], high[own], color=style["color"], linewidth=1)
        right.plot(value[own], places, **marks)

    matching = np.sqrt(-np.expm1(-(threshold**2) / 8))
    for panel, line in ((left, threshold), (right, matching)):
        panel.axvline(line, color=canvas.GREY, linestyle="--", linewidth=0.9)
        panel.set_ylim(len(shown) - 0.5, -0.5)
        canvas.open_frame(panel)
        panel.grid(True, axis="y", color=canvas.FAINT, linewidth=0.6)
    left.set_xlim(0, reach)
    right.set_xlim(0, min(1.08 * np.nanmax([2 * matching, *value, *high]), 1))
    legend = canvas.name_ticks(left, "y", labels, height / len(shown))
    left.tick_params(axis="y", pad=8)
    right.set_yticks(left.get_yticks())
    right.tick_params(axis="y", length=0, labelleft=False)
    left.set_xlabel("Absolute standardised mean difference", fontsize=canvas.FONT)
    level = captions.percent(known.get("confidence"))
    right.set_xlabel(f"V, with {level}confidence interval", fontsize=canvas.FONT)
    if both:
        above: dict[str, Any] = {
            "loc": "lower right",
            "bbox_to_anchor": (1, 1),
            "borderaxespad": 0.2,
        }
        right.legend(
            ncols=2,
            frameon=False,
            fontsize=canvas.FONT - 1,
            handletextpad=0,
            columnspacing=0.8,
            **above,
        )

    legend.append(
        f"Dashed: an SMD of {threshold:g}, and the V of {matching:.2g} that it gives two normal "
        "distributions."
    )
    if np.isinf(smd).any():
        legend.append("An infinite SMD stands at the edge.")
    if np.isnan(value).any() or np.isnan(smd).any():
        legend.append("What has no mark was not computed.")
    canvas.finish(right, [], captions.of_plot(results, known), _PANEL)
    title = f"Balance by {', '.join(dict.fromkeys(results.labels['categorical']))}"
    return canvas.finish(left, [title], legend, _PANEL)


def _names(results: Results) -> list[str]:
    """Each row's covariate, with whatever else tells the rows apart."""
    naming = [name for name in results.labels if name not in ("sample", "continuous")]
    varying = [name for name in naming if len(set(results.labels[name])) > 1]
    return [results.describe(row, [*varying, "continuous"]) for row in range(len(results))]


def _panels(given: Any, width: float, height: float) -> tuple[Axes, Axes]:
    if given is None:
        pyplot = require("matplotlib.pyplot", "plot", "matplotlib")
        given = pyplot.subplots(1, 2, figsize=(width, height), layout="constrained")[1]
    if np.shape(given) != (2,):
        raise TypeError(
            "love draws two panels, so ax must be two Axes, as from plt.subplots(1, 2). Leave it "
            "out for a new figure."
        )
    return canvas.axes(given[0], 0, 0), canvas.axes(given[1], 0, 0)
