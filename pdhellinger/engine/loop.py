"""The driver: columns and groupings in, `Results` out."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..options import Options
from ..stats.rows import Column, Grouping, sample
from ..stats.sorting import sorted_rows
from . import workers
from .evaluator import Evaluator, empty_results
from .outcome import Results

__all__ = ["MAX_LEVELS", "Columns", "Grouping", "measure_pairs", "measure_samples"]

MAX_LEVELS = 100_000

_BLOCK_ROWS = 1 << 19  # values read at once
_BLOCK_PAIRS = 512
_THREADED_FROM = 10_000  # rows; with fewer, threads mostly wait for the interpreter lock
_LONG = 1 << 21  # rows


class Columns(Protocol):
    """Continuous columns, read a few at a time. A 2-D array with a row a column qualifies."""

    def __len__(self) -> int: ...

    def __getitem__(self, columns: slice, /) -> np.ndarray:
        """A float64 array of shape (columns, rows), with NaN where a value is missing."""


def measure_pairs(groupings: Sequence[Grouping], columns: Columns, options: Options) -> Results:
    """Measure every column against every grouping, sorting each column once."""
    results = empty_results((len(groupings), len(columns)), options)
    if not results.n.size:
        return results

    def work(block: range) -> None:
        evaluator = Evaluator(results, options)
        for j, values in zip(block, columns[block.start : block.stop], strict=True):
            values = np.ascontiguousarray(values)
            column = Column(values, sorted_rows(values))
            for i, grouping in enumerate(groupings):
                workers.checkpoint()
                pair = sample(column, grouping, options.min_group_size)
                evaluator.add_sample(i * len(columns) + j, pair)
        evaluator.flush()

    most_levels = max(grouping.n_levels for grouping in groupings)
    _run(work, len(columns), len(groupings), len(groupings[0].codes), most_levels, options)
    return results


def measure_samples(samples: Sequence[tuple[np.ndarray, Grouping]], options: Options) -> Results:
    """Measure many separate data sets, each a column with its grouping, as one row of results."""
    results = empty_results((1, len(samples)), options)
    if not len(samples):
        return results

    def work(block: range) -> None:
        evaluator = Evaluator(results, options)
        for j in block:
            workers.checkpoint()
            values, grouping = samples[j]
            column = Column(values, sorted_rows(values))
            evaluator.add_sample(j, sample(column, grouping, options.min_group_size))
        evaluator.flush()

    first = samples[0][1]
    _run(work, len(samples), 1, len(first.codes), first.n_levels, options)
    return results


def _run(
    work: Callable[[range], None],
    items: int,
    pairs_per_item: int,
    rows: int,
    levels: int,
    options: Options,
) -> None:
    """Cut the items into blocks, large enough to stack well and small enough to show progress."""
    threads = options.n_jobs or (workers.cores() if rows >= _THREADED_FROM else 1)
    if options.n_jobs is None and rows >= _LONG:
        # A thread holds about two columns' worth of memory, which should not outgrow the frame.
        threads = min(threads, max(2, items // 3))
    size = min(_BLOCK_ROWS // max(rows, 1), _BLOCK_PAIRS // pairs_per_item, 4096 // max(levels, 1))
    if options.needs_rows or options.test == "permutation":
        size = 1
    size = max(1, min(size, -(-items // threads)))
    blocks = [range(start, min(start + size, items)) for start in range(0, items, size)]
    workers.run(work, blocks, threads, options.progress, pairs_per_item)
