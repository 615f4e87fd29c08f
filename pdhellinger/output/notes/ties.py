"""Notes on tied values."""

_OWN_TIES = "the levels repeat different values, as if they were rounded differently"

WARNINGS = {
    "coarse_scale": (
        _OWN_TIES + ", so nearby values were pooled on a coarse scale (without pooling, "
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
