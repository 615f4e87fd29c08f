"""Small trials with covariates: power against the analysis of covariance, and the level.

The designs in `HELD_OUT` were set aside before the rule for the model's size was tuned.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import pdhellinger  # noqa: F401
from pdhellinger.messages.tags import has_warning

from ..runner import Verdicts, parallel_map, print_table
from .simulate import generator

DRAWS, COLUMNS = 60, 20


class Trial(NamedTuple):
    units: int
    covariates: int  # of the unit
    explained: float  # the share of the variance between units that the covariates explain
    arms: int = 2
    size: int = 1  # the rows of a unit

    def __str__(self) -> str:
        units = f"{self.units} clusters of {self.size}" if self.size > 1 else f"{self.units} rows"
        return f"{units}, {self.arms} arms, {self.covariates} covariates, R² {self.explained}"

    @property
    def df(self) -> tuple[int, int]:
        """Of the analysis of covariance."""
        return self.arms - 1, self.units - self.arms - self.covariates

    def noncentrality(self, power: float) -> float:
        """That at which the analysis of covariance has this power."""
        critical, power = stats.f.isf(0.05, *self.df), np.clip(power, 0.051, 0.999)
        return optimize.brentq(lambda x: stats.ncf.sf(critical, *self.df, x) - power, 1e-6, 1e3)

    def shifts(self) -> np.ndarray:
        """Of the arms, evenly spaced, for which the analysis of covariance has a power near 0.8."""
        steps = np.arange(self.arms) / np.arange(self.arms).std()
        rows = self.units - self.covariates
        return steps * np.sqrt(self.noncentrality(0.8) * (1 - self.explained) / rows)

    def draw(self, rng: Any, confounded: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each unit's arm and covariates, and columns of values with no effect, by row."""
        z = rng.normal(size=(self.covariates, self.units))
        index = z.sum(0) / self.covariates**0.5
        luck = special.logit(rng.random(self.units))
        arms = (luck + index * confounded).argsort().argsort() * self.arms // self.units
        noise = rng.normal(size=(COLUMNS, self.units * self.size))
        if self.size > 1:  # half of the error of a cluster's mean is shared by its rows
            shared = rng.normal(size=(COLUMNS, self.units)).repeat(self.size, 1)
            noise = (shared + noise * self.size**0.5) / 2**0.5
        signal = self.explained**0.5 * index.repeat(self.size)
        return arms, z, signal + (1 - self.explained) ** 0.5 * noise

    def measured(self, arms: np.ndarray, z: np.ndarray, values: np.ndarray) -> pd.DataFrame:
        unit = np.arange(self.units).repeat(self.size)
        options: dict[str, Any] = {"cluster": unit} if self.size > 1 else {}
        if len(z):
            options["adjust"] = list(z[:, unit])
        frame = pd.DataFrame(values.T)
        return frame.hdep.measure(list(frame), arms[unit], correction=None, n_jobs=1, **options)

    def ancova(self, arms: np.ndarray, z: np.ndarray, values: np.ndarray) -> np.ndarray:
        means = values.reshape(len(values), self.units, -1).mean(-1).T
        designs = np.vstack([np.ones(self.units), z]), np.vstack([np.eye(self.arms)[:, arms], z])
        without, with_arms = (np.linalg.lstsq(each.T, means, rcond=None)[1] for each in designs)
        return stats.f.sf((without / with_arms - 1) * self.df[1] / self.df[0], *self.df)


TUNING = [
    Trial(40, 3, 0.25),
    Trial(50, 8, 0.25),
    Trial(100, 5, 0.25),
    Trial(200, 10, 0.5),
    Trial(96, 5, 0.25, arms=4),
    Trial(24, 3, 0.4, size=15),
    Trial(60, 4, 0.3, size=8),
]
HELD_OUT = [
    Trial(30, 2, 0.4),
    Trial(64, 6, 0.3),
    Trial(150, 3, 0.15),
    Trial(400, 8, 0.35),
    Trial(120, 4, 0.4, arms=3),
    Trial(20, 2, 0.5, size=30),
    Trial(36, 5, 0.35, size=10),
    Trial(90, 3, 0.25, arms=3, size=5),
]
HEADER = ["power", "unadjusted", "ANCOVA", "factor", "level", "level, confounded", "warned"]


def figures(trial: Trial) -> list[float]:
    """Those of `HEADER`. The factor is the ratio of the rows that the two tests need."""
    rng, found = generator("trials", str(trial)), []
    for _ in range(DRAWS):
        arms, z, null = trial.draw(rng, confounded=False)
        shifted = null + trial.shifts()[arms].repeat(trial.size)
        both = trial.measured(arms, z, np.vstack([shifted, null]))
        pvalues = [
            both.pvalue[:COLUMNS],
            trial.measured(arms, z[:0], shifted).pvalue,
            trial.ancova(arms, z, shifted),
            both.pvalue[COLUMNS:],
            trial.measured(*trial.draw(rng, confounded=True)).pvalue,
        ]
        found.append([*np.less(pvalues, 0.05).mean(1), both.note.map(has_warning).mean()])
    ours, plain, peer, *rest = np.mean(found, 0)
    return [ours, plain, peer, trial.noncentrality(peer) / trial.noncentrality(ours), *rest]


def trials(verdicts: Verdicts) -> None:
    for half, designs in {"tuning": TUNING, "held out": HELD_OUT}.items():
        found = pd.DataFrame(parallel_map(figures, designs), list(map(str, designs)), HEADER)
        rows = [(each, *(f"{x:.3f}" for x in row)) for each, *row in found.itertuples()]
        print_table(f"Trials, {half}", ["design", *HEADER], rows)
        name = f"trials, {half}"
        verdicts.at_most(f"{name}: median factor of rows", found.factor.median(), 1.5)
        # Both limits are about two standard errors beyond the ideal.
        lost = (found.unadjusted - found.power).max()
        verdicts.at_most(f"{name}: power lost by adjusting, worst", lost, 0.03)
        worst = found[["level", "level, confounded"]].max(axis=None)
        verdicts.at_most(f"{name}: false rejections, worst", worst, 0.07)
