"""The calls behind `summary` without `by`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..engine.locate import Locator
from ..inputs.request import Request
from .left_out import left_out
from .pipeline import Call, Given, Pipeline

if TYPE_CHECKING:
    from ..display.report.styler import Report


def first_look(pipeline: Pipeline, among: Any, top: int, given: Given) -> "Report":
    """The `top` pairs among some columns, or among all."""
    from ..display.report import first_look as layout

    given = {"explain": pipeline.in_memory, **given}
    call = pipeline.call(given, categoricals=None, continuous=None, among=among)
    options = call.options
    pairs = _pairs(call.request)
    # Of many pairs, only the few that are shown are worth explaining.
    explain_later = options.explain and len(pairs) > 4 * top and not options.joint
    first_options = replace(options, explain=False) if explain_later else options
    table = pipeline.table(call._replace(options=first_options))

    order = np.lexsort((-table["estimate"].to_numpy(), -table["ci_low"].to_numpy()))
    shown, pairs = table.take(order[:top]), pairs[order[:top]]
    if explain_later:
        found = _table_of(pipeline, call, pairs)
        shown = shown.assign(**{name: found[name].array for name in found if name not in shown})
    locator = Locator(call.request, options) if options.explain else None
    styler = layout.first_look(shown, table.take(order[top:]), locator, pairs)
    styler.remarks = [*styler.remarks, *left_out(call, among is None)]
    return styler


def _pairs(request: Request) -> np.ndarray:
    """The stratum, grouping and column of each row of its table."""
    return np.argwhere(np.tile(request.pairs(), (request.n_strata, 1, 1)))


def _table_of(pipeline: Pipeline, call: Call, pairs: np.ndarray) -> pd.DataFrame:
    """The rows of the call's table for these pairs, without measuring other columns."""
    groupings, columns = np.unique(pairs[:, 1]), np.unique(pairs[:, 2])
    part = replace(
        call.request,
        groupings=[call.request.groupings[i] for i in groupings],
        continuous=[call.request.continuous[j] for j in columns],
    )
    rows = {(s, groupings[i], columns[j]): row for row, (s, i, j) in enumerate(_pairs(part))}
    table = pipeline.table(call._replace(request=part))
    return table.take([rows[tuple(pair)] for pair in pairs])
