"""The steps that every method of a frame takes, from its arguments to a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..engine import comparisons, differences
from ..engine.comparisons import Comparisons
from ..engine.joint import measure_jointly
from ..engine.loop import measure_request
from ..engine.outcome import Outcome
from ..engine.table import check_names, tidy
from ..inputs.levels import cross
from ..inputs.request import Request
from ..inputs.selector import select, select_pair
from ..inputs.source import Source
from ..messages.note import note
from ..messages.warning import warn
from ..messages.wording import show
from ..options import Options, design_keys
from ..stats.levels import rows_by_level

Given = Mapping[str, Any]  # a call's options, as the user wrote them


class Call(NamedTuple):
    """A call whose options have been checked, and whose columns have been found."""

    source: Any
    request: Request
    options: Options


class Pipeline:
    """For rows in memory. A back end whose rows are elsewhere replaces the last three steps."""

    in_memory = True

    def __init__(self, source_for: Callable[[Given], Source]) -> None:
        """`source_for` opens the frame, given the arguments that name its columns."""
        self.source_for = source_for

    def call(self, given: Given, **sides: Any) -> Call:
        """Check the options, and find the columns.

        `sides` name them as `continuous`, `categoricals` or `by`, `within` and `among`.
        """
        options = self.checked(given)
        if "within" in given:
            sides["within"] = given["within"]
        sides = _replayable(sides)
        design = _replayable(design_keys(given))
        source = self.source_for(sides | design)
        choose = select_pair if "by" in sides else select
        return Call(source, choose(source, sides, design, options), options)

    def call_on_rows(self, method: str, given: Given, **sides: Any) -> Call:
        """As `call`, for a `method` that reads the rows, and takes labels unless told not to."""
        self._check_in_memory(method)
        by_paper = given.get("method", "loo") != "loo" or given.get("test") == "normal"
        return self.call({"nominal": not by_paper, **given}, **sides)

    def _check_in_memory(self, method: str) -> None:
        if not self.in_memory:
            raise ValueError(
                f"{method} needs all rows in one place. Bring the columns to pandas with "
                ".compute(), or use measure."
            )

    def table(self, call: Call) -> pd.DataFrame:
        """Compare all levels of each grouping."""
        return self._tidy(call, comparisons.of_all_levels(call.request), ())

    def table_of_pairs(self, call: Call, reference: Any, difference: bool = False) -> pd.DataFrame:
        """Compare each two levels, or each with the `reference`."""
        request, options = call.request, call.options
        if difference:
            self._check_in_memory("difference=True")
            differences.check_options(options)
            check_names(request, differences.COLUMNS, options)
        by = request.groupings[0]
        chosen = comparisons.of_pairs(by, self.present(call), reference, _width(call))
        _warn_if_empty(chosen, call.request)
        table = self._tidy(call, chosen, ("level_a", "level_b"))
        if difference:
            return table.assign(**differences.difference_columns(request, chosen, options))
        return table

    def table_against_rest(self, call: Call) -> pd.DataFrame:
        """Compare each level with all the others."""
        chosen = comparisons.of_each_level(self.present(call), _width(call))
        _warn_if_empty(chosen, call.request)
        return self._tidy(call, chosen, ("level",))

    def _tidy(self, call: Call, chosen: Comparisons, level_keys: Sequence[str]) -> pd.DataFrame:
        check_names(call.request, level_keys, call.options)
        outcome = self.measure(call, chosen)
        return tidy(call.request, chosen, level_keys, outcome, call.options)

    def checked(self, given: Given) -> Options:
        """The options, if this back end supports them."""
        return Options.of(given)

    def present(self, call: Call) -> list[list[int]]:
        """For each subgroup, the levels of the one grouping that have rows in it."""
        request = call.request
        levels = request.groupings[0].levels
        if not request.within:
            return [list(range(len(levels)))]
        subgroups, codes = cross([request.within.levels, levels]).labels.codes
        return [codes[own].tolist() for own in rows_by_level(subgroups, request.n_subgroups)]

    def measure(self, call: Call, chosen: Comparisons) -> Outcome:
        """The numbers and notes of the chosen comparisons."""
        measure = measure_jointly if call.options.joint else measure_request
        return measure(call.request, chosen, call.options)


def _replayable(keys: Given) -> dict[str, Any]:
    """Iterators become lists, since the keys are read more than once."""
    return {name: list(key) if isinstance(key, Iterator) else key for name, key in keys.items()}


def _width(call: Call) -> int:
    """The rows of the table that each comparison gives."""
    return 1 if call.options.joint else len(call.request.continuous)


def _warn_if_empty(chosen: Comparisons, request: Request) -> None:
    if chosen:
        return
    reason = f"{show(request.groupings[0].name)} does not have two levels"
    if request.within:
        reason += " in any subgroup"
    warn([note("empty_table", reason=reason)])
