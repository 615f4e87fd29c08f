"""Notes on how a column was read."""

from ..entry import REMARK, WARNING, Entry

TITLE = "How a column was read"

ENTRIES = (
    Entry(
        "text_converted",
        REMARK,
        wording="{column}: text read as {reading}",
        meaning=(
            "The column was [converted](columns.md#numbers-and-dates-left-as-text) under the "
            "convention given."
        ),
        gist="text was read as numbers or dates",
    ),
    Entry(
        "read_as_missing",
        REMARK,
        wording="{column}: {markers} read as missing",
        meaning="Markers such as `n/a`, or Stata's missing values, count as missing.",
        gist="markers such as 'n/a' were read as missing",
    ),
    Entry(
        "category_order",
        REMARK,
        wording="{column}: ranked in the order of its categories",
        meaning=(
            "An ordered category was measured by the order of its categories, not by their labels."
        ),
        gist="ordered categories were ranked in their own order",
        variants={
            "mixed": (
                "{column}: ranked in the order of its categories, with {labels} among its numbers"
            ),
        },
    ),
    Entry(
        "stored_two_ways",
        REMARK,
        wording="{column}: labels stored in two ways count as one: {labels}",
        meaning="The labels are [one value](columns.md#values). Nothing needs doing.",
        gist="labels stored in two ways count as one",
    ),
    Entry(
        "codes_merged",
        REMARK,
        wording="{column}: one level for {labels}",
        meaning=(
            "Codes that were left as text, such as `1` and `1.0`, are one level because they are "
            "one number."
        ),
        gist="spellings of one number are one level",
    ),
    Entry(
        "bins_merged",
        REMARK,
        wording="{column}: cut into {count:,} bins, so that none has under {least:,} rows",
        meaning=(
            "Some of the [quantile bins](columns.md#bins) would have had fewer rows than "
            "`min_group_size`, so there are fewer bins, and no row is left out."
        ),
        gist="small bins were merged",
    ),
    Entry(
        "shared_name",
        REMARK,
        wording="{column}: the column at position {position}",
        meaning="Several columns have this name, and the note says which one this is.",
        gist="several columns share a name",
    ),
    Entry(
        "not_in_index",
        REMARK,
        wording="{column}: {count:,} rows of the frame are not in its index",
        meaning=(
            "A Series was aligned with the frame by its index, and counts as missing on the rows "
            "that it lacks."
        ),
        gist="a Series lacks some rows of the frame",
    ),
    Entry(
        "labels_alike",
        WARNING,
        wording="{column}: labels that look alike kept apart: {labels}",
        meaning=(
            "The labels differ only in case, spaces or type. Merge them with "
            "`.str.strip().str.lower()`."
        ),
        gist="labels that look alike were kept apart",
    ),
    Entry(
        "blank_level",
        WARNING,
        wording="{column}: blank label kept as a level: {labels}",
        meaning="A blank label is a level. Replace it with `None` if it means missing.",
        gist="a blank label was kept as a level",
    ),
    Entry(
        "marker_as_level",
        WARNING,
        wording="{column}: {labels} kept as a level, not as missing",
        meaning=(
            "A label such as `n/a` or `?` is a level. Replace it with `None` if it means missing."
        ),
        gist="labels such as 'n/a' were kept as a level, not as missing",
    ),
    Entry(
        "lost_letters",
        WARNING,
        wording=(
            "{column}: labels lost letters to the wrong encoding ({labels}), which can split or "
            "merge levels: read the file with encoding='cp1252'"
        ),
        meaning='The file was read with the wrong encoding. Try `encoding="cp1252"`.',
        gist=("labels lost letters to the wrong encoding: read the file with encoding='cp1252'"),
    ),
    Entry(
        "numbers_as_labels",
        WARNING,
        wording="{column}: taken as labels, though they resemble numbers or dates ({labels})",
        meaning="The column resembles numbers or dates that could not be read, such as `1.2k`.",
        gist="columns that resemble numbers or dates were taken as labels",
        variants={
            "stray": "{column}: {what} taken as labels because of {labels}",
            "leading zeros": (
                "{column}: digits with leading zeros taken as labels (name it as continuous for "
                "numbers)"
            ),
        },
    ),
    Entry(
        "shifted_names",
        WARNING,
        wording=(
            "the last column, {last}, is empty: if the file's rows end with a separator, each name "
            "now stands over the next column's data, so read it with index_col=False"
        ),
        meaning=(
            "The last column is empty and the first became the index, so each name may stand over "
            "the wrong data."
        ),
        gist=(
            "each name may stand over the next column's data: read the file with index_col=False"
        ),
    ),
    Entry(
        "row_number",
        WARNING,
        wording="{column} counts the rows, so it depends on whatever they are sorted by",
        meaning="The column is a row number, and depends on whatever the frame is sorted by.",
        gist="some columns count the rows, so they depend on whatever those are sorted by",
    ),
    Entry(
        "swapped",
        WARNING,
        wording="{by} looks continuous and {measured} categorical: swap the two",
        meaning=("The numbers were given as the grouping, and the labels as the measured column."),
        gist=("the grouping looks continuous and the measured column categorical: swap the two"),
    ),
    Entry(
        "repeated_units",
        WARNING,
        wording=(
            "rows repeat each {unit} within one level: if they are not independent, the interval "
            "and p-value need cluster={unit}"
        ),
        meaning=(
            "An identifier repeats within a level. If those rows are related, pass it as `cluster`."
        ),
        gist=(
            "rows repeat an identifier within one level: if they are not independent, the interval "
            "and p-value need cluster="
        ),
    ),
)
