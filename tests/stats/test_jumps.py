"""Repeated values whose neighbours belong to different levels."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdhellinger import hellinger_dependence
from pdhellinger.stats import jumps, tuning
from pdhellinger.stats.tables import Stack

ROWS, SAMPLES = 5000, 60
LEVELS = np.arange(ROWS) % 2


def stack_of(counts):
    return Stack(counts, counts.sum(2), counts.sum(1), np.zeros(counts.shape[:2], int), {})


def screen(values, **options):
    frame = pd.DataFrame(values).assign(level=LEVELS[: len(values)])
    return frame.hdep.matrix("level", list(range(values.shape[1])), ties="exact", **options)


def jumpy():
    """Samples of 120 prices, each of which one level favours by its own amount, and their V."""
    rng = np.random.default_rng(0)
    chances = rng.lognormal(0, 0.3, (2, 120))
    chances /= chances.sum(1, keepdims=True)
    values = np.empty((ROWS, SAMPLES))
    for level, own in enumerate(chances):
        values[level::2] = rng.choice(120, (ROWS // 2, SAMPLES), p=own)
    return values, np.sqrt(1 - np.sqrt(chances.prod(0)).sum())


def test_each_term_is_pearsons_statistic_for_two_neighbours():
    counts = np.random.default_rng(1).poisson(1.5, (3, 12)) + np.eye(3, 12, dtype=int)
    counts = counts[:, counts.any(0)]
    with_a_gap = np.insert(counts, [4, counts.shape[1]], 0, axis=1)
    found = jumps.jumps(stack_of(with_a_gap[None]))
    for cell in range(counts.shape[1] - 1):
        pair = counts[:, cell : cell + 2]
        pearson = stats.chi2_contingency(pair[pair.any(1)], correction=False)
        assert found.statistic[0, cell] == pytest.approx(pearson.statistic * (1 - 1 / pair.sum()))
        assert found.freedom[0, cell] == pearson.dof
    assert not found.freedom[0, counts.shape[1] - 1 :].any()


def test_without_jumps_the_sum_has_mean_0_and_variance_1():
    chances = np.tile([3.0, 1, 2], 15)
    counts = np.random.default_rng(2).multinomial([2000, 1000], chances / chances.sum(), (4000, 2))
    errors = jumps.standard_errors(stack_of(counts))
    assert errors.mean() == pytest.approx(0, abs=4 / np.sqrt(4000))
    assert errors.std() == pytest.approx(1, abs=4 / np.sqrt(4000))


@pytest.mark.parametrize("sizes", [(400, 400), (20, 3000)])
def test_the_jumps_add_at_most_their_share_to_the_level(sizes):
    chances = np.tile([20.0, 1, 1], 10)
    counts = np.random.default_rng(3).multinomial(sizes, chances / chances.sum(), (10_000, 2))
    rejected = np.sum(jumps.with_jumps(stack_of(counts), np.ones(10_000)) <= 0.05)
    assert rejected <= stats.binom.isf(1e-4, 10_000, 0.05 / tuning.JUMPS_PENALTY)


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"weights": np.random.default_rng(4).uniform(1, 3, ROWS)},
        {"cluster": np.arange(ROWS) // 10},
        {"serial": True},
        {"adjust": np.random.default_rng(5).normal(size=ROWS)},
    ],
    ids=lambda design: next(iter(design), "plain"),
)
def test_the_interval_covers_in_spite_of_jumps(design):
    values, truth = jumpy()
    table = screen(values, **design)
    covered = ((table.ci_low <= truth) & (truth <= table.ci_high)).sum()
    assert covered >= stats.binom.ppf(1e-3, SAMPLES, 0.95)


def test_equal_weights_hand_over_as_plain_rows_do():
    values = jumpy()[0][:, :10]
    weighted = screen(values, weights=np.full(ROWS, 2.0))
    np.testing.assert_allclose(weighted.estimate, screen(values).estimate, atol=1e-4)


@pytest.mark.parametrize("test", ["smooth", "permutation"])
def test_whole_numbers_differ_from_fractions_with_exact_ties(test):
    values = np.random.default_rng(6).uniform(0, 100, ROWS)
    values[LEVELS == 1] = values[LEVELS == 1].round()
    found = hellinger_dependence(values, LEVELS, ties="exact", test=test, n_resamples=99, rng=0)
    assert found.pvalue <= 0.01 and found.confidence_interval()[0] > 0.8


@pytest.mark.parametrize("rows", [300, 1100, ROWS])
def test_untied_values_never_jump(rows, monkeypatch):
    values = np.random.default_rng(7).normal(LEVELS[:rows, None], size=(rows, 20))
    found = screen(values)
    monkeypatch.setattr(jumps, "may_jump", lambda stack: np.zeros(0, int))
    pd.testing.assert_frame_equal(found, screen(values), check_exact=True)


def test_smoothly_rounded_values_keep_their_narrow_intervals(monkeypatch):
    values = np.random.default_rng(8).normal(LEVELS[:, None], size=(ROWS, SAMPLES)).round(1)
    found = screen(values)
    monkeypatch.setattr(tuning, "JUMPS_SUSPECTED", np.inf)
    windows = screen(values)
    assert (found.ci_high - found.ci_low).mean() < 1.1 * (windows.ci_high - windows.ci_low).mean()


def test_by_default_a_faint_rounding_is_not_taken_for_jumps():
    """The small level is on one lattice, and the large one on that and another."""
    rng, levels = np.random.default_rng(9), np.arange(3000) < 150
    steps = np.where(levels | (np.arange(3000) % 4 > 0), 0.1, 0.254)[:, None]
    values = np.round(rng.normal(size=(3000, SAMPLES)) / steps) * steps
    table = pd.DataFrame(values).assign(level=levels).hdep.matrix("level")
    silent_misses = ((table.ci_low > 0) & (table.note == "")).sum()
    assert silent_misses <= stats.binom.isf(1e-3, SAMPLES, 0.05)


@pytest.mark.parametrize("masses", [1, 3])
@pytest.mark.parametrize("rows", [200, 500])
def test_point_masses_among_untied_values_are_left_to_the_windows(rows, masses):
    rng = np.random.default_rng(0)
    levels = np.repeat([0, 1], rows)
    values = rng.normal(size=(2 * rows, 30))
    replaced = (rng.random(values.shape) < 0.6) & (levels == 1)[:, None]
    values[replaced] = rng.choice([0.0, -1.0, 1.0][:masses], replaced.sum())
    found = pd.DataFrame(values).hdep.measure(list(range(30)), levels)
    truth = np.sqrt(1 - np.sqrt(0.4))
    # The bias is under the spread of single estimates, and the interval is not far wider.
    assert abs(found["estimate"].mean() - truth) < found["estimate"].std()
    assert found["ci_low"].median() > truth - 5 * found["estimate"].std()
