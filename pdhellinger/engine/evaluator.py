"""Apply the estimator, the test and `explain` to pairs, in batches where they allow it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ..inputs.floats import FloatColumns
from ..messages.facts import note_of
from ..messages.tags import joined, tagged
from ..options import Options
from ..stats.facts import Fact
from ..stats.loo import windows
from ..stats.loo.by_value import one_label
from ..stats.rows import Rows
from ..stats.tables import DENSE_LEVELS, Stack
from ..stats.ties import coarse, float_error
from .explain_missing import explain_with_missing
from .explainer import Explainer
from .outcome import Outcome
from .subgroups import Pair
from .task import Task

_STACK_SIZE = 1 << 20  # levels × bins in a stack
_LEAST_BINS = 512  # as other steps may hold so many, however few the cells


@lru_cache(maxsize=4096)
def _stacking(n_levels: int, width: int, n: int) -> tuple[tuple[int, ...], int]:
    """What the tables of a stack share, and how many fill it: none if they are sparse."""
    widths = windows.grid_for(n)
    shape = n_levels, width, widths.size
    if n_levels > DENSE_LEVELS:
        return shape, 0
    bins = max(int(widths.bounds(width)[-1]), _LEAST_BINS)
    return shape, math.ceil(_STACK_SIZE / (n_levels * bins))


class Evaluator:
    """Writes pairs into `outcome`. Tables wait for their like until `flush`."""

    def __init__(self, outcome: Outcome, options: Options, nominal: Sequence[bool]) -> None:
        """`nominal` says of each column whether its values are the codes of labels."""
        self._outcome = outcome
        self._options = options
        self._nominal = nominal
        self._method = options.procedure
        self._explainer = Explainer(outcome, options) if options.explain else None
        self._waiting: dict[tuple[bool, bool, tuple[int, ...]], list[Task]] = defaultdict(list)

    def add(self, i: int, j: int, pair: Pair, columns: FloatColumns | None = None) -> None:
        """Take the pair of comparison i and column j."""
        usable, labels, data, stages = pair
        outcome = self._outcome
        nominal = self._nominal[j]
        outcome.n[i, j] = usable.n
        outcome.n_levels[i, j] = len(usable.codes)
        position = i * len(self._nominal) + j
        for fact in usable.notes:
            self._note(position, fact, labels)
        if data is not None and data.constant:
            self._add_constant(position, nominal)
            if usable.lacking:
                self._note(position, Fact("one_value_or_missing"))
            if nominal:
                outcome.fit[i, j] = one_label(len(usable.codes), usable.smallest)
        elif data is not None:
            table = data.table(usable) if isinstance(data, Rows) else data
            read = self._method.needs_rows or (self._explainer and not nominal)
            rows = (stages or data) if read else None
            self._queue(Task(position, table, labels, rows, columns), nominal)

    def _add_constant(self, position: int, nominal: bool = False) -> None:
        self._outcome.bhattacharyya.flat[position] = self._outcome.pvalue.flat[position] = 1
        self._note(position, Fact("one_label" if nominal else "constant"))

    def _queue(self, task: Task, nominal: bool = False) -> None:
        shape, capacity = _stacking(*task.table.counts.shape, task.table.n)
        key = nominal, task.table.missing, shape
        waiting = self._waiting[key]
        waiting.append(task)
        if len(waiting) >= capacity or self._method.random:
            self._evaluate(self._waiting.pop(key), nominal)

    def flush(self) -> None:
        """Evaluate the tables that are still waiting."""
        while self._waiting:
            (nominal, _, _), tasks = self._waiting.popitem()
            self._evaluate(tasks, nominal)

    def _merge_close_values(self, tasks: list[Task]) -> None:
        """Take out the tables that floating-point error has split, and add them again merged."""
        for i in reversed(float_error.suspects([task.table.ties for task in tasks])):
            table = tasks[i].table
            if tasks[i].unmerged is not None:
                continue
            merged = float_error.merged(table)
            if merged is table:
                continue
            task = tasks.pop(i)
            task.table = merged
            task.unmerged = coarse.default_estimate(Stack.of([table]))[0]
            self._note(task.position, Fact("float_error", exact=task.unmerged))
            if merged.constant:
                self._add_constant(task.position)
            else:
                self._queue(task)

    def _evaluate(self, tasks: list[Task], nominal: bool) -> None:
        past_ties = self._options.ties == "auto" and not nominal
        if past_ties:
            self._merge_close_values(tasks)
        if not tasks:
            return
        stack = Stack.of([task.table for task in tasks])
        ties = [task.table.ties for task in tasks]
        wide = coarse.needing_coarse(stack, ties) if past_ties else {}
        for i, estimates in wide.items():
            self._note_ties(tasks[i], estimates)
        others = [i for i in range(len(tasks)) if i not in wide]
        for places, on_coarse in ((others, False), (list(wide), True)):
            if places:
                self._apply([tasks[i] for i in places], stack.take(places), on_coarse, nominal)

    def _note_ties(self, task: Task, found: coarse.Estimates) -> None:
        if self._method.kernels:
            self._note(task.position, Fact("paper_on_ties", coarse=found.coarse))
        elif not self._method.by_units:  # those look again, as the units may explain the ties
            exact = found.exact if task.unmerged is None else task.unmerged
            figures = {"exact": exact, "pvalue": found.exact_pvalue}
            variant = "rounded" if found.rounded else ""
            self._note(task.position, Fact("coarse_scale", variant=variant, **figures))
        if found.repeated and not self._options.uses("cluster", "serial"):
            self._note(task.position, Fact("repeated_rows"))
        if self._method.test == "normal":
            self._note(task.position, Fact("normal_test_on_ties"))

    def _apply(self, tasks: list[Task], stack: Stack, coarse: bool, nominal: bool) -> None:
        outcome = self._outcome
        positions = [task.position for task in tasks]
        rows = [task.rows if self._method.needs_rows else None for task in tasks]
        fit, pvalues, n_eff, facts = self._method.evaluate(stack, rows, coarse, nominal)
        outcome.fit.reshape(-1)[positions] = fit
        outcome.pvalue.flat[positions] = pvalues
        if self._method.by_units:
            outcome.extras["n_eff"].flat[positions] = n_eff
        unresolved = (pvalues < 1 - self._options.confidence) & (fit["bhattacharyya"] >= 1)
        for i, fact in facts + [(i, Fact("unresolved")) for i in unresolved.nonzero()[0]]:
            self._note(positions[i], fact, tasks[i].labels)
        if self._explainer and not nominal:
            if stack.missing:
                explain_with_missing(self._explainer, outcome, tasks, coarse, self._options)
            else:
                self._explainer.explain(tasks, coarse)

    def _note(self, position: int, fact: Fact, labels: Any = None) -> None:
        cells = self._outcome.note.flat
        cells[position] = joined(cells[position], tagged([note_of(fact, labels)]))
