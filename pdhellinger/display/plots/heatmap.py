"""A result table as a grid of shaded, annotated cells."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...options import Settings
from ...support.docstrings import documented
from .. import captions
from ..results import Results
from ..text import NOT_COMPUTED, wrap_all
from . import canvas
from .canvas import Axes

_MAX_ANNOTATED, _LEGIBLE = 5000, 4.0  # cells, and points
_HUES = {"": "Greys", "↓": "Blues", "↑": "Oranges"}  # by a level's direction
_MUTED = 0.25  # the opacity of a pair that is not significant


@documented()
def heatmap(
    table: pd.DataFrame, *, ax: Axes | None = None, vmax: float = 1.0, **settings: Unpack[Settings]
) -> Axes:
    """Draw the estimates with categoricals down and continuous columns across.

    Pairs that are not significant are faded and in grey italics, pairs that could not be computed
    are hatched, and pairs that are not in the table are blank. Subgroups and repeated pairs get
    rows of their own, and one ``pairwise`` result has levels down and across. Columns that are on
    both sides, as with ``bins``, have one order on both axes. The numbers are left out where they
    cannot fit. The table's order is kept.

    For ``one_vs_rest`` or ``pairwise`` with ``explain=True``, a level that lies high is orange, one
    that lies low is blue, and a difference without a direction is grey.

    Parameters
    ----------
    vmax : float, default 1
        The estimate that gets the darkest colour. Lower it to tell weak dependences apart.

    Returns
    -------
    matplotlib.axes.Axes
        The grid, with a colour bar beside it and a key below.

    Raises
    ------
    KeyError, TypeError, ValueError
        If `table` is no result table, or an option is bad or contradicts the table.

    See Also
    --------
    forest : Fewer pairs, with their intervals.
    timeline : Estimates that follow each other in time.
    report : The same as a table.

    Examples
    --------
    >>> import pandas as pd, pdhellinger
    >>> table = pd.DataFrame(
    ...     {"categorical": "region", "continuous": ["income", "age"],
    ...      "estimate": [0.34, 0.02], "reject": [True, False]}
    ... )
    >>> ax = pdhellinger.heatmap(table)
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['income', 'age']
    """
    if not (isinstance(vmax, Real) and 0 < vmax <= 1):
        raise ValueError(f"vmax must be above 0 and at most 1, not {vmax!r}.")
    results, known = captions.read_known(table, settings)
    if not len(results):
        return canvas.say_empty(ax)

    rows, names, cells = results.grid()
    places = {name: at for at, name in enumerate(dict.fromkeys(results.labels["categorical"]))}
    square = results.across == "continuous" and (known.get("bins") or places.keys() >= {*names})
    if square:
        order = sorted(range(len(names)), key=lambda at: places.get(names[at], len(places)))
        names, cells = [names[at] for at in order], cells[:, order]
    named, subject = results.down, captions.subject(results, grid=True)
    if "categorical" in named and results.levels and len(set(results.labels["categorical"])) == 1:
        named.remove("categorical")
        against = f", against {results.reference}" if results.reference else ""
        subject = f"on {results.labels['categorical'][0]}{against}"
    pointed_at = results.pointed_at
    if results.reference and results.across == "continuous":  # the title names it
        named, pointed_at = [name for name in named if name != "level_a"], "the row's level"
    down = [
        results.describe(at, named) + (f" ({count})" if count > 1 else "") for at, count in rows
    ]
    small = len(names) <= 6
    down = wrap_all(down, 32, 3 if len(down) <= 12 else 2)
    across = wrap_all(names, 16, 5) if small else wrap_all(names, 32, 2)
    (left, down_lines), (longest, across_lines) = canvas.extent(down), canvas.extent(across)
    cell_width = max(0.8, longest + 0.15) if small else 0.6 if len(names) <= 12 else 0.38
    cell_height = max(0.5 if len(down) <= 8 else 0.3, 0.16 * down_lines)
    below = 0.15 * across_lines if small else longest * 0.75
    width, height = max(cell_width * len(names), 2.6), max(cell_height * len(down), 1.0)
    left = left if small else max(left, below - cell_width / 2)
    ax, width, height = canvas.sized(ax, width, height, left + 1.0, below + 0.9)

    canvas.claim(ax, "x", names)
    canvas.claim(ax, "y", down)
    # A cell has room for a sign, but not for the level that an arrow would be about.
    signs = [results.difference(at, brief=True) for at in range(len(results))]
    signs = [sign if results.levels and len(sign) == 1 else "" for sign in signs]
    _draw_cells(ax, results, cells, signs, vmax, width)
    legend = _legend(results, cells, known) + captions.signs(signs, pointed_at)
    if {"↑", "↓"} & {*signs}:
        legend.append("Orange: high. Blue: low. Grey: no direction.")
    if square:
        legend.append("Each row is a grouping, and each column is measured by it.")
    legend += canvas.name_ticks(ax, "y", down, height / len(down))
    if small and longest < width / len(names):
        canvas.name_ticks(ax, "x", across, np.inf)
    else:
        pitch = width / len(names)
        angle = 50 if pitch > 0.18 else 90  # upright names need the least room
        slant = {"rotation": angle, "ha": "right", "va": "center", "rotation_mode": "anchor"}
        room = pitch * np.sin(np.radians(angle))
        legend += canvas.name_ticks(ax, "x", wrap_all(names, 32, 2), room, **slant)
        ax.tick_params(axis="x", pad=6)
    legend += captions.of_plot(results, known)
    return canvas.finish(ax, [captions.measure({}, subject)], legend, width + 0.6)


def _draw_cells(
    ax: Axes, results: Results, cells: np.ndarray, signs: list[str], vmax: float, width: float
) -> None:
    from matplotlib import colormaps
    from matplotlib.artist import Artist
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import ListedColormap

    values = np.where(cells >= 0, results.numbers["estimate"][cells], np.nan)
    muted = ~results.strong[cells]
    ax.grid(False)
    ax.set_facecolor("white")
    arrows = np.array([sign if sign in _HUES else "" for sign in signs])[cells]
    hues = _HUES if {"↑", "↓"} & {*signs} else {"": "Blues"}
    y, x = (np.arange(count + 1) - 0.5 for count in cells.shape)
    gaps: dict[str, Any] = {"edgecolors": "white", "linewidth": 0.8 * (max(cells.shape) <= 100)}
    inches = 0.14 if len(hues) == 1 else 0.08  # of each colour bar
    extend = "max" if (values > vmax).any() else "neither"
    for k, (arrow, hue) in enumerate(hues.items()):
        cmap = ListedColormap(colormaps[hue](np.linspace(0.1, 0.55 if hue == "Greys" else 1, 256)))
        shown = np.ma.masked_where(np.isnan(values) | (arrows != arrow), values)
        mesh = ax.pcolormesh(x, y, shown, cmap=cmap, vmin=0, vmax=vmax, **gaps)
        cax = ax.inset_axes((1 + (0.12 + k * inches) / width, 0, inches / width, 1))
        bar = ax.figure.colorbar(mesh, cax, extend=extend, ticks=None if k == len(hues) - 1 else [])
        bar.ax.spines[:].set_visible(False)
        bar.ax.tick_params(labelsize=canvas.FONT - 1, length=2)
    failed = (cells >= 0) & np.isnan(values)
    corners = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    faded: dict[str, Any] = {"alpha": 1 - _MUTED}
    hatched: dict[str, Any] = {"edgecolor": "#b5b5b5", "hatch": "/////"}
    for where, style in [(muted & ~np.isnan(values), faded), (failed, hatched)]:
        squares = np.argwhere(where)[:, None, ::-1] + corners
        ax.add_collection(PolyCollection(list(squares), facecolor="white", linewidth=0, **style))
    ax.set(xlim=(x[0], x[-1]), ylim=(y[-1], y[0]))
    ax.spines[:].set_visible(False)

    if (cells >= 0).sum() > _MAX_ANNOTATED:
        return
    texts = []
    for row, column in np.argwhere(cells >= 0):
        value = values[row, column]
        dark = value > 0.6 * vmax and hues[arrows[row, column]] != "Greys"
        look: dict[str, Any] = {"color": "white" if dark else canvas.INK}
        if failed[row, column]:
            look["bbox"] = {"facecolor": "white", "linewidth": 0, "pad": 1}
        elif muted[row, column]:
            look = {"color": canvas.GREY, "style": "italic"}
        label = NOT_COMPUTED if failed[row, column] else f"{value:.2f}"
        label += signs[cells[row, column]]
        look.update(ha="center", va="center_baseline", clip_on=True, in_layout=False)
        texts.append(ax.text(column, row, label, fontsize=canvas.FONT, **look))
    fitter: Any = ax.add_artist(Artist())
    fitter.set(in_layout=False, zorder=0)
    fitter.draw = _TextFitter(ax, texts)


@dataclass
class _TextFitter:
    """Draws nothing, but resizes the texts just before they are drawn.

    The size of a cell is known only then, after the layout and any zooming or resizing.
    Texts that the user has since given a size of their own are left alone.
    """

    ax: Axes
    texts: list[Any]
    size: float = canvas.FONT

    def __call__(self, renderer: Any) -> None:
        cell = np.ptp(self.ax.transData.transform([(0, 0), (1, 1)]), axis=0)
        width, height = cell / renderer.points_to_pixels(1)
        marked = any(len(text.get_text()) > 4 for text in self.texts)
        ems = 3.6 if marked else 2.9  # "0.00" is 2.2 em wide, and an arrow 0.8
        size = max(min(canvas.FONT + 1, width / ems, height / 1.3), 1)
        for text in self.texts:
            if text.get_fontsize() == self.size != size:
                text.set(fontsize=size, visible=size >= _LEGIBLE)
        self.size = size


def _legend(results: Results, cells: np.ndarray, known: dict[str, Any]) -> list[str]:
    failed = np.isnan(results.numbers["estimate"])
    sentences = []
    if results.reject is not None and (~results.reject & ~failed).any():
        sentences.append(f"Faded: not {captions.significant(known)}.")
    elif results.reject is not None and not failed.all():
        sentences.append(f"All estimates are {captions.significant(known)}.")
    if failed.any():
        sentences.append("Hatched: not computed.")
    if (cells < 0).any() and results.across != "level_b":
        sentences.append("Blank: not in the table.")
    return sentences
