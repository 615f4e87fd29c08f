"""The coarse scale: which pairs need it, and the default estimator on it.

Where tied values belong to single levels, a level's share of the rows goes up and down from one
value to the next: it ripples. A trend or a step does not, and so neither do counts, ratings or
sharp edges. Only the tables decide this, whatever method is asked for.

A box window holds now two steps of a lattice and now three, which passes for a difference
between the levels. Here a row is in a window with a chance that falls off as a Gaussian, and each
term is its mean over those chances (23). The count N is then binomial as before, so the estimator's
corrections for small counts hold as they are.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import intervals, tuning
from ..batches import batches
from ..cells import Ties, centred_ranks, grid
from ..counts import IN_CACHE, Stack, in_bins
from ..loo import by_value, small_levels
from ..loo import estimator as loo
from ..loo.roots import root, smooth_root
from ..loo.windows import Windows
from ..smooth import smooth_test

_LEFT, _CENTRE, _RIGHT = np.s_[..., :-2], np.s_[..., 1:-1], np.s_[..., 2:]
_OVER_LEVELS = "bjc,bjc,bjc->bc"
WIDTHS = tuning.WIDEST_COARSE / np.sqrt(2) ** np.arange(8)  # standard deviations on the scale t
BINS = 127
FEWEST_SCORES = 2  # a shift and a change of spread, which rounding leaves alone

_EDGES = grid(BINS)


class Estimates(NamedTuple):
    """What the default method finds on each scale."""

    exact: float
    coarse: float
    exact_pvalue: float
    repeated: bool  # whether the ties look like rows that repeat a unit


def needing_coarse(stack: Stack, ties: Sequence[Ties | None]) -> dict[int, Estimates]:
    """The tables, by their places, in which ties would pass for dependence."""
    tied = {i: t for i, t in enumerate(ties) if t and len(t.tied) >= tuning.LEAST_CELLS}
    if not tied:
        return {}
    some = stack.take(list(tied))
    marks = some.masses > 0
    marks[marks] = np.concatenate([each.tied for each in tied.values()])
    places = np.compress(rippled(some, marks), list(tied)).tolist()
    if not places:
        return {}
    suspects = stack.take(places)
    exact, wide = default_estimate(suspects), default_estimate(suspects, estimate)
    pvalues, tables = smooth_test(suspects), next(suspects.blocks())[1]
    repeated = [
        not any(_independent(level, tied[i]) for level in table)
        for i, table in zip(places, tables, strict=True)
    ]
    same_pvalue = np.maximum(tuning.SAME_PVALUE * pvalues, tuning.BEYOND_DOUBT)
    matters = np.abs(exact - wide) >= tuning.SAME_ESTIMATE
    matters |= smooth_test(suspects, FEWEST_SCORES) > same_pvalue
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
    return bool(on_lattice and rough < tuning.ROUGH_COUNTS)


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
    if stack.dense and len(some := np.flatnonzero(heaps.sum(-1) >= tuning.FEWEST_HEAPS)):
        found[some] = np.maximum(found[some], ripple(*_between(stack.take(some), heaps[some])))
    # A ripple that matters grows with the rows, so many rows can afford a higher bar.
    return found > np.maximum(tuning.RIPPLE_ERRORS, np.log10(stack.sizes.sum(-1)))


def _heaps(masses: np.ndarray) -> np.ndarray:
    """The cells that hold far more rows than the two on either side."""
    found, centre = np.zeros(masses.shape, bool), masses[:, 2:-2]
    beside = (masses[:, :-4] + masses[:, 1:-3] + masses[:, 3:-1] + masses[:, 4:]) / 4
    beyond_chance = (centre - beside) ** 2 > tuning.HEAP_ERRORS**2 * beside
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
    peaks = np.minimum(peaks, tuning.LOPSIDED * np.minimum(from_left, from_right))  # (20)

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
        capped = np.take_along_axis(counts, end[..., None], -1)[..., 0] >= tuning.CAP_ROWS
        found[capped.nonzero()[0], end[capped]] = True
    # Only a level whose fullest cell is a spike can have others.
    rivals = counts >= -(-counts.max(-1, keepdims=True) // tuning.SPIKE_RATIO)
    tables, levels = (rivals.sum(-1, dtype=np.int16) <= tuning.SPIKES).nonzero()
    spiked = counts[tables, levels]
    ordinary = np.partition(spiked, -tuning.SPIKES - 1)[:, -tuning.SPIKES - 1, None]
    rows, cells = (spiked > np.maximum(tuning.SPIKE_RATIO * ordinary, 1)).nonzero()
    found[tables[rows], cells] = True
    return found


def estimate(stack: Stack) -> np.ndarray:
    """Each table's `intervals.FIT`, with the widths weighted by (24)."""
    dimension = np.count_nonzero(stack.masses, axis=1).clip(2, tuning.COARSE_WINDOWS)
    return loo.on_whole_rows(stack, _of_counts, dimension, centre=0)


