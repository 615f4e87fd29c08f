"""Plots on shared axes, which have one set of ticks and limits. Importing this needs matplotlib."""

from typing import Any, Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import ScalarFormatter


class _Memo(Artist):
    """What a plot has put on an axis. As an artist, it goes when its Axes is cleared."""

    def __init__(self, axis: str, content: Any) -> None:
        super().__init__()
        self.set(in_layout=False, visible=False)
        self.along, self.content = axis, content


def remember(ax: Axes, axis: Literal["x", "y"], content: Any) -> None:
    """Leave `content` for later plots on this axis."""
    ax.add_artist(_Memo(axis, content))


def earlier(ax: Axes, axis: Literal["x", "y"]) -> list[Any]:
    """What the plots so far have left on this axis."""
    return [
        memo.content
        for other in siblings(ax, axis)
        for memo in other.artists
        if isinstance(memo, _Memo) and memo.along == axis
    ]


def siblings(ax: Axes, axis: Literal["x", "y"]) -> list[Axes]:
    """The Axes that share this axis, `ax` among them."""
    return getattr(ax, f"get_shared_{axis}_axes")().get_siblings(ax)


def claim(ax: Axes, axis: Literal["x", "y"], names: list[str]) -> None:
    """Take the axis for rows or columns with these names, unless that would rename another's."""
    before = earlier(ax, axis)
    named = not isinstance(getattr(ax, f"{axis}axis").get_major_formatter(), ScalarFormatter)
    foreign = named and any(other is not ax and other.has_data() for other in siblings(ax, axis))
    if before[0] != names if before else foreign:
        raise ValueError(
            f"ax shares its {axis} axis with a plot of other {'rows' if axis == 'y' else 'columns'}"
            f", which would get the wrong names. Use share{axis}=False, or draw the same ones in "
            "the same order."
        )
    remember(ax, axis, names)


def widened(ax: Axes, low: float, high: float) -> tuple[float, float]:
    """Limits for the x axis that keep in view what other plots have drawn on it."""
    if any(other is not ax and other.has_data() for other in siblings(ax, "x")) or earlier(ax, "x"):
        return min(low, *ax.get_xlim()), max(high, *ax.get_xlim())
    return low, high
