"""Outcomes with few values: coverage in many small levels, and power on sparse tables.

The designs are drawn from seeded families. Those of the half "set aside" are never tuned on.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from ..runner import Verdicts, parallel_map, print_table
from .simulate import generator, screen

HALVES = ("tuning", "set aside")
DESIGNS = 15  # in each half


class ManyLevels(NamedTuple):
    name: str
    sizes: np.ndarray
    chances: np.ndarray  # levels by values

    @classmethod
    def drawn(cls, half: str, number: int) -> "ManyLevels":
        rng = generator("many levels", half, number)
        j, k = rng.choice([50, 100, 200, 300]), rng.choice([2, 2, 3, 5])
        rows, even = rng.choice([5, 10, 20, 40]), rng.random() < 0.6
        sizes = np.full(j, rows) if even else 5 + rng.geometric(1 / max(rows - 5, 2), j)
        spread, centre = rng.choice([0, 0.3, 0.6, 1, 2, 3]), rng.choice([0, -1, -2, -3.5])
        family = rng.choice(["normal", "two groups", "skewed", "unordered", "true zeros"])
        effects = rng.normal(size=j)
        if family == "two groups":
            effects = 2.0 * (effects > rng.choice([0, 1])) - 1
        elif family == "skewed":
            effects = rng.exponential(size=j) - 1
        cuts = np.linspace(0, 0.9 * (k - 2), k - 1) - 0.45 * (k - 2)
        below = special.expit(cuts - centre - spread * effects[:, None])
        chances = np.diff(below, prepend=0, append=1)
        if family == "unordered":
            logits = centre * np.linspace(0, 1, k) + spread * rng.normal(size=(j, k))
            chances = special.softmax(logits, axis=1)
        elif family == "true zeros":
            chances[rng.random(j) < 0.4, -1] = 0
        name = f"{family}, {k} values, {j} × {'about ' * (not even)}{rows}, {centre} ± {spread}"
        return cls(name, sizes, chances / chances.sum(1, keepdims=True))

    @property
    def truth(self) -> float:
        j, overlaps = len(self.sizes), np.sqrt(self.chances) @ np.sqrt(self.chances).T
        return max(1 - (overlaps.sum() - j) / (j * (j - 1)), 0) ** 0.5

    def sample(self, replicates: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        levels = np.arange(len(self.sizes)).repeat(self.sizes)
        ends = self.chances.cumsum(1)[levels, :-1]
        return levels, (rng.random((replicates, len(levels), 1)) > ends).sum(-1)


def measured(levels: np.ndarray, values: np.ndarray, nominal: bool, **options) -> pd.DataFrame:
    if not nominal:
        return screen(levels, values, continuous=list(range(len(values))), **options)
    frame = pd.DataFrame(values.T).astype("category")
    return frame.hdep.measure(list(frame), levels, nominal=True, n_jobs=1, **options)


def coverage(task: tuple[str, int, bool], replicates: int = 100) -> tuple[float, float, float]:
    """The coverage, the bias and the width in one design."""
    design = ManyLevels.drawn(*task[:2])
    table = measured(*design.sample(replicates, generator(*task)), nominal=task[2])
    covered = (table.ci_low <= design.truth + 1e-6) & (design.truth <= table.ci_high)
    width = table.ci_high - table.ci_low
    return covered.mean(), table.estimate.mean() - design.truth, width.mean()


class SparseTable(NamedTuple):
    sizes: np.ndarray
    null: np.ndarray  # the labels' chances
    chances: np.ndarray  # the same in each level, under the alternative

    @classmethod
    def drawn(cls, half: str, number: int) -> "SparseTable":
        rng = generator("sparse table", half, number)
        j, k = rng.choice([2, 2, 3, 5, 10]), rng.choice([2, 2, 3, 5, 12])
        n, unevenness = rng.choice([200, 1000, 5000]), rng.choice([1, 5, 30, 100])
        shares = float(unevenness) ** -np.linspace(0, 1, j)
        sizes = np.maximum(np.rint(n * shares / shares.sum()), 5).astype(int)
        events = rng.choice([2, 6, 20]) * rng.lognormal(0, 0.7, k - 1) / (k - 1) ** 0.5
        null = np.append(n, events) / (n + events.sum())
        # A few rare labels gain so many rows, in the smallest level or in any.
        level = j - 1 if rng.random() < 0.6 else rng.integers(j)
        chances, gaining = (
            np.tile(null, (j, 1)),
            np.arange(k) > (0 if k < 4 else rng.integers(k - 1)),
        )
        expected = sizes[level] * null[gaining].sum()
        gain = rng.uniform(0.7, 2) + 2.5 * expected**0.5
        chances[level, gaining] *= 1 + gain / expected
        return cls(sizes, null, chances / chances.sum(1, keepdims=True))

    def tables(self, replicates: int, null: bool, rng: np.random.Generator) -> np.ndarray:
        chances = self.null if null else self.chances
        return rng.multinomial(self.sizes, chances, (replicates, len(self.sizes)))


def pvalues(tables: np.ndarray, nominal: bool = True) -> np.ndarray:
    """Ours, for tables that share the sizes of their levels."""
    j, k = tables.shape[1:]
    values = np.array([np.tile(np.arange(k), j).repeat(table.ravel()) for table in tables])
    return measured(np.arange(j).repeat(tables[0].sum(1)), values, nominal).pvalue.to_numpy()


def exact_pearson(table: np.ndarray, rng: np.random.Generator, draws: int = 999) -> float:
    """Pearson's statistic, ranked among random tables with the same margins."""
    table = table[:, table.any(0)]
    if table.shape[1] < 2:
        return 1.0
    rows, columns = table.sum(1), table.sum(0)
    shuffled = stats.random_table(rows, columns).rvs(draws, method="patefield", random_state=rng)
    statistics = (np.square(np.r_[table[None], shuffled]) / np.outer(rows, columns)).sum((1, 2))
    return float(np.mean(statistics >= statistics[0] - 1e-12))


