"""`explain` for pairs in which missing counts as a value."""

from dataclasses import replace

import numpy as np

from ..options import Options
from ..stats.levels import usable_levels
from ..stats.pairs import row_weights
from ..stats.profiles import Profile
from .explainer import Explainer
from .outcome import Outcome
from .task import Task


def explain_with_missing(
    explainer: Explainer, outcome: Outcome, tasks: list[Task], coarse: bool, options: Options
) -> None:
    """Explain the observed values. The kind is "missing" if that makes half of V² or more."""
    for task in tasks:
        pvalue = outcome.pvalue.flat[task.position]
        if np.isnan(pvalue):
            continue
        if observed := _observed(task):
            explainer.explain([observed], coarse)
        whole = 1 - outcome.bhattacharyya.flat[task.position]
        if pvalue < 1 - options.confidence and (not observed or 2 * _of_missing(task) >= whole):
            outcome.extras["kind"].flat[task.position] = "missing"


def _observed(task: Task) -> Task | None:
    """The task of the rows that have a value, if two levels have some, and those vary."""
    rows, codes = task.rows.observed(), task.table.codes
    usable = usable_levels(rows.sizes(len(codes)), min_group_size=2)
    if not usable.computable:
        return None
    rows = rows.within(usable, len(codes))
    if rows.constant:
        return None
    table = rows.table(usable)._replace(codes=codes[usable.codes])
    return replace(task, table=table, rows=rows)


def _of_missing(task: Task) -> float:
    """The V² of being missing or not."""
    profile = Profile.of(task.rows, row_weights(task.rows))
    has_value = np.minimum(np.arange(profile.cells[-1] + 1), 1)
    return float(np.sqrt(profile.binned(has_value)).var(0, ddof=1).sum())
