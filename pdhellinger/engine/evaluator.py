"""Apply the chosen estimator and test to pairs, in stacks where they allow it."""

from collections import defaultdict

import numpy as np

from ..options import Options
from ..output import notes
from ..stats.counts import DENSE_LEVELS, Stack, Table
from ..stats.loo import estimator as loo
from ..stats.loo import small_levels as fragile
from ..stats.loo import windows
from ..stats.paper.normal import normal_test
from ..stats.paper.settings import SplitKDE
from ..stats.paper.splitting import kde_estimate, work_refusal
from ..stats.rows import Sample, Selection
from ..stats.smooth.permutation import permutation_test
from ..stats.smooth.statistic import smooth_test
from .outcome import Results

_STACK_SIZE = 1 << 17  # levels × bins in a stack, so that its arrays stay in the cache


def empty_results(shape: tuple[int, int], options: Options) -> Results:
    """Results to be filled under these options."""
    method = options.method
    return Results.empty(shape, "score" if isinstance(method, str) else method.interval)


class Evaluator:
    """Writes pairs into `results`. Tables wait for others of their shape until `flush`."""

    def __init__(self, results: Results, options: Options) -> None:
        self._results, self._options = results, options
        self._waiting: dict[tuple[int, ...], dict[int, Table]] = defaultdict(dict)

    def add_sample(self, position: int, sample: Sample) -> None:
        """Take a pair's rows."""
        if not self.admit(position, sample.selection):
            return
        if sample.constant:
            self.add_constant(position)
            return
        if self._options.needs_rows:
            self._apply_paper(position, sample)
        if self._options.method == "loo" or self._options.test != "normal":
            self.add_table(position, sample.table())

    def admit(self, position: int, selection: Selection) -> bool:
        """Record which rows a pair uses, and return whether it can be computed."""
        self._results.n.flat[position] = selection.n
        self._results.n_levels.flat[position] = len(selection.codes)
        for note in selection.notes:
            self._results.add_note(position, note)
        return len(selection.codes) >= 2

    def add_constant(self, position: int) -> None:
        """Take a pair whose values are all equal."""
        self._results.bhattacharyya.flat[position] = self._results.pvalue.flat[position] = 1
        self._results.add_note(position, notes.CONSTANT)

    def add_table(self, position: int, table: Table) -> None:
        """Take a pair's counts."""
        n_levels, width = table.counts.shape
        ladder = windows.ladder(table.n)
        shape = (n_levels, width, ladder.rungs)
        waiting = self._waiting[shape]
        waiting[position] = table
        if n_levels > DENSE_LEVELS or len(waiting) * n_levels * ladder.length >= _STACK_SIZE:
            self._evaluate(self._waiting.pop(shape))

    def flush(self) -> None:
        """Evaluate the tables that are still waiting."""
        while self._waiting:
            self._evaluate(self._waiting.popitem()[1])

    def _evaluate(self, tables: dict[int, Table]) -> None:
        results, options = self._results, self._options
        positions, stack = list(tables), Stack.of(list(tables.values()))
        if options.method == "loo":
            fit, noisy = loo.estimate(stack), fragile.noisy_levels(stack.sizes)
            fragile.bound_by_large_levels(stack, noisy, fit)
            results.fit.reshape(-1)[positions] = fit
            for i, note in fragile.warnings(stack, noisy, fit):
                results.add_note(positions[i], note)
        if options.test == "smooth":
            results.pvalue.flat[positions] = smooth_test(stack)
        elif options.test == "permutation":
            pvalues = permutation_test(stack, options.n_resamples, options.generator)
            results.pvalue.flat[positions] = pvalues
        # A pair with no estimate has no p-value either, and so no part in the correction.
        bhattacharyya = results.bhattacharyya.flat[positions]
        results.pvalue.flat[np.compress(np.isnan(bhattacharyya), positions)] = np.nan
        significant = results.pvalue.flat[positions] < 1 - options.confidence
        for position in np.compress(significant & (bhattacharyya >= 1), positions).tolist():
            results.add_note(position, notes.UNRESOLVED)

    def _apply_paper(self, position: int, sample: Sample) -> None:
        results, options = self._results, self._options
        rows = (*sample.canonical_rows(), len(sample.selection.codes))
        settings = None if isinstance(options.method, str) else options.method
        if settings is not None:
            found = kde_estimate(*rows, settings, options.generator())
            results.bhattacharyya.flat[position] = found.bhattacharyya
            results.fit["variance"].flat[position] = found.variance
            # A half split averages over half of the rows, which doubles the variance.
            slope = (1 / np.bincount(rows[1])).sum() / (2 * rows[2] * (rows[2] - 1))
            results.fit["slope"].flat[position] = slope * (1 + isinstance(settings, SplitKDE))
            if found.note:
                results.add_note(position, notes.Note(found.note))
            if np.isnan(found.bhattacharyya):
                return
        if options.test == "normal":
            pvalue = normal_test(*rows, settings, options.generator())
            results.pvalue.flat[position] = pvalue
            if np.isnan(pvalue):
                results.add_note(position, notes.Note(work_refusal(len(rows[0]), rows[2])))
