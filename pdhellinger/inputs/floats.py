"""Numbers and times as the engine reads them: as float64, still ordered and still distinct."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy as sp
from numpy.typing import NDArray

from ..stats.ties.float_error import SAS_ZERO
from .storage import Array, objects

Floats = NDArray[np.float64]

EXACT = 2**53  # float64 holds every integer up to here
_LARGEST_EXACT, _MOST_DECIMALS = 1e100, 100  # beyond these, Decimals count as floats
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
        return _where_present(_from_integers, ticks, pd.isna(array))
    if isinstance(array, np.ndarray):
        if kind == "O":
            return _where_present(_keep_apart, array, pd.isna(array))
        if kind in "iu":
            return _from_integers(array)
        if array.dtype.itemsize > 8:
            return _where_present(_keep_apart, array, np.isnan(array))
        return array.astype(np.float64, copy=False)
    if kind in "iu":
        integers = array.to_numpy(dtype=f"{kind}8", na_value=0)
        return _where_present(_from_integers, integers, np.asarray(array.isna()))
    return array.to_numpy(dtype=np.float64, na_value=np.nan)


def without_sas_zeros(floats: np.ndarray) -> np.ndarray:
    """The floats with 0 in place of `SAS_ZERO`, which only a float64 can hold."""
    if floats.dtype != np.float64 or not (zeros := floats == SAS_ZERO).any():
        return floats
    return np.where(zeros, 0.0, floats)


def exact_floats(numbers: Sequence[Any]) -> Floats:
    """Convert numbers or literals of any precision, such as Decimals; none may be missing."""
    try:
        floats = np.array(numbers, dtype=np.float64)
        if len(pd.unique(floats)) == len(floats):
            return floats
    except OverflowError:
        pass
    return _keep_apart(_comparable(numbers))


def exact_numbers(numbers: Sequence[Any], floats: Floats) -> np.ndarray | None:
    """The `numbers` as Decimals, if their `floats` lack digits that matter, and else None."""
    largest = np.abs(floats).max(initial=0)
    if not 0 < largest < _LARGEST_EXACT:
        return None
    try:
        moved = (np.array(numbers, dtype=np.float64) != floats).any()
    except OverflowError:
        return None
    crowded = 0 < np.ptp(floats) < 1e9 * np.spacing(largest)
    if not (moved or crowded or largest >= EXACT):
        return None
    cells = [repr(x) if isinstance(x, float) else x for x in _comparable(numbers)]
    if not all(isinstance(cell, str | int | Decimal) for cell in cells):
        return None
    decimals = [Decimal(cell) for cell in cells]
    if decimals == [Decimal(repr(each)) for each in floats.tolist()]:
        return None
    if min(int(each.as_tuple().exponent) for each in decimals) < -_MOST_DECIMALS:
        return None
    return objects(decimals)


def _comparable(numbers: Sequence[Any]) -> np.ndarray:
    """Numbers or literals as Python's own, which compare exactly."""
    plain = [number.item() if isinstance(number, np.generic) else number for number in numbers]
    plain = [Decimal(number) if isinstance(number, str) else number for number in plain]
    if any(isinstance(number, Decimal) for number in plain):  # 0.1 is then Decimal("0.1")
        plain = [Decimal(repr(x)) if isinstance(x, float) and x % 1 else x for x in plain]
    return np.array(plain, dtype=object)


def _where_present(convert: Callable[[Any], Floats], values: Any, missing: np.ndarray) -> Floats:
    if not missing.any():
        return convert(values)
    floats = np.full(len(values), np.nan)
    floats[~missing] = convert(values[~missing])
    return floats


def _from_integers(integers: np.ndarray) -> Floats:
    if len(integers) == 0 or (int(integers.min()) >= -EXACT and int(integers.max()) <= EXACT):
        return integers.astype(np.float64)
    offsets = (integers - integers.min()).view(np.uint64)  # right even where int64 wraps around
    # Whole seconds counted in nanoseconds end in zero bits, which cost no precision.
    used_bits = int(np.bitwise_or.reduce(offsets))
    exact = used_bits <= EXACT * (used_bits & -used_bits)
    return offsets.astype(np.float64) if exact else _keep_apart(offsets)


