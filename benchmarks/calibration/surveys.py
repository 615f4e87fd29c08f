"""Surveys with sampling strata, and differences that are adjusted for covariates."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

import pdhellinger  # noqa: F401

from ..runner import Verdicts, print_table
from .simulate import generator

DESIGN = {"weights": "w", "cluster": "psu", "strata": "stratum"}
DRAWS, OUTCOMES = 20, 50


class Survey(NamedTuple):
    strata: int
    clusters: int  # in each stratum
    rows: int  # in each cluster, on average
    levels: str  # "within" clusters, or "between" them


SURVEYS = [
    Survey(15, 2, 100, "within"),
    Survey(50, 2, 15, "within"),
    Survey(6, 5, 30, "within"),
    Survey(10, 6, 20, "between"),
    Survey(5, 100, 1, "within"),
]


def draw_survey(
    survey: Survey, shift: float, outcomes: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The levels are about normal with SD 1, and differ by `shift`.

    The strata make a third of the variance. Their effects are opposite in the two levels, which a
    call without strata would take for error.
    """
    n_clusters = survey.strata * survey.clusters
    sizes = np.ones(n_clusters, int) if survey.rows == 1 else rng.poisson(survey.rows, n_clusters)
    cluster = np.arange(n_clusters).repeat(sizes)
    stratum = cluster // survey.clusters
    level = rng.integers(2, size=len(cluster))
    if survey.levels == "between":
        level = rng.integers(2, size=n_clusters)[cluster]
    effects = special.ndtri((np.arange(survey.strata) + 0.5) / survey.strata)
    effects *= np.sqrt(1 / 3) / effects.std()
    values = rng.normal(0, np.sqrt(0.05), (n_clusters, outcomes))[cluster]
    values += rng.normal(0, np.sqrt(2 / 3 - 0.05), values.shape)
    values += (shift * level + effects[stratum] * (2 * level - 1))[:, None]
    # Each cluster weighs about the same, as when it is drawn in proportion to its size.
    weights = rng.lognormal(0, 0.4, len(cluster)) / sizes[cluster]
    design = {"stratum": stratum, "psu": cluster % survey.clusters, "w": weights}
    return pd.DataFrame(values).assign(level=level, **design)


def linearised(frame: pd.DataFrame, column: object) -> tuple[float, float, int]:
    """The difference in means, its standard error and its degrees of freedom, by the textbook."""
    errors, estimate = pd.Series(0.0, frame.index), 0.0
    for level, sign in ((0, -1), (1, 1)):
        own = frame[(frame["level"] == level) & frame[column].notna()]
        mean = np.average(own[column], weights=own["w"])
        errors[own.index] = sign * own["w"] * (own[column] - mean) / own["w"].sum()
        estimate += sign * mean
    totals = errors.groupby([frame["stratum"], frame["psu"]]).sum().groupby(level=0)
    variance = (totals.var() * totals.size()).sum()
    return estimate, np.sqrt(variance), int((totals.size() - 1).sum())


def _measured(survey: Survey, shift: float) -> tuple[pd.DataFrame, float]:
    """Our results, and the largest relative gap between our standard error and the textbook's."""
    rng, tables, gap = generator("surveys", survey, shift), [], 0.0
    for _ in range(DRAWS):
        frame = draw_survey(survey, shift, OUTCOMES, rng)
        tables.append(frame.hdep.measure(list(range(OUTCOMES)), "level", correction=None, **DESIGN))
        row = frame.hdep.pairwise(0, "level", difference=True, **DESIGN).iloc[0]
        _, error, df = linearised(frame, 0)
        ours = (row["difference_high"] - row["difference_low"]) / 2 / stats.t.ppf(0.975, df)
        gap = max(gap, abs(ours / error - 1))
    return pd.concat(tables), gap


