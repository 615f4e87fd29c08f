"""The test that a study's owner would otherwise run, for many outcomes at once.

Each rival is a linear model. With covariates it is ANCOVA, and where they confound it is given
their true index, so that it is valid. Labels and joint columns are several responses, whose
statistics add up once they are uncorrelated: that gives Pearson's χ² and Hotelling's T².
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft, linalg, stats

from .studies_factors import SERIES, Study
from .studies_samples import NOISE, Sample


class Tests(NamedTuple):
    pvalues: np.ndarray
    freedom: int  # of the difference between the levels


def rival_name(study: Study) -> str:
    """The rival, as its user would call it."""
    test = "ANCOVA" if study.link != "none" else "t or F"
    if study.recording == "labels":
        test = "χ²"
    if study.option == "joint":
        test = "Hotelling's T²"
    if study.dependence in SERIES:
        return f"{test} with errors that allow for autocorrelation"
    if study.tilt:
        return f"{test} with survey errors"
    if study.dependence == "between clusters":
        return f"{test} on cluster means"
    return test if study.dependence == "none" else f"{test} within clusters"


def rival(study: Study, sample: Sample) -> Tests:
    """Test each outcome. They must all be missing in the same rows."""
    frame = sample.frame.dropna()
    responses = _responses(study, frame, sample.outcomes)  # by row, outcome and response
    y = responses.reshape(len(frame), -1)
    levels = _indicators(frame["level"].to_numpy(int))[:, 1:]
    covariates = _covariates(study, sample, frame)
    if study.tilt or study.dependence in SERIES:
        ratios, between, within = _with_sandwich(study, frame, y, levels, covariates)
    elif study.dependence == "none":
        ratios, between, within = _ancova(y, levels, covariates)
    elif study.dependence == "between clusters":
        means = [_cluster_means(each, frame) for each in (y, levels, covariates)]
        ratios, between, within = _ancova(*(each.to_numpy() for each in means))
    else:
        centred = []
        for each in (y, levels, covariates):
            centred.append(each - _cluster_means(each, frame).loc[frame["cluster"]].to_numpy())
        ratios, between, within = _ancova(*centred, absorbed=frame["cluster"].nunique())

    varies = responses.any(0)
    counts = varies.sum(1).clip(1)
    ratio = np.where(varies, ratios.reshape(varies.shape), 0).sum(1) / counts
    pvalues = stats.f.sf(ratio, between * counts, within * counts)
    return Tests(np.nan_to_num(pvalues, nan=1), between * int(np.median(counts)))


def _indicators(codes: np.ndarray) -> np.ndarray:
    return (codes[:, None] == np.unique(codes)).astype(float)


def _responses(study: Study, frame: pd.DataFrame, outcomes: list[str]) -> np.ndarray:
    """Each outcome's responses, centred and uncorrelated. Those that add nothing are 0."""
    if study.recording == "labels":
        codes = np.array([frame[name].cat.codes for name in outcomes])
        columns = (codes[..., None] == np.arange(len(study.cuts))).astype(float)
    else:
        columns = frame[outcomes].to_numpy(float).T[..., None]
    if study.recording == "continuous":  # a careful owner takes the skew out first
        columns = np.log(np.maximum(columns - 0.1 if study.has_decimals else columns, 1e-9))
    elif study.recording == "zero-inflated":
        columns = np.sqrt(columns - columns.min())
    if study.option == "joint":
        noise = np.broadcast_to(frame[NOISE], (*columns.shape[:2], len(NOISE)))
        columns = np.concatenate([columns, noise], axis=2)
    columns = columns - columns.mean(1, keepdims=True)
    variances, axes = np.linalg.eigh(columns.swapaxes(1, 2) @ columns)
    axes = np.where(variances[:, None] > 1e-9, axes, 0)
    return (columns @ axes).transpose(1, 0, 2)


def _covariates(study: Study, sample: Sample, frame: pd.DataFrame) -> np.ndarray:
    columns = [np.ones(len(frame))]
    if study.link != "none":
        for name in sample.options["adjust"]:
            if name == "z0" and study.covariates.startswith("site"):
                columns.append(_indicators(pd.factorize(frame[name])[0]))
            else:
                columns.append(frame[name].to_numpy(float))
    if study.link in ("logit", "bounded"):
        columns.append(sample.covariate_index[frame.index])
    return np.column_stack(columns)


def _cluster_means(values: np.ndarray, frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(values).groupby(frame["cluster"].to_numpy()).mean()


def _basis(columns: np.ndarray) -> np.ndarray:
    """Orthonormal columns of the same span, less what is only rounding error."""
    vectors, sizes, _ = linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-7]


def _fit(
    y: np.ndarray, levels: np.ndarray, covariates: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """A basis for the levels' effects, those effects, the residuals and the number of terms."""
    known = _basis(covariates)
    basis = _basis(levels - known @ (known.T @ levels))
    effects = basis.T @ y
    residuals = y - known @ (known.T @ y) - basis @ effects
    return basis, effects, residuals, known.shape[1] + basis.shape[1]


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.maximum(below, 1e-300)


def _ancova(
    y: np.ndarray, levels: np.ndarray, covariates: np.ndarray, absorbed: int = 0
) -> tuple[np.ndarray, int, float]:
    """The F ratios, and their two degrees of freedom."""
    _, effects, residuals, terms = _fit(y, levels, covariates)
    within = max(len(y) - terms - absorbed, 1)
    ratios = _ratio(np.square(effects).mean(0), np.square(residuals).sum(0) / within)
    return ratios, len(effects), within


def _with_sandwich(
    study: Study, frame: pd.DataFrame, y: np.ndarray, levels: np.ndarray, covariates: np.ndarray
) -> tuple[np.ndarray, int, float]:
    """The same for weighted least squares, over the mean of the effects' robust variances.

    A survey's variances come from the residuals under the null hypothesis, as in a score test.
    Those of the full model reject far too often where a level is small.
    """
    root = np.sqrt(frame["weights"].to_numpy())[:, None] if study.tilt else 1
    basis, effects, residuals, _ = _fit(root * y, root * levels, root * covariates)
    under_null = residuals + basis @ effects
    if study.dependence in SERIES:
        lags = round(2 * len(y) ** 0.5)
        within = len(y) / lags * 2
        taper = 1 - np.square(np.arange(1, lags + 1) / lags)
        overlaps = taper * _lagged_products(basis, lags).sum(1)
        variance = np.square(basis).sum(1) @ np.square(residuals)
        variance += 2 * overlaps @ _lagged_products(residuals, lags) / len(y)
    elif study.dependence == "none":
        within = np.inf
        variance = np.square(basis).sum(1) @ np.square(under_null)
    else:
        within = np.inf
        starts = np.unique(frame["cluster"], return_index=True)[1]  # the rows are in their order
        variance = np.zeros(y.shape[1])
        for column in basis.T:
            variance += np.square(np.add.reduceat(column[:, None] * under_null, starts)).sum(0)
    return _ratio(np.square(effects).sum(0), variance), len(effects), min(within, 1e6)


def _lagged_products(columns: np.ndarray, lags: int) -> np.ndarray:
    """Each column's sum of products with itself, at the lags from 1."""
    length = fft.next_fast_len(len(columns) + lags, real=True)
    spectrum = np.square(np.abs(fft.rfft(columns, length, axis=0)))
    return fft.irfft(spectrum, length, axis=0)[1 : lags + 1]
