"""The scores of many patterns of ties, with the moments (16) that the test's cumulants need."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from ..batches import batches
from ..cells import untied
from .scores import ORDERS, inverse_roots, orthonormal

# r₂₃ costs more than all the rest, so beyond a few scores it starts as a guess. With the constant
# among the scores it is the part of E(d + 1)² that their span holds: ¾ for many light cells, and
# all if they fill the cells. These are the guess, and the least and the most that it may be.
SHARES_HELD = np.array([0.8, 0.55, 1])
_ALWAYS_EXACT = 4  # scores
_CELLS_AT_ONCE = 1 << 14
_FEW_PROFILES = 2


class Scores(NamedTuple):
    """Orthonormal scores on U profiles of G cells. Those beyond the first `available` are zero."""

    values: np.ndarray  # (U, K, G), as `orthonormal` gives them
    inverse_roots: np.ndarray  # (U, G)
    available: np.ndarray  # (U,)
    moments: np.ndarray  # (U, 3, len(ORDERS)): ex, r13, and E(d − K)³ but for the part from r23
    r23: np.ndarray  # (U, len(SHARES_HELD), len(ORDERS))

    @classmethod
    def of(cls, masses: np.ndarray, most: int, exact: bool) -> Self:
        """The first `most` scores. Unless `exact`, r₂₃ is guessed for the higher orders."""
        values, available = orthonormal(masses, most, ORDERS[-1])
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
    shells, plain = np.zeros(values.shape[:2]), values * inverse[:, None]
    for a in range(min(available.max(), values.shape[1])):
        first = values[:, : a + 1]
        third = ((first * plain[:, a, None]) @ first.swapaxes(1, 2)) ** 2
        rows = third.sum(-1)
        shells[:, a] = 3 * (rows.sum(-1) - rows[:, a]) + third[:, a, a]
    return shells


def scores_for(profiles: np.ndarray, most: int, exact: bool) -> Iterator[Scores]:
    """The scores of the rows of `profiles`, a few at a time. Those likely to recur are kept."""
    if len(profiles) <= _FEW_PROFILES or (exact and untied(profiles).all()):
        yield from (_remembered(masses.tobytes(), most, exact) for masses in profiles)
        return
    for some in batches(len(profiles), _CELLS_AT_ONCE, profiles.shape[1]):
        yield Scores.of(profiles[some], most, exact)


@lru_cache(maxsize=128)
def _remembered(masses: bytes, most: int, exact: bool) -> Scores:
    return Scores.of(np.frombuffer(masses, np.int64)[None], most, exact)