def resolved_scores(stack: Stack) -> np.ndarray:
    """The most scores for each table's test: K − 1, if its estimate rests on K windows."""
    widths, weights = _widths(stack)
    return np.maximum((weights * widths.dimension).sum(-1) - 1, FEWEST_SCORES)


def _widths(stack: Stack) -> tuple[loo.ByWidth, np.ndarray]:
    windows = _SoftWindows(stack)
    widths = loo.each_width(windows, windows.dimensions())
    # The ripple that ties leave dies away as the windows widen, and the loss to smoothing grows.
    # Both show as a step to the next wider one, so the widths with the least steps count most.
    error = widths.step**2 + loo.null_variance(stack.sizes[:, None], widths.dimension)
    weights = 1 / error**2
    weights[:, 0] = 0  # there is no wider one
    return widths, weights / weights.sum(-1, keepdims=True)


def _of_counts(stack: Stack) -> np.ndarray:
    widths, weights = _widths(stack)
    fit = loo.averaged(stack.sizes, stack.separated, widths, weights)
    fit["below"] += (weights * widths.step).sum(-1) ** 2  # what may be left of the ripple
    return fit


class _SoftWindows(Windows):
    bounds = BINS * np.arange(len(WIDTHS) + 1).repeat(2)[1:-1]

    def __init__(self, stack: Stack) -> None:
        self.stack, self.rows = stack, stack.sizes[..., None]
        self._bins = _EDGES.searchsorted(centred_ranks(stack.masses), side="right")
        masses = in_bins(stack.masses[:, None], self._bins, BINS)
        self.inside = np.tile(masses[:, 0], len(WIDTHS))
        self.around = (masses @ _kernels()[0])[:, 0]

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        for levels, counts in self.stack.blocks():
            yield self._terms(in_bins(counts, self._bins, BINS), self.rows[:, levels])

    def _terms(self, counts: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, ...]:
        mean, variance, log_none, odds = (counts @ kernel for kernel in _kernels())
        # N is 0, 1 or more. For more, g is expanded around the mean of that case.
        one = np.exp(log_none) * odds
        more = np.maximum(-np.expm1(log_none) - one, 1e-300)
        centre = np.clip((mean - one) / more, 2, mean + 2)
        spread = np.clip((variance + mean**2 - one) / more - centre**2, 0, centre)
        single = one * root(np.ones(1))
        rest = more * smooth_root(centre)
        bend = spread / (8 * (centre + 0.25) ** 2)
        roots = single + rest * (1 - bend)
        own = single + rest / centre * (1 + 3 * spread / (8 * centre**2))
        own *= np.tile(counts, len(WIDTHS))
        return own / root(sizes), roots / root(sizes), single / roots


@cache
def _kernels() -> np.ndarray:
    """What a row in each bin adds to each window's mean, variance, ln P(0) and P(1)/P(0)."""
    t = np.arange(BINS) / BINS
    apart = np.hstack([(t[:, None] - t) / width for width in WIDTHS])
    chance = np.minimum(np.exp(-np.minimum(apart**2, 200) / 2), 1 - 1e-12)
    return np.array([chance, chance * (1 - chance), np.log1p(-chance), chance / (1 - chance)])
