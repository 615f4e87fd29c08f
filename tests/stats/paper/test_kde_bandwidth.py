import numpy as np
import paper_oracle as oracle
import pytest
from numpy.testing import assert_allclose

from pdhellinger.stats.paper.kernels import (
    CV_MULTIPLES,
    KERNELS,
    cv_scores,
    select_bandwidth,
    spread,
)
from pdhellinger.stats.paper.settings import SplitKDE

SAMPLES = {
    "uniform": lambda rng: rng.random(101),
    "heavy tails": lambda rng: rng.standard_t(1.5, 100),
    "mostly zeros": lambda rng: np.r_[np.zeros(90), rng.random(10)],
    "two rows": lambda rng: rng.random(2),
    "one row": lambda rng: rng.random(1),
    "constant": lambda rng: np.full(7, 0.1),
}


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("rule", ["silverman", "scott", 0.25])
@pytest.mark.parametrize("case", SAMPLES)
def test_rules_match_their_formulas(name, rule, case):
    sample, pooled = np.sort(SAMPLES[case](np.random.default_rng(0))), np.arange(9.0)
    expected = oracle.bandwidth(SplitKDE(name, rule), sample, pooled)
    assert select_bandwidth(sample, rule, KERNELS[name], spread(pooled)) == pytest.approx(expected)


@pytest.mark.parametrize(("offset", "scale"), [(2.0**60, 256), (0, 1e-250), (0, 1e250)])
def test_spread_survives_offsets_and_scales(offset, scale):
    sample = np.arange(50.0)
    assert_allclose(spread(offset + scale * sample), scale * spread(sample), rtol=1e-12)


def direct_cv_score(name, sample, h):
    step = h / 40
    grid = np.unique(np.rint(sample / step)[:, None] + np.arange(-125, 126)) * step
    integral = (oracle.density(name, sample, grid, h) ** 2).sum() * step
    kernels = oracle.kernel(name, (sample[:, None] - sample) / h) / h
    return integral - 2 * kernels[~np.eye(len(sample), dtype=bool)].mean()


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("case", ["uniform", "heavy tails", "mostly zeros"])
def test_cv_scores_match_leaving_each_row_out(name, case):
    sample = np.sort(SAMPLES[case](np.random.default_rng(0)))
    start = select_bandwidth(sample, "silverman", KERNELS[name], 1)
    direct = [direct_cv_score(name, sample, start * rung) for rung in CV_MULTIPLES[::4]]
    # Binning moves a distance by up to 1/256 of `start`, which matters more on narrow rungs.
    error = np.abs(cv_scores(sample, start, KERNELS[name])[::4] / start - direct)
    assert (error < np.abs(direct).max() / 256 / CV_MULTIPLES[::4]).all()


@pytest.mark.parametrize("name", KERNELS)
def test_cv_resolves_peaks_that_the_rule_smooths_over(name):
    rng = np.random.default_rng(0)
    sample = np.sort(rng.normal(2 * rng.integers(0, 5, 1000), 0.2))
    # Five separate peaks of 200 rows: the best bandwidth is that for one of them.
    best = KERNELS[name].rule_factor * 1.06 * 0.2 * 200**-0.2
    assert best / 2 < select_bandwidth(sample, "cv", KERNELS[name], 1) < 2 * best
    assert select_bandwidth(sample, "silverman", KERNELS[name], 1) > 4 * best


def test_cv_copes_with_values_over_many_orders_of_magnitude():
    sample = np.sort(np.random.default_rng(0).lognormal(0, 30, 100_000))
    kernel = KERNELS["gaussian"]
    narrowest = CV_MULTIPLES[0] * select_bandwidth(sample, "silverman", kernel, 1)
    assert select_bandwidth(sample, "cv", kernel, 1) == pytest.approx(narrowest)
