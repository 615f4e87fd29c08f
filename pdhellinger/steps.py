"""The steps that every method of a frame takes, from its arguments to a table."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

import pandas as pd

from .engine import comparisons
from .engine.comparisons import Comparisons
from .engine.joint import measure_jointly
from .engine.loop import measure_request
from .engine.outcome import Outcome, check_names, tidy
from .inputs.levels import cross
from .inputs.request import Request
from .inputs.selector import SIDES, Source, select, select_pair
from .options import Options, design_keys
from .stats.rows import rows_by_level
from .wording import show

Table = TypeVar("Table")
Call = tuple[Source, Request, Options]


class Steps(Generic[Table]):
    """A back end gives `_source`, and may replace the steps that stand below it."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame  # and nothing else: pandas 2 keeps the accessor while a frame changes

    def _request(self, arguments: Mapping[str, Any]) -> Call:
        """Check a call's `arguments`, and find its columns."""
        options = self._options(arguments)
        sides = {name: arguments[name] for name in (*SIDES, "by") if name in arguments}
        sides, design = (
            {name: list(key) if isinstance(key, Iterator) else key for name, key in keys.items()}
            for keys in (sides, design_keys(arguments))
        )
        source = self._source(sides | design)
        request = (select_pair if "by" in sides else select)(source, sides, design, options)
        return source, request, options

    def _by_levels(self, arguments: Mapping[str, Any], level_keys: Sequence[str]) -> Table:
        """Compare each two levels or, with one of `level_keys`, each level with the rest."""
        source, request, options = self._request(arguments)
        present, by = self._present(source, request), request.groupings[0]
        width = 1 if options.joint else len(request.continuous)
        if len(level_keys) == 2:
            chosen = comparisons.of_pairs(by, present, arguments["reference"], width)
        else:
            chosen = comparisons.of_each_level(present, width)
        if not chosen:
            name, where = show(by.name), " in any stratum" * bool(request.within)
            message = f"The table is empty: {name} does not have two levels{where}."
            warnings.warn(message, UserWarning, stacklevel=3)
        check_names(request, level_keys, options)
        outcome = self._measure(source, request, chosen, options)
        return self._native(tidy(request, chosen, level_keys, outcome, options))

    def _table(self, source: Source, request: Request, options: Options) -> pd.DataFrame:
        check_names(request, (), options)
        chosen = comparisons.of_all_levels(request)
        return tidy(request, chosen, (), self._measure(source, request, chosen, options), options)

    def _source(self, keys: Mapping[str, Any]) -> Source:
        """The frame as a source. `keys` are the arguments that name columns."""
        raise NotImplementedError

    def _options(self, arguments: Mapping[str, Any]) -> Options:
        return Options.of(arguments)

    def _present(self, source: Any, request: Request) -> list[list[int]]:
        """For each stratum, the levels of the one grouping that have rows in it."""
        levels = request.groupings[0].levels
        if not request.within:
            return [list(range(len(levels)))]
        strata, codes = cross([request.within.levels, levels]).labels.codes
        return [codes[own].tolist() for own in rows_by_level(strata, request.n_strata)]

    def _measure(
        self, source: Any, request: Request, chosen: Comparisons, options: Options
    ) -> Outcome:
        return (measure_jointly if options.joint else measure_request)(request, chosen, options)

    def _native(self, table: pd.DataFrame) -> Table:
        return table
