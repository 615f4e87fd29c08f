"""When weights, clusters, series or covariates cannot bear a result, a note says why."""

import numpy as np
import pytest

from benchmarks.calibration.designs import autoregression, regimes
from benchmarks.calibration.simulate import generator
from pdhellinger import hellinger_dependence
from pdhellinger.stats.units import time_order

N = 480
ROWS = np.arange(N)
NOISE, Z = generator("notes").normal(size=(2, N))
NAMES = np.array(["b", "a"])
ERAS, TURNS = NAMES[ROWS * 2 // N], NAMES[ROWS % 2]


def named(codes):
    return np.char.add("site ", codes.astype(str))


@pytest.mark.parametrize(
    ("labels", "options", "words"),
    [
        (ERAS, {"cluster": np.minimum(ROWS, 240)}, "level 'a' (240 rows) is one cluster"),
        (ERAS, {"weights": np.where(ROWS == 0, 1e6, 1)}, "weight of level 'b' (240 rows)"),
        (ERAS, {"adjust": ERAS}, "no overlap in the covariates"),
        (NAMES[(Z > 0) * 1], {"adjust": Z}, "no overlap in the covariates"),
        (ROWS // 2, {"weights": np.ones(N), "min_group_size": 2}, "at most 200 levels, not 240"),
    ],
)
def test_nothing_can_be_said(labels, options, words):
    found = hellinger_dependence(NOISE, labels, **options)
    assert np.isnan([found.estimate, found.pvalue, found.n_eff, *found.confidence_interval()]).all()
    assert found.note.startswith("not computed") and words in found.note


@pytest.mark.parametrize(
    ("values", "labels", "options", "words"),
    [
        (NOISE, ERAS, {"cluster": np.minimum(ROWS, 240 + ROWS % 3)}, "clusters in level 'a'"),
        (NOISE, TURNS, {"cluster": ROWS // 60}, "too few clusters, which count as about 8"),
        (NOISE, TURNS, {"weights": np.where(ROWS < 10, 1000, 1)}, "a few rows carry most"),
        (NOISE, np.where(ROWS < 48, TURNS, ERAS), {"adjust": named(ROWS // 48)}, "10% of"),
        (NOISE.cumsum(), ERAS, {"serial": True}, "non-stationary"),
        (NOISE + 3 * ROWS / N, TURNS, {"serial": True}, "non-stationary"),
        (NOISE + 2 * (ROWS > 120), ERAS, {"serial": True}, "non-stationary"),
    ],
)
def test_a_result_with_a_caution(values, labels, options, words):
    found = hellinger_dependence(values, labels, **options)
    assert np.isfinite([found.estimate, found.pvalue]).all() and words in found.note


@pytest.mark.parametrize(
    "options",
    [{"cluster": ROWS // 16}, {"weights": np.exp(Z)}, {"serial": True}, {"adjust": Z + ROWS / N}],
)
def test_ordinary_designs_have_no_note(options):
    assert hellinger_dependence(NOISE + (ERAS == "a"), ERAS, **options).note == ""


def test_an_interval_that_says_nothing_has_a_note():
    rng, eras, noted = generator("open"), np.arange(60) // 30, []
    for values in autoregression(rng, (40, 60), [0.8]) + 8 * eras:
        found = hellinger_dependence(values, eras, serial=True)
        low, high = found.confidence_interval()
        noted += ["blocks" in found.note] * (found.pvalue < 0.05 and high - low > 0.7)
    assert noted and all(noted)


def test_uneven_weights_need_no_note_when_they_are_worth_many_rows():
    rows = np.arange(20_000)
    weights = np.where(rows % 50 < 2, 1000, 1)  # worth about 420 rows a level
    values = generator("ample").normal(size=len(rows))
    assert hellinger_dependence(values, rows % 2, weights=weights).note == ""


def test_a_steady_cycle_is_stationary():
    rng, values = generator("cycle"), 4 * np.sin(ROWS * np.pi / 6) + NOISE
    for _ in range(10):
        assert hellinger_dependence(values, regimes(rng, 2, N, 0.8), serial=True).note == ""


def test_values_that_the_covariates_fix_show_no_dependence():
    strata = ROWS // 60
    labels = generator("fixed").random(N) < (strata + 1) / 9
    found = hellinger_dependence(strata**2.0, labels, adjust=named(strata))
    assert found.pvalue > 0.9 and found.estimate < 0.01


@pytest.mark.parametrize("unlike", [0, 1, 2])
def test_pairs_that_nearly_all_agree_show_no_dependence(unlike):
    for events in range(1, 9):
        values = (ROWS[:60] < 2 * events) | ((ROWS[:60] >= 60 - 2 * unlike) & (TURNS[:60] == "a"))
        assert hellinger_dependence(values * 1.0, TURNS[:60], cluster=ROWS[:60] // 2).pvalue > 0.1


@pytest.mark.parametrize("kind", ["eras", "seasons", 0.9, 0.0])
@pytest.mark.parametrize("zeros", [0, 0.98])
def test_independent_rows_are_seldom_called_serial(kind, zeros):
    rng = generator("warning", kind, zeros)
    labels = regimes(rng, 3, N, kind)
    values = rng.normal(labels, 1 + labels, (1000, N))
    cells = values.argsort().argsort() * (rng.random(values.shape) >= zeros)
    assert time_order.matters(cells, labels).mean() < 0.01


def test_a_series_matters_only_if_the_labels_persist_too():
    rng = generator("warning")
    cells = autoregression(rng, (100, N), [0.5]).argsort().argsort()
    assert time_order.matters(cells, regimes(rng, 3, N, 0.9)).all()
    assert not time_order.matters(cells, regimes(rng, 3, N, 0.0)).any()
