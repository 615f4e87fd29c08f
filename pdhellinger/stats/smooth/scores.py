"""The test's orthonormal score functions, and their moments.

They depend on the cell masses alone. They are held times the root of each cell's share of the
rows, so that a mean of products over the rows is a plain dot product.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from .. import missing_cell
from ..batches import batches
from ..cells import centred_ranks, untied

ORDERS = np.array([1, 2, 4, 8, 16, 32])  # the numbers of scores that the test tries
# An orthonormal score is a combination of raw ones, and its rounding error grows with the length
# of the coefficients: as its square through a Cholesky factor, and in proportion otherwise.
_FACTORED_BELOW = 1e3
_DROPPED_FROM = 1e7
_WAVES_IN_A_CELL = 6  # half-periods of the last score; with more, a factor is not worth trying
_RIDGE = 1e-14  # above the rounding error of a Gram matrix, so that each has a factor
# r₂₃ costs more than all the rest, so beyond a few scores it starts as a guess. With the constant
# among the scores it is the part of E(d + 1)² that their span holds: ¾ for many light cells, and
# all if they fill the cells. These are the guess, and the least and the most that it may be.
SHARES_HELD = np.array([0.8, 0.55, 1])
_ALWAYS_EXACT = 4  # scores
_CELLS_AT_ONCE = 1 << 14
_FEW_PROFILES = 2


def orthonormal(
    masses: np.ndarray, k: int, tried: int, missing: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `k` scores out of the first `tried`, as (U, k, G), and how many each profile has."""
    if missing:
        others = orthonormal(missing_cell.observed(masses), k, tried)
        return missing_cell.with_own_score(*others, masses)
    profiles, width = masses.shape
    if width <= k:
        return _gram_schmidt(masses, width, tried)
    hard = k * masses.max(-1) > _WAVES_IN_A_CELL * masses.sum(-1)
    if not hard.any():
        scores, hard = _factored(masses, k)
    else:
        scores = np.empty((profiles, k, width))
        easy = (~hard).nonzero()[0]
        if len(easy):
            scores[easy], hard[easy] = _factored(masses[easy], k)
    available = np.full(profiles, k)
    if hard.any():
        scores[hard], available[hard] = _gram_schmidt(masses[hard], k, tried)
    return scores, available


