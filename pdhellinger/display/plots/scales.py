"""Tally the levels' values, and choose a scale, range and bins that give their bulk room."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ...stats.levels import rows_by_level

_DISCRETE = 25
_MAX_MASSES = 3
_CROWDED = 0.4  # of the rows, in a twentieth of the axis; an exponential sample has 0.3
Edges = list[np.ndarray]  # of each level's bins


@dataclass(frozen=True)
class Tally:
    """Distinct values in rising order. Shares are drawn; rows say how much detail they bear."""

    values: np.ndarray
    rows: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> "Tally":
        """Add up the rows and the weights of equal values."""
        distinct, at = np.unique(values, return_inverse=True)
        shares = np.bincount(at, weights / weights.max(initial=0))
        return cls(distinct, np.bincount(at, rows), shares / shares.sum())

    @classmethod
    def pooled(cls, tallies: "list[Tally]") -> "Tally":
        """All levels together, each with the same weight, as each has the same room."""
        parts = zip(*((each.values, each.rows, each.shares) for each in tallies), strict=True)
        return cls.of(*map(np.concatenate, parts))

    def __len__(self) -> int:
        return len(self.values)

    def where(self, kept: np.ndarray) -> "Tally":
        """Some of the values. Their shares stay those of the whole level."""
        return Tally(self.values[kept], self.rows[kept], self.shares[kept])

    def between(self, low: float, high: float) -> "Tally":
        """The values from `low` to `high`."""
        return self.where((self.values >= low) & (self.values <= high))

    def without(self, values: np.ndarray) -> "Tally":
        """All other values."""
        return self.where(~np.isin(self.values, values))

    def quantiles(self, shares: ArrayLike, nudge: float = -1e-10) -> np.ndarray:
        """Quantiles that are values of the sample, so that ±inf and ties do no harm."""
        below = np.cumsum(self.shares)
        return self.values[np.searchsorted(below, (np.asarray(shares) + nudge) * below[-1])]

    def median(self) -> float:
        """The median, midway between two values that split the level in halves."""
        low, high = float(self.quantiles(0.5)), float(self.quantiles(0.5, nudge=1e-10))
        return low / 2 + high / 2 if np.isfinite([low, high]).all() else low

    def is_discrete(self) -> bool:
        """Whether the values are so few, and repeat so often, that each can be drawn on its own."""
        return len(self) <= _DISCRETE and self.rows.sum() >= 4 * len(self)

    def lattice(self) -> tuple[float, float] | None:
        """The step to which nine rows in ten were rounded, and one of its multiples, if any."""
        if len(self) < 8 or self.rows.sum() < 1.25 * len(self):
            return None
        frequent = np.argsort(-self.rows, kind="stable")
        anchor = self.values[frequent[0]]
        held = np.cumsum(self.rows[frequent]) / self.rows.sum()
        for share in (0.5, 0.9, 0.999):
            values = np.sort(self.values[frequent[: max(np.searchsorted(held, share) + 1, 8)]])
            span, gaps = values[-1] - values[0], np.diff(values)
            step = gaps[gaps >= 1e-5 * span].min(initial=span)
            step = span / np.rint(span / step)  # spreads the error of float32 over many steps
            multiples = (self.values - anchor) / step
            rounded = np.abs(multiples - np.rint(multiples)) < 0.02
            if self.rows[rounded].sum() >= 0.9 * self.rows.sum():
                return step, anchor
        return None


def split(
    values: np.ndarray, codes: np.ndarray, weights: np.ndarray | None, repeats: np.ndarray | None
) -> dict[int, Tally]:
    """The tally of each code that has values."""
    rows = np.ones(values.shape) if repeats is None else np.asarray(repeats, dtype=float)
    weights = rows if weights is None else np.asarray(weights, dtype=float)
    if values.ndim != 1 or {codes.shape, rows.shape, weights.shape} != {values.shape}:
        raise ValueError("values, codes and weights must be 1-D and of one length.")
    codes = np.where(~np.isnan(values) & (weights > 0), codes, -1)
    parts = enumerate(rows_by_level(codes, int(codes.max(initial=0)) + 1))
    return {code: Tally.of(values[at], rows[at], weights[at]) for code, at in parts if len(at)}


def point_masses(tallies: list[Tally]) -> np.ndarray:
    """The few values that are far more frequent in some level than any of its others.

    In counts and rounded data every value repeats, and some by chance more than their neighbours.
    """
    masses = []
    for tally in tallies:
        top = np.argsort(-tally.rows, kind="stable")[: _MAX_MASSES + 1]
        rows = np.append(tally.rows[top], 0)[: _MAX_MASSES + 1]
        steps = np.flatnonzero(rows[:-1] >= 3 * rows[1:] + 5)
        # Where nothing is left to stand out from, only a level's one value is a mass.
        steps = steps[(rows[steps + 1] > 0) | (steps == 0)]
        found = top[: steps.max(initial=-1) + 1]
        masses.append(tally.values[found[tally.shares[found] >= 0.03]])
    return np.unique(np.concatenate(masses))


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
        positions = scale.forward(spread.values)
        reach = 1.5 * (high - low)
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
                gaps = [at for at, cut in ((first - 1, below), (last, above)) if cut]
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