def _keep_apart(numbers: np.ndarray) -> Floats:
    """Round to float64, and move values that collide up to the next free float."""
    increasing, ranks = np.unique(numbers, return_inverse=True)
    positions = np.arange(len(increasing))
    try:
        with np.errstate(over="ignore", under="ignore"):
            bits = (increasing.astype(np.float64) + 0.0).view(np.int64)
    except OverflowError:
        return ranks.astype(np.float64)
    # In this numbering, neighbouring floats are neighbouring integers.
    steps = np.where(bits < 0, -(bits & _MAGNITUDE), bits)
    steps = np.maximum.accumulate(steps - positions) + positions
    floats = np.copysign(np.abs(steps).view(np.float64), steps)
    # Past infinity there is no free float, and only the order can be kept.
    return ranks.astype(np.float64) if np.isnan(floats).any() else floats[ranks]


class Stored(NamedTuple):
    """A sparse column."""

    rows: np.ndarray
    values: np.ndarray
    fill: Any  # the value of all other rows


class SparseColumns:
    """The columns of one of SciPy's sparse matrices."""

    def __init__(self, matrix: Any) -> None:
        self._columns = sp.sparse.csr_array(matrix.T)
        if not self._columns.has_canonical_format:
            self._columns = self._columns.copy()  # it may share the caller's arrays
            self._columns.sum_duplicates()

    def __len__(self) -> int:
        return self._columns.shape[0]

    def __getitem__(self, columns: slice) -> np.ndarray:
        return self._columns[columns].toarray()

    def stored(self, column: int) -> Stored:
        """One column, without a copy."""
        own = slice(*self._columns.indptr[column : column + 2])
        return Stored(self._columns.indices[own], self._columns.data[own], 0)


class FloatColumns:
    """Columns that become floats a slice at a time, so that a frame is never copied whole.

    `arrays` has a length, and gives a sequence of arrays for a slice.
    """

    def __init__(self, arrays: Any, rows: NDArray[np.intp] | None = None) -> None:
        self._arrays, self._rows = arrays, rows

    def __len__(self) -> int:
        return len(self._arrays)

    def cells(self, column: int, rows: list[int]) -> Array:
        """Some rows of a column, in its own type."""
        (array,) = self._arrays[column : column + 1]
        return array[rows if self._rows is None else self._rows[rows]]

    def unchanged(self, column: int) -> bool:
        """Whether a column's floats are its own values, unlike those of times or huge integers."""
        arrays = self._arrays
        sparse = isinstance(arrays, SparseColumns)
        array = arrays.stored(column).values if sparse else arrays[column]
        array = array.sp_values if isinstance(array, pd.arrays.SparseArray) else array
        if not isinstance(array, np.ndarray) or array.dtype.itemsize > 8:
            return False
        if array.dtype.kind in "iu":
            return max(int(array.max(initial=0)), -int(array.min(initial=0))) <= EXACT
        return array.dtype.kind in "fb"

    def stored(self, column: int) -> Stored | None:
        """A column in floats, if it is sparse."""
        if isinstance(self._arrays, SparseColumns):
            rows, values, fill = self._arrays.stored(column)
        elif isinstance(array := self._arrays[column], pd.arrays.SparseArray):
            rows, values, fill = array.sp_index.indices, array.sp_values, array.fill_value
        else:
            return None
        if self._rows is not None:
            places = self._rows.searchsorted(rows)
            kept = places < self._rows.searchsorted(rows, side="right")
            rows, values = places[kept], values[kept]
        if pd.isna(fill):
            return Stored(rows, to_floats(values), np.nan)
        floats = to_floats(np.append(values, values.dtype.type(fill)))
        return Stored(rows, floats[:-1], floats[-1])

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
            large = np.maximum(cast.max(axis=1, initial=0), -cast.min(axis=1, initial=0)) >= EXACT
            for i in np.compress(large, integers):
                block[i] = to_floats(arrays[i])
        return block
