"""Follow the advice of our messages and recipes, on data in which the levels do not differ.

Each case draws one sample, acts on the advice, and returns a result for each of many outcomes.
`TEMPTING` has steps that we advise against, to show what they would cost.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, special, stats

from pdhellinger.messages.tags import has_warning

from ..runner import Verdicts, parallel_map, print_table
from .simulate import generator

SAMPLES = 20
OUTCOMES = 15
Rng = np.random.Generator


def _measure(values: np.ndarray, level: Any, **options: Any) -> pd.DataFrame:
    frame = pd.DataFrame(values.T)
    return frame.hdep.measure(list(frame), level, correction=None, n_jobs=1, **options)


def _noise(rng: Rng, *shape: int) -> np.ndarray:
    return rng.normal(size=(OUTCOMES, *shape))


def _series(rng: Rng, n: int, correlation: float) -> np.ndarray:
    steps = _noise(rng, n + 100) * np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], steps)[:, 100:]


def confounded(rng: Rng, remedy: str) -> pd.DataFrame:
    """Two covariates act on both the level and the outcomes."""
    z = rng.normal(size=(2, 1000))
    if remedy == "within":
        z = (z > 0) - 0.5
    level = rng.random(1000) < special.expit(z.sum(0))
    values = z.sum(0) + 0.7 * _noise(rng, 1000)
    covariates = [pd.Series(each, name=f"z{i}") for i, each in enumerate(z)]
    if remedy == "within":
        return _measure(values[:3], level, within=covariates, joint=True)
    if remedy == "bins":
        return _measure(values[:3], level, within=pd.Series(z.sum(0), name="z"), bins=4, joint=True)
    return _measure(values, level, adjust=covariates[:1] if remedy == "fewer" else covariates)


def heavy_weights(rng: Rng, trimmed: bool) -> pd.DataFrame:
    """One level was sampled with a tilt, which very uneven weights undo."""
    level = np.arange(1000) % 2
    tilt = 1.5 * level
    drawn = rng.normal(tilt)
    weights = np.exp(tilt * (tilt / 2 - drawn))
    if trimmed:
        weights = weights.clip(max=np.quantile(weights[level == 1], 0.95))
    return _measure(0.6 * drawn + 0.8 * _noise(rng, 1000), level, weights=weights)


def many_series(rng: Rng, shared: float, averaged: bool = False) -> pd.DataFrame:
    """Forty series of 60 days, before and after. Each day's shock has a share of the variance."""
    unit, day = np.divmod(np.arange(40 * 60), 60)
    own = np.hstack([_series(rng, 60, 0.7) for _ in range(40)])
    values = np.sqrt(1 - shared) * own + np.sqrt(shared) * _noise(rng, 60)[:, day]
    if averaged:
        means = values.reshape(OUTCOMES, 40, 60).mean(1)
        return _measure(means, np.arange(60) >= 30, serial=True)
    return _measure(values, day >= 30, cluster=unit)


def counts_in_a_series(rng: Rng) -> pd.DataFrame:
    level = np.arange(600) // 50 % 2
    return _measure(_series(rng, 600, 0.6), level, serial=True, weights=1 + rng.poisson(5, 600))


