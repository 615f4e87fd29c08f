"""The type of a result's column, from the Python objects that it was filled with."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.ticks import times_of


def typed(cells: np.ndarray) -> Any:
    """Objects in the type that they share, if any. Whole numbers are not made floats by a NaN."""
    missing = pd.isna(cells)
    present = cells[~missing]
    kinds = set(map(type, present))
    if kinds in ({pd.Timestamp}, {pd.Timedelta}):
        zones = {str(getattr(cell, "tz", None)) for cell in present}
        times = times_of(cells) if len(zones) == 1 else None
        return pd.Series(cells, dtype=object).array if times is None else times
    if kinds == {np.longdouble} and len(set(map(float, present))) == len(set(present)):
        return np.where(missing, np.nan, cells).astype(float)
    if pd.api.types.infer_dtype(present) == "integer":
        low, high = int(min(present)), int(max(present))
        if low < -(2**63) or high >= (2**64 if low >= 0 else 2**63):
            return cells
        if missing.any():
            integers = np.where(missing, 0, cells).astype(np.uint64 if high >= 2**63 else np.int64)
            return pd.arrays.IntegerArray(integers, missing)
    return pd.Index(cells, dtype=object, tupleize_cols=False).infer_objects().array


def typed_values(cells: np.ndarray) -> Any:
    """Measured values in one type, where they are all numbers, so that a file can hold them.

    Large integers and long Decimals stay exact, unless they stand beside floats with fractions.
    """
    present = ~pd.isna(cells)
    numbers = cells[present]
    kinds = set(map(type, numbers))
    if not kinds & {int, Decimal} or not kinds <= {int, Decimal, float, np.float64}:
        return typed(cells)
    cells = np.where(present, cells, np.nan)
    if not all(cell.is_integer() for cell in numbers if isinstance(cell, float)):
        return cells.astype(float)
    if Decimal not in kinds:
        cells[present] = [int(cell) for cell in numbers]
        if (integers := typed(cells)).dtype.kind in "iu":
            return integers
    cells[present] = [Decimal(cell) for cell in numbers]
    return cells
