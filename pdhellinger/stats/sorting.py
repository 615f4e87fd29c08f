"""The one sort that a column gets."""

import numpy as np

from .cells import CHUNK

_PACKED_FROM = 1 << 18  # rows; shorter columns fit the cache, and a plain argsort does as well
_RADIX_FROM = 1000  # rows of counts, or other small whole numbers
_MAGNITUDE = np.int64(2**63 - 1)


def sorted_rows(values: np.ndarray) -> np.ndarray:
    """The positions of the values that are not NaN, in ascending order of value."""
    missing = np.isnan(values)
    if not np.count_nonzero(missing):
        return _argsort(values)
    # NumPy's vectorised sort gives way to a far slower one when it meets a NaN.
    present = (~missing).nonzero()[0]
    return present[_argsort(values[present])]


def _argsort(values: np.ndarray) -> np.ndarray:
    if len(values) >= _PACKED_FROM:
        return packed_argsort(values)
    whole = len(values) >= _RADIX_FROM and all(map(float.is_integer, values[:8].tolist()))
    if whole and values.min() >= -(2**15) and values.max() < 2**15:
        short = values.astype(np.int16)
        if (short == values).all():
            return short.argsort(kind="stable")  # a radix sort
    return values.argsort()


def packed_argsort(values: np.ndarray) -> np.ndarray:
    """Argsort by sorting integers that hold a value's leading bits and its position.

    An argsort looks every value up by position, all over memory. Sorting in place does not, so
    its time grows more slowly once a column outgrows the cache.
    """
    if (values[1:] >= values[:-1]).all():
        return np.arange(len(values))
    positions = np.uint64((1 << (len(values) - 1).bit_length()) - 1)
    keys = _packed(values, positions)
    keys.sort()
    starts, stops = _misordered_runs(values, keys, positions)
    order = np.bitwise_and(keys, positions, out=keys).view(np.int64)
    lengths = stops - starts
    if lengths.sum() > len(values) // 4:
        del keys, order
        return values.argsort()
    places = np.arange(lengths.sum()) + (stops - np.cumsum(lengths)).repeat(lengths)
    rows = order[places]
    order[places] = rows[values[rows].argsort()]
    return order


def _packed(values: np.ndarray, positions: np.uint64) -> np.ndarray:
    # Bits that all values share, as timestamps do, are shifted out to keep more that differ.
    least, most = _ordered_bits(np.array([values.min(), values.max()]))
    shift = np.uint64(64 - (int(most) - int(least)).bit_length())
    keys = np.arange(len(values), dtype=np.uint64)
    for start in range(0, len(values), CHUNK):
        bits = (_ordered_bits(values[start : start + CHUNK]) - least).view(np.uint64)
        bits <<= shift
        bits &= ~positions
        keys[start : start + CHUNK] |= bits
    return keys


def _ordered_bits(values: np.ndarray) -> np.ndarray:
    """Integers in the order of these floats."""
    bits = (values + 0.0).view(np.int64)  # the sum turns −0.0 into 0.0
    bits ^= (bits >> 63) & _MAGNITUDE
    return bits


def _misordered_runs(
    values: np.ndarray, keys: np.ndarray, positions: np.uint64
) -> tuple[np.ndarray, np.ndarray]:
    """Where sorted keys with the same leading bits stand out of the order of their values."""
    found = []
    for start in range(0, len(keys) - 1, CHUNK):
        part = keys[start : start + CHUNK + 1]
        alike = (part[1:] ^ part[:-1]) <= positions
        before = part[:-1][alike]
        after = part[1:][alike]
        wrong = values[before & positions] > values[after & positions]
        found.append(before[wrong] & ~positions)
    leading = np.unique(np.concatenate(found))
    return keys.searchsorted(leading), keys.searchsorted(leading | positions, side="right")
