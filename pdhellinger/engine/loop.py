"""The one loop: every column against every comparison, in blocks that threads can share."""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import chain, compress, groupby
from operator import attrgetter

import numpy as np

from ..inputs.request import Request
from ..messages.note import note
from ..options import Options
from ..support.cores import cores
from . import workers
from .autocorrelation import misleading_series
from .comparisons import Comparisons
from .evaluator import Evaluator
from .outcome import Outcome
from .pairing import pairs_of
from .progress import Bar
from .subgroups import Rank, Subgroups, subgroups_of

_BLOCK_ROWS = 1 << 19  # values that a block may hold on to
_BLOCK_PAIRS = 4096
_THREADED_FROM = 10_000  # rows; with fewer, threads mostly wait for the interpreter lock
_LONG = 1 << 21  # rows


def measure_request(request: Request, comparisons: Comparisons, options: Options) -> Outcome:
    """Measure a request whose columns are in memory."""
    # Comparisons that choose levels name them by the codes of the whole grouping.
    chooses_levels = bool(comparisons and comparisons[0].levels)
    subgroups = subgroups_of(request, renumber=not chooses_levels)
    return with_column_notes(measure(subgroups, comparisons, options), request, comparisons)


def with_column_notes(
    outcome: Outcome, request: Request, comparisons: Comparisons, joint: bool = False
) -> Outcome:
    """Add what there is to know about how each column was read. A `joint` result has them all."""
    if request.within:
        outcome.add_notes(request.within.levels.notes)
    groupings = np.array([comparison.grouping for comparison in comparisons], np.intp)
    for i, grouping in enumerate(request.groupings):
        outcome.add_notes(grouping.levels.notes + grouping.hints, groupings == i)
    for column in request.design_columns:
        outcome.add_notes(column.reading_notes)
    read = [column.notes + column.values().notes for column in request.continuous]
    if not joint:
        outcome.add_column_notes(read)
        return outcome
    for i, wanted in enumerate(request.pairs()):
        outcome.add_notes(chain.from_iterable(compress(read, wanted)), groupings == i)
    return outcome


def measure(subgroups: Subgroups, comparisons: Comparisons, options: Options) -> Outcome:
    """Measure each column in each comparison, sorting it once a subgroup.

    The comparisons stand in the order of their subgroups.
    """
    outcome = Outcome.empty((len(comparisons), len(subgroups.nominal)), options)
    if not outcome.n.size:
        return outcome
    loop = _Loop(subgroups, comparisons, options, outcome)
    threads = loop.threads()
    bar = Bar(outcome.n.size, options.progress)
    workers.run(loop.work, loop.items, loop.block_size(threads), threads, bar)
    if loop.correlated.any():
        outcome.add_notes([note("needs_serial")], loop.correlated & ~np.isnan(outcome.pvalue))
    return outcome


class _Loop:
    """The work of one call. Its items are the columns of the first subgroup, then of the next."""

    def __init__(
        self, subgroups: Subgroups, comparisons: Comparisons, options: Options, outcome: Outcome
    ) -> None:
        self._subgroups, self._comparisons = subgroups, comparisons
        self._options, self._outcome = options, outcome
        self._n_columns = len(subgroups.nominal)
        self._needs_rows = options.explain or options.procedure.needs_rows
        # For each subgroup, the places of its comparisons.
        self._places: list[slice] = []
        for _, own in groupby(comparisons, attrgetter("subgroup")):
            start = self._places[-1].stop if self._places else 0
            self._places.append(slice(start, start + len(list(own))))
        self.items = len(self._places) * self._n_columns
        self.correlated = np.zeros(outcome.n.shape, bool)  # the pairs that need `serial`

    def threads(self) -> int:
        """As many as were asked for, or else as many as pay."""
        if self._options.n_jobs is not None:
            return self._options.n_jobs
        rows = self._subgroups.most_rows
        if rows < _THREADED_FROM:
            return 1
        if not self._needs_rows:  # of a sparse column, only the stored entries are sorted
            stored = self._subgroups.at(self._comparisons[0].subgroup).columns.stored(0)
            if stored and len(stored.rows) < _THREADED_FROM:
                return 1
        if rows >= _LONG:
            # A thread holds about two columns' worth of memory, which should not outgrow the frame.
            return min(cores(), max(2, self.items // 3))
        return cores()

    def block_size(self, threads: int) -> int:
        """Blocks are large enough to stack well, and small enough to share out evenly."""
        if self._options.procedure.random:
            return 1
        size = min(_BLOCK_PAIRS // self._places[0].stop, math.ceil(self.items / threads))
        if self._needs_rows or self._subgroups.in_order:
            size = min(size, _BLOCK_ROWS // max(self._subgroups.most_rows, 1))
        return max(size, 1)

    def work(self, block: range) -> Iterator[None]:
        """Measure a block of items, and yield after each pair."""
        evaluator = Evaluator(self._outcome, self._options, self._subgroups.nominal)
        width = self._n_columns
        for k in range(block.start // width, (block.stop - 1) // width + 1):
            columns = range(max(block.start - k * width, 0), min(block.stop - k * width, width))
            yield from self._in_subgroup(self._places[k], columns, evaluator)
        evaluator.flush()

    def _in_subgroup(self, places: slice, columns: range, evaluator: Evaluator) -> Iterator[None]:
        comparisons = self._comparisons[places]
        subgroup = self._subgroups.at(comparisons[0].subgroup)
        rank: Rank = partial(subgroup.ranking, missing=self._options.missing)
        if self._subgroups.in_order:
            rank = cache(rank)  # the check for autocorrelation reads the rankings too
        for i, j, pair in pairs_of(subgroup, columns, comparisons, self._options, rank):
            evaluator.add(places.start + i, j, pair, subgroup.columns)
            del pair  # or its column's order would be held while the next is sorted
            yield
        if self._subgroups.in_order:
            by_grouping = misleading_series(subgroup, columns, rank)
            groupings = [comparison.grouping for comparison in comparisons]
            self.correlated[places, columns.start : columns.stop] = by_grouping[groupings]