def _factored(masses: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The scores through a Cholesky factor, and the profiles for which that is too inexact."""
    raw = _raw_scores(masses, k)
    gram = np.empty((len(masses), k + 1, k + 1))
    np.matmul(raw[:, 1:], raw.swapaxes(1, 2), out=gram[:, 1:])  # quicker than a symmetric product
    gram[:, 0, 0] = 1
    gram[:, 0, 1:] = gram[:, 1:, 0]
    gram += _RIDGE * np.eye(k + 1)
    coefficients = _inverse(np.linalg.cholesky(gram))[:, 1:]
    return coefficients @ raw, np.square(coefficients).sum(-1).max(-1) >= _FACTORED_BELOW**2


def plain_scores(
    masses: np.ndarray, k: int, missing: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """What `orthonormal` makes of the first `k` scores, without the factor."""
    scores, available = orthonormal(masses, k, k, missing)
    return scores * inverse_roots(masses)[:, None], available


def inverse_roots(masses: np.ndarray) -> np.ndarray:
    """What takes the factor off a score. It is 0 in an empty cell."""
    return np.sqrt(masses.sum(-1, keepdims=True) / np.where(masses > 0, masses, np.inf))


def _raw_scores(masses: np.ndarray, k: int) -> np.ndarray:
    """1, Legendre polynomials of degree 1 and 2 in u, then cos(πku): shape (U, k + 1, G)."""
    x = centred_ranks(masses)
    raw = np.empty((max(k, 2) + 1, *x.shape))
    twice_cosine = -2 * np.sin(np.pi / 2 * x)
    raw[0] = np.sqrt(masses / masses.sum(-1, keepdims=True))
    raw[1] = raw[0] * twice_cosine / 2
    for m in range(2, k + 1):  # cos mθ = 2 cos θ cos(m − 1)θ − cos(m − 2)θ
        row = np.multiply(twice_cosine, raw[m - 1], out=raw[m])
        row -= raw[m - 2]
    raw[1] = raw[0] * x
    raw[2] = raw[0] * (1.5 * x**2 - 0.5)
    return raw[: k + 1].swapaxes(0, 1)


def _inverse(lower: np.ndarray) -> np.ndarray:
    """Invert triangular matrices, a row at a time. `np.linalg.inv` takes many times as long."""
    diagonal = lower.diagonal(axis1=1, axis2=2)[..., None]
    steps = lower / -diagonal
    inverse = np.eye(lower.shape[1]) / diagonal
    for k in range(1, lower.shape[1]):
        inverse[:, k, None, :k] = steps[:, k, None, :k] @ inverse[:, :k, :k]
    return inverse


def _gram_schmidt(masses: np.ndarray, k: int, tried: int) -> tuple[np.ndarray, np.ndarray]:
    """Take the scores in turn, closing up where one vanishes, until there are `k`.

    Each score carries its coefficients along, in extra cells.
    """
    raw = _raw_scores(masses, tried)
    profiles, width = masses.shape
    most = np.minimum(np.count_nonzero(masses, axis=-1) - 1, k)
    basis = np.zeros((profiles, k + 1, width + tried))
    basis[:, 0, :width] = raw[:, 0]
    found = np.zeros(profiles, np.intp)
    for m in range(tried):
        score = np.zeros((profiles, 1, width + tried))
        span = basis[:, : m + 1]
        score[:, 0, :width] = raw[:, m + 1]
        score[:, 0, width + m] = 1
        across = span[..., :width].swapaxes(1, 2)
        for _ in range(2):  # the second projection removes what rounding left of the first
            score -= (score[..., :width] @ across) @ span
        length, carried = np.sqrt(np.add.reduceat(score[:, 0] ** 2, [0, width], axis=-1)).T
        kept = ((length * _DROPPED_FROM > carried) & (found < most)).nonzero()[0]
        found[kept] += 1
        basis[kept, found[kept]] = score[kept, 0] / length[kept, None]
        if (found == most).all():
            break
    return basis[:, 1:, :width], found


class Scores(NamedTuple):
    """Orthonormal scores on U profiles of G cells. Those beyond the first `available` are zero."""

    values: np.ndarray  # (U, K, G), as `orthonormal` gives them
    inverse_roots: np.ndarray  # (U, G)
    available: np.ndarray  # (U,)
    moments: np.ndarray  # (U, 3, len(ORDERS)): ex, r13, and E(d − K)³ but for the part from r23
    r23: np.ndarray  # (U, len(SHARES_HELD), len(ORDERS))

    @classmethod
    def of(cls, masses: np.ndarray, most: int, exact: bool, missing: bool = False) -> Self:
        """The first `most` scores. Unless `exact`, r₂₃ is guessed for the higher orders."""
        values, available = orthonormal(masses, most, ORDERS[-1], missing)
        inverse = inverse_roots(masses)
        within = (np.arange(values.shape[1]) < ORDERS[:, None]).astype(float)
        k = np.minimum(ORDERS, available[:, None])
        d = within @ np.square(values)
        d *= inverse[:, None]  # it carries the same factor as a score
        ex = np.square(d).sum(-1) - k * (k + 2)
        r13 = ((d @ values.swapaxes(1, 2)) ** 2 * within).sum(-1)
        cubes = ((d * d * d) @ inverse[..., None])[..., 0]
        skew = cubes - k * (k + 2) * (k + 4) - (3 * k + 12) * ex - 6 * r13

        summed = values[:, : None if exact else _ALWAYS_EXACT]
        r23 = (_shells(summed, inverse, available)[:, None] * within[:, : summed.shape[1]]).sum(-1)
        guesses = SHARES_HELD[:, None] * (ex + k * (k + 4) + 1)[:, None] - 3 * k[:, None] - 1
        r23 = np.where((k <= summed.shape[1])[:, None], r23[:, None], guesses)
        return cls(values, inverse, available, np.stack([ex, r13, skew], axis=1), r23)


def _shells(values: np.ndarray, inverse: np.ndarray, available: np.ndarray) -> np.ndarray:
    """The terms of r₂₃ = Σ_abc (E f_a f_b f_c)², gathered by the largest index a of the three."""
    shells = np.zeros(values.shape[:2])
    plain = values * inverse[:, None]
    for a in range(min(available.max(), values.shape[1])):
        first = values[:, : a + 1]
        third = ((first * plain[:, a, None]) @ first.swapaxes(1, 2)) ** 2
        rows = third.sum(-1)
        shells[:, a] = 3 * (rows.sum(-1) - rows[:, a]) + third[:, a, a]
    return shells


def scores_for(
    profiles: np.ndarray, most: int, exact: bool, missing: bool = False
) -> Iterator[Scores]:
    """The scores of the rows of `profiles`, a few at a time. Those likely to recur are kept."""
    if len(profiles) <= _FEW_PROFILES or (exact and untied(profiles).all()):
        yield from (_remembered(masses.tobytes(), most, exact, missing) for masses in profiles)
        return
    for some in batches(len(profiles), _CELLS_AT_ONCE, profiles.shape[1]):
        yield Scores.of(profiles[some], most, exact, missing)


@lru_cache(maxsize=128)
def _remembered(masses: bytes, most: int, exact: bool, missing: bool = False) -> Scores:
    return Scores.of(np.frombuffer(masses, np.int64)[None], most, exact, missing)
