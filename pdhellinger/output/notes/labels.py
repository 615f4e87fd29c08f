"""Notes on measured columns of labels."""

WARNINGS = {
    "unique_labels": (
        "not computed: nearly all labels occur {where}, so they say nothing about the levels "
        "(merge rare labels, or leave out an identifier)"
    ),
    "untestable_labels": (
        "no p-value: {count:,} labels, none of them the commonest, are too many for the test "
        "(merge labels or levels)"
    ),
    "sparse_table": (
        "the table is sparse, so the estimate is rough: in a typical level, {share:.0%} of the "
        "rows have a label that no other {unit} of it has (merge rare labels)"
    ),
}
REMARKS = {
    "one_label": "the labels are constant: the interval allows for others too rare to be seen",
    "pooled_labels": (
        "the test takes the rarest {rare:,} of the {count:,} labels as one (merge labels or levels)"
    ),
}
