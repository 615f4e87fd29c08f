"""Whether tied values belong to single levels.

If they do, a level's share of the rows goes up and down from one value to the next: it ripples.
A trend or a step does not, and so neither do counts, ratings or sharp edges.
"""

import numpy as np

from .. import intervals, jumps, tuning
from ..batches import batches
from ..loo import by_value
from ..loo import estimator as loo
from ..tables import IN_CACHE, Stack, in_bins

_LEFT = np.s_[..., :-2]
_CENTRE = np.s_[..., 1:-1]
_RIGHT = np.s_[..., 2:]
_OVER_LEVELS = "bjc,bjc,bjc->bc"


def rippled(stack: Stack, tied: np.ndarray) -> np.ndarray:
    """Whether each table's ripple is beyond chance. `tied` marks its (B, G) tied cells."""
    places = np.arange(len(stack))
    parts = batches(len(stack), IN_CACHE, stack.sizes[0].size * tied[0].size)
    found = np.concatenate([ripple(stack.take(places[some]), tied[some]) for some in parts])
    heaps = _heaps(stack.masses) & tied
    some = np.flatnonzero(heaps.sum(-1) >= tuning.FEWEST_HEAPS)
    if stack.dense and len(some):
        pooled, pooled_heaps = _between(stack.take(some), heaps[some])
        found[some] = np.maximum(found[some], ripple(pooled, pooled_heaps))
    # A ripple that matters grows with the rows, so many rows can afford a higher bar.
    bar = np.maximum(tuning.RIPPLE_ERRORS, np.log10(stack.sizes.sum(-1)))
    clear = found > bar
    faint = np.intersect1d(
        np.flatnonzero(~clear & (found > tuning.FAINT_RIPPLE)), jumps.may_jump(stack)
    )
    if len(faint):
        clear[faint] = _borne_out(stack.take(faint), bar[faint])
    return clear


def _borne_out(stack: Stack, bar: np.ndarray) -> np.ndarray:
    """Whether the jumps are beyond the `bar` away from point masses, and move the estimate.

    The estimator would otherwise take a rounding that the ripple only hints at for dependence.
    """
    point_masses = np.any([_point_masses(counts) for _, counts in stack.blocks()], axis=0)
    found = jumps.cautious_errors(stack, point_masses) > bar
    for i in np.flatnonzero(found).tolist():
        table = stack.take([i])
        fits = np.append(loo.estimate(table), by_value.of_numbers(table))
        over_windows, with_jumps = np.sqrt(intervals.distance(fits["bhattacharyya"]))
        found[i] = with_jumps - over_windows >= tuning.SAME_ESTIMATE
    return found


def _heaps(masses: np.ndarray) -> np.ndarray:
    """The cells that hold far more rows than the two on either side."""
    found = np.zeros(masses.shape, bool)
    centre = masses[:, 2:-2]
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
        share = shares[_CENTRE]
        left = steps[..., :-1]
        right = steps[..., 1:]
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
    top = terms[largest]
    terms[largest] = 0
    terms[largest] = np.minimum(top, terms.max(-1))
    error = np.sqrt((weights**2 * freedom).sum(-1))
    return terms.sum(-1) / np.where(error > 0, error, 1)


def _point_masses(counts: np.ndarray) -> np.ndarray:
    """The cells in which some level has a floor, a cap or a spike."""
    filled = counts > 0
    found = np.zeros((len(counts), counts.shape[2]), bool)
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
