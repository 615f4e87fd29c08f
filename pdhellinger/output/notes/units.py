"""Notes on weights, clusters and series."""

WARNINGS = {
    "too_many_levels": (
        "not computed: weights, cluster, serial and adjust take at most {most} levels, not "
        "{count:,} (merge levels, or raise min_group_size)"
    ),
    "one_heavy_row": (
        "not computed: one row carries nearly all the weight of {levels} (trim the weights)"
    ),
    "one_unit": (
        "not computed: all or nearly all of {levels} is one {unit}, so the level cannot be told "
        "from the {unit} (merge levels, or leave it out)"
    ),
    "uneven_weights": (
        "a few rows carry most of the weight of {levels}, worth as few as {worth:,.0f} equal "
        "ones: the interval may cover less than stated (check the greatest weights, or trim them "
        "at the risk of bias)"
    ),
    "few_clusters": (
        "too few clusters, about {count} allowing for their sizes: the numbers may not hold"
    ),
    "few_clusters_in": (
        "too few clusters in {levels}, about {count} allowing for their sizes: the numbers may "
        "not hold"
    ),
    "could_not_reject": (
        "the test could not have rejected: with so few {few} the p-value cannot fall much below "
        "{least:.2g}, which is too high for {needs} ({remedy})"
    ),
    "non_stationary": (
        "the series may be non-stationary (a trend, a step, a random walk or a change of sampling "
        "rate), so the interval and p-value may not hold: plot it, and if the trend is not what "
        "you ask about, measure the changes instead"
    ),
    "needs_serial": (
        "the values and the labels are both autocorrelated in time, so the interval is too narrow "
        "and the p-value too small: pass serial=True"
    ),
}
REMARKS = {
    "wide_for_units": (
        "the interval is wide because a level has only about {count:.0f} independent {unit}s"
    ),
}
