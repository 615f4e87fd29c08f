"""The constants for weights, clusters, series and covariates that were set by simulation.

Each has its meaning, equation and benchmark. Run that benchmark after changing one.
"""

# ── The variance under weights, clusters, series and covariates. Benchmarks: `studies`, `units`.
LEAST_EFFECT = 0.02  # (U4) No design is taken to leave a smaller share of the variance.
TAIL_RESOLUTION = 2  # (U4) K windows resolve scores up to this multiple of K in the tails.
FEW_VALUES = 12  # (U4) So few values have no detail that the scores miss.

INFLUENCE_WIDTHS = (1, 4, 7)  # (U6) The places in the grid at which the influence is followed.
INFLUENCE_WIDER = 2  # (U6) It is read this many steps wider than the estimate, to keep out noise.

# (U12) The weight of the shift among the test's orders, since with few units it needs the power
# most. It gets more under covariates that show no sign of confounding.
SHIFT_WEIGHT, RANDOMISED_BONUS = 1.5, 0.5

STUDENT = 2.4  # (U7) (t/z)² is about 1 + this/df at 95%.
UNSEEN_EXTREMES = 2.5  # (U7) In λ′, for the extreme matched sets that a sample of 30 to 200 lacks.
SMOOTHING_BINS, SMOOTHING_REACH = 29, 0.04  # (U7) The bins of t, and the distance in t, for φ.

# (U15) The note on uneven clusters: the factor by which equal weights would lower the variance, and
# the p-value below which there is no need for that.
UNEVEN_GAIN, UNEVEN_PVALUE = 1.75, 0.01
# (U16) The note on an absent value is for p-values below this, in tables with so many rows for each
# occupied cell, if a level would have so many rows with that value.
ABSENT_PVALUE, ROWS_PER_CELL, ABSENT_ROWS = 0.05, 8, 3

# ── For `serial`. The equations are those of docs/method/series.md, and the benchmark `series`.
# (S1) The orders of fractional differencing that are tried, for long memory. One above 0 must
# gain so much in AIC over white noise, or it would cost power on independent rows.
FRACTIONAL_ORDERS = (0.0, 0.15, 0.3)
FRACTIONAL_EVIDENCE = 4.0
# (S1) The gain in log likelihood that a slow component must bring.
SLOW_EVIDENCE = 1.5

# (S2) The share of the variance that may fall across the borders of blocks.
BORDER_LOSS = 0.2
# (S2) With fewer blocks, the t test of (S4) has too few degrees of freedom for a large step.
FEWEST_BLOCKS = 10
# (S2) That minimum is waived for a series that seems non-stationary and has a smaller effective
# size than this, as over 9 random walks in 10 do.
RANDOM_WALK_SIZE = 15

# (S5) The t test's p-value is multiplied by this. Far in the tail it is otherwise this much too
# small, since the same rows have chosen the blocks.
T_TEST_PENALTY = 3.0

# A series counts as non-stationary if it is worth fewer independent values than this, or if a
# line or a step has this t statistic on 14 degrees of freedom. Each has p = 0.0005 in all.
LEAST_EFFECTIVE_SIZE = 10
TREND_T, STEP_T = 4.5, 6.0
# It also counts so if one level is read this many times as often as another, and neighbouring rows
# have this autocorrelation.
RATE_RATIO, NOTABLE_AUTOCORRELATION = 3.0, 0.3

# The note on long memory is for p-values between these, if half of the levels' variance lies in so
# many cycles over the whole series.
LONG_MEMORY_PVALUES, SLOW_CYCLES = (1e-6, 0.05), 4

# (S6) The note that asks for `serial`. Later lags are tapered, or their noise would hide a short
# autocorrelation. It must exceed 0 by so many standard errors, and raise the variance so many
# times, which makes a test at 0.05 reject 8%.
LAG_TAPER, CLEAR_Z, VARIANCE_RATIO = 0.8, 3.0, 1.25

