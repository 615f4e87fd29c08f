"""Apply the estimator, the test and `explain` to pairs, in batches where they allow it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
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
from ..stats.ties import coarse, float_error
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


@dataclass(slots=True)
class _Task:
    """A pair that waits for its numbers."""

    position: int  # in the flat outcome
    table: CountTable
    labels: Any
    rows: Any  # its `Rows` or `Stages`, if they will be read
    columns: Any  # the `FloatColumns` in whose units `explain` gives the medians
    unmerged: float | None = None  # the estimate before close values were merged


class Evaluator:
    """Writes pairs into `outcome`. Tables wait for their like until `flush`."""

    def __init__(self, outcome: Outcome, options: Options, nominal: Sequence[bool]) -> None:
        """`nominal` says of each column whether its values are the codes of labels."""
        self._outcome, self._options, self._nominal = outcome, options, nominal
        self._method = options.procedure
        self._explainer = Explainer(outcome, options) if options.explain else None
        self._waiting: dict[tuple[bool, tuple[int, ...]], list[_Task]] = defaultdict(list)

    def add(self, i: int, j: int, pair: Pair, columns: FloatColumns | None = None) -> None:
        """Take the pair of comparison i and column j."""
        usable, labels, data, stages = pair
        outcome, nominal = self._outcome, self._nominal[j]
        outcome.n[i, j], outcome.n_levels[i, j] = usable.n, len(usable.codes)
        position = i * len(self._nominal) + j
        for fact in usable.notes:
            self._note(position, fact, labels)
        if data is not None and data.constant:
            self._add_constant(position, nominal)
            if nominal:
                outcome.fit[i, j] = one_label(len(usable.codes), usable.smallest)
        elif data is not None:
            table = data.table(usable) if isinstance(data, Rows) else data
            read = self._method.needs_rows or (self._explainer and not nominal)
            rows = (stages or data) if read else None
            self._queue(_Task(position, table, labels, rows, columns), nominal)

    def _add_constant(self, position: int, nominal: bool = False) -> None:
        self._outcome.bhattacharyya.flat[position] = self._outcome.pvalue.flat[position] = 1
        self._note(position, Fact("one_label" if nominal else "constant"))

    def _queue(self, task: _Task, nominal: bool = False) -> None:
        shape, capacity = _stacking(*task.table.counts.shape, task.table.n)
        (waiting := self._waiting[nominal, shape]).append(task)
        if len(waiting) >= capacity or self._method.random:
            self._evaluate(self._waiting.pop((nominal, shape)), nominal)

    def flush(self) -> None:
        """Evaluate the tables that are still waiting."""
        while self._waiting:
            (nominal, _), tasks = self._waiting.popitem()
            self._evaluate(tasks, nominal)

    def _merge_close_values(self, tasks: list[_Task]) -> None:
        """Take out the tables that floating-point error has split, and add them again merged."""
        for i in reversed(float_error.suspects([task.table.ties for task in tasks])):
            table = tasks[i].table
            if tasks[i].unmerged is not None or (merged := float_error.merged(table)) is table:
                continue
            task = tasks.pop(i)
            task.table, task.unmerged = merged, coarse.default_estimate(Stack.of([table]))[0]
            self._note(task.position, Fact("float_error", exact=task.unmerged))
            if merged.constant:
                self._add_constant(task.position)
            else:
                self._queue(task)

    def _evaluate(self, tasks: list[_Task], nominal: bool) -> None:
        if past_ties := self._options.ties == "auto" and not nominal:
            self._merge_close_values(tasks)
        if not tasks:
            return
        stack, ties = Stack.of([task.table for task in tasks]), [task.table.ties for task in tasks]
        wide = coarse.needing_coarse(stack, ties) if past_ties else {}
        for i, estimates in wide.items():
            self._note_ties(tasks[i], estimates)
        for places in filter(None, ([i for i in range(len(tasks)) if i not in wide], [*wide])):
            some = [tasks[i] for i in places]
            self._apply(some, stack.take(places), places[0] in wide, nominal)

    def _note_ties(self, task: _Task, found: coarse.Estimates) -> None:
        if self._method.kernels:
            self._note(task.position, Fact("paper_on_ties", coarse=found.coarse))
        elif not self._method.by_units:  # those look again, as the units may explain the ties
            exact = found.exact if task.unmerged is None else task.unmerged
            self._note(task.position, Fact("coarse_scale", exact=exact, pvalue=found.exact_pvalue))
        if found.repeated and not (self._options.cluster or self._options.serial):
            self._note(task.position, Fact("repeated_rows"))
        if self._method.test == "normal":
            self._note(task.position, Fact("normal_test_on_ties"))

    def _apply(self, tasks: list[_Task], stack: Stack, coarse: bool, nominal: bool) -> None:
        outcome, positions = self._outcome, [task.position for task in tasks]
        rows = [task.rows if self._method.needs_rows else None for task in tasks]
        fit, pvalues, n_eff, facts = self._method.evaluate(stack, rows, coarse, nominal)
        outcome.fit.reshape(-1)[positions], outcome.pvalue.flat[positions] = fit, pvalues
        if self._method.by_units:
            outcome.extras["n_eff"].flat[positions] = n_eff
        unresolved = (pvalues < 1 - self._options.confidence) & (fit["bhattacharyya"] >= 1)
        for i, fact in facts + [(i, Fact("unresolved")) for i in unresolved.nonzero()[0]]:
            self._note(positions[i], fact, tasks[i].labels)
        if self._explainer and not nominal:
            self._explainer.explain(tasks, coarse)

    def _note(self, position: int, fact: Fact, labels: Any = None) -> None:
        before, text = self._outcome.note.flat[position], notes.worded(fact, labels)
        self._outcome.note.flat[position] = f"{before}; {text}" if before else text


class Explainer:
    """Fills the columns of `explain`, for pairs whose numbers are in `outcome`."""

    def __init__(self, outcome: Outcome, options: Options) -> None:
        self._outcome, self._options = outcome, options
        self._cell_values = lru_cache(1)(cell_values)  # a column's pairs share a ranking
        self._unchanged = cache(FloatColumns.unchanged)

    def explain(self, tasks: list[_Task], coarse: bool) -> None:
        """Fill in the pairs of one stack, from their tables where those are enough."""
        weighted, tabled, values = self._options.weights or self._options.adjust, [], []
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

    def _write(self, tasks: list[_Task], found: Contrast, coarse: bool) -> None:
        extras = {name: array.reshape(-1) for name, array in self._outcome.extras.items()}
        positions, sizes = [task.position for task in tasks], found.sizes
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

    def _median(self, task: _Task, low: float, high: float) -> Any:
        columns, column = task.columns, task.position % self._outcome.n.shape[1]
        if self._unchanged(columns, column):
            return low if low == high else low / 2 + high / 2
        (floats,) = columns[column : column + 1]
        return columns.midpoint(column, *(int((floats == end).argmax()) for end in (low, high)))
