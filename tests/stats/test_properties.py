"""The paper's five properties and twelve examples, on estimates.

tests/contract/test_invariances.py checks properties D and E, under every option.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from benchmarks.calibration.scenarios import MAIN, Scenario
from pdhellinger import KFoldKDE, hellinger_dependence

N, U = stats.norm, stats.uniform
METHODS = ["loo", "split", "kfold"]
Z = stats.norm.isf(1e-4 / 2)  # a sound estimator fails one check in 10,000


def numbers(values, groups, **options):
    result = hellinger_dependence(values, groups, rng=0, **options)
    return result.estimate, *result.confidence_interval(), result.pvalue


@st.composite
def samples(draw):
    sizes = draw(st.lists(st.integers(5, 60), min_size=2, max_size=5))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    groups = np.arange(len(sizes)).repeat(sizes)
    values = rng.normal(groups * draw(st.sampled_from([0, 0.5, 3, 50])))
    return values.round(draw(st.sampled_from([0, 1, 6]))), groups, rng


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(samples())
def test_a_lies_between_0_and_1(method, sample):
    estimate, low, high, pvalue = numbers(*sample[:2], method=method)
    assert 0 <= low <= estimate <= high <= 1
    assert 0 < pvalue <= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("j", [2, 5])
def test_b_near_0_under_independence(method, j):
    n, rng = 50_000, np.random.default_rng(j)
    result = hellinger_dependence(rng.random(n), np.arange(n) % j, method=method, rng=0)
    # With K windows, B has a standard deviation of at most J·√(K/(J − 1))/n. K is under 50 here.
    assert result.estimate**2 < Z * j * np.sqrt(50 / (j - 1)) / n


@pytest.mark.parametrize("n", [30, 600, 30_000])
@pytest.mark.parametrize("j", [2, 3])
def test_c_is_1_on_separated_supports(n, j):
    groups = np.arange(n) % j
    adjacent = np.random.default_rng(n).random(n) + groups
    assert numbers(adjacent, groups)[::2] == (1, 1)
    for method in METHODS:
        assert numbers(adjacent + 5 * groups, groups, method=method)[0] == 1


def test_c_is_below_1_once_levels_share_a_value():
    assert numbers([0, 1, 2, 3, 4, 4, 5, 6, 7, 8], [0] * 5 + [1] * 5)[0] < 1


def test_a_level_that_lies_apart_counts_in_full():
    groups = np.arange(300) % 3
    values = np.repeat(np.linspace(0, 1, 100), 3) + 1.001 * (groups == 2)
    # Two of the three pairs are at distance 1. The third pair holds the same values twice.
    assert hellinger_dependence(values, groups).bhattacharyya == pytest.approx(1 / 3, abs=0.02)


@settings(max_examples=30)
@given(samples())
def test_d_the_papers_method_on_ranks_is_unchanged_by_increasing_transforms(sample):
    (values, groups, _), method = sample, KFoldKDE(transform="rank")
    expected = numbers(values, groups, method=method)
    for transformed in (np.exp(values / 10), 3 * values - 7, np.arcsinh(values)):
        assert numbers(transformed, groups, method=method) == expected


@pytest.mark.parametrize("n", [51, 100, 1025, 5000, 40_001])
@pytest.mark.parametrize("floor", [-np.inf, 0, 1.2])
def test_d_unchanged_by_a_change_of_sign(n, floor):
    """A floor crowds the other values together, where scores are nearly collinear."""
    groups = np.arange(n) % 3
    values = np.random.default_rng(n).normal(groups / n**0.25).clip(floor)
    assert numbers(-values, groups) == pytest.approx(numbers(values, groups), rel=1e-6)


def from_scenario(scenario):
    def draw(n, rng):
        groups, values = scenario.draw(n, 1, rng)
        return values[0], groups

    return draw, scenario.truth


def from_logit(slopes):
    """Y is normal, and the log-odds of each level grow with |Y| at its slope."""

    def chances(y):
        odds = np.exp(np.multiply.outer(np.abs(y), slopes))
        return odds / odds.sum(-1, keepdims=True)

    def draw(n, rng):
        y = rng.normal(size=n)
        return y, (rng.random((n, 1)) > chances(y).cumsum(-1)).sum(-1)

    def gram(y):
        return np.sqrt(np.outer(chances(y), chances(y))) * N.pdf(y)

    joint = integrate.quad_vec(gram, 0, 12)[0]
    b = joint / np.sqrt(np.outer(joint.diagonal(), joint.diagonal()))
    return draw, np.sqrt(1 - b[np.triu_indices(len(b), 1)].mean())


THIRDS = (3, 3, 4)
EXAMPLES = {
    "two apart": from_scenario(Scenario([U(-2), U(0)])),
    "two adjacent": from_scenario(Scenario([U(-1), U(0)])),
    "two means": from_scenario(Scenario([N(0), N(-1)])),
    "two spreads": from_scenario(Scenario([N(1, 1), N(1, 2)])),
    "two nonlinear": from_logit([0, 2]),
    "two independent": from_scenario(Scenario([N(), N()])),
    "three apart": from_scenario(Scenario([U(-2), U(0), U(2)], THIRDS)),
    "three adjacent": from_scenario(Scenario([U(-1), U(0), U(1)], THIRDS)),
    "three means": from_scenario(Scenario([N(0), N(-1), N(1)], THIRDS)),
    "three spreads": from_scenario(Scenario([N(1, 1), N(1, 2), N(1, 1.5)], THIRDS)),
    "three nonlinear": from_logit([0, 2, 1]),
    "three independent": from_scenario(Scenario([N()] * 3, THIRDS)),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_papers_examples(name, method):
    draw, truth = EXAMPLES[name]
    values, groups = draw(20_000, np.random.default_rng(list(EXAMPLES).index(name)))
    # The paper's variance of V is at most Σ 1/n_j / (4J(J − 1)), and twice that for a half split.
    sizes = np.bincount(groups)
    variance = (1 / sizes).sum() / (4 * len(sizes) * (len(sizes) - 1)) * (1 + (method == "split"))
    # Near 0 a kernel's noise in B, about √K/n with K under 50, passes through a square root.
    noise = np.sqrt(Z * 3 * np.sqrt(50) / len(values)) if truth == 0 and method != "loo" else 0
    # Kernels also leak across the edge between adjacent supports, by under a bandwidth of 0.12.
    leak = 0.12 / 4 if "adjacent" in name and method != "loo" else 0
    estimate = hellinger_dependence(values, groups, method=method, rng=0).estimate
    assert estimate == pytest.approx(truth, abs=Z * np.sqrt(variance) + noise + leak)


@pytest.mark.parametrize(
    ("name", "b"),
    [
        ("shift 1", np.exp(-1 / 8)),
        ("scale 3", np.sqrt(0.6)),
        ("half overlap", 0.5),
        ("zeros", np.sqrt(0.18) + np.sqrt(0.28)),
    ],
)
def test_quadrature_matches_closed_forms(name, b):
    assert MAIN[name].truth == pytest.approx(np.sqrt(1 - b), abs=1e-4)


@pytest.mark.parametrize("method", ["loo", "kfold"])
def test_galaxies(data_dir, method):
    frame = pd.read_csv(data_dir / "red_spirals.csv")
    row = frame.hdep.measure("fracdeV", by="type", method=method, confidence=0.9, rng=0).iloc[0]
    assert 0.348 < row.estimate < 0.422


def test_insurance(data_dir):
    frame = pd.read_csv(data_dir / "swedish_motor_insurance.csv").query("Payment > 0")
    row = frame.hdep.measure("Payment", by="Make", confidence=0.9).iloc[0]
    assert (row.n, row.n_levels) == (1797, 9)
    assert row.ci_low < 0.32 < row.ci_high  # what lognormal fits give
