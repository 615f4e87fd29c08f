"""Notes on measured columns of labels."""

from ..entry import REMARK, WARNING, Entry

TITLE = "Measured columns of labels"

ENTRIES = (
    Entry(
        "unique_labels",
        WARNING,
        wording=(
            "not computed: nearly all labels occur {where}, so they say nothing about the levels "
            "(merge rare labels, or leave out an identifier)"
        ),
        meaning="Nearly every label occurs once, as those of an identifier do.",
        gist=(
            "not computed: nearly all labels are unique (merge rare labels, or leave out an "
            "identifier)"
        ),
    ),
    Entry(
        "untestable_labels",
        WARNING,
        wording=(
            "no p-value: {count:,} labels, none of them the commonest, are too many for the test "
            "(merge labels or levels)"
        ),
        meaning="There are too many labels and levels for the test, so there is no p-value.",
        gist="no p-value: too many labels for the test (merge labels or levels)",
    ),
    Entry(
        "sparse_table",
        WARNING,
        wording=(
            "the table is sparse, so the estimate is rough: in a typical level, {share:.0%} of the "
            "rows have a label that no other {unit} of it has (merge rare labels)"
        ),
        meaning=(
            "Many labels occur only once in a level, so an empty cell may be a true zero or bad "
            "luck."
        ),
        gist="the table is sparse, so the estimate is rough (merge rare labels)",
    ),
    Entry(
        "one_label",
        REMARK,
        wording="the labels are constant: the interval allows for others too rare to be seen",
        meaning="All rows have the same label. The estimate is 0 and the p-value 1.",
    ),
    Entry(
        "pooled_labels",
        REMARK,
        wording=(
            "the test takes the rarest {rare:,} of the {count:,} labels as one (merge labels or "
            "levels)"
        ),
        meaning="The test, but not the estimate, takes the rarest labels as one.",
        gist="the test takes the rarest labels as one (merge labels or levels)",
    ),
)
