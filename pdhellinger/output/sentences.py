"""The sentence for each kind of fact, as a format string after the kind's name.

``{levels}`` names the fact's levels, ``{count:rows}`` counts rows and ``{pvalue:p}`` gives a
p-value. No sentence contains "; ", which joins notes.
"""

import re


def _by_kind(text: str) -> dict[str, str]:
    entries = re.findall(r"^(\w+): (.*(?:\n +.*)*)", text, re.MULTILINE)
    return {kind: " ".join(sentence.split()) for kind, sentence in entries}


#: These say that a number is missing or may mislead.
WARNINGS = _by_kind("""
# A pair's levels, their rows and its missing values.
no_rows: not computed: no row has both a value and a level
one_level: not computed: only one level has values, and two are needed
too_few_levels: not computed: {which} level has {least} or more rows, and two are needed (merge
    levels, or lower min_group_size)
no_values: no values in {levels}, which the result does not reflect
often_missing: {share:.0%} missing in {levels} but {elsewhere:.0%} elsewhere, and V uses only the
    rows that have a value
lost_levels: the result leaves out {lost}, where every row has a weight of 0 or a missing weight,
    cluster, time or covariate
few_rows: the interval may cover less than stated: too few rows in {levels}
fine_structure: the interval is wide because the levels differ over short ranges of values, as along
    an identifier or after different rounding: the test can miss that, and the estimate depends on
    the scale
# `inputs` words its own notes on how a column was read. These phrases mark its warnings.
labels_alike: labels that look alike kept apart
marker_as_level: kept as a level
lost_letters: labels lost letters to the wrong encoding
numbers_as_labels: taken as labels
shifted_names: read it with index_col=False
row_number: counts the rows, so it depends on
swapped: categorical: swap the two
repeated_units: within one level: if they are not independent
# Tied values.
coarse_scale: the levels repeat different values, as if they were rounded differently, so nearby
    values were pooled on a coarse scale (without pooling, ties='exact' gives {exact:.2f},
    {pvalue:p})
repeated_rows: rows seem to repeat the value of one unit, such as a person or a week: if so, the
    interval and p-value need cluster=
paper_on_ties: the levels repeat different values, as if they were rounded differently: this method
    may take that for dependence (method='loo' looks past it, and gives {coarse:.2f})
normal_test_on_ties: test='normal' may take these ties for dependence
# Measured columns of labels.
unique_labels: not computed: nearly all labels occur {where}, so they say nothing about the levels
    (merge rare labels, or leave out an identifier)
untestable_labels: no p-value: {count:,} labels, none of them the commonest, are too many for the
    test (merge labels or levels)
sparse_table: the table is sparse, so the estimate is rough: in a typical level, {share:.0%} of the
    rows have a label that no other {unit} of it has (merge rare labels)
# Weights, clusters and series.
too_many_levels: not computed: weights, cluster, serial and adjust take at most {most} levels, not
    {count:,} (merge levels, or raise min_group_size)
one_heavy_row: not computed: one row carries nearly all the weight of {levels} (trim the weights)
one_unit: not computed: all or nearly all of {levels} is one {unit}, so the level cannot be told
    from the {unit} (merge levels, or leave it out)
uneven_weights: a few rows carry most of the weight of {levels}, worth as few as {worth:,.0f} equal
    ones: the interval may cover less than stated (check the greatest weights, or trim them at the
    risk of bias)
few_clusters: too few clusters, about {count} allowing for their sizes: the numbers may not hold
few_clusters_in: too few clusters in {levels}, about {count} allowing for their sizes: the numbers
    may not hold
could_not_reject: the test could not have rejected: with so few {few} the p-value cannot fall much
    below {least:.2g}, which is too high for {needs} ({remedy})
non_stationary: the series may be non-stationary (a trend, a step, a random walk or a change of
    sampling rate), so the interval and p-value may not hold: plot it, and if the trend is not what
    you ask about, measure the changes instead
needs_serial: the values and the labels are both autocorrelated in time, so the interval is too
    narrow and the p-value too small: pass serial=True
# `adjust`, and those that point to it.
too_many_columns: not computed: {reason}
no_overlap: not computed: the levels have no overlap in the covariates, so no rows are alike in them
    across all levels (adjust for fewer, merge levels, or, if a covariate describes whole groups of
    rows, pass those as cluster)
poor_overlap: the levels have poor overlap in the covariates: the result speaks only for the rows,
    {amount} of all, whose covariates occur in every level
confounding: the effect of the covariates could not be fully removed, so the estimate and p-value
    may reflect it (adjust for fewer, or add the combination of them that matters as a covariate)
weights_in_sets: the weights differ within the small sets of rows that adjust holds fixed, where
    they cannot undo unequal sampling (give each set one weight, or leave that covariate out)
dropout: clusters that lack a level differ from the others, as after selective dropout, which can
    pass for an effect: to compare the levels within clusters, pass them as adjust= too
crossed_clusters: the columns of cluster are crossed, which leaves nearly every row in a cluster of
    its own and is not two-way clustering: pass one of them as cluster, and the other as adjust
# Several columns together.
joint_too_few: not computed: joint needs two levels with {least} or more rows, and every level in
    several clusters (measure the columns one at a time)
joint_missing: the pattern of missing values drives the result: by itself it gives {estimate:.2f}
joint_ties: the levels seem to be rounded differently in {names}, which the model therefore does not
    use (ties='exact' uses them, and rows that repeat a unit need cluster=)
# The paper's kernel methods.
kernel_too_slow: kernel densities for {n_levels:,} levels and {n:,} rows would take too long: use
    method="loo" with test="smooth", or fewer levels
folds_too_slow: kernel densities for {n_levels:,} levels and {n:,} rows in {n_folds:,} folds would
    take too long: use method="loo" with test="smooth", or fewer levels or folds
infinite_values: infinite values have no kernel density: use transform="rank" or method="loo"
heavy_tie: one value fills {share:.0%} or more of a level, which a kernel density fits poorly: use
    transform="rank" or method="loo"
uncovered: {share:.0%} of a level's held-out rows, on average, lie outside its own kernel density,
    which inflates the estimate: use method="loo", transform="rank" or a wider bandwidth
""")

#: These say how a number came about.
REMARKS = _by_kind("""
# A pair's levels, their rows and its missing values.
names: {levels}
constant: the values are constant, so they depend on nothing
unresolved: the levels differ, but by too little for the estimate to rise above 0: read the upper
    limit of the interval
left_out: left out as smaller than min_group_size={least}: {levels}
many_left_out: left out as smaller than min_group_size={least}: {levels}, {count:rows} in all
rows_without: left out {count:rows} where {name} is missing
wide: the interval is wide because of {levels}: merge small levels, or raise min_group_size
wide_of_two: the interval is wide because of {levels}: only more rows in it would help
# Tied values.
float_error: values that differ only by floating-point error count as one ({exact:.2f} on exact
    values)
# Measured columns of labels.
one_label: the labels are constant: the interval allows for others too rare to be seen
pooled_labels: the test takes the rarest {rare:,} of the {count:,} labels as one (merge labels or
    levels)
# Weights, clusters and series.
wide_for_units: the interval is wide because a level has only about {count:.0f} independent {unit}s
# Several columns together.
joint_rising: more rows would probably raise the estimate
joint_copies: {count:rows} are copies of others, and each set of copies counts as a cluster
joint_merged: floating-point error in {names} was not counted as a difference
joint_thinned: measured on a random {count:rows} of those that freq_weights stand for
""")
