"""The axis of values: its limits, its ticks, and how a value on it is written."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..text import wrap_all
from . import canvas
from .canvas import Axes
from .scales import Scale, Tally, View


@dataclass(frozen=True)
class Numbers:
    """An axis of plain numbers."""

    linear = False  # whether no other scale makes sense

    def place(self, values: np.ndarray) -> np.ndarray:
        """Where matplotlib has these values."""
        return values

    def write(self, value: float) -> str:
        """One value, as short as it can be."""
        text = f"{value:,.10g}" if float(f"{value:.3g}") == value else f"{value:,.7g}"
        far = 0 < abs(value) < 1e-4 or 1e6 <= abs(value) < np.inf
        if far and float(f"{value:.1g}") == value:
            digit, power = f"{value:.0e}".split("e")
            text = f"{digit}e{int(power)}"
        return text.replace("-", "−")

    def set_up(self, ax: Axes, view: View, reach: np.ndarray, pooled: Tally, inches: float) -> None:
        """Set the scale, limits a little beyond `reach`, and ticks that fit in `inches`."""
        from matplotlib.ticker import MaxNLocator

        scale = view.scale
        ends = scale.forward(reach)
        margin = 0.06 * ends[1] - 0.06 * ends[0] or max(0.5, 1e-6 * abs(ends[0]))
        # A frequent value beyond the view is written in the margin.
        beyond = [pooled.values < view.low, pooled.values > view.high]
        wide = np.array([pooled.shares[side].max(initial=0) > 0.005 for side in beyond])
        with np.errstate(over="ignore"):
            limits = np.nan_to_num(scale.inverse(ends + margin * (1 + 2.5 * wide) * [-1, 1]))
        low, high = canvas.claim_range(ax, (self, scale), *limits)
        if scale.name == "log":
            ax.set_xscale("log")
            low = low or reach[0]  # the margin has underflowed
        elif scale.centre:
            ax.set_xscale("function", functions=(scale.forward, scale.inverse))
        elif scale.name == "asinh":
            ax.set_xscale("asinh", linear_width=scale.width)
        ax.set_xlim(low, high)
        if scale.name == "linear" and (np.rint(pooled.values) == pooled.values).all():
            ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        self._tick(ax, scale, inches)

    def _tick(self, ax: Axes, scale: Scale, inches: float) -> None:
        """Take the roundest numbers that have room. matplotlib's can leave a whole side bare."""
        if scale.name == "linear":
            return
        limits = np.array(ax.get_xlim())
        reach = np.abs(limits - scale.centre).max()
        least = limits[0] if scale.name == "log" else scale.width / 3
        powers = np.arange(np.floor(np.log10(least)), np.floor(np.log10(reach)) + 1).astype(int)
        low, high = scale.forward(limits)

        def spaced(digits: tuple[int, ...], every: int = 1) -> tuple[list[float], list[float]]:
            """The ticks that have room, the greatest first, and those left out among them."""
            steps = [float(f"{d}e{p}") for p in powers[::-every] for d in digits]
            taken: dict[float, tuple[float, float]] = {}
            crowded = []
            for offset in [0, *(sign * step for step in steps for sign in (1, -1))]:
                if limits[0] <= (tick := scale.centre + offset) <= limits[1]:
                    at = inches * (scale.forward(np.array(tick)) - low) / (high - low)
                    half = canvas.CHARACTER * (len(self.write(tick)) + 1) / 2
                    if all(abs(at - other) > half + room for other, room in taken.values()):
                        taken[tick] = at, half
                    elif scale.name == "log" or abs(offset) > 2 * scale.width:
                        crowded.append(tick)
            return sorted(taken), crowded

        choices = [spaced((5, 2, 1)), spaced((3, 1)), spaced((1,))]
        sparse = spaced((1,), every=len(powers) // 8 + 1)[0]
        ticks = next((ticks for ticks, crowded in choices if not crowded), sparse)
        ax.set_xticks(ticks, [self.write(tick) for tick in ticks])
        ax.set_xticks([], minor=True)


@dataclass(frozen=True)
class Dates(Numbers):
    """An axis of dates, given as seconds since 1970."""

    linear = True

    def place(self, values: np.ndarray) -> np.ndarray:
        return values / 86_400 + _epoch()

    def write(self, value: float) -> str:
        if not np.isfinite(value):
            return super().write(value)
        moment = np.datetime64(round((value - _epoch()) * 86_400), "s")
        return str(moment).removesuffix("T00:00:00").replace("T", " ")

    def _tick(self, ax: Axes, scale: Scale, inches: float) -> None:
        from matplotlib import dates, ticker

        low, high = ax.get_xlim()
        first, last = dates.date2num(np.array(["0001-01-01", "9999-12-31"], "M8[D]"))
        if first < low - (high - low) and high + (high - low) < last:
            locator = dates.AutoDateLocator(minticks=3, maxticks=8)
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            return
        # matplotlib raises for a tick outside the years 1 to 9999, even one that it would not draw.
        unit, origin = ("Y", 1970) if high - low > 2000 else ("D", 0)
        ends = (np.array([low, high]) - _epoch()).astype(int).astype("M8[D]").astype(f"M8[{unit}]")
        whole = ticker.MaxNLocator(4, integer=True).tick_values(*ends.astype(int) + origin)
        moments = (np.unique(np.array(whole, int)) - origin).astype(f"M8[{unit}]")
        ticks = moments.astype("M8[D]").astype(int) + _epoch()
        inside = (ticks >= low) & (ticks <= high)
        ax.set_xticks(ticks[inside], moments[inside].astype(str))


@dataclass(frozen=True)
class Labels(Numbers):
    """An axis of labels, given as positions in `names`."""

    names: Sequence[str] = ()
    ordered: bool = True
    linear = True

    def write(self, value: float) -> str:
        return self.names[int(value)]

    def _tick(self, ax: Axes, scale: Scale, inches: float) -> None:
        low, high = ax.get_xlim()
        pitch = inches / (high - low)
        ticks = [at for at in range(len(self.names)) if low <= at <= high]
        ticks = ticks[:: int(0.14 / pitch) + 1]
        names = [self.names[at] for at in ticks]
        level = wrap_all(names, max(int(pitch / canvas.CHARACTER) - 1, 8), 3)
        if canvas.extent(level)[0] < pitch:
            canvas.set_ticks(ax, "x", ticks, level)
        else:
            canvas.set_ticks(ax, "x", ticks, wrap_all(names, 20, 1), rotation=90)


def _epoch() -> float:
    from matplotlib import dates

    return dates.date2num(np.datetime64("1970-01-01"))