def rejections(task: tuple[str, int], replicates: int = 150) -> list[float]:
    """Our level at 0.05, and the power of labels, of numbers and of the exact test."""
    design, rng = SparseTable.drawn(*task), generator(*task)
    null, tables = design.tables(4 * replicates, True, rng), design.tables(replicates, False, rng)
    found = pvalues(null), pvalues(tables), pvalues(tables, nominal=False)
    exact = np.array([exact_pearson(table, rng) for table in tables])
    return [float(np.mean(each <= 0.05)) for each in (*found, exact)]


def few_values(verdicts: Verdicts) -> None:
    rows = []
    for half in HALVES:
        for nominal in (False, True):
            found = np.array(parallel_map(coverage, [(half, i, nominal) for i in range(DESIGNS)]))
            covered, bias, width = found.T
            name = f"{half}, {'labels' if nominal else 'numbers'}"
            figures = covered.mean(), covered.min(), np.abs(bias).mean(), width.mean()
            rows.append([name, *(f"{each:.3f}" for each in figures)])
            verdicts.at_least(f"few values, worst coverage: {name}", covered.min(), 0.9)
    header = [f"{DESIGNS} designs", "mean coverage", "worst", "mean |bias|", "width"]
    print_table("Two to five values in 50 to 300 small levels", header, rows)
    rows = []
    for half in HALVES:
        found = np.array(parallel_map(rejections, [(half, i) for i in range(DESIGNS)]))
        level, labels, _, exact = found.T
        figures = level.max(), *found[:, 1:].mean(0), (exact - labels).max()
        rows.append([half, *(f"{each:.3f}" for each in figures)])
        verdicts.at_most(f"sparse tables, largest loss of power: {half}", figures[-1], 0.1)
        error = (0.05 * 0.95 / 600) ** 0.5
        verdicts.at_most(f"sparse tables, worst level: {half}", level.max(), 0.05 + 3 * error)
    header = [
        f"{DESIGNS} designs",
        "worst level",
        "labels",
        "numbers",
        "exact Pearson",
        "largest loss",
    ]
    print_table("Rejections at 0.05 on sparse tables", header, rows)
