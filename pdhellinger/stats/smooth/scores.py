"""The smooth test's score functions and their moments. They depend on the cell masses alone."""

import threading
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks

ORDERS = np.array([1, 2, 4, 8, 16, 32])  # the numbers of scores that the test tries

_VANISHING = 1e-7  # a score whose new part is smaller, for coefficients of length 1, is dropped
_CELLS_AT_ONCE = 2048  # keeps the scores being worked on in the cache
_REMEMBERED = 128
_memory: OrderedDict[bytes, "Scores"] = OrderedDict()
_lock = threading.Lock()


class Scores(NamedTuple):
    """Orthonormal scores on G cells. Those beyond the first `available` are zero."""

    values: np.ndarray  # (K, G)
    available: int
    moments: np.ndarray  # (4, len(ORDERS)): ex, r23, r13 and the excess of E(d − K)³


def scores_for(masses: np.ndarray) -> list[Scores]:
    """The scores for each row of `masses`, remembering the latest few."""
    keys = [row.tobytes() for row in masses]
    with _lock:
        known = {key: _memory[key] for key in keys if key in _memory}
    new = [i for i, key in enumerate(keys) if key not in known]
    known.update(zip((keys[i] for i in new), _computed(masses[new]), strict=True))
    with _lock:
        for key, scores in known.items():
            _memory[key] = scores
            _memory.move_to_end(key)
        while len(_memory) > _REMEMBERED:
            _memory.popitem(last=False)
    return [known[key] for key in keys]


def _computed(masses: np.ndarray) -> Iterator[Scores]:
    step = max(1, _CELLS_AT_ONCE // masses.shape[1])
    for start in range(0, len(masses), step):
        part = masses[start : start + step]
        weights = part[:, None] / part.sum(-1)[:, None, None]
        values, available = _orthonormal(_raw_scores(part, weights), weights)
        moments = _moments(values, available, weights)
        for i in range(len(part)):
            yield Scores(values[i].copy(), int(available[i]), moments[i])


def _raw_scores(masses: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Legendre polynomials of degree 1 and 2 in u, then cos(πku), centred: shape (U, 32, G)."""
    x = centred_ranks(masses)
    raw = np.empty((len(x), ORDERS[-1], x.shape[1]))
    raw[:, 0] = -np.sin(np.pi / 2 * x)
    for k in ORDERS[:-1]:  # cos(k + m)θ = 2 cos kθ cos mθ − cos(k − m)θ, for m = 1…k
        raw[:, k : 2 * k] = 2 * raw[:, k - 1, None] * raw[:, :k]
        raw[:, k : 2 * k - 1] -= raw[:, : k - 1][:, ::-1]
        raw[:, 2 * k - 1] -= 1
    raw[:, 0], raw[:, 1] = x, 1.5 * x**2 - 0.5
    raw -= raw @ weights.swapaxes(1, 2)
    return raw


def _orthonormal(raw: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal scores, and their number. With many light cells, one Cholesky factor does."""
    profiles, k, width = raw.shape
    values = np.zeros((profiles, min(k, width), width))
    available = np.full(profiles, k)
    easy = np.zeros(profiles, bool)
    if width > k:
        gram = (raw * weights) @ raw.swapaxes(1, 2)
        easy = np.linalg.eigvalsh(gram)[:, 0] > 1e-4
        values[easy] = np.linalg.inv(np.linalg.cholesky(gram[easy])) @ raw[easy]
    if not easy.all():
        values[~easy], available[~easy] = _gram_schmidt(raw[~easy], weights[~easy])
    return values, available


def _gram_schmidt(raw: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take the scores in turn, closing up where one vanishes.

    What is new in a score is a combination of raw scores, and its rounding error grows with
    their coefficients. So each score carries them, in extra cells of no weight.
    """
    profiles, scores, width = raw.shape
    most = np.count_nonzero(weights[:, 0], axis=-1) - 1
    raw = np.concatenate([raw, np.broadcast_to(np.eye(scores), (profiles, scores, scores))], -1)
    basis = np.zeros((profiles, min(scores, width) + 1, width + scores))
    basis[:, 0, :width] = 1
    found = np.zeros(profiles, np.intp)
    for k in range(scores):
        score, span = raw[:, k, None], basis[:, : k + 1]
        for _ in range(2):  # the second projection removes what rounding left of the first
            score = (
                score - ((score[..., :width] * weights) @ span[..., :width].swapaxes(1, 2)) @ span
            )
        squares = score[:, 0] ** 2
        length = np.sqrt((squares[:, :width] * weights[:, 0]).sum(-1))
        distinct = length > _VANISHING * np.sqrt(squares[:, width:].sum(-1))
        kept = (distinct & (found < most)).nonzero()[0]
        found[kept] += 1
        basis[kept, found[kept]] = score[kept, 0] / length[kept, None]
        if (found == most).all():
            break
    return basis[:, 1:, :width], found


def _moments(values: np.ndarray, available: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The moments (16) in the cumulants of Q_K, with d = Σ f_k² and E the mean over rows."""
    within = (np.arange(values.shape[1]) < ORDERS[:, None]).astype(float)
    k = np.minimum(ORDERS, available[:, None])
    weighted = (values * weights).swapaxes(1, 2)
    d = within @ values**2
    ex = (d**2 * weights).sum(-1) - k * (k + 2)
    r13 = ((d @ weighted) ** 2 * within).sum(-1)
    # r23 = Σ_abc (E f_a f_b f_c)², gathered by the largest index a of the three.
    shells = np.zeros(values.shape[:2])
    for a in range(available.max()):
        third = ((values[:, : a + 1] * values[:, a, None]) @ weighted[..., : a + 1]) ** 2
        rows = third.sum(-1)
        shells[:, a] = 3 * (rows.sum(-1) - rows[:, a]) + third[:, a, a]
    r23 = (shells[:, None] * within).sum(-1)
    centred = d - k[..., None]
    skew = (centred**2 * centred * weights).sum(-1) - 8 * k - 12 * ex - 4 * r23 - 6 * r13
    return np.stack([ex, r23, r13, np.maximum(skew, 0)], axis=1)
