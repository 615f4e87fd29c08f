"""The columns of ``explain=True``, for the tables of a stack at once."""

from functools import cache, lru_cache
from math import prod
from typing import Any

import numpy as np

from ..inputs.floats import FloatColumns
from ..options import Options
from ..stats.batches import batches
from ..stats.counts import IN_CACHE, CountTable
from ..stats.explain import Contrast, cell_values, of_rows, of_tables
from ..stats.kinds import kinds
from ..stats.pairs import row_weights
from .outcome import Outcome
from .strata import Pair


class Explainer:
    """Holds each pair from `add` until its estimate and test are in `outcome`."""

    def __init__(self, outcome: Outcome, options: Options) -> None:
        self._outcome, self._options = outcome, options
        self._pairs: dict[int, tuple[Any, Any, Any]] = {}
        self._cell_values = lru_cache(1)(cell_values)  # a column's pairs share a ranking
        self._unchanged = cache(FloatColumns.unchanged)

    def add(self, position: int, pair: Pair, columns: FloatColumns | None) -> None:
        """Take a pair. Medians are given in the unit that `columns` has."""
        self._pairs[position] = pair.stages or pair.data, pair.labels, columns

    def explain(self, tables: dict[int, CountTable], coarse: bool) -> None:
        """Fill in the pairs at these positions, from their tables where those are enough."""
        outcome, options = self._outcome, self._options
        weighted, values = options.weights or options.adjust, {}
        for position, table in tables.items():
            if np.isnan(outcome.pvalue.flat[position]):
                continue
            rows, own = self._pairs[position][0], table.values
            if own is None and not weighted and isinstance(table.counts, np.ndarray):
                own = self._cell_values(rows.ranking)
            if own is None or weighted:
                rows.ranking.exact = options.ties == "exact"
                self._write([position], tables, of_rows(rows, row_weights(rows)), coarse)
            else:
                values[position] = table.ties.values if table.ties else own
        for part in batches(len(values), 4 * IN_CACHE, prod(table.counts.shape)):
            some = list(values)[part]
            counts = np.array([tables[position].counts for position in some], float)
            self._write(some, tables, of_tables(counts, [values[p] for p in some]), coarse)
        for position in tables:
            del self._pairs[position]

    def _write(self, positions: list[int], tables: Any, found: Contrast, coarse: bool) -> None:
        extras = {name: array.reshape(-1) for name, array in self._outcome.extras.items()}
        extras["auc"][positions], sizes = found.auc, found.sizes
        if "n_eff" in extras:
            sizes = sizes * np.fmin(extras["n_eff"][positions] / sizes.sum(-1), 1)[:, None]
        if (named := self._outcome.pvalue.flat[positions] < 1 - self._options.confidence).any():
            names = kinds(found.shares[named], sizes[named], found.extremes[named], coarse)
            extras["kind"][np.compress(named, positions)] = names.tolist()
        each = zip(positions, found.extremes.tolist(), found.middles.tolist(), strict=True)
        for position, extremes, middles in each:
            (_, labels, columns), codes = self._pairs[position], tables[position].codes
            column = position % self._outcome.n.shape[1]
            for side, level, middle in zip(("lowest", "highest"), extremes, middles, strict=True):
                extras[side][position] = labels[int(codes[level])]
                extras[f"median_{side}"][position] = self._median(columns, column, *middle)

    def _median(self, columns: FloatColumns, column: int, low: float, high: float) -> Any:
        if self._unchanged(columns, column):
            return low if low == high else low / 2 + high / 2
        (floats,) = columns[column : column + 1]
        return columns.midpoint(column, *(int((floats == end).argmax()) for end in (low, high)))
