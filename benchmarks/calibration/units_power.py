"""What the units gain over one row a cluster and over rank tests, and what they cost."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from ..runner import Verdicts, parallel_map, print_table
from .designs import Design, Drawn, clusters, matched, series
from .simulate import generator
from .units_calibration import measured

REPS, BATCH = 2000, 100
Case = tuple[Design, float, float]  # with the second level's shift and scale

# A * marks what was set aside.
_FORTY = partial(clusters, units=40, rows=10, icc=0.5)
_LARGE = partial(clusters, units=24, rows=30, icc=0.3)
_THIRTY = partial(matched, units=30, correlation=0.8)
_EIGHTY = partial(matched, units=80, correlation=0.6)
AGAINST_MEANS = {
    "40 clusters of 10, ICC 0.5: shift": (_FORTY, 0.57, 1),
    "40 clusters of 10, ICC 0.5: spread": (_FORTY, 0, 1.5),
    "* 24 clusters of 30, ICC 0.3: shift": (_LARGE, 0.6, 1),
    "* 24 clusters of 30, ICC 0.3: spread": (_LARGE, 0, 1.5),
}
AGAINST_PAIRS = {
    "30 pairs, 0.8: shift": (_THIRTY, 0.36, 1),
    "30 pairs, 0.8: spread": (_THIRTY, 0, 1.5),
    "* 80 pairs, 0.6: shift": (_EIGHTY, 0.28, 1),
    "* 80 pairs, 0.6: spread": (_EIGHTY, 0, 1.3),
}
_INDEPENDENT = {
    "40 clusters of 10": (partial(clusters, units=40, rows=10, icc=0), 400),
    "400 rows in eras": (partial(series, rows=400, ar=[0], labels="eras"), 400),
    "* 100 clusters of 8, levels inside": (
        partial(clusters, units=100, rows=8, icc=0, inside=1),
        800,
    ),
    "* 1,000 rows, persistent labels": (partial(series, rows=1000, ar=[0], labels=0.95), 1000),
}
INDEPENDENT = {
    f"{name}: {kind}": (design, shift / n**0.5, 1 + scale / n**0.5)
    for name, (design, n) in _INDEPENDENT.items()
    for kind, shift, scale in (("shift", 5.5, 0), ("spread", 0, 5))
}
AGAINST_ONE_ROW = {
    f"{star}{units} clusters, shift {shift}": (
        partial(clusters, units=units, rows=10, icc=0.5),
        shift,
        1,
    )
    for star, units, shifts in (("", 30, (0, 1.3)), ("* ", 200, (0.5, 2)))
    for shift in shifts
}


def _figures(table: pd.DataFrame) -> list[float]:
    return [(table.pvalue <= 0.05).mean(), (table.ci_high - table.ci_low).mean()]


def _rival(kind: str, drawn: Drawn, values: np.ndarray) -> list[float]:
    if kind == "the plain call":
        return _figures(measured(drawn._replace(options={}), values))
    if kind == "signed-rank":
        return [(stats.wilcoxon(values[:, ::2], values[:, 1::2], axis=1).pvalue <= 0.05).mean(), 1]
    starts = np.unique(drawn.options["cluster"], return_index=True)[1]
    if kind == "one row a cluster":
        return _figures(measured(Drawn(drawn.labels[starts], values, {}), values[:, starts]))
    means = np.add.reduceat(values, starts, axis=1)  # the clusters are of one size
    return [(stats.mannwhitneyu(means[:, ::2], means[:, 1::2], axis=1).pvalue <= 0.05).mean(), 1]


def _compared(task: tuple[str, Case, str]) -> np.ndarray:
    """Our power and width, then the rival's."""
    name, (design, shift, scale), rival = task
    rng, found = generator("units power", name), []
    for _ in range(REPS // BATCH):
        drawn = design(rng, 2, BATCH)
        values = drawn.latent * np.where(drawn.labels, scale, 1) + shift * drawn.labels
        found.append([*_figures(measured(drawn, values)), *_rival(rival, drawn, values)])
    return np.mean(found, axis=0)


def _against(rival: str, cases: dict[str, Case], widths: bool) -> tuple[np.ndarray, np.ndarray]:
    """Print, and return the gain in power and the ratio of widths."""
    found = np.array(parallel_map(_compared, [(*case, rival) for case in cases.items()]))
    ratios = found[:, 1] / found[:, 3]
    rows = [
        (name, f"{each[0]:.3f}", f"{each[2]:.3f}", f"{ratio:.2f}" if widths else "")
        for name, each, ratio in zip(cases, found, ratios, strict=True)
    ]
    print_table(f"Against {rival}", ["", "power", "its power", "width over its width"], rows)
    return found[:, 0] - found[:, 2], ratios


def power(verdicts: Verdicts) -> None:
    rivals = ("Mann–Whitney on means", AGAINST_MEANS, 0.05), ("signed-rank", AGAINST_PAIRS, 0.12)
    for rival, cases, limit in rivals:
        gains, _ = _against(rival, cases, widths=False)
        verdicts.at_most(f"shift: power lost to {rival}", -gains[::2].min(), limit)
        verdicts.at_least(f"spread: power gained on {rival}", gains[1::2].min(), 0)
    gains, ratios = _against("the plain call", INDEPENDENT, widths=True)
    verdicts.at_most("independent rows: power lost", -gains.min(), 0.05)
    verdicts.at_most("independent rows: width over the plain call's", ratios.max(), 1.25)
    _, ratios = _against("one row a cluster", AGAINST_ONE_ROW, widths=True)
    verdicts.at_most("ICC 0.5: width over that of one row a cluster", ratios.max(), 0.75)
