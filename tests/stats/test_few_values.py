"""Rare events, and outcomes with few values in many small levels."""

import numpy as np
import pytest
from scipy import special, stats

from benchmarks.calibration import few_values as benchmark
from benchmarks.calibration.simulate import generator


@pytest.mark.parametrize("nominal", [True, False])
def test_one_event_in_a_small_level_gets_about_fishers_pvalue(nominal):
    table = np.array([[5000, 0], [49, 1]])
    exact = stats.fisher_exact(table).pvalue
    assert exact / 1.5 < benchmark.pvalues(table[None], nominal)[0] < 1.5 * exact


@pytest.mark.parametrize("nominal", [True, False])
def test_one_likely_event_is_no_finding(nominal):
    assert benchmark.pvalues(np.array([[[920, 0], [79, 1]]]), nominal)[0] > 0.07


def test_malformations_by_drinking():
    """Graubard and Korn's table. The tolerance is four standard errors of the two simulations."""
    table = np.array([[17066, 48], [14464, 38], [788, 5], [126, 1], [37, 1]])
    exact = benchmark.exact_pearson(table, generator("drinking"), draws=8000)
    error = (2 * exact * (1 - exact) / 8000) ** 0.5
    assert benchmark.pvalues(table[None])[0] == pytest.approx(exact, abs=4 * error)


def test_the_permutation_test_sees_single_events_too():
    levels, values = np.repeat([0, 1], [2000, 20]), np.arange(2020)[None] == 2019
    options = {"test": "permutation", "n_resamples": 999, "rng": 0}
    assert benchmark.measured(levels, values, True, **options).pvalue[0] < 0.03


@pytest.mark.parametrize("weighted", [False, True])
def test_yes_or_no_in_many_small_levels_is_covered(weighted):
    yes = special.expit(np.linspace(-6, 2, 150))
    design = benchmark.ManyLevels("", np.full(150, 10), np.c_[1 - yes, yes])
    rng, replicates = generator("yes or no", weighted), 60
    options = {"weights": rng.uniform(1, 2, 1500)} if weighted else {}
    table = benchmark.measured(*design.sample(replicates, rng), False, **options)
    covered = (table.ci_low <= design.truth) & (design.truth <= table.ci_high)
    assert covered.mean() >= 0.95 - 3 * (0.95 * 0.05 / replicates) ** 0.5
