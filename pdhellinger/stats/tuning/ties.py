"""Ties that belong to single levels. Set on the `recording` and `populations` calibration."""

LEAST_CELLS = 12  # Fewer distinct values are taken as the points of a scale.
RIPPLE_ERRORS = 3  # (22) The standard errors that a ripple must exceed.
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
