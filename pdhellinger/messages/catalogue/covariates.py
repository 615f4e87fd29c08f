"""Notes on `adjust`."""

from ..entry import WARNING, Entry

TITLE = "Covariates"

ENTRIES = (
    Entry(
        "too_many_columns",
        WARNING,
        wording="not computed: {reason}",
        meaning="The covariates have too many labels to be held fixed together.",
        gist="not computed: the covariates have too many labels",
    ),
    Entry(
        "no_overlap",
        WARNING,
        wording=(
            "not computed: the levels have no overlap in the covariates, so no rows are alike in "
            "them across all levels (adjust for fewer, merge levels, or, if a covariate describes "
            "whole groups of rows, pass those as cluster)"
        ),
        meaning="The covariates determine the level, so no rows can be compared.",
    ),
    Entry(
        "poor_overlap",
        WARNING,
        wording=(
            "the levels have poor overlap in the covariates: the result speaks only for the rows, "
            "{amount} of all, whose covariates occur in every level"
        ),
        meaning="The covariates almost determine the level, so few rows can be compared.",
        gist=(
            "the levels have poor overlap in the covariates: the result speaks only for the rows "
            "whose covariates occur in every level"
        ),
    ),
    Entry(
        "confounding",
        WARNING,
        wording=(
            "the effect of the covariates could not be fully removed, so the estimate and p-value "
            "may reflect it (adjust for fewer, or add the combination of them that matters as a "
            "covariate)"
        ),
        meaning=(
            "The result may reflect the covariates, and not the levels. The note is only given "
            "beside a p-value under 0.05."
        ),
    ),
    Entry(
        "weights_in_sets",
        WARNING,
        wording=(
            "the weights differ within the small sets of rows that adjust holds fixed, where they "
            "cannot undo unequal sampling (give each set one weight, or leave that covariate out)"
        ),
        meaning='With `adjust="patient"`, give each patient one weight.',
    ),
)
