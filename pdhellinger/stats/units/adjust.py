"""The model of the levels given the covariates: their residuals, and the overlap weights.

It does not see the values, so it may choose its terms by how well they tell the level. Only the
choice of a larger model rests on them. Numbers in brackets are the equations of
docs/method/covariates.md.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..facts import Fact
from . import covariates, logit, propensities, signs, splitting, tuning
from .covariates import Covariate
from .expansion import Expansion
from .omitted import Omitted
from .overlap import NO_WEIGHT, overlap_weights
from .plan import Sample
from .regression import Regression, sums_by
from .size import Size, evidence_from, pillai_pvalue, residual_covariance

_LEAST_OVERLAP = 2  # rows of the smallest level
_POOR_OVERLAP = 0.25


class Adjustment(NamedTuple):
    """All that the covariates give to the columns that share their rows and levels."""

    regression: Regression  # on the covariates
    labels: np.ndarray  # (J, n): what they leave of the level indicators, over √p
    spread: np.ndarray  # (n,): the squared length of these that a row's propensities imply
    overlap: np.ndarray  # (n,): each row's overlap weight; 1 if the covariates tell nothing
    neighbours: np.ndarray  # (n,): subclasses that are finer than the regression's
    repeating: list[np.ndarray]  # the values of numbers that repeat, but are taken for a curve
    evidence: float  # that the covariates tell the level (C9)
    size: Size | None  # unless the subclasses hold every covariate fixed
    facts: list[Fact]
    leverages: dict[int, np.ndarray]  # of the units, by their number, once they are known
    omitted: Omitted | None
    larger: Callable[[], "Adjustment | Fact"]  # the model that has the omitted terms too

    def larger_for(self, values: np.ndarray) -> tuple[np.ndarray, "Adjustment"]:
        """Which columns need a larger model, by their (B, n) residuals, and that model."""
        if self.omitted is not None:
            needed = self.omitted.matter(values, self.labels)
            if needed.any() and isinstance(larger := self.larger(), Adjustment):
                return needed, larger
        return np.zeros(len(values), bool), self

    def contrasts(self, sample: Sample) -> np.ndarray:
        """The `labels` in an orthonormal basis of their J − 1 dimensions."""
        shares = np.bincount(sample.levels, self.regression.masses)
        return (signs.contrasts(shares) * np.sqrt(shares)) @ self.labels


class _Fit(NamedTuple):
    """The model of the levels."""

    chances: np.ndarray  # (J, n): the propensities
    overlap: np.ndarray
    regression: Regression
    neighbours: np.ndarray
    evidence: float
    size: Size | None = None
    omitted: Omitted | None = None


def adjustment(
    sample: Sample, arrays: Sequence[np.ndarray], serial: bool, larger: bool = False
) -> Adjustment | Fact:
    """Fit the model, or say why there is none. With `serial`, the rows are in time order."""
    read = covariates.read(sample, arrays, serial, larger)
    as_read = [each.curve.ranks if each.curve else each.codes for each in read]
    if reason := covariates.refusal(as_read, sample.n_levels):
        return Fact("too_many_columns", reason=reason)
    subclasses, indicators, rows = covariates.subclassified(read, sample.n_levels)
    if rows:
        fit = _by_logit(sample, read, subclasses, indicators, rows, larger)
    else:
        fit = _by_subclasses(sample, read, subclasses)
    masses = fit.regression.masses
    labels = _residual_labels(sample, fit)

    facts = [Fact("weights_in_sets")] if _weights_vary_in_sets(sample, subclasses) else []
    overlap = np.maximum(fit.overlap, NO_WEIGHT)
    share = fit.overlap @ masses
    if share * np.bincount(sample.levels, sample.repeats).min() < _LEAST_OVERLAP:
        contrasts = np.linalg.matrix_rank((labels * masses) @ labels.T, 1e-6, hermitian=True)
        if fit.evidence == 1 or contrasts < sample.n_levels - 1:
            return Fact("no_overlap")
        overlap = np.ones(len(overlap))
        facts.append(Fact("unadjusted_estimate"))
    elif share < _POOR_OVERLAP:
        facts.append(Fact("poor_overlap", amount=f"{share:.0%}" if share >= 0.01 else "under 1%"))

    spread = (1 / np.bincount(sample.levels, masses)) @ (fit.chances * (1 - fit.chances))
    repeating = covariates.repeating(read, subclasses, indicators)
    return Adjustment(
        fit.regression,
        labels,
        spread,
        overlap,
        fit.neighbours,
        repeating,
        fit.evidence,
        fit.size,
        facts,
        {},
        fit.omitted,
        cache(partial(adjustment, sample, arrays, serial, larger=True)),
    )


def _by_subclasses(sample: Sample, read: list[Covariate], subclasses: np.ndarray) -> _Fit:
    """The model where the subclasses hold every covariate fixed."""
    masses = sample.masses / sample.masses.sum()
    table = sums_by(sample.indicators() * masses, subclasses)
    chances = np.maximum(table / table.sum(0), NO_WEIGHT)[:, subclasses]
    overlap = overlap_weights(sample.levels, masses, chances, subclasses)
    no_columns = np.empty((0, len(masses)))
    regression = Regression.on(no_columns, subclasses, masses)
    evidence = evidence_from(_linear_pvalue(sample, read, regression, 0))
    return _Fit(chances, overlap, regression, subclasses, evidence)


def _by_logit(
    sample: Sample,
    read: list[Covariate],
    subclasses: np.ndarray,
    indicators: list[np.ndarray],
    rows: float,
    larger: bool,
) -> _Fit:
    """The model where some covariates vary within the subclasses, learnt from so many `rows`."""
    expansion = Expansion(read, indicators, sample, rows)
    j = sample.n_levels
    masses = expansion.masses
    linear = Regression.on(expansion.columns(expansion.curves(1)), subclasses, masses)
    size = Size.of(read, rows).given(_linear_pvalue(sample, read, linear, rows))
    del linear  # it is as large as the covariates
    choice = expansion.screened(subclasses, sample.indicators(), size)
    if larger:
        choice = choice.including(expansion.quadratics())
    chances, indices, link = propensities.fitted(expansion, choice, subclasses, sample)
    axes = splitting.axes(read, choice.relevance, indices, masses)
    nested = splitting.nested(subclasses, axes, sample, choice.size)

    overlap = overlap_weights(sample.levels, masses, chances, nested.balanced)
    # The logit overfits small subclasses, and only with two levels still balances its columns.
    if j > 2 and subclasses.max() * j * tuning.BALANCED_BELOW > rows and choice.size.evidence:
        basis = Regression.on(expansion.columns(choice.of_logit), nested.balanced, masses).basis
        even = masses * overlap / np.bincount(sample.levels, masses)[sample.levels]
        overlap *= logit.balancing(basis, nested.balanced, sample.levels, even, rows)
    regression = Regression.on(expansion.columns(choice.of_regression, link), nested.tested, masses)
    omitted = None
    if not larger and rows <= tuning.OMITTED_UP_TO:
        squares, values = expansion.quadratics(), covariates.scale_indicators(read)
        omitted = Omitted.of(expansion.columns(squares, values), regression, rows)
        if omitted is None and values:  # too many for these rows
            omitted = Omitted.of(expansion.columns(squares), regression, rows)
    size = choice.size
    return _Fit(chances, overlap, regression, nested.neighbours, size.evidence, size, omitted)


def _linear_pvalue(sample: Sample, read: list[Covariate], linear: Regression, rows: float) -> float:
    """Whether a linear model tells the level, by its subclasses or by its columns.

    The two are tested apart, since many subclasses that tell nothing would drown the columns.
    """
    labels, count = sample.indicators(), len(linear.totals)
    shares = labels @ linear.masses
    overall = np.diag(shares) - np.outer(shares, shares)
    within = residual_covariance(labels, linear._replace(basis=linear.basis[:0]))
    left = residual_covariance(labels, linear)
    of_subclasses = pillai_pvalue(overall, within, count - 1, min(each.rows for each in read) - 1)
    df = rows * (1 - count / sample.n_rows)
    return min(of_subclasses, pillai_pvalue(within, left, len(linear.basis), df))


def _residual_labels(sample: Sample, fit: _Fit) -> np.ndarray:
    """What the propensities and the regression leave of the level indicators, over √p (C6)."""
    regression = fit.regression
    labels = sample.indicators() - fit.chances
    regression.remove(labels)
    if np.ptp(sample.weights):  # heavy rows pull the fit their way, which would be a bias
        pull = regression.leverages(sample.repeats)
        if sample.units is not None:  # and the rows of a cluster pull together
            pull = np.maximum(pull, regression.unit_leverages(labels, sample.units)[sample.units])
        labels /= np.maximum(1 - pull, signs.LEAST_REMAINDER)
        regression.remove(labels)
    labels[np.abs(labels) < 1e-9] = 0  # the covariates fix these, and the rest is rounding error
    labels /= np.sqrt(np.bincount(sample.levels, regression.masses))[:, None]
    return labels


def _weights_vary_in_sets(sample: Sample, subclasses: np.ndarray) -> bool:
    """Whether the subclasses are as small as matched sets, and their rows differ in weight."""
    if np.bincount(subclasses, sample.repeats).mean() >= tuning.SET_ROWS * sample.n_levels:
        return False
    logs, masses = np.log(sample.weights), sample.masses
    means = np.bincount(subclasses, logs * masses) / np.bincount(subclasses, masses)
    variance = np.average((logs - means[subclasses]) ** 2, weights=sample.repeats)
    return variance > tuning.SET_SPREAD**2
