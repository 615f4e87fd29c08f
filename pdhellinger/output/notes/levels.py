"""Notes on a pair's levels, their rows and its missing values."""

WARNINGS = {
    "no_rows": "not computed: no row has both a value and a level",
    "one_level": "not computed: only one level has values, and two are needed",
    "too_few_levels": (
        "not computed: {which} level has {least} or more rows, and two are needed (merge levels, "
        "or lower min_group_size)"
    ),
    "no_values": "no values in {levels}, which the result does not reflect",
    "often_missing": (
        "{share:.0%} missing in {levels} but {elsewhere:.0%} elsewhere, and V uses only the rows "
        "that have a value"
    ),
    "lost_levels": (
        "the result leaves out {lost}, where every row has a weight of 0 or a missing weight, "
        "cluster, time or covariate"
    ),
    "few_rows": "the interval may cover less than stated: too few rows in {levels}",
    "fine_structure": (
        "the interval is wide because the levels differ over short ranges of values, as along an "
        "identifier or after different rounding: the test can miss that, and the estimate depends "
        "on the scale"
    ),
    # `inputs` words its own notes on how a column was read. These phrases mark its warnings.
    "labels_alike": "labels that look alike kept apart",
    "marker_as_level": "kept as a level",
    "lost_letters": "labels lost letters to the wrong encoding",
    "numbers_as_labels": "taken as labels",
    "shifted_names": "read it with index_col=False",
    "row_number": "counts the rows, so it depends on",
    "swapped": "categorical: swap the two",
    "repeated_units": "within one level: if they are not independent",
}
REMARKS = {
    "names": "{levels}",  # for use inside another note
    "constant": "the values are constant, so they depend on nothing",
    "unresolved": (
        "the levels differ, but by too little for the estimate to rise above 0: read the upper "
        "limit of the interval"
    ),
    "left_out": "left out as smaller than min_group_size={least}: {levels}",
    "many_left_out": (
        "left out as smaller than min_group_size={least}: {levels}, {count:rows} in all"
    ),
    "rows_without": "left out {count:rows} where {name} is missing",
    "wide": (
        "the interval is wide because of {levels}: merge small levels, or raise min_group_size"
    ),
    "wide_of_two": "the interval is wide because of {levels}: only more rows in it would help",
}
