"""The default estimator and its interval. Set on the `scenarios` and `levels` calibration."""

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
APART_BY_CHANCE = 8  # (13) The multiple of c₀ that is added when all levels lie apart.

NOISY_BELOW = 1 / 4  # (7) A level under this share of the mean size may be left out of the bound.
