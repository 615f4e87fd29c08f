"""Choose the scale, range and bins of an axis, so that the bulk of a sample has room on it."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .tally import Tally

_CROWDED = 0.4  # of the rows, in a twentieth of the axis; an exponential sample has 0.3
Edges = list[np.ndarray]  # of each level's bins


@dataclass(frozen=True)
class Scale:
    """A linear, logarithmic or asinh scale; the last is linear within `width` of `centre`."""

    name: str = "linear"
    width: float = 1.0
    centre: float = 0.0

    def forward(self, values: np.ndarray) -> np.ndarray:
        """From data to positions."""
        if self.name == "log":
            return np.log(values)
        return np.arcsinh((values - self.centre) / self.width) if self.name == "asinh" else values

    def inverse(self, positions: np.ndarray) -> np.ndarray:
        """From positions to data."""
        if self.name == "log":
            return np.exp(positions)
        return np.sinh(positions) * self.width + self.centre if self.name == "asinh" else positions


@dataclass(frozen=True)
class View:
    """A scale, and the least and greatest values that are drawn on it."""

    scale: Scale
    low: float
    high: float


def choose_view(tallies: list[Tally], masses: np.ndarray, scale: Scale | None) -> View:
    """A linear view, unless that crowds the values into a few bars and another does not.

    `masses` are in view, but have no say in the scale, as no scale could spread them. A
    given `scale` is kept.
    """
    finite = [tally.where(np.isfinite(tally.values)) for tally in tallies]
    ends = _without_sentinels(Tally.pooled(finite))
    near = [kept for tally in finite if len(kept := tally.between(*ends))]
    pooled = Tally.pooled(near)
    spread = pooled.without(masses)
    quartiles = [tally.quantiles([0.25, 0.75]) for tally in near]
    needed = np.concatenate([np.intersect1d(masses, pooled.values), *quartiles])
    if len(spread) < 3:
        return View(scale or Scale(), *ends)
    # A frequent value would fill a bar on any scale.
    capped = np.minimum(spread.shares, spread.shares.sum() / 10)
    tamed = Tally.of(spread.values, spread.rows, capped)

    def view(scale: Scale) -> View:
        low, high = scale.forward(tamed.quantiles([0.05, 0.95]))
        positions, reach = scale.forward(spread.values), 1.5 * (high - low)
        kept = [needed, spread.values[(positions >= low - reach) & (positions <= high + reach)]]
        # What lies just beyond is drawn too: it may be another level's form of the same top code.
        low, high = np.sort(scale.forward(np.concatenate(kept)))[[0, -1]]
        kept.append(spread.values[np.abs(positions - (low + high) / 2) <= 0.7 * (high - low)])
        return View(scale, np.concatenate(kept).min(), np.concatenate(kept).max())

    best = view(scale or Scale())
    with np.errstate(all="ignore"):
        for centred in [] if scale else [False, True]:
            crowding, peak = _crowding(tamed, best)
            if crowding > _CROWDED:
                centre = _round_near(tamed, peak) if centred else 0
                other = view(_logarithmic(tamed, ends[0], centre))
                best = other if _crowding(tamed, other)[0] < 0.7 * crowding else best
    return best


def _without_sentinels(pooled: Tally) -> tuple[float, float]:
    """The range without codes such as -999 or 9999-12-31, however many rows have them.

    Those are up to three values at an end, far from all others on a logarithmic scale too.
    """
    values = pooled.values
    if len(values) > 3:
        with np.errstate(all="ignore"):
            logs = _logarithmic(pooled, values[0], 0).forward(values)
            for below, above in sorted(product(range(4), repeat=2), key=sum, reverse=True):
                first, last = below, len(values) - 1 - above
                gaps = [first - 1] * (below > 0) + [last] * (above > 0)
                if last - first >= 2 and all(
                    values[at + 1] - values[at] > 3 * (values[last] - values[first])
                    and logs[at + 1] - logs[at] > 0.7 * (logs[last] - logs[first])
                    and logs[at + 1] - logs[at] > 2.5 * np.diff(logs[first : last + 1]).max()
                    for at in gaps
                ):
                    return values[first], values[last]
    return values[0], values[-1]


def _logarithmic(tally: Tally, least: float, centre: float) -> Scale:
    """The scale that spreads the values near `centre`."""
    if centre == 0 and least > 0:
        return Scale("log")
    away = tally.without(np.array([centre]))
    distances = _distances(away, centre)
    # With values on both sides, a narrow linear part would split one peak into two.
    both = 0.02 < away.shares[away.values < centre].sum() / away.shares.sum() < 0.98
    width = float(distances.quantiles(0.6 if both else 0.04))
    return Scale("asinh", max(width, 3 * float(distances.values[0])), centre)  # 0, 1, 2 stay even


def _round_near(tally: Tally, peak: float) -> float:
    """The roundest number that is about as near to `peak` as half of the values are."""
    reach = 2 * _distances(tally.without(np.array([peak])), peak).quantiles(0.5)
    return next((near for d in range(-20, 20) if abs((near := round(peak, d)) - peak) <= reach), 0)


def _distances(tally: Tally, centre: float) -> Tally:
    return Tally.of(np.abs(tally.values - centre), tally.rows, tally.shares)


def _crowding(tally: Tally, view: View) -> tuple[float, float]:
    """The greatest share in a twentieth of the axis, and the median of the values there."""
    positions = view.scale.forward(tally.values)
    low, high = view.scale.forward(np.array([view.low, view.high]))
    stops = np.searchsorted(positions, positions + (high - low) / 20, side="right")
    below = np.append(0, np.cumsum(tally.shares))
    shares = below[stops] - below[:-1]
    start = np.argmax(shares)
    return shares[start], float(tally.quantiles(below[start] + shares[start] / 2))


def edges_of(tallies: list[Tally], masses: np.ndarray, view: View) -> Edges:
    """Each level's bins. They are the same in all, unless the levels were rounded differently."""
    spread = [tally.between(view.low, view.high).without(masses) for tally in tallies]
    # Narrow bins would leave the rest flat beside a large mass.
    most = 60 * max(min(part.shares.sum() for part in spread), 0.4)
    count = int(np.clip(1.5 * np.sqrt(np.median([part.rows.sum() for part in spread])), 14, most))
    shared = Tally.pooled(spread).lattice()
    edges = []
    for part in spread:
        own = part.lattice()
        coarser = own and (not shared or own[0] > 1.5 * shared[0])
        edges.append(_bin_edges(view, count, own if coarser else shared))
    return edges


def _bin_edges(view: View, count: int, rounding: tuple[float, float] | None) -> np.ndarray:
    """About `count` bins that cover the view, even on its scale.

    On rounded data, edges fall between the possible values. Otherwise some bins would hold more
    of those than others, and the histogram would look like a comb.
    """
    scale, ends = view.scale, np.array([view.low, view.high])
    first, last = scale.forward(ends)
    edges = scale.inverse(np.linspace(first, last, count + 1))
    edges[[0, -1]] = ends
    if rounding is not None:
        step, anchor = rounding
        cells = np.floor((edges - anchor) / step + 0.5)
        if scale.name == "linear":
            width = max(np.ceil((cells[-1] - cells[0] + 1) / count - 0.25), 1)
            cells = cells[0] + width * np.arange((cells[-1] - cells[0]) // width + 2)
        else:
            cells[-1] += 1
        edges = anchor + (cells - 0.5) * step
        if scale.name == "log":
            edges = np.maximum(edges, view.low / 2)
        edges[[0, -1]] = min(edges[0], view.low), max(edges[-1], view.high)
    return edges[np.unique(scale.forward(edges), return_index=True)[1]]
