"""A call's estimator and test: what they need, and how they are applied to a stack of tables."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .facts import Found
from .loo import by_value, small_levels
from .nominal import cautions as label_cautions
from .nominal.statistic import canonical, label_test
from .pairs import evaluate_pairs
from .paper.settings import KFoldKDE, SplitKDE
from .paper.splitting import kde_estimate, normal_test, work_refusal
from .smooth.default import default_test, shuffled_statistic
from .smooth.permutation import permutation_test
from .tables import Stack
from .ties import scale
from .units.setting import Flips

_KERNEL_METHODS: dict[str, SplitKDE | KFoldKDE] = {"split": SplitKDE(), "kfold": KFoldKDE()}


@dataclass(frozen=True)
class Method:
    """The estimator and the test of a call. Each pair starts from the one seed."""

    kernels: SplitKDE | KFoldKDE | None  # None for the default estimator
    test: str
    flips: Flips
    by_units: bool  # whether the errors are read from units, and not from independent, equal rows

    @property
    def name(self) -> str:
        """The estimator, as the user would type it."""
        names = {None: "loo"} | {settings: name for name, settings in _KERNEL_METHODS.items()}
        return names.get(self.kernels, repr(self.kernels))

    @property
    def needs_rows(self) -> bool:
        """Whether a table of counts is too little."""
        return self.by_units or self.kernels is not None or self.test == "normal"

    @property
    def random(self) -> bool:
        """Whether it draws from the seed. It then takes one pair at a time."""
        return self.kernels is not None or self.test != "smooth"

    def evaluate(self, stack: Stack, rows: list[Any], on_coarse: bool, nominal: bool) -> Found:
        """The numbers and facts of each table.

        `rows` are each pair's `Rows`, or from Dask their `Stages`, if they are needed. `on_coarse`
        says that ties would pass for dependence, and `nominal` that the cells are labels.
        """
        flips = self.flips if self.test == "permutation" else None
        found = Found.nothing(len(stack))
        if self.by_units:
            found = evaluate_pairs(stack, rows, on_coarse, flips, nominal)
        elif nominal:
            stack = canonical(stack)
            found.fit[:] = small_levels.bounded(stack, by_value.estimate)
            found.pvalue[:] = label_test(stack, flips)
            found.notes.extend(label_cautions.warnings(stack, found.fit, found.pvalue))
        else:
            self._of_numbers(found, stack, rows, on_coarse)
        if nominal:
            label_cautions.refuse_unique(found, stack.masses, stack.masses, "row")
        # A pair with no estimate has no p-value either, and so no part in the correction.
        failed = np.isnan(found.fit["bhattacharyya"])
        found.pvalue[failed] = found.n_eff[failed] = np.nan
        return found

    def _of_numbers(self, found: Found, stack: Stack, rows: list[Any], on_coarse: bool) -> None:
        """Fill in `found`, for independent rows. The paper's methods take one pair at a time."""
        canonical_rows = None if rows[0] is None else rows[0].canonical()
        if self.kernels is None:
            estimate = scale.estimate if on_coarse else by_value.of_numbers
            found.fit[:] = small_levels.bounded(stack, estimate)
        else:
            self._estimate_by_kernels(found, stack, canonical_rows, self.kernels)
            if np.isnan(found.fit["bhattacharyya"][0]):
                return
        if self.test == "normal":
            self._test_by_kernels(found, canonical_rows)
        else:
            found.pvalue[:] = self._test_by_scores(stack, on_coarse)
        if self.kernels is None:
            found.notes.extend(small_levels.warnings(stack, found.fit, found.pvalue))

    def _test_by_scores(self, stack: Stack, on_coarse: bool) -> np.ndarray:
        scores = scale.resolved_scores(stack) if on_coarse else None
        if self.test == "smooth":
            return default_test(stack, scores)
        statistic = partial(shuffled_statistic, coarse_scores=scores)
        return permutation_test(stack, *self.flips, statistic)

    def _estimate_by_kernels(
        self, found: Found, stack: Stack, rows: Any, kernels: SplitKDE | KFoldKDE
    ) -> None:
        values, levels, j = rows
        kde = kde_estimate(values, levels, j, kernels, np.random.default_rng(self.flips.seed))
        found.fit["bhattacharyya"] = kde.bhattacharyya
        found.fit["variance"] = kde.variance
        found.fit["slope"] = (1 / stack.sizes).sum() / (2 * j * (j - 1))
        if isinstance(kernels, SplitKDE):  # it averages over half of the rows
            found.fit["slope"] *= 2
        found.notes.extend((0, fact) for fact in kde.facts)

    def _test_by_kernels(self, found: Found, rows: Any) -> None:
        values, levels, j = rows
        refusal = work_refusal(len(values), j)
        if refusal:
            found.notes.append((0, refusal))
            return
        rng = np.random.default_rng(self.flips.seed)
        found.pvalue[:] = normal_test(values, levels, j, self.kernels, rng)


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
