"""Notes on tied values."""

from ..entry import REMARK, WARNING, Entry

TITLE = "Tied values"

ENTRIES = (
    Entry(
        "coarse_scale",
        WARNING,
        wording=(
            "the levels repeat different values, so they were compared over wider ranges of values "
            "(value by value, ties='exact' gives {exact:.2f}, {pvalue:p})"
        ),
        meaning=(
            "Single values are much commoner in some levels, as when rows repeat a unit or the "
            "levels were [rounded differently](../guide/reading.md#rounded-values). That was "
            "smoothed out, so that it does not pass for a difference."
        ),
        gist="the levels repeat different values, so they were compared over wider ranges",
        variants={
            "rounded": (
                "the levels repeat different values, as if they were rounded differently, so they "
                "were compared after smoothing out the rounding (without that, ties='exact' gives "
                "{exact:.2f}, {pvalue:p})"
            ),
        },
    ),
    Entry(
        "repeated_rows",
        WARNING,
        wording=(
            "rows seem to repeat the value of one unit, such as a person or a week: if so, the "
            "interval and p-value need cluster="
        ),
        meaning=(
            "A value repeats within a level as if it belonged to one unit. If those rows are "
            "related, pass `cluster`."
        ),
    ),
    Entry(
        "float_error",
        REMARK,
        wording=(
            "values that differ only by floating-point error count as one ({exact:.2f} on exact "
            "values)"
        ),
        meaning="Some rows went through float32 or other arithmetic. Nothing needs doing.",
        gist="values that differ only by floating-point error count as one",
    ),
)
