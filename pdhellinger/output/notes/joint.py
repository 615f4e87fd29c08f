"""Notes on several columns together."""

WARNINGS = {
    "joint_too_few": (
        "not computed: joint needs two levels with {least} or more rows, and every level in "
        "several clusters (measure the columns one at a time)"
    ),
    "joint_missing": (
        "the pattern of missing values drives the result: by itself it gives {estimate:.2f}"
    ),
    "joint_ties": (
        "the levels seem to be rounded differently in {names}, which the model therefore does not "
        "use (ties='exact' uses them, and rows that repeat a unit need cluster=)"
    ),
}
REMARKS = {
    "joint_rising": "more rows would probably raise the estimate",
    "joint_copies": "{count:rows} are copies of others, and each set of copies counts as a cluster",
    "joint_merged": "floating-point error in {names} was not counted as a difference",
    "joint_thinned": "measured on a random {count:rows} of those that freq_weights stand for",
}
