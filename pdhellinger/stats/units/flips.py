"""The permutation test for units: their terms under actual random signs."""

from collections.abc import Iterator

import numpy as np

from ..batches import checkpoint
from .signs import Reference, TermSource

_SIGNS_AT_ONCE = 1 << 20
_SIGN_BYTES = 128  # for each unit, in one pass over the terms


def flipped_pvalues(
    terms: TermSource, null: Reference, observed: np.ndarray, n_resamples: int, seed: int
) -> np.ndarray:
    """(count + 1)/(n_resamples + 1) for each column, over random signs of its units."""
    extreme = np.zeros(len(observed))
    for i in range(len(observed)):
        own = Reference(null.orders, *(each[i] for each in null[1:-1]))
        for totals in _flipped(terms, i, n_resamples, seed):
            energies = np.square(totals).reshape(len(totals), null.orders[-1], -1).sum(-1)
            # The margin lets signs that tie with the data count, whatever the rounding.
            extreme[i] += np.count_nonzero(own.pvalues(energies) <= observed[i] * (1 + 1e-6))
    return (extreme + 1) / (n_resamples + 1)


def _flipped(terms: TermSource, column: int, total: int, seed: int) -> Iterator[np.ndarray]:
    """Sums of one column's terms under random signs. Each repeat has a sign of its own."""
    observed = sum(each.counts @ each.restored()[column] for each in terms())
    keys, counts = [], []
    for each in terms():
        vectors = each.restored()[column]
        (k, freedom) = each.vectors.shape[2:]
        mixer = np.sqrt(np.arange(2, k + 2)).repeat(freedom)
        keys.append((vectors * (np.e * vectors + observed)) @ mixer + np.pi * each.counts)
        counts.append(each.counts)
    # An order of the units in which neither their codes nor those of the levels have a part.
    order = np.argsort(np.concatenate(keys))
    places = np.argsort(order)
    for heads in _heads(np.concatenate(counts)[order], len(mixer), total, seed):
        sums, done = np.zeros((heads.shape[1], len(mixer))), 0
        for each in terms():
            vectors = each.restored()[column]
            for part in np.array_split(vectors, 1 + len(vectors) * len(sums) // _SIGNS_AT_ONCE):
                checkpoint()
                sums += heads[places[done : done + len(part)]].astype(float).T @ part
                done += len(part)
        yield 2 * sums - observed


def _heads(repeats: np.ndarray, width: int, total: int, seed: int) -> Iterator[np.ndarray]:
    """How many of each unit's repeats get a plus sign: (units, resamples), a few at a time."""
    rng = np.random.default_rng(seed)
    step = max(1, _SIGNS_AT_ONCE // max(len(repeats), width))
    single, waiting = repeats.max() == 1, []
    for start in range(0, total, step):
        shape = (min(step, total - start), len(repeats))
        drawn = rng.integers(2, size=shape, dtype=bool) if single else None
        waiting.append(rng.binomial(repeats, 0.5, shape) if drawn is None else drawn)
        if start + step >= total or len(waiting) * step * waiting[0].itemsize >= _SIGN_BYTES:
            heads, waiting = np.concatenate(waiting).T.copy(), []
            yield heads
