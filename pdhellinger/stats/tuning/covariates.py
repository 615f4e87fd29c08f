"""How the models of `adjust` grow (docs/method/covariates.md). Benchmark: `covariates`.

Rows are counted as the independent rows that they are worth (C1).
"""

# Smooth columns of a number: the least, and the total to which many rows raise those of all.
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
# The score that raises the odds of such a product e-fold. A likelihood ratio would have 2, but what
# is chosen for its score costs more power.
SCORE_PER_LOG_ODDS = 3
# Directions of the fitted log odds that are followed, the smooth columns of each, and the p-value
# of such a column at which the logit is fitted again with them.
DIRECTIONS, LINK_COLUMNS, LINK_PVALUE = 2, 6, 0.05
# A stratum is split while it has so many rows, in samples of these sizes (C4). For the overlap
# weights it also needs so many expected rows of the second smallest level, or more for many levels.
SPLIT_ROWS, SPLIT_AT, SPLIT_LEVEL_ROWS = (48, 16), (500, 20_000), 12
# Under unequal weights they need this multiple of √(rows × the share that the weights cost).
SPLIT_WEIGHTED = 3
# Strata count as matched sets below so many rows a level, where log weights may vary by this SD.
SET_ROWS, SET_SPREAD = 2.5, 0.1
# Below so many rows a level in each value of the absorbed label, the weights are balanced (C5).
BALANCED_BELOW = 25
# The note on confounding (C7) is for p-values below this. Its strata are so many times finer.
CONFOUNDING_PVALUE, FINER = 0.05, 4
# The least share that the values' model must miss, also in units of 1/√rows, and the factor.
LEAST_MISSED, MISSED_ERRORS, CONFOUNDING_BOUND = 0.04, 1.0, 10
# The note on dropout (C8): its p-value, and the least share of clusters that span levels.
DROPOUT_PVALUE, SPANNING = 0.01, 0.1
