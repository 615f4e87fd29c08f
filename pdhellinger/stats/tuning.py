"""The constants that were set by simulation, each with its meaning, equation and benchmark.

Run that benchmark after changing one. Cache sizes and limits stay where they are used.
"""

# ── The default estimator and its interval. Set on the `scenarios` and `levels` calibration.
# (2) A window with one row of a level suggests nearby windows that hold none by chance. As in
# Good–Turing estimation, single rows count this much extra to make up for those.
SINGLE_BONUS = 1 / 3

# The grid of widths stops at min(2.3 n, max(n, 227)) bins, but has at least three widths.
MOST_BINS_PER_ROW, BINS_FOR_FEW_ROWS, FEWEST_WIDTHS = 2.3, 227, 3

# (6) The weights centre this many steps narrower than the width that best predicts the levels,
NARROWER = 0.5
NARROWER_PER_EVIDENCE = 0.25  # and this many more for each unit of ln(1 + E/2).
WIDTH_REACH = 4  # Widths this many steps from the centre get no weight.

SLOPE_MARGIN = 1.05  # (12) The first-order variance runs a little low with few rows in the tails.
SINGLE_ROWS_BIAS = 1 / 3  # (13) The multiple of (T·D)², for the bias from empty windows.
SMOOTHING_BIAS = 2  # (14) The multiple of Δ², for the bias from smoothing.
STRAY_ROWS = 2  # (25) The overlap that stray rows hide, over what wider windows gain from them.

NOISY_BELOW = 1 / 4  # (7) A level under this share of the mean size may be left out of the bound.

# ── Jumps between neighbouring values. Set on the tuning frames of the `populations` calibration.
# (27) From the first of these standard errors the upper limit allows for jumps, and from the second
# the estimate does. Each does so fully at `JUMPS_RAMP` more.
JUMPS_SUSPECTED, JUMPS_BELIEVED, JUMPS_RAMP = 0.5, 2.5, 2
JUMPS_NOISE = 0.25  # (27) Half is handed over where the windows lose half a standard error.
JUMPS_PENALTY = 20  # (28) The factor on the jumps' p-value, which then adds 5% to the level.
# (26) For the estimate, the most that a term counts for each row of its lighter cell.
JUMP_PER_ROW = 4

# ── Ties that belong to single levels. Set on the `recording` and `populations` calibration.
LEAST_CELLS = 12  # Fewer distinct values are taken as the points of a scale.
RIPPLE_ERRORS = 3  # (22) The standard errors that a ripple must exceed.
FAINT_RIPPLE = 1  # So many are enough, if the jumps (26) exceed the former and move the estimate.
HEAP_ERRORS = 3  # (22) A heap has twice the rows of its neighbours, and this many errors more.
FEWEST_HEAPS = 4  # With so many, the ripple is also sought between the heaps and all else.
LOPSIDED = 1.5  # (20) A peak counts for at most this many times the square of its lower side.
SPIKES = 3  # (22) A level may have so many point masses of its own,
SPIKE_RATIO = 8  # each this many times as heavy as any other of its values.
CAP_ROWS = 5  # (22) From this many rows, a level's least or greatest value is a floor or a cap.

# A ripple is left alone if it moves V by less than this, and the p-value by less than this factor
# or not above this limit.
SAME_ESTIMATE, SAME_PVALUE, BEYOND_DOUBT = 0.01, 10, 1e-6

ROUGH_COUNTS = 3  # Counts that vary this many times more than chance allows suggest repeated rows.

WIDEST_COARSE = 0.17  # (23) The standard deviation, on the scale t, of the widest soft window.

# ── Measured columns of labels. Set on the main half of the `labels` calibration.
# (N6, N7) The standard errors that stand for three biases, as multiples of their bounds.
HIDDEN, FILLED, SINGLE = 0.5, 0.25, 0.2
CHANCY = 0.5  # (N15) The rows of overlap that a cell with few expected rows may lose by chance.

# Numbers with so few values are estimated like labels if there are so many levels, or if a level
# lacks a value. Set on the `few_values` calibration, as is `SINGLE`.
FEW_NUMBERS, MANY_LEVELS = 5, 10

RARE_SKEW = 0.5  # (N9) Rare labels have longer tails than their skew implies, by this share.
# Set on `few_values`. (N14) Tables are shuffled if single rows bring this share of the variance,
SINGLE_ROWS_SHARE = 0.05
PAIRS_PENALTY = 5  # and the p-value from pairs then counts this many times.
FEW_EXPECTED = 5  # (N10) holds for numbers too if a level expects fewer rows with a rare value.
LATTICE = 0.25  # (N10) This share of the table's own chance is added where few are possible.

