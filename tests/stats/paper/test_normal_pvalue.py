import math

import numpy as np
import paper_oracle as oracle
import pytest
from paper_oracle import in_order
from scipy import stats

from pdhellinger import hellinger_dependence
from pdhellinger.stats.paper.settings import KFoldKDE, SplitKDE
from pdhellinger.stats.paper.splitting import normal_test


def pvalue(data, settings=None, seed=0):
    values, levels = data
    return normal_test(values, levels, levels.max() + 1, settings, np.random.default_rng(seed))


def scaled(*sizes):
    rng = np.random.default_rng(1)
    return in_order(*(rng.normal(0, 1 + j / 2, size) for j, size in enumerate(sizes)))


@pytest.mark.parametrize("sizes", [(151, 100), (90, 47, 60, 33), (2, 3)])
@pytest.mark.parametrize(
    "settings", [SplitKDE(), KFoldKDE(bandwidth="scott"), SplitKDE("epanechnikov", 0.1, "rank")]
)
def test_pvalue_matches_the_oracle(sizes, settings):
    data = scaled(*sizes)
    expected = 2 * stats.norm.sf(abs(oracle.normal_statistic(*data, settings, 0)))
    assert pvalue(data, settings) == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_gaussian_statistic_is_near_that_of_the_untruncated_constants():
    data, settings = scaled(300, 200), SplitKDE("gaussian")
    expected = abs(oracle.normal_statistic(*data, settings, 0))
    # Truncation raises σ_K² by 0.5% and κ_K² by 0.9%.
    assert stats.norm.isf(pvalue(data, settings) / 2) == pytest.approx(expected, rel=0.01, abs=0.02)


def test_only_the_order_of_the_values_matters():
    values, levels = scaled(80, 70)
    stretched = np.r_[-np.inf, np.exp(9 * values[1:-1]), np.inf]
    assert pvalue((stretched, levels)) == pvalue((values, levels))


def test_a_bandwidth_in_the_units_of_the_values_is_not_used_on_ranks():
    data = scaled(80, 70)
    assert pvalue(data, SplitKDE(bandwidth=250.0)) == pvalue(data)


@pytest.mark.parametrize("settings", [None, SplitKDE("gaussian", "cv")], ids=repr)
def test_the_level_holds_under_heavy_ties(settings):
    rng, replications = np.random.default_rng(0), 500
    rejections = sum(
        pvalue(in_order(rng.poisson(0.3, 600), rng.poisson(0.3, 400)), settings, seed) < 0.05
        for seed in range(replications)
    )
    assert stats.binomtest(rejections, replications, 0.05).pvalue > 1e-4


def test_a_small_pvalue_keeps_its_digits():
    assert 0 < pvalue(scaled(2000, 2000)) < 1e-20


def test_quadratic_work_is_refused():
    rows = np.arange(250_000)
    result = hellinger_dependence(rows, rows % 50_000, test="normal")
    assert math.isnan(result.pvalue) and "would take too long" in result.note
