"""Notes on several columns together."""

from ..entry import REMARK, WARNING, Entry

TITLE = "Several columns together"

ENTRIES = (
    Entry(
        "joint_too_few",
        WARNING,
        wording=(
            "not computed: joint needs two levels with {least} or more rows, and with cluster "
            "every level in several clusters (measure the columns one at a time)"
        ),
        meaning=(
            "There are too few rows or clusters to fit a classifier on some and score the others."
        ),
        gist=(
            "not computed: too few rows or clusters for joint (measure the columns one at a time)"
        ),
    ),
    Entry(
        "joint_missing",
        WARNING,
        wording=(
            "the pattern of missing values drives the result: by itself it gives {estimate:.2f}"
        ),
        meaning="The levels differ mainly in which values are missing.",
        gist="the pattern of missing values drives the result",
    ),
    Entry(
        "joint_ties",
        WARNING,
        wording=(
            "the levels seem to be rounded differently in {names}, which the model therefore does "
            "not use (ties='exact' counts the rounding itself as a difference, and rows that "
            "repeat a unit need cluster=)"
        ),
        meaning=(
            "The named columns would let the classifier tell the levels apart by their rounding, "
            "and were not used."
        ),
        gist=(
            "the levels seem to be rounded differently in some columns, which the model therefore "
            "does not use"
        ),
    ),
    Entry(
        "joint_rising",
        REMARK,
        wording="more rows would probably raise the estimate",
        meaning=(
            "The classifier was still improving with more rows, so V is probably higher than the "
            "estimate."
        ),
    ),
    Entry(
        "joint_copies",
        REMARK,
        wording="{count:rows} are copies of others, and each set of copies counts as a cluster",
        meaning=(
            "Rows that are equal in every column were kept in the same fold, so that none is "
            "scored by its own copy."
        ),
        gist="some rows are copies of others, and each set of copies counts as a cluster",
    ),
    Entry(
        "joint_merged",
        REMARK,
        wording="floating-point error in {names} was not counted as a difference",
        meaning=(
            "Values of the named columns that differ only by floating-point error count as one."
        ),
        gist="floating-point error was not counted as a difference",
    ),
    Entry(
        "joint_thinned",
        REMARK,
        wording="measured on a random {count:rows} of those that freq_weights stand for",
        meaning=(
            "The counts stand for too many rows to fit a classifier on, so a random part was used."
        ),
        gist="measured on a random part of the rows that freq_weights stand for",
    ),
)
