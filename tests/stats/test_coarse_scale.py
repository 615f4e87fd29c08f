"""The coarse scale keeps what it resolves, and its note tells what it cannot."""

import numpy as np
import pytest

from benchmarks.calibration.recording import DESIGNS
from benchmarks.calibration.simulate import generator
from pdhellinger import hellinger_dependence

OPTIONS = {"plain": lambda n: {}, "weights": lambda n: {"weights": 1 + np.arange(n) % 3 / 4}}


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_a_difference_in_shape_is_found_on_the_coarse_scale(options):
    """Two humps against one, with the same mean and spread, in centimetres and in inches."""
    rng, groups = generator("two humps"), np.arange(1000) % 2
    humps = 0.9 * rng.choice([-1, 1], 1000) + 0.43 * rng.normal(size=1000)
    values = np.where(groups, np.round(10 * humps), 2.54 * np.round(rng.normal(0, 10 / 2.54, 1000)))
    result = hellinger_dependence(values, groups, **options(1000))
    assert "[coarse_scale]" in result.note and result.pvalue < 1e-6


def test_two_stores_with_their_own_prices():
    """The sale prices of one brand of orange juice, from the OJ data of ISLP."""
    cents = [119, 138, 139, 148, 149, 158, 159, 169, 178]
    cents += [179, 189, 199, 209, 212, 213, 218, 223, 229]
    others = [7, 19, 10, 5, 5, 6, 9, 120, 12, 44, 16, 52, 176, 15, 7, 90, 88, 33]
    seventh = [0, 0, 0, 0, 8, 0, 92, 7, 0, 0, 28, 14, 33, 0, 120, 54, 0, 0]
    stores = np.repeat(["others", "seventh"], len(cents))
    result = hellinger_dependence(cents * 2, stores, freq_weights=others + seventh)
    assert result.estimate > 0.5 and result.pvalue < 1e-6 and "cluster=" in result.note


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_bunching_at_a_pass_mark_gets_its_exact_pvalue(options):
    rng, groups = generator("pass mark"), np.arange(6000) % 2
    marks = rng.integers(30, 100, 6000)
    lifted = (groups == 1) & (marks % 10 >= 8) & (rng.random(6000) < 0.8)
    marks = np.where(lifted, marks // 10 * 10 + 10, marks)
    result = hellinger_dependence(marks, groups, **options(6000))
    exact = hellinger_dependence(marks, groups, ties="exact", **options(6000))
    assert f"ties='exact' gives {exact.estimate:.2f}, p < 0.001" in result.note
    assert exact.pvalue < 0.001


@pytest.mark.parametrize("name", ["centimetres and inches", "exact and rounded to 5"])
def test_rounding_is_not_blamed_on_repeated_rows(name):
    groups, (values,) = DESIGNS[name].draw(3000, 0.5, 1, generator("no repeats", name))
    note = hellinger_dependence(values, groups).note
    assert "[coarse_scale]" in note and "cluster" not in note


@pytest.mark.parametrize("units", [200, 2000])
def test_repeated_rows_are(units):
    values = generator("repeats", units).normal(size=units).repeat(5)
    assert "cluster=" in hellinger_dependence(values, (np.arange(units) % 2).repeat(5)).note


@pytest.mark.parametrize(("heaped_levels", "expected"), [([1], True), ([0, 1], False)])
def test_heaps_among_fine_values_are_found_if_one_level_has_them(heaped_levels, expected):
    rng, groups = generator("heaps", heaped_levels), np.arange(1500) % 2
    values = rng.normal(70, 12, 1500)
    heaped = np.isin(groups, heaped_levels) & (rng.random(1500) < 0.3)
    values = np.where(heaped, 5 * np.round(values / 5), values.round(1))
    result = hellinger_dependence(values, groups)
    assert ("[coarse_scale]" in result.note) == expected and result.estimate < 0.12
