"""The fields of a result, declared once for tables and maps."""

import numpy as np

from ..options import Options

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
MEDIANS = ("median_lowest", "median_highest")
_EXPLAINED: dict[str, type] = {
    **dict.fromkeys(("kind", "lowest", "highest"), object),
    "auc": np.float64,
    **dict.fromkeys(MEDIANS, object),
}


def extra_fields(options: Options) -> dict[str, type]:
    """The fields that these options add, after `note`."""
    precision: dict[str, type] = {"n_eff": np.float64} if options.by_units else {}
    explained: dict[str, type] = {"drivers": object} if options.joint else _EXPLAINED
    return precision | (explained if options.explain else {})
