"""Values that differ only by floating-point error are one value, and no others are."""

import numpy as np
import pytest

from pdhellinger import KFoldKDE, hellinger_dependence

TENTHS = np.random.default_rng(0).normal(0, 0.5, 1000).round(1)
HALVES = np.repeat([0, 1], 1000)


def numbers(result):
    return result.estimate, *result.confidence_interval(), result.pvalue


@pytest.mark.parametrize("groups", [HALVES, HALVES * 40 + np.arange(2000) % 40])
@pytest.mark.parametrize(
    ("clean", "erring"),
    [
        (TENTHS + 5, (TENTHS + 5).astype("f4")),
        (TENTHS, TENTHS.astype("f4")),
        (TENTHS, (TENTHS + 1000.3) - 1000.3),
        (TENTHS, TENTHS + 0.1 + 0.2 - 0.3),
        (TENTHS * 1e-20, TENTHS / 1e20),
        (np.where(TENTHS > 0, 0.3, np.inf), np.where(TENTHS > 0, 0.1 + 0.2, np.inf)),
    ],
)
def test_errors_change_nothing(clean, erring, groups):
    result = hellinger_dependence(np.r_[clean, erring], groups)
    exact = hellinger_dependence(np.r_[clean, erring], groups, ties="exact")
    assert numbers(result) == numbers(hellinger_dependence(np.r_[clean, clean], groups))
    assert f"floating-point error count as one ({exact.estimate:.2f} on" in result.note
    assert numbers(exact) != numbers(result)


@pytest.mark.parametrize("other", [0.1 + 0.2, np.float32(0.3)])
def test_one_value_with_its_error_is_constant(other):
    result = hellinger_dependence(np.where(HALVES, float(other), 0.3), HALVES)
    assert (result.estimate, result.pvalue) == (0, 1)
    assert "constant" in result.note


def test_levels_that_lie_apart_only_by_an_error_meet():
    groups = np.arange(3).repeat(20)
    result = hellinger_dependence(np.array([0.3, 0.1 + 0.2, 7])[groups], groups)
    assert numbers(result) == numbers(hellinger_dependence(np.array([3, 3, 7])[groups], groups))


STEPS = np.arange(2000) % 5  # five bursts, in each of which the second level is a moment later


@pytest.mark.parametrize(
    "values",
    [
        np.datetime64("2024-01-01", "ns") + STEPS * 10**14 + HALVES,
        2**62 + STEPS * 10**15 + HALVES,
        2.0**52 + STEPS * 1e12 + HALVES,
        1.7e9 + STEPS * 86_400 + HALVES * 1e-3,
        1_700_000_000.5 + STEPS * 86_400 + HALVES * 1e-5,
        300_000 + STEPS * 50_000 + HALVES * 0.01,
        1 + (2 * STEPS + HALVES) * 1e-13,
        1 + HALVES * 1e-12,
        (2 * STEPS + HALVES) * 1e-300,
        np.where(STEPS, 1e30, 0.5 + HALVES),
    ],
)
def test_close_but_honest_values_stay_distinct(values):
    result = hellinger_dependence(values, HALVES)
    assert numbers(result) == numbers(hellinger_dependence(values, HALVES, ties="exact"))
    assert result.estimate > 0.4
    assert result.note == ""


SAS_ZERO = 2.0**-260
ROWS = np.random.default_rng(1)
DESIGNS = {
    "weights": {"weights": ROWS.uniform(1, 3, 2000)},
    "counts": {"freq_weights": ROWS.integers(1, 4, 2000)},
    "cluster": {"cluster": ROWS.integers(150, size=2000)},
    "serial": {"serial": True},
    "adjust": {"adjust": ROWS.normal(size=2000)},
    "explain": {"explain": True},
    "kernels": {"method": KFoldKDE(transform="rank"), "rng": 0},
}


@pytest.mark.parametrize("options", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize(
    "stored", [lambda x: x.astype("f4"), lambda x: np.where(x, x, SAS_ZERO)], ids=["f4", "sas"]
)
def test_errors_change_nothing_under_any_option(options, stored):
    clean = np.r_[TENTHS.clip(-0.2, 0.2), TENTHS.clip(-0.1, 0.2)]
    erring = np.where(HALVES, clean, stored(clean))
    result, expected = (hellinger_dependence(x, HALVES, **options) for x in (erring, clean))
    assert numbers(result) == pytest.approx(numbers(expected), rel=1e-9)
    assert "count as one" in result.note
    for name in ("kind", "highest", "auc", "median_lowest", "median_highest"):
        assert getattr(result, name) == pytest.approx(getattr(expected, name))


def test_exact_ties_stay_apart_under_weights():
    values = np.r_[TENTHS + 0.01, (TENTHS + 0.01).astype("f4")]
    assert hellinger_dependence(values, HALVES, ties="exact", **DESIGNS["weights"]).estimate > 0.9


def test_a_point_mass_is_merged_though_other_values_crowd_around_it():
    groups = np.arange(600) % 2
    values = 0.1 + np.random.default_rng(0).normal(size=600).clip(0) ** 4 / 100
    result = hellinger_dependence(np.where(groups, values.astype("f4"), values), groups)
    assert result.confidence_interval()[0] == 0 and "count as one" in result.note
