"""The variance under weights, clusters, series and covariates. Benchmarks: `studies`, `units`."""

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
