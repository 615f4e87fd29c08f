"""Run replications of a scenario through the public API, a column of a frame each."""

import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401

from .scenarios import Scenario

SEED = 20_261_221


def generator(*key: object) -> np.random.Generator:
    """A stream that follows from what is simulated, so that no seed is ever chosen."""
    return np.random.default_rng([SEED, zlib.crc32(repr(key).encode())])


def screen(labels: np.ndarray, values: np.ndarray, **options: Any) -> pd.DataFrame:
    """The result table for each row of `values` against the labels."""
    frame = pd.DataFrame(values.T).assign(label=labels)
    return frame.hdep.matrix("label", n_jobs=1, progress=False, **options)


def screen_each(
    labels: np.ndarray, values: np.ndarray, rng: np.random.Generator, **options: Any
) -> pd.DataFrame:
    """The same for the random methods: a call for each sample, so that each has its own split."""
    return pd.concat([screen(labels, sample[None], rng=rng, **options) for sample in values])


def replicate(
    scenario: Scenario, n: int, reps: int, rng: np.random.Generator, **options: Any
) -> pd.DataFrame:
    """One result row for each of `reps` samples of n rows."""
    batch = max(1, 2_000_000 // n)
    sizes = [min(batch, reps - start) for start in range(0, reps, batch)]
    tables = [screen(*scenario.draw(n, size, rng), correction=None, **options) for size in sizes]
    return pd.concat(tables, ignore_index=True)


def coarse(table: pd.DataFrame) -> pd.Series:
    """Whether each pair was measured on the coarse scale."""
    return table.note.str.contains("[coarse_scale]", regex=False)


class Accuracy(NamedTuple):
    """Means over the replications, each with its Monte Carlo standard error."""

    bias: tuple[float, float]
    rmse: tuple[float, float]
    coverage: tuple[float, float]
    width: tuple[float, float]
    coarse: tuple[float, float]


def mean_and_error(sample: Any) -> tuple[float, float]:
    sample = np.asarray(sample, float)
    return float(sample.mean()), float(sample.std(ddof=1) / np.sqrt(len(sample)))


def accuracy(table: pd.DataFrame, truth: float) -> Accuracy:
    mse, mse_error = mean_and_error((table.estimate - truth) ** 2)
    return Accuracy(
        bias=mean_and_error(table.estimate - truth),
        rmse=(mse**0.5, mse_error / (2 * mse**0.5) if mse else 0.0),
        coverage=mean_and_error((table.ci_low <= truth) & (truth <= table.ci_high)),
        width=mean_and_error(table.ci_high - table.ci_low),
        coarse=mean_and_error(coarse(table)),
    )