SCORE_DAMPING = 0.25  # (N11) It keeps the scores of rare labels from growing without bound.
PRIOR_ROWS = 2  # (N12) The effective rows with which γ is drawn to that of its level and label.
FEW_UNITS = 8  # (U6) A design effect below 1 is drawn towards 1 by this/df.

# ── For `explain` and `locate`: docs/method/explain.md. Benchmarks: `kinds` and `ranges`.
KIND_BINS = 63  # on which the kind of a difference is judged
DEGREES = 8  # K in (E1): of the polynomials in the rank that describe a difference
EDGES = (0.5, 0.7, 0.8, 0.9, 0.95)  # centred ranks at which a pattern may step
HEAD_START = 3  # in χ², of the pattern that a smooth distribution gives
SHAPE_SHARE, SHAPE_PVALUE = 0.3, 0.01  # what no pattern explains must be so large, and so unlikely
SHIFT_SHARE = 0.1  # of E: what the mean ranks must explain, unless no two levels cross
LOOKS = 10  # the largest gap (E2) is about the largest of so many normal values, for each level
LEAST_CROSSING = 0.5  # the gap (E2) that a spread must show in both directions
CONTRARY, CONTRARY_SHARE = 1.64, 0.5  # a z, and its share of the rank test's, that deny a direction
CONTRARY_GAP = 0.7  # taken off a gap before that, as it is the largest of many

RANGE_BINS = 127  # the search (E3) tries cuts between these, and then moves each to its best cell
COARSE_RANGE_BINS = 7  # on the coarse scale: each holds several steps of any rounding
MOST_RANGES = 12
LEAST_GAIN = 0.01  # of the log-likelihood ratio, for a range. Else large samples would get many.
POINT_MASS_PULL = 2  # a cut's prior is the rows in the two cells beside it, to this power

# ── The variance under weights, clusters, series and covariates. Benchmarks: `studies`, `units`.
LEAST_EFFECT = 0.02  # (U4) No design is taken to leave a smaller share of the variance.
TAIL_RESOLUTION = 2  # (U4) K windows resolve scores up to this multiple of K in the tails.
FEW_VALUES = 12  # (U4) So few values have no detail that the scores miss.
COARSE_WINDOWS = 6  # (U4) About as many windows as the coarse scale resolves.

INFLUENCE_WIDTHS = (1, 4, 7)  # (U6) The places in the grid at which the influence is followed.
INFLUENCE_WIDER = 2  # (U6) It is read this many steps wider than the estimate, to keep out noise.

STUDENT = 2.4  # (U7) (t/z)² is about 1 + this/df at 95%.
UNSEEN_EXTREMES = 2.5  # (U7) In λ′, for the extreme matched sets that a sample of 30 to 200 lacks.
SMOOTHING_BINS, SMOOTHING_REACH = 29, 0.04  # (U7) The bins of t, and the distance in t, for φ.

FEW_EVENTS = 10  # in a level, at which a rate's observed variance gets half the say (`differences`)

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

# (S6) The note that asks for `serial`. Later lags are tapered, or their noise would hide a short
# autocorrelation. It must exceed 0 by so many standard errors, and raise the variance so many
# times, which makes a test at 0.05 reject 8%.
LAG_TAPER, CLEAR_Z, VARIANCE_RATIO = 0.8, 3.0, 1.25

# ── How the models of `adjust` grow (docs/method/covariates.md). Benchmark: `covariates`. Rows are
# counted as the independent rows that they are worth (C1).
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

# ── Several columns together, as set on the tuning designs of benchmarks/calibration/joint.py.
#: The boosted trees. More of them, or larger ones, cost time and found no more.
TREES = {"max_iter": 20, "learning_rate": 0.3, "max_leaf_nodes": 16, "min_samples_leaf": 10}
#: The weights of the three p-values in (J4): the means, the single columns and the model.
TEST_WEIGHTS = (0.5, 0.25, 0.25)
#: More rows would probably raise V if half of the rows give this much less.
STILL_RISING = 0.025
#: A driver is at least this important, as a share of the first one's importance.
LEAST_IMPORTANCE = 0.1
#: Features that are this highly correlated are one driver under two names.
NEAR_COPY = 0.97
