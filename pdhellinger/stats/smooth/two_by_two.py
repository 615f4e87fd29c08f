"""The hypergeometric tail of a table with two levels and two values."""

import numpy as np
import scipy as sp

from ..chi_square import SMALLEST_PVALUE
from ..tables import Stack

_NORMAL_FROM = 10_000  # With such a variance of the count, the χ² is within 2% at p = 1e-6.
_TERMS = 32  # of a tail, summed at once


def hypergeometric_tails(stack: Stack, pvalues: np.ndarray) -> np.ndarray:
    """Replace the p-values of 2 × 2 tables by the mid-p value of Pearson's statistic.

    Tables that are exactly as extreme count half, which keeps the level near the nominal one and
    not far under it. The result is never less than the chance of the table itself.
    """
    if stack.sizes.shape[1] != 2:
        return pvalues
    places = np.flatnonzero(np.count_nonzero(stack.masses, axis=1) == 2)
    if not len(places):
        return pvalues
    sizes = stack.sizes[places]
    masses = stack.masses[places]
    n = sizes.sum(-1)
    rows = sizes.min(-1)
    events = n - masses.max(-1)
    rarer = np.where(masses > 0, masses, n[:, None]).argmin(-1)
    seen = stack.counts[places, sizes.argmin(-1), rarer]
    skewed = rows * (1 - rows / n) * events / n * (1 - events / n) < _NORMAL_FROM
    pvalues = pvalues.copy()
    pvalues[places[skewed]] = _mid_p(seen[skewed], rows[skewed], events[skewed], n[skewed])
    return pvalues


def _mid_p(seen: np.ndarray, rows: np.ndarray, events: np.ndarray, n: np.ndarray) -> np.ndarray:
    """For `seen` of the `events` in a level of so many `rows`, out of n."""
    # The mean count and the distance from it are held times n, where they are whole numbers.
    mean = rows * events
    distance = np.abs(seen * n - mean)
    pvalues = np.zeros(len(n))
    # Too few events in the level are too many of the other value.
    for marked, edge in ((events, mean + distance), (n - events, rows * n - mean + distance)):
        first, tail = _upper_tail(-(-edge // n), rows, marked, n)
        pvalues += np.where(edge % n == 0, tail - first / 2, tail)
    pvalues = np.maximum(pvalues, _chance(seen, rows, events, n))
    return np.where(distance == 0, 1, np.clip(pvalues, SMALLEST_PVALUE, 1))


def _upper_tail(
    start: np.ndarray, rows: np.ndarray, marked: np.ndarray, n: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The chances of `start` marked rows in the level, and of at least so many."""
    first = np.zeros(len(n))
    active = np.flatnonzero(start <= np.minimum(rows, marked))
    first[active] = _chance(start[active], rows[active], marked[active], n[active])
    total = first.copy()
    term = first[active]
    steps = np.arange(_TERMS, dtype=float)
    while len(active):
        k = start[active, None] + steps
        rows_left = np.maximum(rows[active, None] - k, 0)
        ratios = rows_left * (marked[active, None] - k)
        ratios /= (k + 1) * ((n - marked - rows)[active, None] + k + 1)
        terms = term[:, None] * np.cumprod(ratios, axis=-1)
        total[active] += terms.sum(-1)
        unfinished = terms[:, -1] > 1e-13 * total[active]
        active = active[unfinished]
        term = terms[unfinished, -1]
        steps += _TERMS
    return first, total


def _chance(k: np.ndarray, rows: np.ndarray, marked: np.ndarray, n: np.ndarray) -> np.ndarray:
    """The hypergeometric chance that k of the `marked` rows are in the level."""
    ways = _log_choose(marked, k) + _log_choose(n - marked, rows - k)
    return np.exp(ways - _log_choose(n, rows))


def _log_choose(n: np.ndarray, k: np.ndarray) -> np.ndarray:
    return sp.special.gammaln(n + 1) - sp.special.gammaln(k + 1) - sp.special.gammaln(n - k + 1)
