"""Fill the columns that `explain` adds."""

from functools import cache, lru_cache
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.floats import FloatColumns
from ..inputs.number_line import NumberLine
from ..inputs.storage import Array
from ..options import Options
from ..stats.batches import batches
from ..stats.explain import Contrast, cell_values, of_rows, of_tables
from ..stats.kinds import kinds
from ..stats.pairs import row_weights
from ..stats.tables import IN_CACHE
from .outcome import Outcome
from .task import Task


class Explainer:
    """Fills the columns of `explain`, for pairs whose numbers are in `outcome`."""

    def __init__(self, outcome: Outcome, options: Options) -> None:
        self._outcome, self._options = outcome, options
        self._cell_values = lru_cache(1)(cell_values)  # a column's pairs share a ranking
        self._unchanged = cache(FloatColumns.unchanged)

    def explain(self, tasks: list[Task], coarse: bool) -> None:
        """Fill in the pairs of one stack, from their tables where those are enough."""
        weighted = self._options.uses("weights", "adjust")
        tabled, values = [], []
        for task in tasks:
            rows, table, own = task.rows, task.table, task.table.values
            if np.isnan(self._outcome.pvalue.flat[task.position]):
                continue
            if own is None and not weighted and isinstance(table.counts, np.ndarray):
                own = self._cell_values(rows.ranking)
            if own is None or weighted:
                rows.ranking.exact = self._options.ties == "exact"
                self._write([task], of_rows(rows, row_weights(rows)), coarse)
            else:
                tabled.append(task)
                values.append(table.ties.values if table.ties else own)
        for part in batches(len(tabled), 4 * IN_CACHE, prod(table.counts.shape)):
            counts = np.array([task.table.counts for task in tabled[part]], float)
            self._write(tabled[part], of_tables(counts, values[part]), coarse)

    def _write(self, tasks: list[Task], found: Contrast, coarse: bool) -> None:
        extras = {name: array.reshape(-1) for name, array in self._outcome.extras.items()}
        positions = [task.position for task in tasks]
        sizes = found.sizes
        extras["auc"][positions] = found.auc
        if "n_eff" in extras:
            sizes = sizes * np.fmin(extras["n_eff"][positions] / sizes.sum(-1), 1)[:, None]
        if (named := self._outcome.pvalue.flat[positions] < 1 - self._options.confidence).any():
            names = kinds(found.shares[named], sizes[named], found.extremes[named], coarse)
            extras["kind"][np.compress(named, positions)] = names.tolist()
        for task, *ends in zip(tasks, found.extremes.tolist(), found.middles.tolist(), strict=True):
            for side, level, middle in zip(("lowest", "highest"), *ends, strict=True):
                extras[side][task.position] = task.labels[int(task.table.codes[level])]
                extras[f"median_{side}"][task.position] = self._median(task, *middle)

    def _median(self, task: Task, low: float, high: float) -> Any:
        columns = task.columns
        column = task.position % self._outcome.n.shape[1]
        if self._unchanged(columns, column):
            return low if low == high else low / 2 + high / 2
        (floats,) = columns[column : column + 1]
        rows = [int((floats == end).argmax()) for end in (low, high)]
        return _midpoint(columns.cells(column, rows))


def _midpoint(two: Array) -> Any:
    """The value midway between two cells. Of categories and periods, it is the first."""
    if isinstance(two.dtype, pd.CategoricalDtype | pd.PeriodDtype):
        return pd.Index(two).tolist()[0]
    middle = NumberLine.of(two).between(0, 1)
    if two.dtype.kind not in "mM":
        return middle
    in_own_unit = middle.as_unit(pd.Index(two).unit)
    return in_own_unit if in_own_unit == middle else middle
