"""The level of the test in each design of `designs`, down to 0.001.

The random studies have too few replicates for that. They check the intervals.
"""

from typing import Any

import numpy as np
import pandas as pd

import pdhellinger  # noqa: F401

from ..runner import Verdicts, parallel_map, print_table
from . import designs
from .designs import Design, Drawn
from .simulate import generator

ALPHAS, LIMITS = np.array([0.05, 0.001]), np.array([1.4, 2])
LEVEL_REPS = {2: 8000, 5: 2000}  # by the number of levels
HALVES = {
    "tuning": (designs.TUNING, designs.TUNING_NULL),
    "set aside": (designs.SET_ASIDE, designs.SET_ASIDE_NULL),
}


def measured(drawn: Drawn, values: np.ndarray, **others: Any) -> pd.DataFrame:
    """The result table for each row of `values`, under the design's options."""
    columns, options = {"label": drawn.labels}, {}
    for option, given in drawn.options.items():
        if option == "adjust":
            named = {
                f"z{i}": z
                if z.dtype.kind == "f"
                else pd.Categorical(np.char.add("s", z.astype(str)))
                for i, z in enumerate(given)
            }
            columns, options[option] = columns | named, list(named)
        elif given is True:
            options[option] = True
        else:
            columns[option], options[option] = given, option
    frame = pd.concat([pd.DataFrame(values.T), pd.DataFrame(columns)], axis=1)
    table = frame.hdep.matrix(
        "label",
        list(range(len(values))),
        n_jobs=1,
        progress=False,
        correction=None,
        **options,
        **others,
    )
    return table.sort_values("continuous", ignore_index=True)


def replicate(design: Design, j: int, reps: int, rng: Any, batch: int = 20) -> pd.DataFrame:
    """A result row for each null sample. Labels, weights and covariates change with each batch."""
    tables, done = [], 0
    while done < reps:
        drawn = design(rng, j, batch)
        if np.bincount(drawn.labels, minlength=j).min() >= 5:
            tables.append(measured(drawn, drawn.latent))
            done += len(drawn.latent)
    return pd.concat(tables, ignore_index=True)


def excess(rate: np.ndarray, reps: int, alphas: Any = ALPHAS, limits: Any = LIMITS) -> np.ndarray:
    """Rejections over nominal, less two standard errors of a test that just meets its limit."""
    return (rate - 2 * np.sqrt(limits * alphas * (1 - limits * alphas) / reps)) / alphas


def _rejections(task: tuple[str, Design, int]) -> list[float]:
    name, design, j = task
    pvalues = replicate(design, j, LEVEL_REPS[j], generator("units", name, j), 50).pvalue
    return [*((pvalues.dropna() <= alpha).mean() for alpha in ALPHAS), pvalues.isna().mean()]


def level(verdicts: Verdicts) -> None:
    for half, (some, more) in HALVES.items():
        tasks = [(name, design, j) for name, design in (some | more).items() for j in LEVEL_REPS]
        found = np.reshape(parallel_map(_rejections, tasks), (-1, len(LEVEL_REPS), 3))
        rows = [
            (
                name,
                *(f"{x:.2f}" for x in (rates[:, :2] / ALPHAS).ravel()),
                f"{rates[:, 2].max():.1%}",
            )
            for name, rates in zip(some | more, found, strict=True)
        ]
        header = [f"{j} levels, {alpha:g}" for j in LEVEL_REPS for alpha in ALPHAS]
        print_table(f"Rejections over nominal: {half}", ["design", *header, "not computed"], rows)
        ratios = [excess(found[:, i, :2], reps) for i, reps in enumerate(LEVEL_REPS.values())]
        for alpha, worst, limit in zip(ALPHAS, np.max(ratios, (0, 1)), LIMITS, strict=True):
            verdicts.at_most(f"{half}: worst rejections / {alpha:g}, less 2 errors", worst, limit)
