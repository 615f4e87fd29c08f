"""Missing as a value: cell 0 of a table, which lies beside no other. See docs/method/missing.md.

A missing value is read as the least that its type can hold, so that it is sorted and counted like
any other. Windows and scores then go by the ranks of the other cells, and give this one its own.
"""

import numpy as np

from .cells import Cells, Repeats, Ties


def marker(dtype: np.dtype) -> float:
    """What stands for a missing value."""
    return -np.inf if dtype.kind == "f" else np.iinfo(dtype).min


def least_value(dtype: np.dtype) -> float:
    """The least that any other value can be, once it is `marked`."""
    return np.finfo(dtype).min if dtype.kind == "f" else np.iinfo(dtype).min + 1


def marked(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Values of 64 bits in their order, with the `marker` where they are not `present`."""
    if values.dtype.kind == "u":  # 0 is an ordinary value, so all move up by one
        values = np.minimum(values, np.iinfo(values.dtype).max - 1) + values.dtype.type(1)
    least, absent = np.array([least_value(values.dtype), marker(values.dtype)], values.dtype)
    return np.where(present, np.maximum(values, least), absent)


def split_off(cells: Cells, values: np.ndarray, order: np.ndarray, repeats: Repeats) -> Cells:
    """The cells of sorted rows, where pooling has not put any value in with the missing ones."""
    stop = int(cells.of_rows.searchsorted(cells.of_rows.dtype.type(1)))
    first = values[order[:stop]]
    start = int(np.count_nonzero(first == first[0]))
    if start == stop:
        return cells
    of_rows = cells.of_rows + 1
    of_rows[:start] = 0

    def is_tied(value: float) -> bool:
        same = first == value
        return bool((same if repeats is None else repeats[:stop][same]).sum() > 1)

    tied = [is_tied(first[0]), is_tied(first[start]) or is_tied(first[-1])]
    others = np.zeros(cells.number - 1, bool) if cells.ties is None else cells.ties.tied[1:]
    least = values[order[of_rows.searchsorted(np.arange(cells.number + 1, dtype=of_rows.dtype))]]
    return Cells(of_rows, cells.number + 1, Ties.of(least, np.append(tied, others)))


def observed(counts: np.ndarray) -> np.ndarray:
    """The counts or masses with the missing cell emptied."""
    counts = counts.copy()
    counts[..., 0] = 0
    return counts


def ranked(masses: np.ndarray) -> np.ndarray:
    """The (B, G) masses that place the other cells. Where all is missing, any places will do."""
    others = observed(masses)
    return np.where(others.any(-1, keepdims=True), others, masses)


def with_own_score(
    scores: np.ndarray, available: np.ndarray, masses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Add to the orthonormal scores of the other cells the one that says "missing" (M2).

    It comes second, after that for a shift, and the last one gives way to it.
    """
    shares = masses / masses.sum(-1, keepdims=True)
    absent, others = shares[:, :1], observed(shares)
    present = others.sum(-1, keepdims=True)
    own = -np.sqrt(absent * others / present)
    own[:, :1] = np.sqrt(present)
    joined = np.concatenate([scores[:, :1], own[:, None], scores[:, 1:-1]], axis=1)
    one_value = available == 0  # so that there is no shift to test
    joined[one_value, :2] = joined[one_value, 1::-1]
    return joined, np.minimum(available + 1, joined.shape[1])
