"""The calibration benchmark's part on label columns.

Millions of tables are too many to expand into rows, so those of independent rows go straight to
the estimator and the test. A test checks that the public API gives the same.
"""

import numpy as np
import pandas as pd

from pdhellinger import hellinger_dependence
from pdhellinger.messages.tags import has_warning
from pdhellinger.options import Options
from pdhellinger.stats import intervals
from pdhellinger.stats.loo.by_value import one_label
from pdhellinger.stats.tables import Stack

from ..runner import Verdicts, parallel_map, print_table
from .label_designs import HELD_OUT, HELD_OUT_UNITS, MAIN, MAIN_UNITS, Table, Units, tables
from .simulate import generator

ALPHAS = np.array([0.05, 0.001])
HALVES = {"main": (MAIN, MAIN_UNITS), "held out": (HELD_OUT, HELD_OUT_UNITS)}
# Where the levels differ in size, the test may shuffle a table thousands of times. Such designs
# get a short run, and a longer one on new samples if this share misses V or rejects falsely.
FIRST_REPS, SECOND_REPS, DOUBTFUL = 100, 1000, 0.065
UNIT_REPS, UNIT_NULL_REPS = 80, 800  # for each family


def measured(counts: np.ndarray) -> np.ndarray:
    """The estimate, its limits and the p-value for each of (B, J, K) tables."""
    sizes, masses = counts.sum(2), counts.sum(1)
    stack = Stack(counts, sizes, masses, np.zeros_like(sizes), {})
    fit, pvalues, *_ = Options().procedure.evaluate(stack, [], on_coarse=False, nominal=True)
    for i in np.flatnonzero(np.count_nonzero(masses, axis=1) == 1):  # as the engine does
        fit[i], pvalues[i] = one_label(sizes.shape[1], sizes[i].min()), 1
    most, least = intervals.score(fit, pvalues, 0.95)[::-1]
    found = np.sqrt(intervals.distance(np.array([fit["bhattacharyya"], most, least])))
    return np.vstack([found, np.where(np.isnan(found[0]), np.nan, pvalues)]).T


def _summary(table: Table, found: np.ndarray) -> dict:
    estimate, low, high, pvalue = found[~np.isnan(found[:, 0])].T
    return {
        "family": table.family,
        "name": table.name,
        "reps": len(estimate),
        "refused": 1 - len(estimate) / len(found),
        "bias": estimate.mean() - table.truth,
        "width": (high - low).mean(),
        "coverage": ((low <= table.truth + 1e-9) & (table.truth - 1e-9 <= high)).mean(),
    } | {alpha: (pvalue <= alpha).mean() / alpha for alpha in ALPHAS}


def _of_table(table: Table) -> dict:
    rng, cells = generator("labels", "tables", table.family, table.name), table.chances.size
    if np.ptp(table.sizes):
        first = _summary(table, measured(table.draw(FIRST_REPS, rng)))
        false_rejections = 0.05 * first[0.05] * (table.family == "independent")
        if max(1 - first["coverage"], false_rejections) < DOUBTFUL:
            return first
        return _summary(table, measured(table.draw(SECOND_REPS, rng)))
    reps = int(np.clip(100_000 // cells, 400, 2500))
    rounds = 20 if table.family == "independent" else 1
    return _summary(table, np.vstack([measured(table.draw(reps, rng)) for _ in range(rounds)]))


def _of_units(task: tuple[str, Units, str]) -> dict:
    half, design, family = task
    table, found = design.table(family, HALVES[half][0]["families"][family]), []
    rng = generator("labels", "units", family, str(design))
    for _ in range(UNIT_NULL_REPS if family == "independent" else UNIT_REPS):
        levels, labels, options = design.draw(table, rng)
        result = hellinger_dependence(pd.Categorical(labels), levels, nominal=True, **options)
        if has_warning(result.note):  # it then counts as neither a miss nor a rejection
            found.append((result.estimate, 0, 1, 1))
        else:
            found.append((result.estimate, *result.confidence_interval(), result.pvalue))
    return _summary(table, np.array(found))


def _ratio(row: pd.Series, alpha: float) -> str:
    return f"{row[alpha]:.2f} ± {np.sqrt(row[alpha] / alpha / row.reps):.2f}"


def independent_rows(verdicts: Verdicts, half: str) -> None:
    found = pd.DataFrame(parallel_map(_of_table, tables(HALVES[half][0])))
    rows = [
        (
            family,
            f"{own.coverage.mean():.1%}",
            f"{own.coverage.min():.1%} ({own.name[own.coverage.idxmin()]})",
            f"{own.bias.min():+.2f} to {own.bias.max():+.2f}",
            f"{own.width.mean():.2f}",
        )
        for family, own in found.groupby("family", sort=False)
    ]
    title = f"Labels, {half}: {len(found)} tables, {found.refused.mean():.2%} of samples refused"
    print_table(title, ["family", "mean coverage", "least", "bias", "mean width"], rows)
    verdicts.at_least(f"labels, {half}: least coverage", found.coverage.min(), 0.92)
    null, rows = found[found.family == "independent"], []
    for alpha, limit in zip(ALPHAS, (1.3, 1.5), strict=True):
        worst = null.loc[null[alpha].idxmax()]
        rows.append((alpha, f"{null[alpha].mean():.2f}", _ratio(worst, alpha), worst["name"]))
        # The greatest of many ratios is mostly noise, so allow for each one's error.
        ratios = null[alpha] - 2 * np.sqrt(null[alpha] / alpha / null.reps)
        name = f"labels, {half}: rejections / nominal at {alpha:g}, less two errors"
        verdicts.at_most(name, ratios.max(), limit)
    print_table(f"Labels, {half}: rejections / nominal", ["level", "mean", "worst", "in"], rows)


def in_units(verdicts: Verdicts, half: str) -> None:
    parts, designs = HALVES[half]
    tasks = [(half, design, family) for design in designs for family in parts["families"]]
    found = pd.DataFrame(parallel_map(_of_units, tasks))
    null = found[found.family == "independent"].set_index("name")
    coverage = found.groupby("name").coverage.mean()
    rows = [(name, f"{coverage[name]:.1%}", _ratio(row, 0.05)) for name, row in null.iterrows()]
    header = ["design", "coverage over the families", "rejections / nominal at 0.05"]
    print_table(f"Labels in units, {half}", header, rows)
    verdicts.at_least(f"labels in units, {half}: least coverage", coverage.min(), 0.92)
    name = f"labels in units, {half}: mean rejections / nominal"
    for alpha, limit in zip(ALPHAS, (1.3, 2), strict=True):
        verdicts.at_most(f"{name} at {alpha:g}", null[alpha].mean(), limit)


def labels(verdicts: Verdicts) -> None:
    for part in (independent_rows, in_units):
        for half in HALVES:
            part(verdicts, half)
