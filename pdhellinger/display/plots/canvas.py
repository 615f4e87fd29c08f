"""What the plots share: colours, a figure of the right size, and labels drawn as typed.

Plots on shared axes have one set of ticks and limits, so each leaves a memo for the next.
"""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from ...support.checks import require
from ..text import wrap_all

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:
    Axes = Any  # matplotlib is an extra, and slow to import

# One hue, told apart by lightness; orange is the usual colour-blind safe partner of blue.
BLUE, LIGHT_BLUE, ORANGE = "#0b5394", "#8fbfe0", "#d55e00"
INK, GREY, FAINT = "#1a1a1a", "#6b6b6b", "#e4e4e4"
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
WHOLE: dict[str, Any] = {"clip_on": False, "in_layout": False}  # so that a dot at 0 stays whole
FONT, SMALLEST_FONT = 9.0, 5.0
CHARACTER = 0.6 * FONT / 72  # inches, on average
MAX_INCHES = 40.0
Side = Literal["x", "y"]


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """Return `ax`, or the Axes of a new figure with that size in inches."""
    base = require("matplotlib.axes", "plot", "matplotlib").Axes
    if ax is None:
        size = (min(width, MAX_INCHES), min(height, MAX_INCHES))
        pyplot = require("matplotlib.pyplot", "plot", "matplotlib")
        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, base):
        raise TypeError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. "
            "Pass one from plt.subplots(), or leave it out for a new figure."
        )
    return ax


def sized(
    ax: Axes | None, width: float, height: float, beside: float, around: float
) -> tuple[Axes, float, float]:
    """`axes` for data of this size and labels as in `room`, and the size that the data get."""
    drawn = axes(ax, width + beside + 0.1, height + around + 0.3)
    width, height = (width, height) if ax is None else room(ax, beside, around)
    return drawn, min(width, MAX_INCHES - beside - 0.1), min(height, MAX_INCHES - around - 0.3)


def room(ax: Axes, beside: float, around: float) -> tuple[float, float]:
    """The width and height in inches that will be left for the data in a user's Axes.

    A layout engine will fill the Axes' share of the figure, less the labels `beside` it and
    those above and below (`around`). So will `finish`. Any other Axes stays as it is.
    """
    figure, place = ax.figure, ax.get_subplotspec()
    if place is None or not (figure.figure.get_layout_engine() or _is_plain(ax)):
        return ax.bbox.width / figure.dpi, ax.bbox.height / figure.dpi
    rows, columns = place.get_gridspec().get_geometry()
    width = figure.bbox.width / figure.dpi * len(place.colspan) / columns
    height = figure.bbox.height / figure.dpi * len(place.rowspan) / rows
    return max(width - beside, width / 4), max(height - around, height / 4)


def _is_plain(ax: Axes) -> bool:
    """Whether the Axes is alone in its figure, where nobody has arranged anything."""
    from matplotlib import rcParams

    figure = ax.figure.figure
    defaults: Any = rcParams
    sides = [defaults[f"figure.subplot.{side}"] for side in ("left", "bottom", "right", "top")]
    alone = figure is ax.figure and figure.axes == [ax] and figure.get_layout_engine() is None
    return alone and all(map(math.isclose, ax.get_position().extents, sides))


def extent(labels: Sequence[str]) -> tuple[float, int]:
    """The width in inches of the widest label, and the most lines that any has."""
    lines = [label.split("\n") for label in labels]
    longest = max((len(line) for label in lines for line in label), default=0)
    return longest * CHARACTER, max(map(len, lines), default=1)


def name_ticks(ax: Axes, axis: Side, labels: Sequence[str], room: float, **style: Any) -> list[str]:
    """Label positions 0, 1, ... in type that fits `room` inches a label.

    Where even small type would overlap, lines are joined, and then only some labels drawn.
    Returns the sentence that says so, if any.
    """
    lines = extent(labels)[1]
    if lines > 1 and room * 72 / (1.25 * lines) < SMALLEST_FONT + 1:
        labels = wrap_all([label.replace("\n", " ") for label in labels], 40, 1)
        lines = 1
    size = min(FONT, room * 72 / (1.25 * lines))
    step = 1 if size >= SMALLEST_FONT else math.ceil((SMALLEST_FONT + 1.5) / size)
    ticks = range(0, len(labels), step)
    set_ticks(ax, axis, ticks, labels[::step], fontsize=min(size * step, FONT), **style)
    ax.tick_params(axis=axis, which="both", length=0)
    return [f"One {'row' if axis == 'y' else 'column'} in {step} is named."] if step > 1 else []


