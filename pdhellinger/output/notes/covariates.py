"""Notes on `adjust`, and those that point to it."""

WARNINGS = {
    "too_many_columns": "not computed: {reason}",
    "no_overlap": (
        "not computed: the levels have no overlap in the covariates, so no rows are alike in them "
        "across all levels (adjust for fewer, merge levels, or, if a covariate describes whole "
        "groups of rows, pass those as cluster)"
    ),
    "poor_overlap": (
        "the levels have poor overlap in the covariates: the result speaks only for the rows, "
        "{amount} of all, whose covariates occur in every level"
    ),
    "confounding": (
        "the effect of the covariates could not be fully removed, so the estimate and p-value may "
        "reflect it (adjust for fewer, or add the combination of them that matters as a covariate)"
    ),
    "weights_in_sets": (
        "the weights differ within the small sets of rows that adjust holds fixed, where they "
        "cannot undo unequal sampling (give each set one weight, or leave that covariate out)"
    ),
    "dropout": (
        "clusters that lack a level differ from the others, as after selective dropout, which can "
        "pass for an effect: to compare the levels within clusters, pass them as adjust= too"
    ),
    "crossed_clusters": (
        "the columns of cluster are crossed, which leaves nearly every row in a cluster of its own "
        "and is not two-way clustering: pass one of them as cluster, and the other as adjust"
    ),
}
REMARKS: dict[str, str] = {}
