"""The calls behind the two forms of `summary`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..engine.describe import described
from ..engine.locate import Locator
from ..inputs.omissions import omissions
from ..inputs.request import Grouping, Request
from ..messages.wording import show, show_some
from .pipeline import Call, Given, Pipeline

if TYPE_CHECKING:
    from ..display.report.styler import Report

_MANY_LEVELS = 100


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
    styler.remarks = [*styler.remarks, *_left_out(call, among is None)]
    return styler


def table_one(pipeline: Pipeline, columns: Any, by: Any, given: Given) -> "Report":
    """Some columns, or all, by the levels of one grouping."""
    from ..display.report import table_one as layout

    if isinstance(by, Iterator):
        by = list(by)
    sides = {"categoricals": [by]} if columns is None else {"by": by}
    call = pipeline.call_on_rows("summary(by=)", given, continuous=columns, **sides)
    request, options = call.request, call.options
    if not options.uses("freq_weights"):
        _check_levels(request.groupings[0])
    remarks = _left_out(call, columns is None)
    if not request.pairs().any():
        problem = f"There is no column to show by {show(request.groupings[0].name)}."
        raise ValueError(" ".join([problem, *remarks]))
    table = pipeline.table(call._replace(options=replace(options, joint=False)))
    joint = pipeline.table(call) if options.joint else None
    styler = layout.table_one(table, (each for _, each in described(request)), options, joint)
    styler.remarks = [*styler.remarks, *remarks]
    return styler


def _check_levels(by: Grouping) -> None:
    """Refuse a measurement or an identifier, before its many levels cost any time."""
    count = len(by.levels)
    if count > _MANY_LEVELS and np.count_nonzero(by.levels.codes >= 0) < 2 * count:
        raise ValueError(
            f"{show(by.name)} has {count:,} distinct values, most of them in one row, so it "
            "cannot divide a Table 1. Pass bins=4 to cut it into quartiles, or group by another "
            "column."
        )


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


def _left_out(call: Call, inferred: bool) -> list[str]:
    """What `matrix` would warn of, and the columns that it passes over in silence."""
    frame = call.source.frame
    # A summary has its own advice for a table without a pair.
    notes = [each for each in omissions(frame, call.request) if each.code != "empty_table"]
    lines = [f"{each.text}." for each in notes]
    told = call.request.named | {each.values.get("origin") for each in notes}
    others = [name for at, name in enumerate(frame.columns) if at not in told]
    if inferred and others:
        lines.append(f"Left out {show_some(others, 8)}: df.hdep.roles() gives the reason.")
    return lines
