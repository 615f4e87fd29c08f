"""Choose an axis and bins that show a sample with heavy tails, ties or point masses."""

from dataclasses import dataclass

import numpy as np

_DISCRETE = 25  # up to this many distinct values, each is drawn on its own
_MAX_MASSES = 12


@dataclass(frozen=True)
class Scale:
    """A linear, logarithmic or asinh axis; the last is linear within `width` of zero."""

    name: str = "linear"
    width: float = 1.0

    def forward(self, values: np.ndarray) -> np.ndarray:
        """From data to positions."""
        if self.name == "log":
            return np.log(values)
        return np.arcsinh(values / self.width) if self.name == "asinh" else values

    def inverse(self, positions: np.ndarray) -> np.ndarray:
        """From positions to data."""
        if self.name == "log":
            return np.exp(positions)
        return np.sinh(positions) * self.width if self.name == "asinh" else positions


def quantiles(values: np.ndarray, shares: list[float]) -> np.ndarray:
    """Quantiles that are values of the sample, so that ±inf and ties do no harm."""
    return np.quantile(values, shares, method="inverted_cdf")


def point_masses(groups: list[np.ndarray]) -> np.ndarray:
    """The finite values to draw as stems: all of a few, or those that tower over the rest."""
    pooled = np.concatenate(groups)
    distinct, counts = np.unique(pooled[np.isfinite(pooled)], return_counts=True)
    if len(distinct) <= _DISCRETE and counts.sum() >= 2 * len(distinct):
        return distinct
    shares: dict[float, float] = {}
    for group in groups:
        own, repeats = np.unique(group[np.isfinite(group)], return_counts=True)
        for at in np.flatnonzero((repeats >= 4) & (repeats >= 0.08 * len(group))).tolist():
            # In counts or rounded data every value repeats, and its neighbours about as often.
            around = np.delete(repeats[max(at - 1, 0) : at + 2], min(at, 1))
            if repeats[at] >= 4 * around.max(initial=0):
                shares[own[at]] = max(shares.get(own[at], 0), repeats[at] / len(group))
    return np.sort(sorted(shares, key=shares.__getitem__)[-_MAX_MASSES:])


def choose_scale(finite: np.ndarray) -> Scale:
    """Linear, unless that squeezes the middle of the sample and another scale does not."""

    def squeeze(positions: np.ndarray) -> float:
        outer_low, low, high, outer_high = quantiles(positions, [0.01, 0.25, 0.75, 0.99])
        return (outer_high - outer_low) / (high - low)

    distinct, counts = np.unique(finite, return_counts=True)
    if len(distinct) <= _DISCRETE:
        return Scale()
    sample = np.repeat(distinct, np.minimum(counts, len(finite) // 20 + 1))  # tames point masses
    scale = Scale("log")
    if distinct[0] <= 0:
        # With both signs, a narrow linear part would split one peak at zero into two.
        share = 0.75 if distinct[0] < 0 < distinct[-1] else 0.04
        scale = Scale("asinh", quantiles(np.abs(sample[sample != 0]), [share])[0])
    with np.errstate(all="ignore"):
        linear = squeeze(sample)
        better = linear > 9 and squeeze(scale.forward(sample)) < 0.6 * linear
    return scale if better else Scale()


def view(groups: list[np.ndarray], masses: np.ndarray, scale: Scale) -> tuple[float, float]:
    """The range to draw: all but far outliers, and at least the middle half of every level."""
    finite = [kept for group in groups if len(kept := group[np.isfinite(group)])]
    pooled = np.concatenate(finite)
    spread = pooled[~np.isin(pooled, masses)]
    needed = [masses, *(quantiles(group, [0.25, 0.75]) for group in finite)]
    if len(spread):
        positions = scale.forward(spread)
        low, high = quantiles(positions, [0.05, 0.95])
        reach = 1.5 * (high - low)
        needed.append(spread[(positions >= low - reach) & (positions <= high + reach)])
    kept = np.concatenate(needed)
    return kept.min(), kept.max()


def bin_edges(values: np.ndarray, low: float, high: float, count: int, scale: Scale) -> np.ndarray:
    """About `count` bins from `low` to `high`, even on the axis.

    On rounded data, edges fall between the possible values. Otherwise some bins would hold more
    of those than others, and the histogram would look like a comb.
    """
    first, last = scale.forward(np.array([low, high]))
    edges = scale.inverse(np.linspace(first, last, count + 1))
    edges[[0, -1]] = low, high
    gaps = np.diff(np.unique(values))
    if len(gaps) and len(gaps) < 0.8 * len(values):
        step = gaps.min()
        if step > 1e-6 * (high - low) and np.allclose(gaps / step, np.rint(gaps / step), atol=1e-3):
            start = values.min() - step / 2
            if scale.name == "linear":
                width = step * np.ceil((high - low) / count / step)
                return start + width * np.arange((values.max() - start) // width + 2)
            edges = start + step * np.unique(np.floor((edges - start) / step))
            return np.append(edges[:-1], edges[-1] + step)
    return edges