def surveys(verdicts: Verdicts) -> None:
    """The level, the coverage and the standard errors under `strata`."""
    rows = []
    for survey in SURVEYS:
        null, gap = _measured(survey, 0)
        shifted, _ = _measured(survey, 0.6)
        truth = np.sqrt(1 - np.exp(-(0.6**2) / 8))
        rejected = (null["pvalue"] < 0.05).mean()
        covered = ((shifted["ci_low"] <= truth) & (truth <= shifted["ci_high"])).mean()
        rows.append([*survey, rejected, covered, gap])
    table = pd.DataFrame(rows, columns=[*Survey._fields, "rejected", "covered", "gap in error"])
    print_table("Surveys", list(table), table.round(3).to_numpy().tolist())
    allowed = 0.05 + 3 * np.sqrt(0.05 * 0.95 / (DRAWS * OUTCOMES))
    verdicts.at_most("surveys: most false rejections", table["rejected"].max(), allowed)
    verdicts.at_least("surveys: least coverage", table["covered"].min(), 0.93)
    verdicts.at_most("surveys: gap to Taylor linearisation", table["gap in error"].max(), 0.02)


class Study(NamedTuple):
    units: int
    covariates: int
    confounded: bool = False
    outcome: str = "normal"
    cluster_size: int = 1


STUDIES = [
    Study(40, 3),
    Study(50, 8),
    Study(100, 5),
    Study(400, 5),
    Study(24, 3, cluster_size=15),
    Study(200, 3, outcome="yes/no"),
    Study(100, 3, confounded=True),
    Study(500, 5, confounded=True),
    Study(2000, 3, confounded=True, outcome="curved"),
    Study(1000, 3, confounded=True, outcome="yes/no"),
]


def adjusted_study(study: Study, outcomes: int, rng: np.random.Generator) -> pd.DataFrame:
    """Each outcome's adjusted difference, the true one, and the width of ANCOVA's interval."""
    z = rng.normal(size=(study.units, study.covariates))
    index = z.sum(1) / np.sqrt(study.covariates)
    level = rng.permutation(study.units) % 2
    if study.confounded:
        level = (rng.random(study.units) < special.expit(index)).astype(int)
    unit = np.arange(study.units).repeat(study.cluster_size)
    if study.outcome == "yes/no":
        truth = 0.15
        chances = 0.1 + 0.5 * special.expit(2 * index) + truth * level
        values = (rng.random((study.units, outcomes)) < chances[:, None]).astype(float)
    else:
        truth = 0.5
        means = truth * level + index + (z[:, 0] ** 2 if study.outcome == "curved" else 0)
        values = rng.normal(means[:, None], size=(study.units, outcomes))
    options = {}
    if study.cluster_size > 1:
        values = values[unit] + rng.normal(size=(len(unit), outcomes))
        options["cluster"] = unit
    covariates = pd.DataFrame(z[unit]).add_prefix("z")
    frame = pd.DataFrame(values).join(covariates)
    table = frame.hdep.pairwise(
        list(range(outcomes)), level[unit], adjust=list(covariates), difference=True, **options
    )

    model = np.column_stack([level, np.ones(study.units), z])
    by_unit = values.reshape(study.units, study.cluster_size, outcomes).mean(1)
    df = study.units - model.shape[1]
    variances = (
        np.linalg.lstsq(model, by_unit, rcond=None)[1] / df * np.linalg.inv(model.T @ model)[0, 0]
    )
    return table.assign(truth=truth, ancova=2 * stats.t.ppf(0.975, df) * np.sqrt(variances))


def adjusted_differences(verdicts: Verdicts) -> None:
    """The coverage of the adjusted difference, and its width beside ANCOVA's."""
    rows = []
    for study in STUDIES:
        rng = generator("adjusted differences", study)
        found = pd.concat([adjusted_study(study, 25, rng) for _ in range(40)])
        low, high = found["difference_low"], found["difference_high"]
        covered = ((low <= found["truth"]) & (found["truth"] <= high)).mean()
        rows.append([*study, covered, (high - low).mean() / found["ancova"].mean()])
    table = pd.DataFrame(rows, columns=[*Study._fields, "covered", "width / ANCOVA's"])
    print_table("Adjusted differences", list(table), table.round(3).to_numpy().tolist())
    verdicts.at_least("adjusted differences: least coverage", table["covered"].min(), 0.93)
    widest = table.loc[~table["confounded"], "width / ANCOVA's"].max()
    verdicts.at_most("adjusted differences: width over ANCOVA's in trials", widest, 1.15)
