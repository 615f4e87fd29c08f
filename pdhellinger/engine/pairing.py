"""The quickest way from a stratum's columns to their pairs."""

from itertools import chain

from ..options import Options
from ..stats.batches import batches
from ..stats.cells import MAX_CELLS
from ..stats.missing import evenly_missing
from ..stats.short_columns import Block
from ..stats.sparse_columns import SparseRanking
from ..stats.tables import DENSE_LEVELS
from .comparisons import Comparison, Comparisons
from .strata import Pair, Pairs, Rank, Stratum

_BLOCK_SIZE = 1 << 18  # levels × rows × columns counted at once
_FEW_COLUMNS = 4


def pairs_of(
    stratum: Stratum, columns: range, comparisons: Comparisons, options: Options, rank: Rank
) -> Pairs:
    """The pair of each of these columns with each comparison."""
    needs_rows = options.procedure.needs_rows  # `explain` does not, as it can read tables
    rows, levels, chosen = stratum.n_rows, max(map(len, stratum.groupings)), comparisons[0].levels
    short = 0 < rows <= MAX_CELLS and 0 < levels <= DENSE_LEVELS and len(columns) >= _FEW_COLUMNS
    if short and stratum.design.repeats is None and not (needs_rows or chosen):
        for some in batches(len(columns), _BLOCK_SIZE, rows * levels):
            yield from _together(stratum, columns[some], comparisons, options)
        return

    def of_column(j: int) -> Pairs:
        stored = None if needs_rows else stratum.columns.stored(j)
        ranking = SparseRanking.of(*stored) if stored else rank(j)
        pairs = stratum.pairs(ranking, comparisons, options)
        if options.explain and len(chosen) == 1 and not needs_rows:
            both = zip(pairs, stratum.divided(ranking, comparisons), strict=True)
            pairs = (pair._replace(stages=own) for pair, own in both)
        return ((i, j, pair) for i, pair in enumerate(pairs))

    yield from chain.from_iterable(map(of_column, columns))


def _together(
    stratum: Stratum, columns: range, comparisons: Comparisons, options: Options
) -> Pairs:
    """Short columns cost more in calls than in arithmetic, so they share the calls."""
    block, least = Block.of(stratum.columns[columns.start : columns.stop]), options.min_group_size
    for i, comparison in enumerate(comparisons):
        codes = stratum.groupings[comparison.grouping].codes
        totals = stratum.totals[comparison.grouping]
        whole, labels = stratum.usable(comparison, None, least)
        if not whole.computable:
            yield from ((i, j, _alone(stratum, j, comparison, options)) for j in columns)
            continue
        tables = block.tables(whole.renumbered(codes, len(totals)), whole.codes)
        sizes = totals - block.lacking(codes, len(totals))
        smallest = sizes[:, whole.codes].min(-1)
        # Most missing values change nothing but the sizes.
        quiet = (sizes == totals)[:, totals < least].all(-1) & evenly_missing(sizes, totals)
        facts = zip(columns, tables, smallest.tolist(), quiet.tolist(), strict=True)
        for at, (j, table, fewest, same_notes) in enumerate(facts):
            if fewest < least:
                yield i, j, _alone(stratum, j, comparison, options)
            elif not same_notes:
                yield i, j, Pair(*stratum.usable(comparison, sizes[at], least), table)
            elif table.n < whole.n:
                yield i, j, Pair(whole._replace(n=table.n, smallest=fewest), labels, table)
            else:
                yield i, j, Pair(whole, labels, table)


def _alone(stratum: Stratum, column: int, comparison: Comparison, options: Options) -> Pair:
    return next(stratum.pairs(stratum.ranking(column), [comparison], options))
