"""Notes on a whole call, which come through `warnings` and not in a table."""

from ..entry import REMARK, WARNING, Entry

TITLE = "What a call warns of"

ENTRIES = (
    Entry(
        "misread_file",
        WARNING,
        wording="{diagnosis}",
        meaning=("The file seems to have been read with the wrong header, separator or encoding."),
        gist="the file seems to have been misread",
    ),
    Entry(
        "column_left_out",
        WARNING,
        wording="Left out {name}: {reason}",
        meaning=(
            "A column that was probably wanted has no role. `df.hdep.roles()` gives the reason for "
            "each column."
        ),
        gist="some columns were left out",
        variants={
            "doubted": "Left out {reason}",  # a note that starts with the column's name
            "more": "Left out {count:,} more columns",
            "unmeasured": "Did not measure {name}: {reason}",
        },
    ),
    Entry(
        "empty_table",
        WARNING,
        wording="The table is empty: {reason}",
        meaning="There was nothing to compare, so the table has no row.",
        gist="the table is empty",
    ),
    Entry(
        "subgroups_left_out",
        WARNING,
        wording=(
            "The table has no row for {absent:,} of the {count:,} subgroups, where {by} has under "
            "two levels"
        ),
        meaning=(
            "Some subgroups of `within` have fewer than two levels, and so no row in a table of "
            "`pairwise`."
        ),
        gist="the table has no row for some subgroups",
    ),
    Entry(
        "types_set_apart",
        REMARK,
        wording=(
            "A Polars column holds one type, so the figures of other types stand in the added "
            "columns {columns}"
        ),
        meaning=(
            "`describe` or `locate` was given columns of several types, such as numbers and dates. "
            "See [Polars](polars.md#columns-of-several-types)."
        ),
        gist="the figures of other types stand in added columns",
    ),
    Entry(
        "periods_as_text",
        WARNING,
        wording=(
            "The points are not joined, because {name} is text in alphabetical order. Convert it "
            "to dates, or give it an order with pd.Categorical(..., ordered=True)"
        ),
        meaning="`timeline` could not tell in which order the periods follow each other.",
        gist="the periods are text in alphabetical order, so the points are not joined",
    ),
    Entry(
        "no_letters",
        WARNING,
        wording=(
            "{subject}: no letters for {levels}, since some pairs were not computed (the notes of "
            "pairwise say why)"
        ),
        meaning="A letter would claim either a difference or none for a pair that was not tested.",
        gist="some levels have no letters, since some pairs were not computed",
    ),
    Entry(
        "counts_as_weights",
        WARNING,
        wording=(
            "sample_weight holds whole numbers, so each row counts as that many independent rows. "
            "For survey or class weights, which would then overstate the evidence, pass weights= "
            "instead. Pass freq_weights= to count rows without this warning"
        ),
        meaning=(
            "scikit-learn takes whole numbers in `sample_weight` as counts of rows, which survey "
            "weights are not."
        ),
    ),
    Entry(
        "target_not_classes",
        WARNING,
        wording=(
            "y looks like a measurement, and each of its values was taken as a class: bin it with "
            "pd.qcut, or use hellinger_regression for categorical features"
        ),
        meaning="A score function or the selector took each value of a numeric `y` as a class.",
    ),
    Entry(
        "identifier_feature",
        WARNING,
        wording="it is named like an identifier, which is seldom a feature: drop it",
        meaning="A feature is named like an identifier, and holds whole numbers.",
    ),
)
