"""A level's mean, SD and quantiles, and the difference between two levels' means or rates."""

from typing import NamedTuple

import numpy as np
import scipy as sp

from .design import Design
from .survey import SurveyStrata
from .tuning import FEW_EVENTS

FIGURES = ("mean", "sd", "min", "q25", "median", "q75", "max")
_QUANTILES = np.array([0, 0.25, 0.5, 0.75, 1])
_LEAST_UNITS = 1.5  # effective rows or clusters in a level, below which nothing shows its error
_CLEAR_SKEW = 3  # standard errors of a normal sample's skewness, up to which it counts as none
_LONG_SIDE = 1 / 6  # tuned for coverage near 95%; a score interval's 1/2 covers 99.9% for revenue
_DOUBTFUL_SKEW = 0.6  # of a level's mean: an exponential column has that with 11 rows


def masses_of(design: Design, n: int) -> np.ndarray:
    """What each of `n` rows counts for: its sampling weight times its repeats."""
    weights = np.ones(n) if design.weights is None else design.weights
    weights = weights / weights.max(initial=0)
    return weights if design.repeats is None else weights * design.repeats


@np.errstate(all="ignore")  # one row has no SD, and nor have infinite values
def figures(values: np.ndarray, design: Design) -> np.ndarray:
    """The `FIGURES` of one level.

    They are those of pandas on the repeated rows. With sampling weights they are those of
    statsmodels' ``DescrStatsW`` with ``ddof=1``, for weights that add up to the number of rows.
    """
    if not len(values):
        return np.full(len(FIGURES), np.nan)
    order = np.argsort(values)
    values, design = values[order], design.take(order)
    masses = masses_of(design, len(values))
    total = masses.sum()
    n = len(values) if design.repeats is None else design.repeats.sum()
    mean = masses @ values / total if values[0] < values[-1] else values[0]
    sd = np.sqrt(masses @ np.square(values - mean) / total * np.divide(n, n - 1))
    below, above, fraction = quantile_places(len(values), design)
    low, high = values[below], values[above]
    quantiles = np.where(low == high, low, low * (1 - fraction) + high * fraction)
    return np.array([mean, sd, *quantiles])


def quantile_places(n_rows: int, design: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of sorted rows, the two around each quantile, and how far it lies from first to second."""
    ends = masses_of(design, n_rows).cumsum()
    if design.weights is None:  # between the two rows on either side of the quantile's place
        place, fraction = np.divmod(_QUANTILES * (ends[-1] - 1), 1)
        sides = np.array([place, place + (fraction > 0)])
    else:  # the value that takes the weight past the quantile, or midway if one just reaches it
        sides = (_QUANTILES + np.array([[-1e-12], [1e-12]])) * ends[-1]
        fraction = np.full(len(_QUANTILES), 0.5)
    rows = np.minimum(ends.searchsorted(sides, "right"), n_rows - 1)
    rows[:, 0], rows[:, -1] = 0, n_rows - 1  # the extremes, however little they weigh
    return rows[0], rows[1], fraction


class _TwoMeans(NamedTuple):
    """Two levels' means, and what the U independent units add to their errors."""

    estimate: float  # the second mean less the first
    means: np.ndarray  # (2,)
    weights: np.ndarray  # (2, rows): each row's share of its level's weight
    shares: np.ndarray  # (2, U): the same for each unit
    errors: np.ndarray  # (2, U): each unit's part in a mean's error, corrected for its leverage
    copies: np.ndarray  # (U,): a repeated row is several units
    effective: np.ndarray  # (2,): the equal units that a level's count as
    varies: bool  # whether some level has two distinct values

    @property
    def variances(self) -> np.ndarray:
        """Of the two means."""
        return np.square(self.errors) @ self.copies


def _two_means(values: np.ndarray, second: np.ndarray, design: Design) -> _TwoMeans:
    if design.clusters is None:
        units = np.arange(len(values))
        copies = masses_of(Design(repeats=design.repeats), len(values))
    else:
        units = np.unique(design.clusters, return_inverse=True)[1]
        copies = np.ones(units.max() + 1)

    def by_unit(of_rows: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(units, own) for own in of_rows]) / copies

    sides = np.array([~second, second])
    weights = sides * masses_of(design, len(values))
    weights /= weights.sum(1, keepdims=True)
    # Each level counts from one of its own values, so that a constant one has no rounding error.
    anchors = np.nan_to_num(values[weights.argmax(1)], posinf=0, neginf=0)
    distances = np.where(sides, values - anchors[:, None], 0)
    offsets = (weights * distances).sum(1)
    estimate = (anchors[1] - anchors[0]) + (offsets[1] - offsets[0])
    shares = by_unit(weights)
    effective = 1 / (np.square(shares) @ copies)
    errors = by_unit(weights * (distances - offsets[:, None]))
    errors /= np.sqrt(1 - 2 * shares + 1 / effective[:, None])
    means, varies = anchors + offsets, bool(distances.any())
    return _TwoMeans(estimate, means, weights, shares, errors, copies, effective, varies)


