"""Find point masses, and bins that suit the way a level's values were rounded."""

import numpy as np

from .scales import View
from .tally import Tally

_DISCRETE = 25
_MAX_MASSES = 3


def is_discrete(pooled: Tally) -> bool:
    """Whether the values are so few, and repeat so often, that each can be drawn on its own."""
    return len(pooled) <= _DISCRETE and pooled.rows.sum() >= 4 * len(pooled)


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


def lattice(tally: Tally) -> tuple[float, float] | None:
    """The step to which nine rows in ten were rounded, and one of its multiples, if any."""
    if len(tally) < 8 or tally.rows.sum() < 1.25 * len(tally):
        return None
    frequent = np.argsort(-tally.rows, kind="stable")
    anchor, held = tally.values[frequent[0]], np.cumsum(tally.rows[frequent]) / tally.rows.sum()
    for share in (0.5, 0.9, 0.999):
        values = np.sort(tally.values[frequent[: max(np.searchsorted(held, share) + 1, 8)]])
        span, gaps = values[-1] - values[0], np.diff(values)
        step = gaps[gaps >= 1e-5 * span].min(initial=span)
        step = span / np.rint(span / step)  # spreads the error of float32 over many steps
        multiples = (tally.values - anchor) / step
        if (
            tally.rows[np.abs(multiples - np.rint(multiples)) < 0.02].sum()
            >= 0.9 * tally.rows.sum()
        ):
            return step, anchor
    return None


def bin_edges(view: View, count: int, rounding: tuple[float, float] | None) -> np.ndarray:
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
