"""The fields of a result, declared once for tables and maps."""

import numpy as np

from ..engine.outcome import Outcome

KEYS = ("categorical", "continuous")
CORRECTED = ("pvalue_adj", "reject")  # they depend on the whole family

#: In the order of a table's columns.
FIELDS = {
    "estimate": np.float64,
    "ci_low": np.float64,
    "ci_high": np.float64,
    "pvalue": np.float64,
    "pvalue_adj": np.float64,
    "reject": np.bool_,
    "n": np.int64,
    "n_levels": np.int64,
    "note": object,
}


def pair_fields(outcome: Outcome, confidence: float) -> dict[str, np.ndarray]:
    """The fields that belong to each pair alone, in the shape of `outcome`."""
    limits = dict(zip(("ci_low", "ci_high"), outcome.confidence_interval(confidence), strict=True))
    own = (name for name in FIELDS if name not in CORRECTED)
    return {name: limits[name] if name in limits else getattr(outcome, name) for name in own}
