"""Notes of `compare` and of profiles."""

from ..entry import REMARK, WARNING, Entry

TITLE = "Comparing two frames"

ENTRIES = (
    Entry(
        "too_few_to_tell",
        WARNING,
        wording="too few {units} to tell whether V is over the threshold",
        meaning=(
            "The status is `unclear` because the interval is wide. No alert is raised, but a "
            "change is not ruled out."
        ),
        gist="too few rows or clusters to tell whether V is over the threshold",
    ),
    Entry(
        "empty_frame",
        WARNING,
        wording="The {side} has no rows, so no column could be compared, and none can have drifted",
        meaning="One side of `compare` has no rows. Check the number of rows yourself.",
        gist="one of the frames has no rows",
    ),
    Entry(
        "only_missing_omitted",
        WARNING,
        wording=(
            "not computed: only its share of missing values can be compared, and missing='omit' "
            "leaves those out"
        ),
        meaning="The column is an identifier or the like. Leave `missing` at its default.",
    ),
    Entry(
        "strays_as_missing",
        WARNING,
        wording="{column}: text read as {what}, with {labels} as missing",
        meaning="Most of the text is numbers or dates. The cells that are not count as missing.",
        gist="text was read as numbers or dates, with the other cells as missing",
    ),
    Entry(
        "unread_text",
        WARNING,
        wording="{column}: taken as labels, since it {problem}",
        meaning="The text has the form of numbers or dates, but can be read in several ways.",
        gist="text that can be read in several ways was taken as labels",
    ),
    Entry(
        "time_zones",
        WARNING,
        wording="only one side has a time zone, so the other's times were taken as UTC",
        meaning="Give both sides their zone with `.dt.tz_localize`.",
    ),
    Entry(
        "coarse_cells",
        WARNING,
        wording=(
            "{share:.0%} of the rows lie where the profile that these were made like had none, so "
            "the result is approximate: make them like a profile that covers the range"
        ),
        meaning=(
            "Both profiles have many rows between the same two cuts, as when the first batch of a "
            "sorted file chose the cuts. V then comes from each profile's own quantiles, and the "
            "p-value may be too small."
        ),
        gist="the profiles' cells do not cover these rows, so the result is approximate",
    ),
    Entry(
        "hidden_in_cell",
        WARNING,
        wording=(
            "{share:.0%} of the rows lie where the profile that these were made like had none, so "
            "V may be too low: make them like a profile that covers the range"
        ),
        meaning=(
            "As `coarse_cells`, but with clusters, for which there is no approximation. The status "
            "cannot be `stable`."
        ),
        gist="the profiles' cells do not cover these rows, so V may be too low",
    ),
    Entry(
        "repeated_name",
        REMARK,
        wording="several columns have this name, and this is number {count} of them on each side",
        meaning="Columns that share a name are matched in their order.",
        gist="columns that share a name were matched in their order",
    ),
    Entry(
        "missing_only",
        REMARK,
        wording="an identifier or free text: only its share of missing values was compared",
        meaning=(
            "The column is an identifier or free text, holds lists or the like, or is one that "
            "`cluster`, `weights` or a similar option names. Its values were not compared."
        ),
        variants={
            "objects": "holds lists or the like: only its share of missing values was compared",
            "design": "part of the study design: only its share of missing values was compared",
        },
    ),
    Entry(
        "rare_labels_pooled",
        REMARK,
        wording="too many labels: the rarest, {share:.0%} of the rows, count as one",
        meaning=(
            "Up to 1,000 labels are kept apart, or in free text those with 1% of the rows. V "
            "misses a change among the others."
        ),
        gist="too many labels: the rarest count as one",
    ),
    Entry(
        "coarser_view",
        REMARK,
        wording="the lower limit comes from the missing values and any common labels alone",
        meaning=(
            "The column's own interval was too wide to tell, but these alone differ by more than "
            "the threshold, and V is at least as large as theirs."
        ),
    ),
    Entry(
        "labels_hashed",
        REMARK,
        wording="too many labels to list: they were counted in groups, so V may be too low",
        meaning=(
            "A profile counts more than 1,000 labels, or very long ones, in 4,096 groups that a "
            "hash chooses. It can name only the commonest."
        ),
    ),
    Entry(
        "later_times",
        REMARK,
        wording=(
            "the new times are all later, as in any new batch: if that is expected, leave the "
            "column out"
        ),
        meaning="A timestamp always drifts. Drop it, or compare the hour or the weekday instead.",
    ),
)