@np.errstate(all="ignore")
def difference(
    values: np.ndarray, second: np.ndarray, design: Design, confidence: float
) -> np.ndarray:
    """The mean of the `second` rows less that of the others, and the limits of its interval.

    For independent, equal rows the interval is Welch's or, for booleans, Newcombe's. Weights and
    clusters enter by a linearised variance, with a correction for each unit's leverage.
    Under a survey's strata it is that of Taylor linearisation, but for a rate of few events.
    If the values are clearly skewed and the levels differ in size, one side reaches further.
    Numbers that vary in neither level show no error, and so get no interval.
    """
    is_rate = values.dtype == bool
    plain = design.weights is None and design.clusters is None
    two = _two_means(values.astype(float), second, design)
    shows_error = two.effective.min() >= _LEAST_UNITS and np.isfinite(two.errors).all()
    if not (shows_error and (is_rate or two.varies)):
        return np.array([two.estimate, np.nan, np.nan])
    tail = (1 + confidence) / 2
    repeats = masses_of(Design(repeats=design.repeats), len(values))
    sides = np.array([~second, second])
    rarer = np.minimum(sides @ (repeats * values), sides @ (repeats * (1 - values)))
    of_survey = _margin_in_strata(two, design, tail)
    if of_survey and not (is_rate and rarer.min() < 2 * FEW_EVENTS):
        return two.estimate + np.array([0, -of_survey, of_survey])
    if is_rate and plain:
        t = sp.special.ndtri(tail)
    else:
        t = sp.special.stdtrit(_degrees_of_freedom(two.shares, two.copies, two.variances), tail)
    if is_rate:
        down, up = _margins_of_rates(two, t, plain, rarer, repeats)
    else:
        down, up = _margins_of_means(two, t, plain)
    return two.estimate + np.array([0, -down, up])


def _margin_in_strata(two: _TwoMeans, design: Design, tail: float) -> float:
    """That of Taylor linearisation, as survey software gives it, or 0 without strata."""
    if design.clusters is None:
        return 0
    strata = SurveyStrata.of(design, np.unique(design.clusters, return_inverse=True)[1])
    if strata is None:
        return 0
    errors = two.errors * np.sqrt(1 - 2 * two.shares + 1 / two.effective[:, None])  # uncorrected
    return sp.special.stdtrit(strata.df, tail) * np.sqrt(strata.variance(errors[1] - errors[0]))


