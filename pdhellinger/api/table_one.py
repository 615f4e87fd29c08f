"""The calls behind ``summary(by=)``."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..display.report.table_one.choices import Choices
from ..engine.table_one import Study
from ..engine.variables import in_own_order
from ..inputs.request import Request
from ..messages.wording import show
from ..options import DEFAULTS, Options
from .left_out import left_out
from .pipeline import Given, Pipeline

if TYPE_CHECKING:
    from ..display.report.styler import Report

_MANY_LEVELS = 100
_IDENTIFIER_LEVELS = 1_000
_MOST_BLOCKS = 20_000  # variables times subgroups times levels shown
_ONLY_FOR_V = (
    *("method", "test", "n_resamples", "correction", "alpha", "min_group_size"),
    *("ties", "missing", "joint", "explain"),
)


def table_one(pipeline: Pipeline, columns: Any, by: Any, chosen: Given, given: Given) -> "Report":
    """Some columns, or all, by the levels of one grouping. `chosen` has the `Choices`."""
    from ..display.report.table_one import layout  # pandas' Styler is slow to import

    if isinstance(by, Iterator):
        by = list(by)
    sides = {"categoricals": [by]} if columns is None else {"by": by}
    call = pipeline.call_on_rows("summary(by=)", given, continuous=columns, **sides)
    request, options = call.request, call.options
    _check_levels(request, options)
    remarks = left_out(call, columns is None)
    names = [column.name for column in compress(request.continuous, request.pairs()[0])]
    if not names:
        problem = f"There is no column to show by {show(request.groupings[0].name)}."
        raise ValueError(" ".join([problem, *remarks]))

    grouped = [column for grouping in request.labels for column in grouping.columns]
    grouped += request.design.get("cluster", [])
    choices = Choices.of(chosen, names, [column.name for column in grouped])
    _check_size(request, len(names), choices)
    study = Study(request, choices.max_levels)
    choices.check_design(options, study.n_levels)

    measured = joint = None
    if choices.measures:
        ordered = replace(request, continuous=list(map(in_own_order, request.continuous)))
        call = call._replace(request=ordered)
        measured = pipeline.table(call._replace(options=replace(options, joint=False)))
        joint = pipeline.table(call) if options.joint else None
    else:
        _check_unused(options)
    styler = layout.table_one(request, study, choices, options, measured, joint)
    styler.remarks = [*styler.remarks, *remarks]
    return styler


def _check_levels(request: Request, options: Options) -> None:
    """Refuse a measurement or an identifier, before its many levels cost any time."""
    by = request.groupings[0]
    count = len(by.levels)
    single = np.count_nonzero(by.levels.codes >= 0) < 2 * count
    if count > _IDENTIFIER_LEVELS and single and not options.uses("freq_weights"):
        raise ValueError(
            f"{show(by.name)} has {count:,} distinct values, with under two rows each, so it "
            "cannot divide a Table 1. Pass bins=4 to cut it into quartiles, or group by another "
            "column."
        )
    if request.within and not request.n_subgroups:
        raise ValueError(f"{show(request.within.name)} is missing in every row. Leave out within.")


def _check_size(request: Request, n_columns: int, choices: Choices) -> None:
    n_levels = len(request.groupings[0].levels)
    n_levels = min(n_levels, choices.max_levels or n_levels)
    widened = request.within is not None or n_levels > _MANY_LEVELS
    if widened and n_columns * n_levels * request.n_subgroups > _MOST_BLOCKS:
        raise ValueError(
            f"A Table 1 of {n_columns:,} columns by {n_levels:,} levels in {request.n_subgroups:,} "
            "subgroups is too large to read. Merge levels, or use describe, which gives the "
            "figures as a DataFrame."
        )


def _check_unused(options: Options) -> None:
    """Refuse the options that would change nothing."""
    for name in _ONLY_FOR_V:
        value = getattr(options, name)
        if value is not None and value != DEFAULTS[name]:
            raise ValueError(
                f"{name} applies to V and its test, which this table does not show. Add "
                f"'estimate' or 'pvalue' to show, or leave {name} out."
            )
