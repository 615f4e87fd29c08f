"""Exact tails of the smooth test, for levels so small that every shuffle can be tried."""

import math
from functools import lru_cache
from itertools import chain, combinations
from typing import Any

import numpy as np
import scipy as sp

from ..chi_square import cauchy_combination, upper_tail
from ..tables import Stack
from .scores import ORDERS, scores_for
from .statistic import cumulants, highest_order

MOST_DEALS = 50_000  # two levels of 9 rows have 48,620
TAIL = 0.1  # A larger p-value decides nothing, and is not worth the counting.
_MOST_ROWS = 316  # a level of 2 rows among more has too many deals
_MARGIN = 1 + 1e-9  # lets a deal that ties with the data count, whatever the rounding


def counted_tails(stack: Stack, pvalues: np.ndarray, most_scores: np.ndarray | int) -> np.ndarray:
    """The share of deals for which `by_cumulants` is at most `pvalues`, or NaN if not counted.

    A deal is one way to share out the rows among the levels.
    """
    shares = np.full(len(stack), np.nan)
    orders = highest_order(stack.sizes, most_scores)
    for i in np.flatnonzero((pvalues <= TAIL) & (stack.sizes.sum(-1) <= _MOST_ROWS)):
        sizes = tuple(sorted(stack.sizes[i].tolist()))
        deals = _number_of_deals(sizes)
        if deals <= MOST_DEALS:
            tail = _tail(sizes, stack.masses[i].tobytes(), int(orders[i]), stack.missing)
            shares[i] = max(tail.searchsorted(pvalues[i] * _MARGIN, "right"), 1) / deals
    return shares


@lru_cache(maxsize=256)
def _number_of_deals(sizes: tuple[int, ...]) -> int:
    return math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))


@lru_cache(maxsize=8)
def _members(sizes: tuple[int, ...]) -> list[Any]:
    """For each level but the last, a sparse matrix of deals by rows that marks the level's rows."""
    n = sum(sizes)
    free = np.ones((1, n), bool)  # the rows that each deal so far has left
    levels: list[np.ndarray] = []
    for size in sizes[:-1]:
        left = free.nonzero()[1].reshape(len(free), -1)
        choices = chain.from_iterable(combinations(range(left.shape[1]), size))
        places = np.fromiter(choices, np.intp).reshape(-1, size)
        levels = [rows.repeat(len(places), axis=0) for rows in levels]
        levels.append(left[:, places].reshape(-1, size))
        free = free.repeat(len(places), axis=0)
        np.put_along_axis(free, levels[-1], False, axis=1)
    matrices = []
    for rows in levels:
        starts = np.arange(0, rows.size + 1, rows.shape[1])
        entries = np.ones(rows.size), rows.ravel(), starts
        matrices.append(sp.sparse.csr_array(entries, shape=(len(rows), n)))
    return matrices


@lru_cache(maxsize=256)
def _tail(sizes: tuple[int, ...], profile: bytes, most: int, missing: bool) -> np.ndarray:
    """The approximate p-values of all deals that reach the `TAIL`, in ascending order."""
    masses = np.frombuffer(profile, np.int64)
    n = sum(sizes)
    (scores,) = scores_for(masses[None], most, exact=True, missing=missing)
    available = scores.available[0]
    by_row = (scores.values[0, :available] * scores.inverse_roots).T.repeat(masses, axis=0)

    energy = total = np.zeros(1)
    for size, members in zip(sizes, _members(sizes), strict=False):
        sums = members @ by_row
        energy = energy + np.square(sums) / size
        total = total + sums
    energy = energy + np.square(total) / sizes[-1]  # each score adds up to 0 over all levels

    orders = ORDERS[(most >= ORDERS) & (available > ORDERS // 2)]
    within = np.arange(available) < orders[:, None]
    df = within.sum(-1) * (len(sizes) - 1.0)
    excess = ((n - 1) / n * within) @ energy.T - df[:, None]
    moments = scores.moments[0, :, : len(orders)]
    r23 = scores.r23[0, 0, : len(orders)]
    variance, third = cumulants(df, moments, r23, np.array([sizes]))
    variance = variance.T
    third = third.T
    # The combination is never below the least of its p-values, so most deals need none.
    freedom = 8 * variance**3 / third**2
    scale = third / (4 * variance)
    critical = (sp.special.chdtri(freedom, TAIL * 1.001) - freedom) * scale
    excess = excess[:, (excess >= critical).any(0)]
    return np.sort(cauchy_combination(upper_tail(excess, variance, third).T, np.ones(len(orders))))
