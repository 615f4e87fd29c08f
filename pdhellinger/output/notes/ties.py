"""Notes on tied values."""

WARNINGS = {
    "coarse_scale": (
        "tied values belong to single levels, as after different rounding or in rows that repeat "
        "a unit: measured on a coarse scale (ties='exact' gives {exact:.2f}), but repeated rows "
        "need cluster= for a sound interval and p-value"
    ),
    "coarse_units": (
        "tied values belong to single levels, as after different rounding or in rows that repeat "
        "a unit: measured on a coarse scale (ties='exact' turns that off)"
    ),
    "paper_on_ties": (
        "tied values belong to single levels, as after different rounding or in rows that repeat "
        "a unit: this method may take that for dependence (method='loo' looks past it, and gives "
        "{coarse:.2f})"
    ),
    "normal_test_on_ties": "test='normal' may take these ties for dependence",
}
REMARKS = {
    "float_error": (
        "values that differ only by floating-point error count as one ({exact:.2f} on exact values)"
    ),
}
