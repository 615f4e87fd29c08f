"""Does `adjust` remove the covariates' effect, and at what cost in power?

Each draw of covariates and levels gets several columns of values. Errors are between draws.
"""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import pdhellinger  # noqa: F401
from pdhellinger.messages.tags import has_warning
from pdhellinger.stats.units import tuning

from ..runner import Verdicts, print_table
from . import covariate_designs as designs
from .designs import autoregression
from .simulate import generator
from .units_trials import trials

# For each number of rows: the draws, and the columns of each.
EFFORT = {100: (40, 15), 500: (40, 15), 5000: (20, 15), 50_000: (6, 12)}
SIZES = (500, 5000, 50_000)
HEADER = ["false rejections", "with no warning", "noted", "misses with no warning", "estimate"]
ADDITIVE = {"MOST_PRODUCTS": 0, "LINK_COLUMNS": 0, "SPLIT_ROWS": (1e9, 1e9)}
Sample = Callable[[np.random.Generator], pd.DataFrame]


def measured(levels: Any, values: np.ndarray, **options: Any) -> pd.DataFrame:
    frame = pd.DataFrame(values.T)
    return frame.hdep.matrix(levels, list(frame), correction=None, n_jobs=1, **options)


def rates(
    sample: Sample, draws: int, *key: object, truth: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The figures of `HEADER`, and their standard errors."""
    rng, found = generator("covariates", *key), []
    for _ in range(draws):
        table = sample(rng)
        rejected, quiet = table.pvalue < 0.05, ~table.note.map(has_warning)
        missed = (table.ci_low > truth) | (table.ci_high < truth)
        noted = table.note.str.contains("[confounding]", regex=False)
        found.append(
            np.mean([rejected, rejected & quiet, noted, missed & quiet, table.estimate], 1)
        )
    return np.nanmean(found, 0), np.nanstd(found, 0, ddof=1) / draws**0.5


def shown(means: np.ndarray, errors: np.ndarray) -> list[str]:
    return [f"{m:.3f}" + f" ± {errors[1]:.3f}" * (i == 1) for i, m in enumerate(means)]


def simulated(design: designs.Design, n: int, j: int, rng: Any, shift: float = 0) -> pd.DataFrame:
    drawn = design(rng, n)
    levels = drawn.levels(rng, j)
    noise = drawn.noise * rng.normal(size=(EFFORT[n][1], n))
    return measured(levels, drawn.mean + noise + shift * levels / (j - 1), adjust=drawn.covariates)


def null_rates(chosen: dict[str, designs.Design], sizes: Iterable[int] = SIZES) -> dict:
    return {
        (name, n, j): rates(partial(simulated, design, n, j), EFFORT[n][0], name, n, j)
        for name, design in chosen.items()
        for n in sizes
        for j in (2, 5)
    }


def _judge(verdicts: Verdicts, title: str, keys: list[str], found: dict, hold: bool = True) -> None:
    print_table(title, keys + HEADER, [(*key, *shown(*each)) for key, each in found.items()])
    means, errors = (np.array(each) for each in zip(*found.values(), strict=True))
    if hold:
        # The worst of many rates is too high by chance, so it is given two standard errors.
        low = (means - 2 * errors).max(0)
        verdicts.at_most(
            f"{title}: false rejections with no warning, mean", means[:, 1].mean(), 0.06
        )
        verdicts.at_most(f"{title}: the same, worst less 2 SE", low[1], 0.08)
        verdicts.at_most(f"{title}: misses with no warning, worst less 2 SE", low[3], 0.08)
        verdicts.at_most(f"{title}: noted, mean", means[:, 2].mean(), 0.1)
    else:
        verdicts.at_most(f"{title}: false rejections with no warning", means[:, 1].max(), 0.25)


def level(verdicts: Verdicts) -> None:
    keys = ["design", "rows", "levels"]
    _judge(verdicts, "Main designs", keys, null_rates(designs.MAIN))
    _judge(verdicts, "Held-out designs", keys, null_rates(designs.HELD_OUT))
    _judge(verdicts, "Kang and Schafer", keys, null_rates({"": designs.kang_schafer}), hold=False)
    codes = null_rates({"codes": designs.site_codes}, [100])
    _judge(verdicts, "Codes with three rows each", keys, codes)


def real_rates(chosen: dict[str, tuple]) -> dict:
    def sample(frame: pd.DataFrame, n: int, rng: Any) -> pd.DataFrame:
        rows, values = designs.exact_null(rng, frame, n, 10)
        return measured(
            rows.label.array, values, adjust=[rows[c].array for c in rows.columns[2:-1]]
        )

    frames = {name: designs.real_cells(*each) for name, each in chosen.items()}
    return {
        (name, size): rates(partial(sample, frame, n), draws, name, n)
        for name, frame in frames.items()
        for size, n, draws in (("2,000", 2000, 30), ("half", len(frame), 15))
    }


def real(verdicts: Verdicts) -> None:
    _judge(verdicts, "Main real frames", ["frame", "rows"], real_rates(designs.REAL))
    _judge(verdicts, "Held-out real frames", ["frame", "rows"], real_rates(designs.REAL_HELD_OUT))


def sampled(way: str, j: int, rng: Any, n: int = 4000, columns: int = 15) -> pd.DataFrame:
    """A linear outcome and a link that is no logit, with another option beside `adjust`."""
    size = {"100 clusters, levels between": 40, "40 clusters, levels inside": 100}.get(way, 10)
    cluster, z, noise = np.arange(n) // size, rng.normal(size=(3, n)), rng.normal(size=(columns, n))
    options: dict[str, Any] = {}
    draws = rng.random(n)
    if "clusters" in way:
        options["cluster"] = cluster
        noise = noise + 0.5 * rng.normal(size=(columns, n // size))[:, cluster]
        z[0] = z[0, cluster * size]
    if "between" in way:
        z, draws = z[:, cluster * size], draws[cluster * size]
    if way == "serial":
        options["serial"] = True
        z, noise = autoregression(rng, (3, n), [0.9]), autoregression(rng, (columns, n), [0.7])
        draws = ndtr(autoregression(rng, (1, n), [0.8])[0])
    if way == "weights":
        options["weights"] = rng.lognormal(z[0] / 3, 0.7)
    index = z.sum(0) / 3**0.5
    drawn = designs.Confounding(list(z), 0.1 + 0.8 * ndtr(2 * index), index)
    levels = (draws > drawn.propensities(j).cumsum(0)[:-1]).sum(0)
    values = index + noise / 2
    if way == "nominal":
        options["nominal"], values = True, np.digitize(values, [-1, 0, 0.7])
    if way == "patients":
        own, levels = rng.normal(size=n // j).repeat(j), np.arange(n) % j
        kept = (levels == 0) | (rng.random(n) < expit(1.6 + own))
        patient, values = (
            (np.arange(n) // j)[kept],
            (own + z[0] + levels / (j - 1) + noise / 2)[:, kept],
        )
        dose = (z[0] + levels / (j - 1))[kept]
        return measured(levels[kept], values, cluster=patient, adjust=[patient, dose])
    return measured(levels, values, adjust=drawn.covariates, **options)


WAYS = (
    "weights",
    "400 clusters, levels between",
    "100 clusters, levels between",
    "40 clusters, levels inside",
    "serial",
    "nominal",
    "patients",
)


def options(verdicts: Verdicts) -> None:
    found = {(way, j): rates(partial(sampled, way, j), 25, way, j) for way in WAYS for j in (2, 5)}
    _judge(verdicts, "With other options", ["option", "levels"], found)


@cache
def true_distance(design: designs.Design, j: int, shift: float) -> float:
    """V in the overlap population, from the densities of a large draw."""
    drawn = design(generator("covariates truth"), 20_000)
    weights = 1 / (1 / drawn.propensities(j)).sum(0)
    edges = np.linspace(drawn.mean.min() - 6, drawn.mean.max() + 7, 400)[:, None]
    means = drawn.mean + shift * np.linspace(0, 1, j)[:, None]
    roots = np.sqrt([np.diff(ndtr((edges - m) / drawn.noise) @ weights) for m in means])
    overlaps = roots @ roots.T / weights.sum()
    return float(np.sqrt(1 - (overlaps.sum() - overlaps.trace()) / (j * (j - 1))))


def coverage(verdicts: Verdicts) -> None:
    """A shift of 1 from the first level to the last. The designs' means must not be redrawn."""
    found, rows = [], []
    for name, design in (designs.MAIN | designs.HELD_OUT).items():
        for n, j in ((500, 2), (5000, 2), (5000, 5)) if design is not designs.site_codes else ():
            truth, sample = true_distance(design, j, 1), partial(simulated, design, n, j, shift=1)
            means, _ = rates(sample, EFFORT[n][0] // 2, name, n, j, "shift", truth=truth)
            rows.append((name, n, j, *(f"{x:.3f}" for x in (truth, *means[[4, 3, 2]]))))
            found.append(means[3])
    print_table("Coverage", ["design", "rows", "levels", "V", *HEADER[:1:-1]], rows)
    verdicts.at_most("covariates: misses with no warning, worst", max(found), 0.1)


def power(verdicts: Verdicts) -> None:
    """Shifts for which the power is near a half, where a loss shows most."""
    rows = []
    for d, n, j in ((d, n, j) for d in (2, 10) for n in (500, 5000) for j in (2, 5)):
        rng, found = generator("covariates power", d, n, j), []
        for _ in range(EFFORT[n][0]):
            drawn = designs.additive(rng, n, d)
            levels = drawn.levels(rng, j)
            shift = {2: 5.5, 5: 9}[j] / n**0.5 * levels / (j - 1)
            values = drawn.mean + shift + rng.normal(size=(25, n))
            test = partial(measured, levels, values, adjust=drawn.covariates)
            with mock.patch.multiple(tuning, **ADDITIVE):
                additive = test().pvalue
            found.append(np.less([test().pvalue, additive], 0.05).mean(1))
        losses = np.diff(found)
        rows.append((d, n, j, *np.mean(found, 0), losses.mean(), losses.std() / len(found) ** 0.5))
    header = ["covariates", "rows", "levels", "adjust", "additive", "loss", "±"]
    print_table("Power", header, [(*r[:3], *(f"{x:.3f}" for x in r[3:])) for r in rows])
    verdicts.at_most("covariates: power lost, worst", max(row[5] for row in rows), 0.08)
    trials(verdicts)


def _curved_sample(n: int, d: int, rng: np.random.Generator) -> pd.DataFrame:
    z = rng.normal(size=(d, n))
    index = z.sum(0) ** 2 / d - 1
    levels = rng.random(n) < expit(rng.choice([0.35, 0.7]) * index)
    slopes = np.linspace(0.3, 1.2, 10)[:, None]
    return measured(levels, rng.normal(slopes * index), adjust=list(z))


def curved(verdicts: Verdicts) -> None:
    """Small samples in which many weak squares and products add up to confounding."""
    sizes = (60, 2), (80, 4), (120, 3), (150, 5), (250, 7), (600, 6)
    found = {size: rates(partial(_curved_sample, *size), 100, "curved", size) for size in sizes}
    rows = [(*size, *shown(*figures)) for size, figures in found.items()]
    print_table("Curved confounding", ["rows", "covariates", *HEADER], rows)
    worst = max(means[1] - 2 * errors[1] for means, errors in found.values())
    verdicts.at_most("curved confounding: false rejections less 2 errors, worst", worst, 0.06)


def covariates(verdicts: Verdicts) -> None:
    for part in (level, curved, real, options, coverage, power):
        part(verdicts)
