"""The interval for one level's mean or share."""

import numpy as np
import scipy as sp

from .cells import consecutive
from .descriptive import masses_of, wilson
from .design import Design
from .survey import SurveyStrata


@np.errstate(all="ignore")
def interval_of_mean(values: np.ndarray, design: Design, confidence: float) -> np.ndarray:
    """The limits for the mean of one level's rows, by Taylor linearisation.

    For independent, equal rows that is Student's interval. Booleans get Wilson's, at the number of
    rows that would be as precise.
    """
    if not len(values):
        return np.full(2, np.nan)
    is_share = values.dtype == bool
    values = values.astype(float)
    weights = masses_of(design, len(values))
    weights /= weights.sum()
    repeats = masses_of(Design(repeats=design.repeats), len(values))
    mean = values[0] + weights @ (values - values[0])
    variance, df = _linearised(weights * (values - mean), repeats, design)
    tail = (1 + confidence) / 2
    t = sp.special.stdtrit(df, tail)
    if not is_share:
        return mean + t * np.sqrt(variance or np.nan) * np.array([-1, 1])

    spread = max(mean * (1 - mean), 0)
    if design.weights is None and design.clusters is None:
        k = sp.special.ndtri(tail) ** 2 / repeats.sum()
    elif variance > 0:
        k = t * t * variance / spread
    elif design.clusters is None:  # nothing shows the design effect, so Kish's stands in
        k = t * t * np.square(weights) @ (1 / repeats)
    else:  # and the rows of a cluster may all be alike
        k = t * t * np.square(np.bincount(consecutive(design.clusters), weights)).sum()
    centre, half = wilson(mean, k)
    return np.clip(centre + np.array([-half, half]), 0, 1)


def _linearised(errors: np.ndarray, repeats: np.ndarray, design: Design) -> tuple[float, float]:
    """The variance of the total of the rows' `errors`, and its degrees of freedom."""
    if design.clusters is None:
        units, squares = repeats.sum(), np.square(errors) @ (1 / repeats)
    else:
        clusters = consecutive(design.clusters)
        totals = np.bincount(clusters, errors)
        strata = SurveyStrata.of(design, clusters)
        if strata is not None and len(totals) > 1:
            return float(strata.variance(totals)), strata.df
        units, squares = np.float64(len(totals)), totals @ totals
    return squares * units / (units - 1), units - 1
