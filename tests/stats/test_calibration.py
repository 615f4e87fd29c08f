"""A quick part of the calibration benchmark, and proof that its checks can fail."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.scenarios import MAIN, NULL_DESIGNS, normal_means
from benchmarks.calibration.simulate import generator, replicate, screen
from pdhellinger.stats import intervals
from pdhellinger.stats.smooth import statistic as independence

RISK = 1e-4  # that one check fails although its target is met


def covers(table, truth, target):
    hits = ((table.ci_low <= truth) & (truth <= table.ci_high)).sum()
    return hits >= stats.binom.ppf(RISK, len(table), target)


def interval_holds(name, n=500):
    table = replicate(MAIN[name], n, 1000, generator("quick", name, n))
    return covers(table, MAIN[name].truth, 0.92 if n >= 500 else 0.88)


def level_holds(name):
    rng = generator("quick", name)
    labels, values = NULL_DESIGNS[name][0].draw(NULL_DESIGNS[name][1], 1, rng)
    pvalues = screen(labels, rng.permuted(values.repeat(6000, axis=0), axis=1)).pvalue
    return all(
        (pvalues <= alpha).sum() <= stats.binom.isf(RISK, len(pvalues), excess * alpha)
        for alpha, excess in ((0.05, 1.3), (1e-3, 1.5), (1e-4, 1.5))
    )


@pytest.mark.parametrize("n", [100, 500])
@pytest.mark.parametrize("name", MAIN)
def test_coverage(name, n):
    assert interval_holds(name, n)


def test_coverage_where_levels_often_lie_apart_by_chance():
    assert interval_holds("shift 3", 40)


@pytest.mark.parametrize("name", ["shift 1", "rare", "rounded"])
def test_a_narrower_interval_is_caught(name, monkeypatch):
    score = intervals.score

    def narrower(fit, pvalue, confidence):
        v = np.sqrt(intervals.distance(fit["bhattacharyya"]))
        limits = (np.sqrt(1 - b) for b in score(fit, pvalue, confidence))
        return tuple(1 - (v + 0.7 * (limit - v)) ** 2 for limit in limits)

    monkeypatch.setattr(intervals, "score", narrower)
    assert not interval_holds(name)


@pytest.mark.parametrize("spread", [0, 0.5, 1, 10])
def test_coverage_with_many_small_levels(spread):
    scenario = normal_means(200, spread)
    table = replicate(scenario, 1000, 100, generator("quick", spread))
    assert covers(table, scenario.truth, 0.88)
    assert abs(table.estimate.mean() - scenario.truth) < 0.08


def test_coverage_is_not_bought_with_width():
    tables = [replicate(case, 500, 100, generator("width", name)) for name, case in MAIN.items()]
    widths = np.mean([table.ci_high - table.ci_low for table in tables], axis=0)
    assert widths.mean() <= 0.145 + stats.norm.isf(RISK) * stats.sem(widths)


@pytest.mark.parametrize("name", ["15/15", "475/25", "475/25, 95% zeros", "950/50, 99% zeros"])
def test_level(name):
    assert level_holds(name)


def test_plain_chi_squared_is_caught(monkeypatch):
    monkeypatch.setattr(independence, "cumulants", lambda df, *_: (2 * df, 8 * df))
    assert not level_holds("950/50, 99% zeros")