# ── How the models of `adjust` grow (docs/method/covariates.md). Benchmark: `covariates`. Rows are
# counted as the independent rows that they are worth (C1).
# (C9) The p-values between which the evidence that the covariates tell the level rises from 0 to 1.
EVIDENCE_PVALUES = 0.05, 0.0005
# (C9) The columns that are taken without proof, as a share of the rows: the rows over the first,
# and the second if the evidence is complete.
AMPLE_ROWS, SHARE_IF_CONFOUNDED = 8_000, 1 / 8
# So many terms may pass in any sample, while all columns stay under this share of the rows.
FEW_TERMS, MOST_SHARE = 3, 1 / 3
# (C11) The p-value at which the values call for all terms of degree two. These may take this share
# of the degrees of freedom, and are tried up to so many terms and rows.
OMITTED_PVALUE, OMITTED_SHARE, MOST_OMITTED, OMITTED_UP_TO = 0.05, 0.5, 60, 3_000
# Without evidence, the logit's ridge is this multiple of its coefficients, in rows of a level.
SHRINKAGE = 1.0
# Smooth columns of a number in the full model: the least, and the total to which many rows
# raise those of all.
SMOOTH_COLUMNS, SMOOTH_IN_ALL = 6, 30
# A number is held fixed value by value if it has at most so many, each with J + so many rows,
MOST_CODES, ROWS_PER_CODE = 64, 10
# or if its values tell the level by so many standard errors more than a curve does (C2):
# the second if they have 2 J rows each, so that holding them fixed costs little.
ROUGHNESS = 2.5, 1.5
# A number repeats, and so may hold codes, if it has under so many values for each row.
REPEATING = 0.7
# Rows for each coefficient with which the logit starts, and for each product of two columns.
ROWS_PER_COEFFICIENT, ROWS_PER_PRODUCT, MOST_PRODUCTS = 15, 25, 100
# The columns of a number that enter products: the least, and the total that few covariates share.
FACTORS, FACTORS_IN_ALL = 3, 16
# The expected number of terms that enter the logit by chance (C3), and the most products that the
# test's regression takes although they do not.
CHANCE_TERMS, UNPROVEN_PRODUCTS = 0.5, 55
# The least share of those chance terms in a small model, and the number for terms of degree two.
LEAST_CHANCE, CHANCE_QUADRATICS = 0.1, 0.6
# The score that raises the odds of such a product e-fold. A likelihood ratio would have 2, but what
# is chosen for its score costs more power.
SCORE_PER_LOG_ODDS = 3
# Directions of the fitted log odds that are followed, the smooth columns of each, and the p-value
# of such a column at which the logit is fitted again with them.
DIRECTIONS, LINK_COLUMNS, LINK_PVALUE = 2, 6, 0.05
# A subclass is split while it has so many rows, in samples of these sizes (C4). For the overlap
# weights it also needs so many expected rows of the second smallest level, or more for many levels.
SPLIT_ROWS, SPLIT_AT, SPLIT_LEVEL_ROWS = (48, 16), (500, 20_000), 12
# Under unequal weights they need this multiple of √(rows × the share that the weights cost).
SPLIT_WEIGHTED = 3
# Subclasses count as matched sets below so many rows a level. Their log weights may have this SD.
SET_ROWS, SET_SPREAD = 2.5, 0.1
# Below so many rows a level in each value of the absorbed label, the weights are balanced (C5).
BALANCED_BELOW = 25
# The note on confounding (C7) is for p-values below this. Its subclasses are so many times finer.
CONFOUNDING_PVALUE, FINER = 0.05, 4
# The least share that the values' model must miss, also in units of 1/√rows, and the factor.
LEAST_MISSED, MISSED_ERRORS, CONFOUNDING_BOUND = 0.04, 1.0, 10
# The note on codes: the standard errors by which rows with one value must agree more than those
# with so many adjacent values do.
CODES_ERRORS, ADJACENT_VALUES = 2.0, 6
# The note on few degrees of freedom: under so many are left, and under this share of the units'.
FEW_DF, FEW_DF_SHARE = 10, 0.75
# The note on dropout (C8): its p-value, and the least share of clusters that span levels.
DROPOUT_PVALUE, SPANNING = 0.01, 0.1
