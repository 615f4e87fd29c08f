"""Numbers and times as float64, with their order and their distinctness intact."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .storage import Array

Floats = NDArray[np.float64]

_EXACT = 2**53  # float64 holds every integer up to here
_MAGNITUDE = np.int64(2**63 - 1)  # every bit of a float but its sign


def to_floats(array: Array) -> Floats:
    """Convert numbers, booleans, times or ordered categories; a missing value becomes NaN.

    Times, and integers beyond 2**53, are counted from their minimum, which no estimator notices.
    The result may share memory with `array`.
    """
    if isinstance(array.dtype, pd.SparseDtype):
        array = np.asarray(array)
    if isinstance(array, pd.Categorical):
        return np.where(array.codes < 0, np.nan, array.codes)
    kind = array.dtype.kind
    if kind in "mM" or isinstance(array.dtype, pd.PeriodDtype):
        ticks = array.view(np.int64) if isinstance(array, np.ndarray) else array.asi8
        return _from_integers(ticks, np.asarray(pd.isna(array)))
    if isinstance(array, np.ndarray):
        if kind in "iu":
            return _from_integers(array)
        if array.dtype.itemsize > 8:
            return _from_long_doubles(array)
        return array.astype(np.float64, copy=False)
    if kind in "iu":
        integers = array.to_numpy(dtype=f"{kind}8", na_value=0)
        return _from_integers(integers, np.asarray(array.isna()))
    return array.to_numpy(dtype=np.float64, na_value=np.nan)


def exact_floats(numbers: Sequence[Any]) -> Floats:
    """Convert Python numbers of any precision, such as Decimals; none may be missing."""
    try:
        floats = np.array(numbers, dtype=np.float64)
        if len(pd.unique(floats)) == len(floats):
            return floats
    except OverflowError:
        pass
    plain = [number.item() if isinstance(number, np.generic) else number for number in numbers]
    distinct, inverse = np.unique(np.array(plain, dtype=object), return_inverse=True)
    return _keep_apart(distinct)[inverse]


def _from_integers(integers: np.ndarray, missing: np.ndarray | None = None) -> Floats:
    if missing is not None and missing.any():
        floats = np.full(len(integers), np.nan)
        floats[~missing] = _from_integers(integers[~missing])
        return floats
    if len(integers) == 0 or (int(integers.min()) >= -_EXACT and int(integers.max()) <= _EXACT):
        return integers.astype(np.float64)
    offsets = (integers - integers.min()).view(np.uint64)  # right even where int64 wraps around
    # Whole seconds counted in nanoseconds end in zero bits, which cost no precision.
    used_bits = int(np.bitwise_or.reduce(offsets))
    if used_bits <= _EXACT * (used_bits & -used_bits):
        return offsets.astype(np.float64)
    distinct, inverse = np.unique(offsets, return_inverse=True)
    return _keep_apart(distinct)[inverse]


def _from_long_doubles(array: np.ndarray) -> Floats:
    floats = np.full(len(array), np.nan)
    present = ~np.isnan(array)
    distinct, inverse = np.unique(array[present], return_inverse=True)
    floats[present] = _keep_apart(distinct)[inverse]
    return floats


def _keep_apart(increasing: np.ndarray) -> Floats:
    """Round to float64, and move values that collide up to the next free float."""
    positions = np.arange(len(increasing))
    try:
        with np.errstate(over="ignore", under="ignore"):
            bits = (increasing.astype(np.float64) + 0.0).view(np.int64)
    except OverflowError:
        return positions.astype(np.float64)
    # In this numbering, neighbouring floats are neighbouring integers.
    steps = np.where(bits < 0, -(bits & _MAGNITUDE), bits)
    steps = np.maximum.accumulate(steps - positions) + positions
    floats = np.copysign(np.abs(steps).view(np.float64), steps)
    # Past infinity there is no free float, and only the order can be kept.
    return positions.astype(np.float64) if np.isnan(floats).any() else floats


class FloatColumns:
    """Columns that become floats a slice at a time, so that a frame is never copied whole.

    `arrays` has a length, and gives a sequence of arrays for a slice.
    """

    def __init__(self, arrays: Any, rows: NDArray[np.intp] | None = None) -> None:
        self._arrays = arrays
        self._rows = rows

    def __len__(self) -> int:
        return len(self._arrays)

    def midpoint(self, column: int, first: int, second: int) -> Any:
        """The value midway between two rows, in the column's own unit, or else the first."""
        (array,) = self._arrays[column : column + 1]
        rows = [first, second] if self._rows is None else self._rows[[first, second]]
        if array.dtype.kind in "iufb":
            low, high = (float(array[row]) for row in rows)
            return low if low == high else low / 2 + high / 2
        low, high = pd.Index(array[rows])
        return low + (high - low) / 2 if array.dtype.kind in "mM" else low

    def __getitem__(self, columns: slice) -> Floats:
        arrays = self._arrays[columns]
        if self._rows is not None:
            arrays = [array[self._rows] for array in arrays]
        if len(arrays) == 1:
            return np.ascontiguousarray(to_floats(arrays[0]))[np.newaxis]
        block = np.empty((len(arrays), len(arrays[0]) if len(arrays) else 0))
        integers = []
        for i, array in enumerate(arrays):
            dtype = array.dtype
            if isinstance(array, np.ndarray) and dtype.kind in "fiub" and dtype.itemsize <= 8:
                block[i] = array
                if dtype.kind != "f":
                    integers.append(i)
            else:
                block[i] = to_floats(array)
        if integers:
            cast = block if len(integers) == len(block) else block[integers]
            large = np.maximum(cast.max(axis=1, initial=0), -cast.min(axis=1, initial=0)) >= _EXACT
            for i in np.compress(large, integers):
                block[i] = to_floats(arrays[i])
        return block
