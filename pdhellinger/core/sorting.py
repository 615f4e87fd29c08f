"""The one sort that each column gets."""

import numpy as np


def sorted_rows(values: np.ndarray) -> np.ndarray:
    """The positions of the values that are not NaN, in ascending order of value."""
    missing = np.isnan(values)
    if not missing.any():
        return values.argsort()
    # NumPy's vectorised sort gives way to a far slower one when it meets a NaN.
    present = (~missing).nonzero()[0]
    return present[values[present].argsort()]
