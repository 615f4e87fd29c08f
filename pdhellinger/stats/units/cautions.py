"""When the units cannot bear the result. Notes name a level by its place, from 0 to J − 1."""

import numpy as np

from .. import intervals
from ..facts import Fact, Facts
from ..loo.small_levels import AMPLE_ROWS, MANY_LEVELS, RELIABLE_ROWS, too_few_rows
from . import tuning
from .plan import MAX_LEVELS, Plan, Sample
from .sums import Errors

_LEAST_UNITS = 1.5  # effective units in a level, below which nothing shows its error
_FEW_IN_A_LEVEL, _FEW_IN_ALL = 5, 15  # effective clusters
_FEW_DF = 8  # clusters less strata
_UNEVEN = 0.1  # effective rows, as a share of the rows
_OPEN = 0.7  # the width of an interval that says next to nothing


def marked(columns: np.ndarray, fact: Fact) -> Facts:
    """The fact, for each of the columns that are marked."""
    return [(i, fact) for i in np.flatnonzero(columns).tolist()]


def too_many_levels(n_levels: int) -> Fact | None:
    """The reason not to start, if there is one."""
    if n_levels <= MAX_LEVELS:
        return None
    return Fact("too_many_levels", most=MAX_LEVELS, count=n_levels)


def on_units(plan: Plan, errors: Errors, kind: str) -> tuple[bool, list[Fact]]:
    """Whether the pair can be computed, and what is known of its units.

    Their `kind` is "row", "cluster" or "block".
    """
    effective = errors.effective_units(plan)
    by_level, units = effective[:-1], effective[-1]
    rows = np.rint(plan.rows).astype(np.int64)

    def about(code: str, levels: np.ndarray, **values: object) -> Fact:
        return Fact(code, levels.nonzero()[0], rows[levels], **values)

    lone = plan.sizes < _LEAST_UNITS
    if lone.any():
        return False, [about("one_heavy_row", lone)]
    lone = by_level < _LEAST_UNITS
    if lone.any():
        return False, [about("one_unit", lone, unit=kind)]

    found = []
    least = np.minimum(plan.rows / 2, RELIABLE_ROWS)
    uneven = plan.sizes < np.clip(plan.rows * _UNEVEN, least, AMPLE_ROWS)
    # A tenth of many levels cannot decide the result.
    negligible = len(rows) // 10 if len(rows) >= MANY_LEVELS else 0
    if uneven.sum() > negligible:
        found.append(about("uneven_weights", uneven, worth=plan.sizes[uneven].min()))
    elif too_few_rows(rows):
        found.append(about("few_rows", rows < RELIABLE_ROWS))
    if kind == "cluster":
        few = by_level < _FEW_IN_A_LEVEL - 1e-6
        if few.sum() > negligible:
            found.append(
                about("few_clusters", few, variant="levels", count=int(by_level.min() + 1e-6))
            )
        elif units < _FEW_IN_ALL - 1e-6:
            found.append(Fact("few_clusters", count=int(units + 1e-6)))
    return True, found


def on_strata(sample: Sample | None, columns: int) -> Facts:
    """Notes on a survey's strata, for every column."""
    if sample is None or sample.strata is None:
        return []
    found = []
    if lone := int(np.count_nonzero(sample.strata.sizes == 1)):
        found.append(Fact("single_cluster_strata", count=lone, total=len(sample.strata.sizes)))
    if sample.strata.df < _FEW_DF:
        found.append(Fact("few_survey_df", df=sample.strata.df))
    return [(i, fact) for i in range(columns) for fact in found]


def on_absent_values(plan: Plan, errors: Errors, pvalues: np.ndarray) -> Facts:
    """A note where the values decide the rows' weights, and a level lacks a common value (U16).

    Its rows with that value may be few and heavy, and nothing in the sample can show that.
    """
    present = plan.table > 0
    cells = present.sum((1, 2))
    lost = (plan.rows - plan.sizes).sum()  # what the weights cost, in rows
    doubtful = (pvalues < tuning.ABSENT_PVALUE) & (tuning.ROWS_PER_CELL * cells <= plan.rows.sum())
    if lost < 1e-6 * plan.rows.sum() or not doubtful.any():
        return []
    # Kish's sizes of the cells add up to the rows if the weights are constant within each.
    whole = plan.chances > 1 - 1e-9
    squares = errors.cells * (1 - 1 / plan.sizes[:, None]) / np.maximum(1 - plan.chances, 1e-9)
    sizes = np.where(whole, plan.table, plan.table**2 / np.maximum(squares, 1e-300))
    regained = sizes.sum((1, 2)) - plan.sizes.sum()
    expected = plan.rows[:, None] * plan.chances.mean(1, keepdims=True)
    absent = (~present & (expected >= tuning.ABSENT_ROWS)).any((1, 2))
    return marked(doubtful & absent & (regained > lost / 2), Fact("absent_under_weights"))


def on_residual_df(units: int, df: float, kind: str) -> Fact | None:
    """Say if covariates have taken so many of the units' degrees of freedom that few are left."""
    if df >= min(tuning.FEW_DF, tuning.FEW_DF_SHARE * units):
        return None
    return Fact("few_residual_df", df=max(df, 0), count=units, unit=kind)


def on_width(plan: Plan, errors: Errors, kind: str, fit: np.ndarray) -> Facts:
    """A note for each column whose few units leave nearly every V open."""
    fewest = errors.effective_units(plan)[:-1].min()
    if kind == "row" or fewest >= _FEW_IN_ALL:
        return []
    high, low = np.sqrt(intervals.distance(np.array(intervals.score(fit, 0, 0.95))))
    return marked(high - low >= _OPEN, Fact("wide_for_units", count=fewest, unit=kind))
