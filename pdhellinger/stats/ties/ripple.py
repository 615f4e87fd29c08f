"""Which pairs need the coarse scale. Only their tables decide, whatever method is asked for.

Where tied values belong to single levels, a level's share of the rows goes up and down from one
value to the next: it ripples. A trend or a step does not, and so neither do counts, ratings or
sharp edges.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import intervals
from ..batches import batches
from ..cells import Ties
from ..counts import IN_CACHE, Stack, in_bins
from ..loo import by_value, small_levels
from ..smooth.statistic import smooth_test
from ..tuning import ties as tuned
from . import coarse

_LEFT, _CENTRE, _RIGHT = np.s_[..., :-2], np.s_[..., 1:-1], np.s_[..., 2:]
_OVER_LEVELS = "bjc,bjc,bjc->bc"


class Estimates(NamedTuple):
    """What the default method finds on each scale."""

    exact: float
    coarse: float
    exact_pvalue: float
    repeated: bool  # whether the ties look like rows that repeat a unit


def needing_coarse(stack: Stack, ties: Sequence[Ties | None]) -> dict[int, Estimates]:
    """The tables, by their places, in which ties would pass for dependence."""
    tied = {i: t for i, t in enumerate(ties) if t and len(t.tied) >= tuned.LEAST_CELLS}
    if not tied:
        return {}
    some = stack.take(list(tied))
    marks = some.masses > 0
    marks[marks] = np.concatenate([each.tied for each in tied.values()])
    places = np.compress(rippled(some, marks), list(tied)).tolist()
    if not places:
        return {}
    suspects = stack.take(places)
    exact, wide = default_estimate(suspects), default_estimate(suspects, coarse.estimate)
    pvalues, tables = smooth_test(suspects), next(suspects.blocks())[1]
    repeated = [
        not any(_independent(level, tied[i]) for level in table)
        for i, table in zip(places, tables, strict=True)
    ]
    same_pvalue = np.maximum(tuned.SAME_PVALUE * pvalues, tuned.BEYOND_DOUBT)
    matters = np.abs(exact - wide) >= tuned.SAME_ESTIMATE
    matters |= smooth_test(suspects, coarse.FEWEST_SCORES) > same_pvalue
    found = map(Estimates, exact, wide, pvalues, repeated)
    return {place: each for place, each, kept in zip(places, found, matters, strict=True) if kept}


def _independent(counts: np.ndarray, ties: Ties) -> bool:
    """Whether a level's values are mostly untied, or lie on a lattice with smooth counts."""
    own = counts.nonzero()[0]
    if len(own) < 4 or np.mean(ties.tied[own] & (counts[own] > 1)) < 1 / 2:
        return len(own) >= 4
    centre, beside = counts[own[1:-1]], (counts[own[:-2]] + counts[own[2:]]) / 2
    rough = np.mean((centre - beside) ** 2 / (centre + beside / 2))
    with np.errstate(all="ignore"):  # values may be infinite
        gaps = np.diff(ties.values[own].astype(float))
        on_lattice = np.isclose(gaps, np.sort(gaps)[len(gaps) // 4], 1e-3, 0).mean() > 1 / 3
    return bool(on_lattice and rough < tuned.ROUGH_COUNTS)


def default_estimate(
    stack: Stack, estimate: small_levels.Estimate = by_value.of_numbers
) -> np.ndarray:
    """V for each table, as the default method reports it."""
    return np.sqrt(intervals.distance(small_levels.bounded(stack, estimate)["bhattacharyya"]))


def rippled(stack: Stack, tied: np.ndarray) -> np.ndarray:
    """Whether each table's ripple is beyond chance. `tied` marks its (B, G) tied cells."""
    places = np.arange(len(stack))
    parts = batches(len(stack), IN_CACHE, stack.sizes[0].size * tied[0].size)
    found = np.concatenate([ripple(stack.take(places[some]), tied[some]) for some in parts])
    heaps = _heaps(stack.masses) & tied
    if stack.dense and len(some := np.flatnonzero(heaps.sum(-1) >= tuned.FEWEST_HEAPS)):
        found[some] = np.maximum(found[some], ripple(*_between(stack.take(some), heaps[some])))
    # A ripple that matters grows with the rows, so many rows can afford a higher bar.
    return found > np.maximum(tuned.RIPPLE_ERRORS, np.log10(stack.sizes.sum(-1)))


def _heaps(masses: np.ndarray) -> np.ndarray:
    """The cells that hold far more rows than the two on either side."""
    found, centre = np.zeros(masses.shape, bool), masses[:, 2:-2]
    beside = (masses[:, :-4] + masses[:, 1:-3] + masses[:, 3:-1] + masses[:, 4:]) / 4
    beyond_chance = (centre - beside) ** 2 > tuned.HEAP_ERRORS**2 * beside
    found[:, 2:-2] = (centre > 2 * beside) & beyond_chance
    return found


def _between(stack: Stack, heaps: np.ndarray) -> tuple[Stack, np.ndarray]:
    """The tables with all cells between two heaps pooled, and which new cells are the heaps.

    A heap's own neighbours may be too light to show anything.
    """
    cells = np.cumsum(heaps | np.roll(heaps, 1, axis=-1), axis=-1)
    counts = in_bins(stack.counts, cells, int(cells.max()) + 1)
    marks = np.zeros(counts.shape[::2], bool)
    marks[heaps.nonzero()[0], cells[heaps]] = True
    return Stack.of_weights(counts.astype(np.int64), stack.sizes, stack.islands, None), marks


def ripple(stack: Stack, tied: np.ndarray) -> np.ndarray:
    """Each table's ripple (22), in standard errors under independence."""
    masses = stack.masses.astype(float)
    inverse = 1 / np.maximum(masses, 1)
    pairs = 1 / np.maximum(masses * (masses - 1), 1)[_CENTRE]
    peaks, from_left, from_right, present = np.zeros((4, *pairs.shape))
    point_masses = np.zeros(masses.shape, bool)
    for _, counts in stack.blocks():
        point_masses |= _point_masses(counts)
        shares = counts.astype(float)
        scale = shares[_LEFT] + shares[_CENTRE]
        scale += shares[_RIGHT]
        present += (scale > 0).sum(1, dtype=np.int8)
        np.reciprocal(np.maximum(scale, 1, out=scale), out=scale)
        shares *= inverse[:, None]
        steps = shares[..., 1:] - shares[..., :-1]
        share, left, right = shares[_CENTRE], steps[..., :-1], steps[..., 1:]
        from_left += np.einsum(_OVER_LEVELS, left, left, scale)
        from_right += np.einsum(_OVER_LEVELS, right, right, scale)
        # Less what a row has in common with itself, the product has mean 0 under independence.
        itself = np.einsum(_OVER_LEVELS, share, 1 - share, scale) * (masses[_CENTRE] * pairs)
        peaks -= np.einsum(_OVER_LEVELS, left, right, scale) + itself
    # At a step, a large difference on one side would multiply the mere noise on the other.
    peaks = np.minimum(peaks, tuned.LOPSIDED * np.minimum(from_left, from_right))  # (20)

    rows = masses[_LEFT] + masses[_CENTRE] + masses[_RIGHT]
    variance = 2 * pairs + inverse[_CENTRE] * (inverse[_LEFT] + inverse[_RIGHT])
    variance += inverse[_LEFT] * inverse[_RIGHT]  # (21)
    used = ~point_masses[_CENTRE] & (masses[_RIGHT] > 0) & (present > 1)
    # Untied cells add to the error alone, so that a few stray duplicates decide nothing.
    terms = tied[_CENTRE] * peaks * (rows - 1) / np.sqrt(variance)
    # Rounding heaps rows on values that outweigh their neighbours, while a level's own rare
    # values are light. Light values make the sum more skewed, so it must be larger with them.
    heaps = _standardised(terms, present - 1, used * masses[_CENTRE] / np.maximum(rows, 1))
    even = _standardised(terms, present - 1, used * 1.0)
    return np.maximum(heaps, even - 1) * ~stack.separated


def _standardised(terms: np.ndarray, freedom: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum over its error. One value is no ripple: the largest counts as the next."""
    terms = terms * weights
    largest = np.arange(len(terms)), terms.argmax(-1)
    top, terms[largest] = terms[largest], 0
    terms[largest] = np.minimum(top, terms.max(-1))
    error = np.sqrt((weights**2 * freedom).sum(-1))
    return terms.sum(-1) / np.where(error > 0, error, 1)


def _point_masses(counts: np.ndarray) -> np.ndarray:
    """The cells in which some level has a floor, a cap or a spike."""
    filled, found = counts > 0, np.zeros((len(counts), counts.shape[2]), bool)
    for end in (filled.argmax(-1), counts.shape[2] - 1 - filled[..., ::-1].argmax(-1)):
        capped = np.take_along_axis(counts, end[..., None], -1)[..., 0] >= tuned.CAP_ROWS
        found[capped.nonzero()[0], end[capped]] = True
    # Only a level whose fullest cell is a spike can have others.
    rivals = counts >= -(-counts.max(-1, keepdims=True) // tuned.SPIKE_RATIO)
    tables, levels = (rivals.sum(-1, dtype=np.int16) <= tuned.SPIKES).nonzero()
    spiked = counts[tables, levels]
    ordinary = np.partition(spiked, -tuned.SPIKES - 1)[:, -tuned.SPIKES - 1, None]
    rows, cells = (spiked > np.maximum(tuned.SPIKE_RATIO * ordinary, 1)).nonzero()
    found[tables[rows], cells] = True
    return found
