"""A level's mean, SD and quantiles, and the difference between two levels' means or rates."""

import numpy as np

from .rows import Design

FIGURES = ("mean", "sd", "min", "q25", "median", "q75", "max")
_QUANTILES = np.array([0, 0.25, 0.5, 0.75, 1])
_LEAST_UNITS = 1.5  # effective rows or clusters in a level, below which nothing shows its error
_FEW_EVENTS = 10  # in a level, at which a rate's observed variance gets half the say


def masses_of(design: Design, n: int) -> np.ndarray:
    """What each of `n` rows counts for: its sampling weight times its repeats."""
    weights = (
        np.ones(n) if design.weights is None or not n else design.weights / design.weights.max()
    )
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
    values, masses = values[order], masses_of(design, len(values))[order]
    n, ends = len(values) if design.repeats is None else design.repeats.sum(), masses.cumsum()
    mean = masses @ values / ends[-1] if values[0] < values[-1] else values[0]
    sd = np.sqrt(masses @ np.square(values - mean) / ends[-1] * np.divide(n, n - 1))
    if design.weights is None:  # between the two rows on either side of the quantile's place
        place, fraction = np.divmod(_QUANTILES * (n - 1), 1)
        sides = np.array([place, place + (fraction > 0)])
    else:  # the value that takes the weight past the quantile, or midway if one just reaches it
        sides, fraction = (_QUANTILES + np.array([[-1e-12], [1e-12]])) * ends[-1], np.full(5, 0.5)
    low, high = values.take(ends.searchsorted(sides, "right"), mode="clip")
    quartiles = np.where(low == high, low, low * (1 - fraction) + high * fraction)[1:-1]
    return np.array([mean, sd, values[0], *quartiles, values[-1]])


@np.errstate(all="ignore")
def difference(
    values: np.ndarray, second: np.ndarray, design: Design, confidence: float
) -> np.ndarray:
    """The mean of the `second` rows less that of the others, and the limits of its interval.

    For independent, equal rows the interval is Welch's or, for booleans, Newcombe's. Weights and
    clusters enter by a linearised variance, with a correction for each unit's leverage.
    """
    from scipy.special import ndtri, stdtrit

    rate, values = values.dtype == bool, values.astype(float)
    masses, units = masses_of(design, len(values)), np.arange(len(values))
    copies = repeats = (
        np.ones(len(values)) if design.repeats is None else design.repeats.astype(float)
    )
    if design.clusters is not None:
        units = np.unique(design.clusters, return_inverse=True)[1]
        copies = np.ones(units.max() + 1)
    # For each level and unit: its share of the level's weight, and its part in the mean's error.
    own = np.array([masses * side / masses[side].sum() for side in (~second, second)])
    means = np.array([own[j, side] @ values[side] for j, side in enumerate((~second, second))])
    shares = np.array([np.bincount(units, each) for each in own]) / copies
    residuals = values - means[second.astype(np.intp)]
    errors = np.array([np.bincount(units, each * residuals) for each in own]) / copies
    squares, estimate = np.square(shares), means[1] - means[0]
    effective = 1 / (squares @ copies)
    if not (effective.min() >= _LEAST_UNITS and np.isfinite(errors).all()):
        return np.array([estimate, np.nan, np.nan])
    errors /= np.sqrt(1 - 2 * shares + 1 / effective[:, None])
    covariance = errors * copies @ errors.T
    variances = np.diag(covariance)

    def freedom(squares: np.ndarray) -> np.ndarray:
        return np.maximum(np.square(squares @ copies) / (np.square(squares) @ copies) - 1, 1)

    parts = variances if variances.any() else 1 / effective
    df = parts.sum() ** 2 / (parts**2 / freedom(squares)).sum()
    if (shares > 0).all(0).any():  # a cluster in both levels is one unit, not two
        df = min(df, freedom(squares.sum(0)))
    plain = design.weights is None and design.clusters is None
    tail = (1 + confidence) / 2
    t = ndtri(tail) if rate and plain else stdtrit(df, tail)
    below = above = t * np.sqrt(variances)
    if not (rate or plain):
        # Few effective units leave a mean skewed. Its long side gets the Cornish–Fisher term.
        skew = np.nan_to_num(errors**3 @ copies / variances**1.5) * (2 * t * t + 1) / (6 * t)
        below, above = below * (1 + np.maximum(-skew, 0)), above * (1 + np.maximum(skew, 0))
    r = covariance[0, 1] / np.sqrt(variances).prod() if variances.all() else 0
    if rate:  # Wilson's interval for each level, at its effective size
        spread = np.maximum(means * (1 - means), 0)
        # Few events tend to understate the variance, which then leans on that of independent rows.
        events = np.array([repeats @ (side * values) for side in (~second, second)])
        events = np.minimum(events, [repeats @ ~second, repeats @ second] - events)
        trust = events / (events + _FEW_EVENTS) * (not plain)
        independent = np.square(own) @ (1 / repeats)
        observed = np.where(events > 0, variances / spread, 1 / effective)
        k = (
            t
            * t
            * (
                independent
                if plain
                else np.maximum(observed, trust * observed + (1 - trust) * independent)
            )
        )
        r = min(r, r * trust.min())
        centre, half = (means + k / 2) / (1 + k), np.sqrt(k * spread + k * k / 4) / (1 + k)
        below, above = means - centre + half, centre + half - means
    down, up = (
        np.sqrt(max(a * a + b * b - 2 * r * a * b, 0))
        for a, b in ((below[1], above[0]), (above[1], below[0]))
    )
    return estimate + np.array([0, -down, up])
