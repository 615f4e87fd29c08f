"""Notes on weights, clusters and series."""

from ..entry import REMARK, WARNING, Entry

TITLE = "Weights, clusters and series"

ENTRIES = (
    Entry(
        "too_many_levels",
        WARNING,
        wording=(
            "not computed: weights, cluster, serial and adjust take at most {most} levels, not "
            "{count:,} (merge levels, or raise min_group_size)"
        ),
        meaning="The options that describe the study design take a limited number of levels.",
        gist=(
            "not computed: too many levels for weights, cluster, serial or adjust (merge levels, "
            "or raise min_group_size)"
        ),
    ),
    Entry(
        "one_heavy_row",
        WARNING,
        wording=(
            "not computed: one row carries nearly all the weight of {levels} (check that weight, "
            "but trimming a true one can create a difference)"
        ),
        meaning="One row outweighs the rest of its level, so its error cannot be estimated.",
        gist="not computed: one row carries nearly all the weight of a level",
    ),
    Entry(
        "one_unit",
        WARNING,
        wording=(
            "not computed: all or nearly all of {levels} is one {unit}, so the level cannot be "
            "told from the {unit} (merge levels, or leave it out)"
        ),
        meaning="A level that consists of one cluster or block of time cannot be told from it.",
        gist=(
            "not computed: all or nearly all of a level is one cluster or block of time (merge "
            "levels, or leave it out)"
        ),
    ),
    Entry(
        "uneven_weights",
        WARNING,
        wording=(
            "a few rows carry most of the weight of {levels}, worth as few as {worth:,.0f} equal "
            "ones: the interval may cover less than stated (check the greatest weights, or trim "
            "them at the risk of bias)"
        ),
        meaning=(
            "Look for errors in the greatest weights. Trimming them narrows the interval, but may "
            "bias the estimate."
        ),
        gist=(
            "a few rows carry most of the weight of some levels: the interval may cover less than "
            "stated"
        ),
    ),
    Entry(
        "few_clusters",
        WARNING,
        wording=(
            "too few clusters, which count as about {count} given their sizes: the numbers may not "
            "hold"
        ),
        meaning="Read the result as a hint. More rows in the same clusters do not help.",
        gist="too few clusters: the numbers may not hold",
        variants={
            "levels": (
                "too few clusters in {levels}, which count as about {count} given their sizes: the "
                "numbers may not hold"
            ),
        },
    ),
    Entry(
        "uneven_clusters",
        WARNING,
        wording=(
            "a few large clusters dominate, so the test has little power: if every cluster should "
            "count the same, weight each row by 1 / the rows of its cluster, which changes the "
            "population from rows to clusters"
        ),
        meaning=(
            "Rows count equally, so a cluster counts by its size. Pass the new weights as "
            "`weights`, times any that you have. Choose the population by your question, and not "
            "by the p-value. See [clusters](../guide/designs.md#clusters)."
        ),
    ),
    Entry(
        "absent_under_weights",
        WARNING,
        wording=(
            "the weights depend on the value, and some level has no row with a common value: it "
            "may have missed a few heavily weighted rows, which would pass for an effect (check "
            "how each level was sampled)"
        ),
        meaning=(
            "A value that is seldom sampled can be absent by chance, and the sample cannot show "
            "what its weight would have been. The note is only given beside a p-value under 0.05."
        ),
    ),
    Entry(
        "single_cluster_strata",
        WARNING,
        wording=(
            "{count:,} of the {total:,} strata had a single cluster, which was set against the "
            "mean of all, so the interval is somewhat too wide (merge each with a similar stratum)"
        ),
        meaning=(
            "A stratum needs two clusters to show its variance. If you filtered the rows of a "
            "survey, pass the whole frame and name the subpopulation as `within`."
        ),
        gist="some strata had a single cluster, so the interval is somewhat too wide",
    ),
    Entry(
        "few_survey_df",
        WARNING,
        wording="the strata leave only {df} degrees of freedom: the numbers may not hold",
        meaning="There are too few clusters within the strata. Read the result as a hint.",
        gist="the strata leave few degrees of freedom: the numbers may not hold",
    ),
    Entry(
        "could_not_reject",
        WARNING,
        wording=(
            "the test could not have rejected: with so few {few} the p-value cannot fall much "
            "below {least:.2g}, which is too high for {needs} ({remedy})"
        ),
        meaning=(
            "The estimate is large, but with so few clusters, blocks of time or shuffles no data "
            "could give a small enough p-value."
        ),
        gist="the test could not have rejected, with so few clusters, blocks or shuffles",
    ),
    Entry(
        "non_stationary",
        WARNING,
        wording=(
            "the series may be non-stationary (a trend, a step, a random walk or a change of "
            "sampling rate), so the interval and p-value may not hold: plot it, and if the trend "
            "is not what you ask about, measure the changes instead"
        ),
        meaning=(
            "The series seems to have a trend, a step or a random walk, or one level was sampled "
            "far more often than another."
        ),
    ),
    Entry(
        "long_memory",
        WARNING,
        wording=(
            "the series seems to have long memory and the levels lie in a few long periods, so a "
            "slow swing may pass for an effect (compare levels that recur many times)"
        ),
        meaning=(
            "The autocorrelation fades so slowly that the p-value may be several times too small. "
            "The note is only given beside a p-value between 0.000001 and 0.05."
        ),
    ),
    Entry(
        "needs_serial",
        WARNING,
        wording=(
            "the values and the labels are both autocorrelated in time, so the interval is too "
            "narrow and the p-value too small: pass serial=True"
        ),
        meaning=(
            "The values and the labels are both autocorrelated, along xarray's `dim`, a sorted "
            "index of times, or the times in `by`."
        ),
    ),
    Entry(
        "dropout",
        WARNING,
        wording=(
            "clusters that lack a level differ from the others, as after selective dropout, which "
            "can pass for an effect: to compare the levels within clusters, pass them as adjust= "
            "too"
        ),
        meaning=(
            "Dropout may pass for an effect. See [paired data](../guide/designs.md#paired-data)."
        ),
    ),
    Entry(
        "crossed_clusters",
        WARNING,
        wording=(
            "the columns of cluster are crossed, which leaves nearly every row in a cluster of its "
            "own and is not two-way clustering: pass the one across which the levels or their "
            "effect vary as cluster, and the other as adjust"
        ),
        meaning=(
            "A list of columns is not two-way clustering. See "
            "[clusters](../guide/designs.md#clusters)."
        ),
    ),
    Entry(
        "wide_for_units",
        REMARK,
        wording=(
            "the interval is wide because a level has only about {count:.0f} independent {unit}s"
        ),
        meaning="A level has few independent clusters, blocks of time or effective rows.",
        gist="the interval is wide because a level has few independent units",
    ),
)
