"""Figures that are known to be beyond their limits, by the names that the benchmarks print.

Such a figure fails only if it is worse than its entry by more than the noise. For a simulation the
noise is about two Monte Carlo standard errors, and for a timing the swing between runs. Delete an
entry once its figure stays within the limit.
"""

from typing import NamedTuple


class Shortfall(NamedTuple):
    figure: float
    noise: float
    cause: str


_CACHE = "`serial` outgrows the processor's cache at a million rows"
_RANKS = "we must rank the stored values, which f_classif only adds up"
_SUMS = "every score is summed over every cluster"
_SCORES = "each weighted column needs its own 32 scores, and two variances of them"

SHORTFALLS = {
    "joint: power less the better peer's, worst shift": Shortfall(
        -0.16, 0.1, "the test of means weighs all directions alike, and not the one that is shared"
    ),
    "profile, other columns: greatest gap in V": Shortfall(
        0.024, 0.005, "a profile has fewer cells than rows have, and they were chosen beforehand"
    ),
    "profile, thousands of labels: greatest gap in V": Shortfall(
        0.174, 0.02, "labels beyond the commonest 1,000 are counted in groups, as a note says"
    ),
    "paper's tables: largest gap in coverage, points": Shortfall(
        5.7, 2.4, "two folds at n = 500 and σ = 1.5 cover 82%, where the paper has 76%"
    ),
    "joint: error in simple designs": Shortfall(
        0.031, 0.01, "five levels' covariances in ten columns need more rows"
    ),
    "tall: one thread / two": Shortfall(1.3, 0.25, "part of each pair holds Python's lock"),
    "100 rows, no ties: ours / Kruskal–Wallis": Shortfall(8.5, 2, "each pair has a fixed cost"),
    "sparse, counts: ours / f_classif": Shortfall(15.5, 3, _RANKS),
    "sparse, no ties: ours / f_classif": Shortfall(34, 7, _RANKS),
    "wide, cluster, 2 levels: over plain": Shortfall(5.2, 1, _SUMS),
    "wide, cluster, 5 levels: over plain": Shortfall(7, 1.4, _SUMS),
    "wide, weights, 2 levels: over plain": Shortfall(12.4, 2, _SCORES),
    "wide, weights, 5 levels: over plain": Shortfall(9.7, 1.5, _SCORES),
    "2 levels, pairs: time over plain": Shortfall(11.5, 2.3, _SUMS),
    "5 levels, pairs: time over plain": Shortfall(11, 2.2, _SUMS),
    "2 levels: time for 10× the rows": Shortfall(13.1, 2.6, _CACHE),
    "5 levels: time for 10× the rows": Shortfall(13.5, 2.7, _CACHE),
    "summary: time over matrix, worst frame": Shortfall(
        3.5, 1, "a report costs 5 ms, and matrix takes 2 ms on a frame with no pair"
    ),
    "scale: time for 10× the rows": Shortfall(14, 3, "ten million rows outgrow the cache"),
}
