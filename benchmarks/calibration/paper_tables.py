"""Reproduce the simulation tables of Yang & Jones."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

import pdhellinger

from ..runner import Verdicts, parallel_map, print_table

SEED = 0
SIZES = (500, 1_000, 10_000)
HALF_SPLIT = 1  # in place of a number of folds

# The paper's (bias, SD, coverage) × 100 at each of SIZES, by folds and σ.
PAPER_TWO_LEVELS = {
    (HALF_SPLIT, 1.5): ((0.56, 2.18, 80.3), (0.39, 1.77, 85.2), (0.05, 0.42, 93.5)),
    (HALF_SPLIT, 2.0): ((0.38, 3.02, 91.1), (0.27, 2.53, 91.6), (0.01, 0.66, 95.4)),
    (HALF_SPLIT, 3.0): ((0.22, 3.91, 95.5), (0.17, 3.17, 94.1), (-0.05, 0.90, 97.0)),
    (2, 1.5): ((0.60, 1.80, 76.1), (0.33, 1.25, 83.7), (0.05, 0.30, 92.2)),
    (2, 2.0): ((0.37, 2.35, 88.9), (0.19, 1.77, 90.6), (0.01, 0.48, 94.4)),
    (2, 3.0): ((0.16, 2.90, 94.1), (0.06, 2.23, 94.1), (-0.05, 0.65, 95.5)),
    (5, 1.5): ((0.38, 1.53, 83.3), (0.21, 1.04, 86.6), (0.03, 0.30, 93.7)),
    (5, 2.0): ((0.20, 2.19, 91.9), (0.10, 1.57, 92.0), (-0.01, 0.47, 94.9)),
    (5, 3.0): ((0.03, 2.81, 95.4), (-0.04, 2.06, 94.7), (-0.05, 0.65, 96.0)),
    (10, 1.5): ((0.34, 1.52, 84.8), (0.20, 1.03, 87.8), (0.03, 0.31, 92.8)),
    (10, 2.0): ((0.18, 2.20, 92.0), (0.09, 1.57, 91.6), (-0.00, 0.49, 94.6)),
    (10, 3.0): ((0.02, 2.83, 95.0), (-0.03, 2.08, 94.0), (-0.04, 0.67, 95.4)),
}
PAPER_FIVE_LEVELS = {
    0.5: ((8.927, 21.336, 85.4), (5.249, 19.697, 88.8), (1.044, 5.130, 93.5)),
    1.0: ((7.070, 23.352, 93.4), (4.129, 21.571, 93.9), (0.663, 5.944, 95.5)),
    2.0: ((5.926, 24.170, 96.1), (3.407, 22.213, 96.0), (0.427, 6.162, 97.5)),
}
# The paper's rejection rates at 0.05 at each of SIZES, by σ; σ = 1 is independence.
PAPER_REJECTIONS = {
    1.0: (0.074, 0.071, 0.048),
    1.5: (0.703, 0.923, 1.0),
    2.0: (0.990, 1.0, 1.0),
    3.0: (1.0, 1.0, 1.0),
}

VERDICT_SIZES = (500, 10_000)
SD_TOLERANCE, COVERAGE_TOLERANCE = 0.2, 5.0


@dataclass(frozen=True)
class Cell:
    """One simulation: normal levels of equal mean, with shares 60/40 or five equal ones."""

    n_levels: int
    folds: int
    sigma: float
    n: int

    @property
    def shares(self) -> list[float]:
        return [0.6, 0.4] if self.n_levels == 2 else [0.2] * 5

    @property
    def sds(self) -> list[float]:
        return [1, self.sigma] if self.n_levels == 2 else [1 + j * self.sigma for j in range(5)]

    @property
    def truth(self) -> float:
        """The sum of the Bhattacharyya coefficients over pairs, which the paper tabulates."""
        return sum(overlap(a, b) for a, b in combinations(self.sds, 2))

    @property
    def theory_sd(self) -> float:
        """The standard deviation of that sum's estimate by the paper's theorems."""
        variance = 0.0
        for level, (share, sd) in enumerate(zip(self.shares, self.sds, strict=True)):
            others = self.sds[:level] + self.sds[level + 1 :]
            among = sum(overlap(a, b) for a, b in combinations(others, 2))
            own = sum(overlap(sd, other) for other in others)
            variance += (len(others) + 2 * among - own**2) / (2 * share * self.n)
        return math.sqrt(variance if self.folds == HALF_SPLIT else variance / 2)


@dataclass(frozen=True)
class Figure:
    """A simulated figure with its Monte Carlo standard error."""

    value: float
    error: float

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} ± {self.error:{spec}}"


@dataclass(frozen=True)
class Summary:
    """Bias, SD and coverage × 100, and the rejection rate at 0.05."""

    bias: Figure
    sd: Figure
    coverage: Figure
    rejections: Figure


def overlap(a: float, b: float) -> float:
    """The Bhattacharyya coefficient of two normals with one mean and these deviations."""
    return math.sqrt(2 * a * b / (a * a + b * b))


def mean_of(draws: np.ndarray) -> Figure:
    return Figure(float(draws.mean()), float(draws.std(ddof=1)) / math.sqrt(len(draws)))


def simulate(task: tuple[Cell, int]) -> Summary:
    """Run one cell for a number of replications."""
    cell, replications = task
    rng = np.random.default_rng([SEED, cell.n_levels, cell.folds, round(10 * cell.sigma), cell.n])
    split = cell.folds == HALF_SPLIT
    method = pdhellinger.SplitKDE() if split else pdhellinger.KFoldKDE(folds=cell.folds)
    rows = []
    for _ in range(replications):
        groups = rng.choice(cell.n_levels, size=cell.n, p=cell.shares)
        # The paper's null is uniform, not normal; a test on ranks cannot tell them apart.
        values = rng.normal(1, np.array(cell.sds)[groups])
        result = pdhellinger.hellinger_dependence(
            values, groups, method=method, test="normal", rng=rng
        )
        rows.append((result.bhattacharyya, *result.bhattacharyya_interval(0.95), result.pvalue))

    columns = np.array(rows).T
    errors, low, high = 100 * (math.comb(cell.n_levels, 2) * columns[:3] - cell.truth)
    variance = mean_of((errors - errors.mean()) ** 2)
    sd = float(errors.std(ddof=1))
    return Summary(
        bias=mean_of(errors),
        sd=Figure(sd, variance.error / (2 * sd)),
        coverage=mean_of(100.0 * ((low <= 0) & (high >= 0))),
        rejections=mean_of(columns[3] < 0.05),
    )


def paper_figures(cell: Cell) -> tuple[float, float, float]:
    if cell.n_levels == 2:
        return PAPER_TWO_LEVELS[cell.folds, cell.sigma][SIZES.index(cell.n)]
    return PAPER_FIVE_LEVELS[cell.sigma][SIZES.index(cell.n)]


def estimator_name(folds: int) -> str:
    return "half split" if folds == HALF_SPLIT else f"{folds}-fold"


def print_estimates(title: str, cells: list[Cell], results: dict[Cell, Summary]) -> None:
    rows = []
    for cell in cells:
        ours, (bias, sd, coverage) = results[cell], paper_figures(cell)
        row = [f"{cell.n:,}", f"{cell.sigma:g}", f"{ours.bias:.2f}", f"{bias:.2f}"]
        row += [f"{ours.sd:.2f}", f"{sd:.2f}", f"{100 * cell.theory_sd:.2f}"]
        rows.append([*row, f"{ours.coverage:.1f}", f"{coverage:.1f}"])
    header = ["n", "σ", "bias", "paper", "SD", "paper", "theory", "coverage", "paper"]
    print_table(f"{title} (× 100)", header, rows)


def print_rejections(results: dict[Cell, Summary]) -> None:
    header, rows = ["n"], [[f"{n:,}"] for n in SIZES]
    for sigma, rates in PAPER_REJECTIONS.items():
        header += ["level" if sigma == 1 else f"power, σ = {sigma:g}", "paper"]
        for row, n, rate in zip(rows, SIZES, rates, strict=True):
            row += [f"{results[Cell(2, HALF_SPLIT, sigma, n)].rejections:.3f}", f"{rate:.3f}"]
    print_table("Level and power at 0.05", header, rows)


def verdict(results: dict[Cell, Summary], verdicts: Verdicts) -> str:
    """Judge SD and coverage against the paper's two-level tables; name the cells that differ."""
    cells = [Cell(2, folds, sigma, n) for folds, sigma in PAPER_TWO_LEVELS for n in VERDICT_SIZES]
    sd_gaps, coverage_gaps, misses = [], [], []
    for cell in cells:
        _, sd, coverage = paper_figures(cell)
        sd_gap = results[cell].sd.value / sd - 1
        coverage_gap = results[cell].coverage.value - coverage
        sd_gaps.append(abs(sd_gap))
        coverage_gaps.append(abs(coverage_gap))
        if not (abs(sd_gap) <= SD_TOLERANCE and abs(coverage_gap) <= COVERAGE_TOLERANCE):
            misses.append(
                f"- {estimator_name(cell.folds)}, n = {cell.n:,}, σ = {cell.sigma:g}: "
                f"SD {sd_gap:+.0%}, coverage {coverage_gap:+.1f} points"
            )
    verdicts.at_most("paper's tables: largest gap in SD, %", 100 * max(sd_gaps), 100 * SD_TOLERANCE)
    name = "paper's tables: largest gap in coverage, points"
    verdicts.at_most(name, max(coverage_gaps), COVERAGE_TOLERANCE)
    sizes = " and ".join(f"{n:,}" for n in VERDICT_SIZES)
    headline = (
        f"SD is within {SD_TOLERANCE:.0%} and coverage within {COVERAGE_TOLERANCE:g} points of the "
        f"paper's two-level tables at n = {sizes} in {len(cells) - len(misses)} of {len(cells)} "
        "cells."
    )
    return "\n".join([headline, *misses])


def paper(verdicts: Verdicts, replications: int = 1_000) -> None:
    """Print every table, with the paper's figures beside ours, and the verdict."""
    tables: dict[str, list[Cell]] = {}
    for n in SIZES:
        for folds, sigma in PAPER_TWO_LEVELS:
            title = f"Two levels, {estimator_name(folds)}"
            tables.setdefault(title, []).append(Cell(2, folds, sigma, n))
    tables["Five levels, half split, summed over the ten pairs"] = [
        Cell(5, HALF_SPLIT, sigma, n) for n in SIZES for sigma in PAPER_FIVE_LEVELS
    ]
    cells = [cell for table in tables.values() for cell in table]
    cells += [Cell(2, HALF_SPLIT, 1.0, n) for n in SIZES]
    summaries = parallel_map(simulate, [(cell, replications) for cell in cells])
    results = dict(zip(cells, summaries, strict=True))

    print(f"\n## The paper's simulations ({replications:,} replications, ± one standard error)")
    for title, table in tables.items():
        print_estimates(title, table, results)
    print_rejections(results)
    print(f"\n{verdict(results, verdicts)}")
