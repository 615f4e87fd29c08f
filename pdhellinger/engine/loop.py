"""The one loop: every column against every comparison, in blocks that threads can share."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import chain, compress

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
from .strata import Rank, Strata, strata_of

_BLOCK_ROWS = 1 << 19  # values that a block may hold on to
_BLOCK_PAIRS = 4096
_THREADED_FROM = 10_000  # rows; with fewer, threads mostly wait for the interpreter lock
_LONG = 1 << 21  # rows


def measure_request(request: Request, comparisons: Comparisons, options: Options) -> Outcome:
    """Measure a request whose columns are in memory."""
    strata = strata_of(request, renumber=not any(c.levels for c in comparisons[:1]))
    return with_column_notes(measure(strata, comparisons, options), request, comparisons)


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


def measure(strata: Strata, comparisons: Comparisons, options: Options) -> Outcome:
    """Measure each column in each comparison, sorting it once a stratum.

    The comparisons stand in the order of their strata.
    """
    stratum, rows, nominal, in_order = strata
    n_columns, needs_rows = len(nominal), options.explain or options.procedure.needs_rows
    outcome = Outcome.empty((len(comparisons), n_columns), options)
    if not outcome.n.size:
        return outcome
    at = [comparison.stratum for comparison in comparisons]
    starts = [0, *(i for i in range(1, len(at)) if at[i] != at[i - 1]), len(at)]
    correlated = np.zeros(outcome.n.shape, bool)

    def work(block: range) -> Iterator[None]:
        """An item of a block is one column in one stratum."""
        evaluator = Evaluator(outcome, options, nominal)
        for k in range(block.start // n_columns, (block.stop - 1) // n_columns + 1):
            here, own = stratum(at[starts[k]]), comparisons[starts[k] : starts[k + 1]]
            first, stop = block.start - k * n_columns, block.stop - k * n_columns
            columns = range(max(first, 0), min(stop, n_columns))
            rank: Rank = partial(here.ranking, missing=options.missing)
            if in_order:
                rank = cache(rank)  # the check for autocorrelation reads the rankings too
            for i, j, pair in pairs_of(here, columns, own, options, rank):
                evaluator.add(starts[k] + i, j, pair, here.columns)
                del pair  # or its column's order would be held while the next is sorted
                yield
            if in_order:
                found = misleading_series(here, columns, rank)[[c.grouping for c in own]]
                correlated[starts[k] : starts[k + 1], columns.start : columns.stop] = found
        evaluator.flush()

    items = (len(starts) - 1) * n_columns
    length = rows  # of what is sorted
    if rows >= _THREADED_FROM and not needs_rows:
        stored = stratum(at[0]).columns.stored(0)
        length = len(stored.rows) if stored else rows
    threads = options.n_jobs or (cores() if length >= _THREADED_FROM else 1)
    if options.n_jobs is None and rows >= _LONG:
        # A thread holds about two columns' worth of memory, which should not outgrow the frame.
        threads = min(threads, max(2, items // 3))
    # Blocks are large enough to stack well, and small enough to share out evenly.
    size = min(_BLOCK_PAIRS // starts[1], -(-items // threads))
    if needs_rows or in_order:
        size = min(size, _BLOCK_ROWS // max(rows, 1))
    size = 1 if options.procedure.random else max(size, 1)
    workers.run(work, items, size, threads, Bar(outcome.n.size, options.progress))
    if correlated.any():
        correlated &= ~np.isnan(outcome.pvalue)
        outcome.add_notes([note("needs_serial")], correlated)
    return outcome
