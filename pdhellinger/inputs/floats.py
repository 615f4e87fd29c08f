"""Continuous columns as the engine reads them: a few at a time, or by their stored entries."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .values import EXACT, Floats, to_floats


class Stored(NamedTuple):
    """A sparse column."""

    rows: np.ndarray
    values: np.ndarray
    fill: Any  # the value of all other rows


class SparseColumns:
    """The columns of one of SciPy's sparse matrices."""

    def __init__(self, matrix: Any) -> None:
        from scipy.sparse import csr_array

        self._columns = csr_array(matrix.T)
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
