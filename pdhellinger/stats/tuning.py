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

# ── Under weights and clusters. The other constants for these are in units/tuning.py.
COARSE_WINDOWS = 6  # (U4) About as many windows as the coarse scale resolves.
FEW_EVENTS = 10  # in a level, at which a rate's observed variance gets half the say (`differences`)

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
