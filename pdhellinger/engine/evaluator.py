"""Apply the estimator, the test and `explain` to pairs, in batches where they allow it."""

from collections import defaultdict
from functools import cache, lru_cache
from math import prod
from typing import Any

import numpy as np

from ..inputs.floats import FloatColumns
from ..options import Options
from ..output import notes
from ..stats.batches import batches
from ..stats.counts import DENSE_LEVELS, IN_CACHE, CountTable, Stack
from ..stats.explain import Contrast, cell_values, kinds, of_rows, of_tables
from ..stats.facts import Fact
from ..stats.loo import windows
from ..stats.loo.by_value import one_label
from ..stats.pairs import row_weights
from ..stats.rows import Rows
from ..stats.ties import float_error, ripple
from .outcome import Outcome
from .strata import Pair

_STACK_SIZE = 1 << 20  # levels × bins in a stack
_LEAST_BINS = 512  # as other steps may hold so many, however few the cells


@lru_cache(maxsize=4096)
def _stacking(n_levels: int, width: int, n: int) -> tuple[tuple[int, ...], int]:
    """What the tables of a stack share, and how many fill it: none if they are sparse."""
    widths = windows.grid_for(n)
    capacity = -(-_STACK_SIZE // (n_levels * max(int(widths.bounds(width)[-1]), _LEAST_BINS)))
    return (n_levels, width, widths.size), capacity * (n_levels <= DENSE_LEVELS)


class Evaluator:
    """Writes pairs into `outcome`, by flat position. Tables wait for their like until `flush`."""

    def __init__(self, outcome: Outcome, options: Options, nominal: bool = False) -> None:
        """With `nominal`, the pairs' values are the codes of labels."""
        self._outcome, self._confidence, self._nominal = outcome, options.confidence, nominal
        self._method = options.procedure
        self._explainer = Explainer(outcome, options) if options.explain and not nominal else None
        self._waiting: dict[tuple[int, ...], dict[int, CountTable]] = defaultdict(dict)
        self._rows: dict[int, Any] = {}
        self._labels: dict[int, Any] = {}
        self._past_ties = options.ties == "auto" and not nominal
        self._allows_for_repeats = options.cluster or options.serial
        self._unmerged: dict[int, float] = {}  # the estimate before close values were merged

    def add(self, position: int, pair: Pair, columns: FloatColumns | None = None) -> None:
        """Take a pair. `explain` reads the medians from its `columns`."""
        usable, self._labels[position], data, stages = pair
        self._outcome.n.flat[position] = usable.n
        self._outcome.n_levels.flat[position] = len(usable.codes)
        for note in usable.notes:
            self._add_note(position, note)
        if data is None:
            return
        if data.constant and self._nominal:
            self._outcome.fit.flat[position] = one_label(len(usable.codes), usable.smallest)
            self._outcome.pvalue.flat[position] = 1
            self._add_note(position, Fact("one_label"))
            return
        if data.constant:
            self._add_constant(position)
            return
        if self._method.needs_rows:
            self._rows[position] = stages or data
        if self._explainer:
            self._explainer.add(position, pair, columns)
        self._add_table(position, data.table(usable) if isinstance(data, Rows) else data)

    def _add_constant(self, position: int) -> None:
        self._outcome.bhattacharyya.flat[position] = self._outcome.pvalue.flat[position] = 1
        self._add_note(position, Fact("constant"))

    def _add_table(self, position: int, table: CountTable) -> None:
        shape, capacity = _stacking(*table.counts.shape, table.n)
        waiting = self._waiting[shape]
        waiting[position] = table
        if len(waiting) >= capacity or self._method.random:
            self._evaluate(self._waiting.pop(shape))

    def flush(self) -> None:
        """Evaluate the tables that are still waiting."""
        while self._waiting:
            self._evaluate(self._waiting.popitem()[1])

    def _merge_close_values(self, tables: dict[int, CountTable]) -> None:
        """Take out the tables that floating-point error has split, and add them again merged."""
        positions = list(tables)
        for i in float_error.suspects([table.ties for table in tables.values()]):
            position, table = positions[i], tables[positions[i]]
            if position in self._unmerged or (merged := float_error.merged(table)) is table:
                continue
            self._unmerged[position] = exact = ripple.default_estimate(Stack.of([table]))[0]
            self._add_note(position, Fact("float_error", exact=exact))
            del tables[position]
            if merged.constant:
                self._rows.pop(position, None)
                self._add_constant(position)
            else:
                self._add_table(position, merged)

    def _evaluate(self, tables: dict[int, CountTable]) -> None:
        if self._past_ties:
            self._merge_close_values(tables)
        if not tables:
            return
        positions, stack = list(tables), Stack.of(list(tables.values()))
        ties = [table.ties for table in tables.values()]
        coarse = ripple.needing_coarse(stack, ties) if self._past_ties else {}
        for i, estimates in coarse.items():
            self._note_ties(positions[i], estimates)
        for places in ([i for i in range(len(stack)) if i not in coarse], list(coarse)):
            if places:
                some = {positions[i]: tables[positions[i]] for i in places}
                self._apply(some, stack.take(places), places[0] in coarse)

    def _note_ties(self, position: int, estimates: ripple.Estimates) -> None:
        if self._method.kernels:
            self._add_note(position, Fact("paper_on_ties", coarse=estimates.coarse))
        elif not self._method.by_units:  # those look again, as the units may explain the ties
            exact = self._unmerged.get(position, estimates.exact)
            fact = Fact("coarse_scale", exact=exact, pvalue=estimates.exact_pvalue)
            self._add_note(position, fact)
        if estimates.repeated and not self._allows_for_repeats:
            self._add_note(position, Fact("repeated_rows"))
        if self._method.test == "normal":
            self._add_note(position, Fact("normal_test_on_ties"))

    def _apply(self, tables: dict[int, CountTable], stack: Stack, coarse: bool) -> None:
        outcome, positions = self._outcome, list(tables)
        rows = [self._rows.pop(position, None) for position in positions]
        fit, pvalues, n_eff, facts = self._method.evaluate(stack, rows, coarse, self._nominal)
        outcome.fit.reshape(-1)[positions], outcome.pvalue.flat[positions] = fit, pvalues
        if self._method.by_units:
            outcome.extras["n_eff"].flat[positions] = n_eff
        unresolved = (pvalues < 1 - self._confidence) & (fit["bhattacharyya"] >= 1)
        for i, fact in facts + [(i, Fact("unresolved")) for i in unresolved.nonzero()[0]]:
            self._add_note(positions[i], fact)
        if self._explainer:
            self._explainer.explain(tables, coarse)

    def _add_note(self, position: int, fact: Fact) -> None:
        before, text = self._outcome.note.flat[position], notes.worded(fact, self._labels[position])
        self._outcome.note.flat[position] = f"{before}; {text}" if before else text


class Explainer:
    """Fills the columns of `explain`. It holds each pair until its numbers are in `outcome`."""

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
