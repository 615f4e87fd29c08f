"""The quickest way from a subgroup's columns to their pairs."""

from ..options import Options
from ..stats.batches import batches
from ..stats.cells import MAX_CELLS
from ..stats.missing import evenly_missing
from ..stats.short_columns import Block
from ..stats.sparse_columns import SparseRanking
from ..stats.tables import DENSE_LEVELS
from .comparisons import Comparison, Comparisons
from .subgroups import Pair, Pairs, Rank, Sorted, Subgroup

_BLOCK_SIZE = 1 << 18  # levels × rows × columns counted at once
_FEW_COLUMNS = 4


def pairs_of(
    subgroup: Subgroup, columns: range, comparisons: Comparisons, options: Options, rank: Rank
) -> Pairs:
    """The pair of each of these columns with each comparison.

    Short columns are sorted together, and a sparse one from its stored entries. Both give the
    tables that a column by itself would.
    """
    # `explain` can read tables. Missing values have a cell only where a whole column is sorted.
    tables_suffice = not options.procedure.needs_rows and options.missing == "omit"
    if tables_suffice and _can_share_calls(subgroup, columns, comparisons):
        n_levels = max(map(len, subgroup.groupings))
        for some in batches(len(columns), _BLOCK_SIZE, subgroup.n_rows * n_levels):
            yield from _together(subgroup, columns[some], comparisons, options)
        return
    for j in columns:
        stored = subgroup.columns.stored(j) if tables_suffice else None
        # No name holds the ranking here, so it is freed before the next column is sorted.
        yield from _of_column(
            subgroup, j, SparseRanking.of(*stored) if stored else rank(j), comparisons, options
        )


def _can_share_calls(subgroup: Subgroup, columns: range, comparisons: Comparisons) -> bool:
    short = 0 < subgroup.n_rows <= MAX_CELLS
    few_levels = 0 < max(map(len, subgroup.groupings)) <= DENSE_LEVELS
    plain = subgroup.design.repeats is None and not comparisons[0].levels
    return short and few_levels and plain and len(columns) >= _FEW_COLUMNS


def _of_column(
    subgroup: Subgroup, column: int, ranking: Sorted, comparisons: Comparisons, options: Options
) -> Pairs:
    pairs = subgroup.pairs(ranking, comparisons, options)
    against_rest = len(comparisons[0].levels) == 1
    if options.explain and against_rest and not options.procedure.needs_rows:
        # These pairs are bare tables, and `explain` may need their rows.
        both = zip(pairs, subgroup.divided(ranking, comparisons), strict=True)
        pairs = (pair._replace(stages=rows) for pair, rows in both)
    for i, pair in enumerate(pairs):
        yield i, column, pair


def _together(
    subgroup: Subgroup, columns: range, comparisons: Comparisons, options: Options
) -> Pairs:
    """Short columns cost more in calls than in arithmetic, so they share the calls."""
    block = Block.of(subgroup.columns[columns.start : columns.stop])
    least = options.min_group_size
    for i, comparison in enumerate(comparisons):
        codes = subgroup.groupings[comparison.grouping].codes
        totals = subgroup.totals[comparison.grouping]
        whole, labels = subgroup.usable(comparison, None, least)
        if not whole.computable:
            yield from ((i, j, _alone(subgroup, j, comparison, options)) for j in columns)
            continue
        tables = block.tables(whole.renumbered(codes, len(totals)), whole.codes)
        sizes = totals - block.lacking(codes, len(totals))
        smallest = sizes[:, whole.codes].min(-1)
        # Most missing values change nothing but the sizes.
        quiet = (sizes == totals)[:, totals < least].all(-1) & evenly_missing(sizes, totals)
        facts = zip(columns, tables, smallest.tolist(), quiet.tolist(), strict=True)
        for at, (j, table, fewest, same_notes) in enumerate(facts):
            if fewest < least:
                yield i, j, _alone(subgroup, j, comparison, options)
            elif not same_notes:
                yield i, j, Pair(*subgroup.usable(comparison, sizes[at], least), table)
            elif table.n < whole.n:
                usable = whole._replace(n=table.n, smallest=fewest, lacking=whole.n - table.n)
                yield i, j, Pair(usable, labels, table)
            else:
                yield i, j, Pair(whole, labels, table)


def _alone(subgroup: Subgroup, column: int, comparison: Comparison, options: Options) -> Pair:
    return next(subgroup.pairs(subgroup.ranking(column), [comparison], options))
