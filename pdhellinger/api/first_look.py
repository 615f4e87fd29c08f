"""The calls behind `summary` without `by`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..engine.findings import Finder
from ..engine.shortlist import Shortlist
from .left_out import left_out
from .pipeline import Given, Pipeline

if TYPE_CHECKING:
    from ..display.report.styler import Report


def first_look(pipeline: Pipeline, among: Any, top: int, fitted: bool, given: Given) -> "Report":
    """The `top` pairs among some columns or all, or fewer if they are `fitted` to a screen."""
    from ..display.report.first_look import FirstLook  # pandas' Styler is slow to import

    given = {"explain": pipeline.in_memory, **given}
    call = pipeline.call(given, categoricals=None, continuous=None, among=among)
    request, options = call.request, call.options
    # Only the few pairs that are shown are worth explaining, and the finder does that.
    finds = options.explain and not options.joint
    table = pipeline.table(
        call._replace(options=replace(options, explain=False)) if finds else call
    )

    inferred = among is None
    shortlist = Shortlist.of(request, table, inferred, options.joint)
    finder = None
    if finds:
        shortlist.fold(request, table["estimate"].to_numpy(), top)
        finder = Finder(request, options)

    def unused(terse: bool) -> list[str]:
        return left_out(call, inferred, shortlist.identifiers, shortlist.empty, terse)

    return FirstLook(table, shortlist, finder, unused).report(top, fitted)
