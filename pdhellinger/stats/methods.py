"""The estimators and tests, each a small object that says what it needs."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from . import intervals
from .counts import Stack
from .facts import Facts
from .loo import by_value, small_levels
from .nominal import cautions as label_cautions
from .nominal.order import canonical
from .nominal.statistic import label_test
from .pairs import evaluate_pairs
from .paper.normal import normal_test
from .paper.settings import KFoldKDE, SplitKDE
from .paper.splitting import kde_estimate, work_refusal
from .smooth.permutation import permutation_test
from .smooth.scores import ORDERS
from .smooth.statistic import smooth_test
from .staged import Stages, evaluate_stages
from .ties import coarse
from .units.finish import Flips

TESTS = ("smooth", "normal", "permutation")
_KERNEL_METHODS: dict[str, SplitKDE | KFoldKDE] = {"split": SplitKDE(), "kfold": KFoldKDE()}


@dataclass
class Batch:
    """Pairs whose tables have one shape. A step adds to `notes`, by a pair's place here."""

    stack: Stack
    rows: list[Any]  # if a step needs them, each pair's `Rows`, or from Dask their `Stages`
    notes: Facts = field(default_factory=list)
    extras: dict[str, np.ndarray] = field(default_factory=dict)  # further fields, such as n_eff
    coarse: bool = False  # whether ties would pass for dependence on the exact values
    pvalues: np.ndarray | None = None  # from an estimator that finds them on the way

    @property
    def scores(self) -> np.ndarray:
        """The most scores that the smooth test may use."""
        return coarse.resolved_scores(self.stack) if self.coarse else ORDERS[-1]


class Step:
    """What an estimator or a test tells the engine."""

    needs_rows = False  # a table of counts is too little
    staged = False  # but sums over the rows will do, so Dask can still run it
    slow = False  # it gains nothing from a batch, so pairs come one at a time
    random = False
    exact_only = False  # it has no coarse scale


class Estimator(Step):
    """Gives each pair of a batch its `intervals.FIT`."""

    name: str  # as the user would type it
    interval = "score"

    def fit(self, batch: Batch) -> np.ndarray:
        raise NotImplementedError

    def review(self, batch: Batch, fit: np.ndarray, pvalues: np.ndarray) -> None:
        """Add the notes that need the whole result."""


class Test(Step):
    """Gives each pair of a batch its p-value."""

    def pvalues(self, batch: Batch) -> np.ndarray:
        raise NotImplementedError


class LeaveOneOut(Estimator):
    name = "loo"

    def fit(self, batch: Batch) -> np.ndarray:
        estimate = coarse.estimate if batch.coarse else by_value.of_numbers
        return small_levels.bounded(batch.stack, estimate)

    def review(self, batch: Batch, fit: np.ndarray, pvalues: np.ndarray) -> None:
        batch.notes += small_levels.warnings(batch.stack, fit, pvalues)


class KernelEstimator(Estimator):
    needs_rows = slow = random = exact_only = True

    def __init__(self, settings: SplitKDE | KFoldKDE, seed: int) -> None:
        self._settings, self._seed, self.interval = settings, seed, settings.interval
        self.name = next((k for k, v in _KERNEL_METHODS.items() if v == settings), repr(settings))

    def fit(self, batch: Batch) -> np.ndarray:
        (rows,), fit = batch.rows, np.zeros(1, intervals.FIT)
        values, levels, j = rows.canonical()
        found = kde_estimate(values, levels, j, self._settings, np.random.default_rng(self._seed))
        fit["bhattacharyya"], fit["variance"] = found.bhattacharyya, found.variance
        # A half split averages over half of the rows, which doubles the variance.
        slope = (1 / np.bincount(levels)).sum() / (2 * j * (j - 1))
        fit["slope"] = slope * (1 + isinstance(self._settings, SplitKDE))
        batch.notes += [(0, fact) for fact in found.facts]
        return fit


class SmoothTest(Test):
    def pvalues(self, batch: Batch) -> np.ndarray:
        return smooth_test(batch.stack, batch.scores)


@dataclass
class PermutationTest(Test):
    n_resamples: int
    seed: int
    slow = random = True

    def pvalues(self, batch: Batch) -> np.ndarray:
        test = partial(smooth_test, most_scores=batch.scores)
        return permutation_test(batch.stack, self.n_resamples, self.seed, test)


@dataclass
class NormalTest(Test):
    settings: SplitKDE | KFoldKDE | None
    seed: int
    needs_rows = slow = random = exact_only = True

    def pvalues(self, batch: Batch) -> np.ndarray:
        values, levels, j = batch.rows[0].canonical()
        pvalue = normal_test(values, levels, j, self.settings, np.random.default_rng(self.seed))
        if refusal := work_refusal(len(values), j):
            batch.notes.append((0, refusal))
        return np.array([pvalue])


class ByLabels(Estimator, Test):
    """Both steps for a column of labels, which `shuffles` make a permutation test."""

    name = "loo"

    def __init__(self, shuffles: Flips | None) -> None:
        self._shuffles = shuffles
        self.slow = self.random = shuffles is not None

    def fit(self, batch: Batch) -> np.ndarray:
        batch.stack = canonical(batch.stack)
        fit = small_levels.bounded(batch.stack, by_value.estimate)
        batch.notes = label_cautions.refuse_unique(batch.stack.masses, fit, batch.notes)
        return fit

    def pvalues(self, batch: Batch) -> np.ndarray:
        return label_test(batch.stack, self._shuffles)

    def review(self, batch: Batch, fit: np.ndarray, pvalues: np.ndarray) -> None:
        batch.notes += label_cautions.warnings(batch.stack, fit, pvalues)


class ByUnits(Estimator, Test):
    """Both steps under weights, cluster, serial or adjust. They come from the same sums."""

    name, needs_rows = "loo", True

    def __init__(self, flips: Flips | None, nominal: bool) -> None:
        self._flips, self._nominal = flips, nominal
        self.slow = self.random = flips is not None
        self.staged = flips is None

    def fit(self, batch: Batch) -> np.ndarray:
        if isinstance(batch.rows[0], Stages):
            found = evaluate_stages(batch.stack, batch.rows, batch.coarse)
        else:
            found = evaluate_pairs(
                batch.stack, batch.rows, batch.coarse, self._flips, self._nominal
            )
        batch.pvalues, batch.extras["n_eff"] = found.pvalue, found.n_eff
        batch.notes += found.notes
        if self._nominal:
            batch.notes = label_cautions.refuse_unique(batch.stack.masses, found.fit, batch.notes)
            found.n_eff[np.isnan(found.fit["bhattacharyya"])] = np.nan
        return found.fit

    def pvalues(self, batch: Batch) -> np.ndarray:
        assert batch.pvalues is not None
        return batch.pvalues


def checked_method(method: Any) -> str | SplitKDE | KFoldKDE:
    """The name "loo", or the settings of one of the paper's estimators."""
    if isinstance(method, SplitKDE | KFoldKDE):
        return method
    if isinstance(method, str) and method in ("loo", *_KERNEL_METHODS):
        return _KERNEL_METHODS.get(method, method)
    error = ValueError if isinstance(method, str) else TypeError
    raise error(
        f"Unknown method {method!r}. Choose 'loo', 'split' or 'kfold', or pass settings such as "
        "pdhellinger.SplitKDE() or pdhellinger.KFoldKDE(folds=5)."
    )