def set_ticks(
    ax: Axes, axis: Side, ticks: Sequence[float], labels: Sequence[str], **style: Any
) -> None:
    """Set labels as typed, on every Axes that shares the axis and so will draw them too."""
    for other in siblings(ax, axis):
        shared = getattr(other, f"{axis}axis")
        shared.set_ticks(ticks, labels, **AS_TYPED, **style)
        for tick in shared.get_major_ticks(len(ticks)):  # also those that are hidden for now
            for label in (tick.label1, tick.label2):
                label.set(**AS_TYPED)


def write(ax: Axes, text: str, place: tuple, shift: tuple, size: float, **style: Any) -> None:
    """Write text as typed, `shift` points away from `place`."""
    style = {"color": INK, "fontsize": size, **AS_TYPED, **style}
    ax.annotate(text, place, xytext=shift, textcoords="offset points", **style)


def finish(ax: Axes, title: Sequence[str], legend: Sequence[str], width: float) -> Axes:
    """Set a title, and explain the marks in small type below the x label, in `width` inches."""
    ax.set_title(fill(title, width, FONT + 1.5), fontsize=FONT + 1.5, **AS_TYPED)
    if legend:
        text = fill([" ".join(legend)], width, FONT - 1)
        below = {"xycoords": ("axes fraction", ax.xaxis.label), "ha": "center", "va": "top"}
        write(ax, text, (0.5, 0), (0, -5), FONT - 1, color=GREY, **below)
    if _is_plain(ax):  # as from ``plt.subplots()``, whose margins would cut the labels off
        ax.figure.figure.tight_layout(pad=0.5)
    return ax


def fill(lines: Sequence[str], width: float, size: float = FONT) -> str:
    """Wrap lines of text to `width` inches."""
    characters = max(int(width * 72 / (0.56 * size)), 24)
    wrapper = textwrap.TextWrapper(characters, break_on_hyphens=False)
    return "\n".join(wrapper.fill(line) for line in lines if line)


def say_empty(ax: Axes | None, message: str = "The table has no rows.") -> Axes:
    """Write `message` in place of a plot."""
    ax = axes(ax, 4, 2)
    ax.text(0.5, 0.5, message, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return ax


def open_frame(ax: Axes) -> None:
    """Keep the bottom of the frame only, with a faint vertical grid."""
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.grid(False)
    ax.grid(True, axis="x", color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(axis="x", labelsize=FONT)


def siblings(ax: Axes, axis: Side) -> list[Axes]:
    """The Axes that share this axis, `ax` among them."""
    return getattr(ax, f"get_shared_{axis}_axes")().get_siblings(ax)


def earlier(ax: Axes, axis: Side) -> list[Any]:
    """What the plots so far have left on this axis."""
    memos = (getattr(each, "hdep", {}) for other in siblings(ax, axis) for each in other.artists)
    return [memo[axis] for memo in memos if axis in memo]


def _remember(ax: Axes, axis: Side, content: Any) -> None:
    """Leave `content` for later plots on this axis. An artist goes when its Axes is cleared."""
    from matplotlib.artist import Artist

    memo: Any = ax.add_artist(Artist())
    memo.set(in_layout=False, visible=False)
    memo.hdep = {axis: content}


def claim(ax: Axes, axis: Side, names: list[str]) -> None:
    """Take the axis for rows or columns with these names, unless that would rename another's."""
    from matplotlib.ticker import ScalarFormatter

    before = earlier(ax, axis)
    named = not isinstance(getattr(ax, f"{axis}axis").get_major_formatter(), ScalarFormatter)
    foreign = named and any(other is not ax and other.has_data() for other in siblings(ax, axis))
    if before[0] != names if before else foreign:
        raise ValueError(
            f"ax shares its {axis} axis with a plot of other {'rows' if axis == 'y' else 'columns'}"
            f", which would get the wrong names. Use share{axis}=False, or draw the same ones in "
            "the same order."
        )
    _remember(ax, axis, names)


def claim_range(ax: Axes, content: Any, low: float, high: float) -> tuple[float, float]:
    """Take the x axis for `content`. Returns limits that keep in view what other plots drew."""
    if any(other is not ax and other.has_data() for other in siblings(ax, "x")) or earlier(ax, "x"):
        low, high = min(low, *ax.get_xlim()), max(high, *ax.get_xlim())
    _remember(ax, "x", content)
    return low, high