def wilson(rates: np.ndarray, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half-width of Wilson's interval. `k` is z² over the effective rows."""
    spread = np.maximum(rates * (1 - rates), 0)
    return (rates + k / 2) / (1 + k), np.sqrt(k * spread + k * k / 4) / (1 + k)


def _margins_of_rates(
    two: _TwoMeans, t: float, plain: bool, events: np.ndarray, repeats: np.ndarray
) -> np.ndarray:
    """From Wilson's interval for each level, at its effective size. `events` are the rarer kind."""
    means, variances = two.means, two.variances
    spread = np.maximum(means * (1 - means), 0)
    trust = events / (events + FEW_EVENTS)
    independent = np.square(two.weights) @ (1 / repeats)
    # Few events tend to understate a level's design effect, so it leans on the larger one.
    effects = np.where(events > 0, variances / spread, 1 / two.effective) / independent
    effects = trust * effects + (1 - trust) * max(1, *effects)
    k = t * t * independent * (1 if plain else effects)
    centre, half = wilson(means, k)
    margins = half + np.array([means - centre, centre - means])
    correlation = 0.0
    if variances.all():
        correlation = two.errors.prod(0) @ two.copies / np.sqrt(variances).prod()
        correlation = min(correlation, correlation * trust.min())
    # The difference is low when the second level is below its mean, and the first above.
    first, last = margins[::-1, 0], margins[:, 1]
    return np.sqrt(np.maximum(first**2 + last**2 - 2 * correlation * first * last, 0))


def _margins_of_means(two: _TwoMeans, t: float, plain: bool) -> np.ndarray:
    """How far the interval reaches below the estimate, and above it."""
    errors = np.array([-two.errors[0], two.errors[1], two.errors[1] - two.errors[0]])
    squares = np.square(errors) @ two.copies
    total = two.variances.sum()
    error = np.sqrt(squares[2]) if squares[2] > 1e-24 * total else 0.0  # less is from rounding
    factors = np.full(2, t)
    if not plain:
        # Few effective units leave a mean skewed: its long side gets the Cornish–Fisher term. The
        # levels' terms scale the error of the difference, so what pairs cancel stays cancelled.
        skew = np.nan_to_num(errors**3 @ two.copies / squares**1.5) * (2 * t * t + 1) / 6
        each = t + np.maximum([-skew, skew], 0)
        of_levels = np.sqrt(np.square(each[:, :2]) @ two.variances / total)
        factors = np.fmax(of_levels, each[:, 2])
    # A level that missed the long tail has both too low a mean and too low a variance. So the
    # variance is taken to grow on the way to the limit, as in Wilson's interval for a rate.
    sizes = two.effective
    skewness, sd = _pooled_shape(two)
    growth = skewness * sd * (1 / sizes[1] - 1 / sizes[0])  # for each unit of the difference
    lean = _LONG_SIDE * t * np.array([-growth, growth]) / np.sqrt(total)
    return error * np.fmax(factors, t * (lean + np.sqrt(lean**2 + 1)))


def _pooled_shape(two: _TwoMeans) -> tuple[float, float]:
    """The skewness and the SD of one unit, from both levels, since a small one shows little."""
    sizes = two.effective
    sd = np.sqrt(two.variances @ sizes**2 / sizes.sum())
    skewness = ((two.errors / sd) ** 3 @ two.copies) @ sizes**3 / sizes.sum()
    by_chance = _CLEAR_SKEW**2 * 6 / sizes.sum()
    if not skewness**2 > by_chance:
        return 0.0, sd
    return skewness - by_chance / skewness, sd


@np.errstate(all="ignore")
def too_skewed(values: np.ndarray, second: np.ndarray, design: Design) -> bool:
    """Whether a mean rests on so few large values that the interval of `difference` may miss."""
    if values.dtype == bool:
        return False
    two = _two_means(values.astype(float), second, design)
    skewness, _ = _pooled_shape(two)
    return bool(abs(skewness) / np.sqrt(two.effective.min()) > _DOUBTFUL_SKEW)


def _degrees_of_freedom(shares: np.ndarray, copies: np.ndarray, variances: np.ndarray) -> float:
    """Satterthwaite's, from the number of units that each level's variance in effect rests on."""
    squares = np.square(shares)
    squares = np.vstack([squares, squares.sum(0)])
    *own, pooled = np.maximum(np.square(squares @ copies) / (np.square(squares) @ copies) - 1, 1)
    parts = variances if variances.any() else squares[:2] @ copies
    df = parts.sum() ** 2 / (parts**2 / own).sum()
    return min(df, pooled) if shares.all(0).any() else df  # a cluster in both levels is one unit
