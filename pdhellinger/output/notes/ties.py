"""Notes on tied values."""

_OWN_TIES = "tied values belong to single levels, as after different rounding"

WARNINGS = {
    "coarse_scale": (
        _OWN_TIES + ", so they were compared on a coarse scale (if the bunching is real, "
        "ties='exact' gives {exact:.2f}, {pvalue:p})"
    ),
    "repeated_rows": (
        "rows seem to repeat the value of one unit, such as a person or a week: if so, the "
        "interval and p-value need cluster="
    ),
    "paper_on_ties": (
        _OWN_TIES + ": this method may take that for dependence (method='loo' looks past it, and "
        "gives {coarse:.2f})"
    ),
    "normal_test_on_ties": "test='normal' may take these ties for dependence",
}
REMARKS = {
    "float_error": (
        "values that differ only by floating-point error count as one ({exact:.2f} on exact values)"
    ),
}
