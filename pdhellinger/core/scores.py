"""The smooth test's score functions and their moments. They depend on the cell masses alone."""

import threading
from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from .cells import centred_ranks

ORDERS = np.array([1, 2, 4, 8, 16, 32])  # the numbers of scores that the test tries

_VANISHING = 1e-6  # a score is dropped when less than this share of it is new
_CACHE_SIZE = 128
_cache: OrderedDict[bytes, "Scores"] = OrderedDict()
_lock = threading.Lock()


class Scores(NamedTuple):
    """Orthonormal scores on G cells. Those beyond the first `count` are zero."""

    values: np.ndarray  # (G, K)
    count: int
    moments: np.ndarray  # (4, len(ORDERS)): ex, r23, r13 and the excess of E(d − K)³


def scores_for(masses: np.ndarray) -> list[Scores]:
    """The scores for each row of `masses`, remembering the latest few."""
    keys = [row.tobytes() for row in masses]
    with _lock:
        known = {key: _cache[key] for key in keys if key in _cache}
    new = [i for i, key in enumerate(keys) if key not in known]
    if new:
        weights = masses[new] / masses[new].sum(-1, keepdims=True)
        values, counts = _orthonormal(_raw_scores(masses[new]), weights)
        moments = _moments(values, counts, weights)
        for at, i in enumerate(new):
            known[keys[i]] = Scores(values[at].T.copy(), int(counts[at]), moments[at])
    with _lock:
        for key, scores in known.items():
            _cache[key] = scores
            _cache.move_to_end(key)
        while len(_cache) > _CACHE_SIZE:
            _cache.popitem(last=False)
    return [known[key] for key in keys]


def _raw_scores(masses: np.ndarray) -> np.ndarray:
    """Legendre polynomials of degree 1 and 2 in u, then cos(πku): shape (U, 32, G)."""
    x = centred_ranks(masses)
    raw = np.cos(np.arange(1, ORDERS[-1] + 1)[:, None] * (np.pi / 2 * (x + 1))[:, None])
    raw[:, 0], raw[:, 1] = x, 1.5 * x**2 - 0.5
    return raw


def _orthonormal(raw: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gram–Schmidt against the constant and each other, closing up where a score vanishes."""
    profiles, _, width = raw.shape
    most = np.count_nonzero(weights, axis=-1) - 1
    basis = np.zeros((profiles, min(ORDERS[-1], width) + 1, width))
    basis[:, 0] = 1
    counts = np.zeros(profiles, np.intp)
    weights = weights[:, None]

    def without(score: np.ndarray, span: np.ndarray) -> np.ndarray:
        return score - ((score * weights) @ span.swapaxes(1, 2)) @ span

    def norm(score: np.ndarray) -> np.ndarray:
        return np.sqrt((score**2 * weights).sum(-1))

    raw = raw - (raw * weights).sum(-1, keepdims=True)
    least = np.maximum(_VANISHING * norm(raw), 1e-12)
    for k in range(raw.shape[1]):
        # The second projection removes what rounding left of the first.
        score = without(without(raw[:, k, None], basis[:, : k + 1]), basis[:, : k + 1])
        length = norm(score)
        kept = ((length[:, 0] > least[:, k]) & (counts < most)).nonzero()[0]
        counts[kept] += 1
        basis[kept, counts[kept]] = score[kept, 0] / length[kept]
        if (counts == most).all():
            break
    return basis[:, 1:], counts


def _moments(values: np.ndarray, counts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The moments in the cumulants of Q_K, with d = Σ f_k² and E the mean over rows."""
    last = np.minimum(ORDERS, values.shape[1]) - 1
    k = np.minimum(ORDERS, counts[:, None])
    weighted = (values * weights[:, None]).swapaxes(1, 2)
    d = np.cumsum(values**2, axis=1)[:, last]
    ex = (d**2 * weights[:, None]).sum(-1) - k * (k + 2)
    r13 = np.cumsum((d @ weighted) ** 2, axis=-1)[:, np.arange(len(ORDERS)), last]
    # r23 = Σ_abc (E f_a f_b f_c)², gathered by the largest index a of the three.
    shells = np.zeros(values.shape[:2])
    for a in range(counts.max()):
        third = ((values[:, : a + 1] * values[:, a, None]) @ weighted[..., : a + 1]) ** 2
        shells[:, a] = 3 * (third.sum(-1).sum(-1) - third[:, a].sum(-1)) + third[:, a, a]
    r23 = np.cumsum(shells, axis=-1)[:, last]
    centred = d - k[..., None]
    skew = (centred**2 * centred * weights[:, None]).sum(-1) - 8 * k - 12 * ex - 4 * r23 - 6 * r13
    return np.stack([ex, r23, r13, np.maximum(skew, 0)], axis=1)
