"""For `explain` and `locate`: docs/method/explain.md. Benchmarks: `kinds` and `ranges`."""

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
