"""For `serial`. The equations are those of docs/method/series.md, and the benchmark `series`."""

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
