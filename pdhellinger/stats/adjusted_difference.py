"""The difference between two levels' means or rates, with covariates held fixed (V3).

It is the regression of what the covariates leave of the values on what they leave of the level.
That weighs each row by its overlap, and so speaks for the same population as V.
"""

import numpy as np
import scipy as sp

from .descriptive import difference
from .design import Design
from .facts import Fact
from .pairs import sample_of
from .tuning import FEW_EVENTS
from .units import residuals
from .units.adjust import adjustment
from .units.plan import Sample
from .units.signs import LEAST_REMAINDER


@np.errstate(all="ignore")
def adjusted_difference(
    values: np.ndarray, second: np.ndarray, design: Design, confidence: float
) -> np.ndarray:
    """As `descriptive.difference`. It is NaN if the levels do not overlap in the covariates."""
    sample = sample_of(second.astype(np.intp), 2, design)
    model = adjustment(sample, design.covariates, serial=False)
    if isinstance(model, Fact) or not np.isfinite(values).all():
        return np.full(3, np.nan)
    both = np.array([values - values[0].astype(float), second], float)
    left = both.copy()
    model.regression.remove(left)
    needed, model = model.larger_for(left[:1] / (np.abs(left[0]).max() or 1))
    if needed.any():
        left = both
        model.regression.remove(left)
    (contrast,) = model.contrasts(sample)
    of_values, of_level = left @ (sample.masses * contrast)
    estimate = of_values / of_level

    errors = (left[0] - estimate * left[1]) / of_level
    batches = list(residuals.terms(sample, model, errors[None, None]))
    terms = np.concatenate([batch.restored().ravel() for batch in batches])
    units, df = residuals.degrees_of_freedom(sample, model)
    if sample.strata is None:
        counts = np.concatenate([batch.counts for batch in batches])
        pull = _shares_of_slope(sample, contrast) / counts
        variance = np.square(terms) / np.maximum(1 - pull, LEAST_REMAINDER) @ counts
        df /= units * (np.square(pull) @ counts)  # Satterthwaite's, for units of uneven pull
    else:
        variance = sample.strata.variance(terms)
        df -= units - 1 - sample.strata.df
    if df < 1:
        return np.array([estimate, np.nan, np.nan])
    margins = np.full(2, sp.special.stdtrit(df, (1 + confidence) / 2) * np.sqrt(variance))

    if values.dtype == bool and _fewest_events(values, second) < 2 * FEW_EVENTS:
        # So few events show too little of their variance, so the plain interval is a floor.
        plain, low, high = difference(values, second, design, confidence)
        margins = np.fmax(margins, [plain - low, high - plain])
    elif not np.ptp(values.astype(float)):
        margins[:] = np.nan  # a constant shows no error
    return estimate + np.array([0, -margins[0], margins[1]])


def _shares_of_slope(sample: Sample, contrast: np.ndarray) -> np.ndarray:
    """Each unit's share of what the estimate rests on, which is its leverage on the estimate."""
    amounts = sample.masses * np.square(contrast)
    if sample.units is not None:
        amounts = np.bincount(sample.units, amounts)
    return amounts / amounts.sum()


def _fewest_events(events: np.ndarray, second: np.ndarray) -> int:
    """The rows of the rarer kind, in the level that has fewest."""
    return int(np.bincount(2 * second + events, minlength=4).min())
