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
            "them across all levels (merge levels or, if a covariate describes whole groups of "
            "rows, pass those as cluster; leave a covariate out only if it does not affect the "
            "level)"
        ),
        meaning="The covariates determine the level, so no rows can be compared.",
    ),
    Entry(
        "unadjusted_estimate",
        WARNING,
        wording=(
            "too few rows have the same covariates in every level, so the p-value is adjusted but "
            "the estimate and its interval are not (merge rare labels or, in a randomised trial, "
            "adjust for fewer)"
        ),
        meaning=(
            "The sample is too small to reweight, as with many arms and many sites. If the levels "
            "were assigned at random, the unadjusted estimate is still valid."
        ),
    ),
    Entry(
        "few_residual_df",
        WARNING,
        wording=(
            "the covariates leave only about {df:.0f} degrees of freedom of the {count:.0f} "
            "{unit}s, so the test could hardly reject (in a randomised trial, adjust for fewer)"
        ),
        meaning=(
            "Each number uses up one degree of freedom, and each label but the first another. A "
            "large p-value then says little. Keep every covariate that affects the level, and of "
            "the others those that you expect to matter most."
        ),
        gist="the covariates leave so few degrees of freedom that the test could hardly reject",
    ),
    Entry(
        "codes_as_curve",
        WARNING,
        wording=(
            "a numeric covariate acts like a code, since rows with an equal value are more alike "
            "than a curve explains, and the result may reflect that (if it holds codes, convert it "
            "to a category)"
        ),
        meaning=(
            "Numbers with only a few rows for each value are adjusted for as a smooth curve, which "
            "does not hold sites or families fixed. The note is only given beside a p-value under "
            "0.05."
        ),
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
            "may reflect it (add the combination of them that matters as a covariate)"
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
