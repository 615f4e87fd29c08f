"""Measured columns of labels. Set on the main half of the `labels` calibration."""

# (N6, N7) The standard errors that stand for three biases, as multiples of their bounds.
HIDDEN, FILLED, SINGLE = 0.5, 0.25, 0.2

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
