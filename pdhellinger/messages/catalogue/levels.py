"""Notes on a pair's levels, their rows and its missing values."""

from ..entry import REMARK, WARNING, Entry

TITLE = "Levels and missing values"

ENTRIES = (
    Entry(
        "no_rows",
        WARNING,
        wording="not computed: no row has both a value and a level",
        meaning="No row has both a value and a level.",
    ),
    Entry(
        "one_level",
        WARNING,
        wording="not computed: only one level has values, and two are needed",
        meaning="Only one level has values.",
    ),
    Entry(
        "too_few_levels",
        WARNING,
        wording=(
            "not computed: {which} level has {least} or more rows, and two are needed (merge "
            "levels, or lower min_group_size)"
        ),
        meaning="Fewer than two levels have `min_group_size` rows.",
        gist=(
            "not computed: fewer than two levels have min_group_size rows (merge levels, or lower "
            "it)"
        ),
    ),
    Entry(
        "no_values",
        WARNING,
        wording=(
            "no values in {levels}, which the result does not reflect (missing='value' counts that)"
        ),
        meaning="The named levels have rows but no values, so they play no part in V.",
        gist=(
            "some levels have no values, which the result does not reflect (missing='value' "
            "counts that)"
        ),
    ),
    Entry(
        "often_missing",
        WARNING,
        wording=(
            "{share:share} missing in {levels} but {elsewhere:share} elsewhere, and V uses only "
            "the rows that have a value (missing='value' counts the others too)"
        ),
        meaning=(
            "The share of missing values differs between the levels, beyond chance and by enough "
            "to matter. See [missing values](../guide/missing.md)."
        ),
        gist=(
            "the share of missing values differs between the levels, and V uses only the rows "
            "that have a value (missing='value' counts the others too)"
        ),
    ),
    Entry(
        "one_value_or_missing",
        WARNING,
        wording=(
            "the column has one value and is otherwise missing, like a box that is ticked or left "
            "blank: pass missing='value' to compare how often"
        ),
        meaning=(
            "The rows that have a value all have the same one, so V is 0 however often each level "
            "has it."
        ),
    ),
    Entry(
        "lost_levels",
        WARNING,
        wording=(
            "the result leaves out {lost}, where every row has a weight of 0 or a missing weight, "
            "cluster, time or covariate"
        ),
        meaning=(
            "Every row of the named levels has a weight of 0, or lacks a weight, cluster, time or "
            "covariate."
        ),
        gist=(
            "the result leaves out levels where every row has a weight of 0 or a missing weight, "
            "cluster, time or covariate"
        ),
    ),
    Entry(
        "few_rows",
        WARNING,
        wording="the interval may cover less than stated: too few rows in {levels}",
        meaning="The named levels are smaller than those for which coverage is known to hold.",
        gist="the interval may cover less than stated: too few rows in some levels",
    ),
    Entry(
        "fine_structure",
        WARNING,
        wording=(
            "the interval is wide because the levels differ over short ranges of values, as along "
            "an identifier or after different rounding: the test can miss that, and the estimate "
            "depends on the scale"
        ),
        meaning=(
            "The column may be an identifier, or a time along which the levels take turns. Plot it."
        ),
    ),
    Entry(
        "constant",
        REMARK,
        wording="the values are constant, so they depend on nothing",
        meaning="The values are all equal. The estimate is 0 and the p-value 1.",
    ),
    Entry(
        "unresolved",
        REMARK,
        wording=(
            "the levels differ, but by too little for the estimate to rise above 0: read the upper "
            "limit of the interval"
        ),
        meaning=(
            "The estimate is 0 although [the test is "
            "significant](../guide/reading.md#a-small-p-value-beside-an-interval-from-0)."
        ),
    ),
    Entry(
        "small_levels",
        REMARK,
        wording="left out as smaller than min_group_size={least}: {levels}",
        meaning="The named levels have fewer than `min_group_size` rows, and were not used.",
        gist="levels with fewer than min_group_size rows were left out",
        variants={
            "many": (
                "left out as smaller than min_group_size={least}: {levels}, {count:rows} in all"
            ),
        },
    ),
    Entry(
        "rows_without",
        REMARK,
        wording="left out {count:rows} where {name} is missing",
        meaning="Rows that lack a weight, cluster, time or covariate were not used.",
        gist="left out the rows that lack a weight, cluster, time or covariate",
    ),
    Entry(
        "wide_interval",
        REMARK,
        wording=(
            "the interval is wide because of {levels}: merge small levels, or raise min_group_size"
        ),
        meaning=(
            "A few small levels leave the size of V open, or move it far from what the large ones "
            "give."
        ),
        gist="the interval is wide because of small levels",
        variants={
            "two levels": (
                "the interval is wide because of {levels}: only more rows in it would help"
            ),
        },
    ),
    Entry(
        "same_variable",
        WARNING,
        wording="not computed: a variable is not paired with itself",
        meaning="In xarray, this cell of the result would pair a variable with itself.",
    ),
)