def changes_of_a_walk(rng: Rng) -> pd.DataFrame:
    walk = _series(rng, 401, 0.3).cumsum(1)
    return _measure(np.diff(walk), np.arange(400) // 200, serial=True)


def crossed(rng: Rng) -> pd.DataFrame:
    """Every rater scores every item, and the level is a property of the item."""
    rater, item = np.divmod(np.arange(30 * 40), 40)
    values = _noise(rng, 30)[:, rater] + _noise(rng, 40)[:, item] + _noise(rng, 1200)
    return _measure(values, item % 2, cluster=item, adjust=pd.Categorical(rater))


def crossed_with_slopes(rng: Rng) -> pd.DataFrame:
    """Both see both levels, and the levels' difference varies from item to item around 0."""
    rater, item = np.divmod(np.arange(40 * 30), 30)
    level = (rater + item) % 2
    values = _noise(rng, 40)[:, rater] + _noise(rng, 2, 30)[:, level, item] * 0.5
    values += _noise(rng, 1200)
    return _measure(values, level, cluster=rater, adjust=pd.Categorical(item))


def dropout(rng: Rng) -> pd.DataFrame:
    patient, visit = np.divmod(np.arange(600), 2)
    health = rng.normal(size=300)[patient]
    came = (visit == 0) | (rng.random(600) < special.expit(1 + 1.5 * health))
    values = (health + 0.5 * _noise(rng, 600))[:, came]
    patients = pd.Categorical(patient[came])
    return _measure(values, visit[came], cluster=patients, adjust=patients)


def days_as_clusters(rng: Rng, correlation: float, serial: bool = False) -> pd.DataFrame:
    """Two months of 30 rows a day, whose days have a fifth of the variance."""
    day = np.arange(60).repeat(30)
    values = 0.5 * _series(rng, 60, correlation)[:, day] + _noise(rng, len(day))
    if serial:
        return _measure(values, day >= 30, serial=True)
    return _measure(values, day >= 30, cluster=day)


def merged_labels(rng: Rng) -> pd.DataFrame:
    codes = rng.zipf(1.3, (OUTCOMES, 300)).clip(max=10**6)
    for column in codes:
        _, inverse, counts = np.unique(column, return_inverse=True, return_counts=True)
        column[counts[inverse] < 5] = 0
    frame = pd.DataFrame(codes.T).astype("category")
    return frame.hdep.measure(list(frame), np.arange(300) < 60, nominal=True, correction=None)


def rounded_again(rng: Rng, steps: tuple[float, float], common: float) -> pd.DataFrame:
    """Two levels were rounded to different steps, and are both rounded to a common one."""
    level = np.arange(2000) % 2
    step = np.take(steps, level)
    recorded = np.round((50 + 10 * _noise(rng, 2000)) / step) * step
    return _measure(np.round(recorded / common) * common, level)


def beyond_a_margin(rng: Rng, claim: str) -> pd.DataFrame:
    """V is exactly the margin, so that both an alert and a claim of equivalence are false."""
    margin = 0.1
    level = np.arange(2000) % 2
    values = _noise(rng, 2000) + np.sqrt(-8 * np.log(1 - margin**2)) * level
    table = _measure(values, level, confidence=0.9)
    return table.assign(
        reject=table.ci_low > margin if claim == "alert" else table.ci_high < margin
    )


def two_equal_vs(rng: Rng, v: float, rows: int) -> pd.DataFrame:
    """A t test on ten parts, for a normal column and a 0/1 column with the same V."""
    level = np.arange(20 * rows) % 2
    part = pd.Series(np.arange(20 * rows) // (2 * rows), name="part")
    shifted = _noise(rng, 20 * rows) + np.sqrt(-8 * np.log(1 - v**2)) * level
    rates = np.sin(np.pi / 4 + np.arccos(1 - v**2) * (level - 0.5)) ** 2
    binary = (rng.random(shifted.shape) < rates).astype(float)
    estimates = []
    for values in (shifted, binary):
        table = _measure(values, level, within=part)
        estimates.append(table.pivot(index="part", columns="continuous", values="estimate"))
    return pd.DataFrame({"reject": stats.ttest_rel(*estimates).pvalue <= 0.05, "note": ""})


Case = Callable[[Rng], pd.DataFrame]
ADVISED: dict[str, Case] = {
    "for joint, adjust one column at a time": partial(confounded, remedy="adjust"),
    "for joint, categories as within": partial(confounded, remedy="within"),
    "uneven weights, left as they are": partial(heavy_weights, trimmed=False),
    "unrelated series as clusters": partial(many_series, shared=0),
    "related series, averaged by day": partial(many_series, shared=0.2, averaged=True),
    "counts as weights in a series": counts_in_a_series,
    "the changes of a random walk": changes_of_a_walk,
    "crossed: items, which have the level, as clusters": crossed,
    "dropout: patients as cluster and adjust": dropout,
    "unrelated days as clusters": partial(days_as_clusters, correlation=0),
    "related days, with serial": partial(days_as_clusters, correlation=0.6, serial=True),
    "rare labels merged": merged_labels,
    "steps of 1 and 5, rounded to 5": partial(rounded_again, steps=(1, 5), common=5),
    "an alert beyond a margin": partial(beyond_a_margin, claim="alert"),
    "equivalence within a margin": partial(beyond_a_margin, claim="equivalence"),
    "two Vs of 0.3, in parts of 300 rows a level": partial(two_equal_vs, v=0.3, rows=300),
    "two Vs of 0.1, in parts of 300 rows a level": partial(two_equal_vs, v=0.1, rows=300),
    "two Vs of 0.03, in parts of 300 rows a level": partial(two_equal_vs, v=0.03, rows=300),
}
TEMPTING: dict[str, Case] = {
    "for joint, a number in bins as within": partial(confounded, remedy="bins"),
    "adjusting for fewer covariates": partial(confounded, remedy="fewer"),
    "trimming the greatest 5% of weights": partial(heavy_weights, trimmed=True),
    "related series as clusters": partial(many_series, shared=0.2),
    "crossed: the difference varies by item": crossed_with_slopes,
    "related days as clusters": partial(days_as_clusters, correlation=0.6),
    "steps of 1 and 10, rounded to 10": partial(rounded_again, steps=(1, 10), common=10),
    "steps of 2 and 5, rounded to 10": partial(rounded_again, steps=(2, 5), common=10),
}


def _followed(name: str) -> tuple[int, float, float]:
    """The number of results, and the percentages of false findings: all, and with no warning."""
    rng = generator("advice", name)
    table = pd.concat([(ADVISED | TEMPTING)[name](rng) for _ in range(SAMPLES)], ignore_index=True)
    silent = table.reject & ~table.note.map(has_warning)
    return len(table), 100 * table.reject.mean(), 100 * silent.mean()


def advice(verdicts: Verdicts) -> None:
    header = ["", "results", "false findings, %", "with no warning, %"]
    for title, cases in (("What we advise", ADVISED), ("What we advise against", TEMPTING)):
        found = dict(zip(cases, parallel_map(_followed, cases), strict=True))
        rows = [
            (name, n, f"{any_:.0f}", f"{silent:.0f}") for name, (n, any_, silent) in found.items()
        ]
        print_table(title, header, rows)
        if cases is ADVISED:
            worst = max(silent for *_, silent in found.values())
            verdicts.at_most("advice: false findings with no warning, worst case, %", worst, 12)
