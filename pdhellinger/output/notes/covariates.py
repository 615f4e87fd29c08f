"""Notes on `adjust`."""

WARNINGS = {
    "too_many_columns": "not computed: {reason}",
    "no_overlap": (
        "not computed: the covariates give the level away, so no rows are alike in them across "
        "all levels (adjust for fewer, or merge levels)"
    ),
    "poor_overlap": (
        "the covariates nearly give the level away: the result speaks only for the rows, {amount} "
        "of all, whose covariates occur in every level"
    ),
}
REMARKS: dict[str, str] = {}
