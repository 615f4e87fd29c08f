"""The calibration benchmark's part on label columns."""

import numpy as np
import pandas as pd

from .label_designs import Table


def frame_of(table: Table, reps: int, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each cell of the table would not do for many samples, so these are real rows."""
    counts = table.draw(reps, rng)
    labels = pd.CategoricalDtype([f"label {c}" for c in range(counts.shape[2])])
    codes = np.indices(counts.shape)[2].ravel().repeat(counts.ravel()).reshape(reps, -1)
    columns = {i: pd.Categorical.from_codes(each, dtype=labels) for i, each in enumerate(codes)}
    return pd.DataFrame(columns | {"level": np.arange(len(table.sizes)).repeat(table.sizes)})
