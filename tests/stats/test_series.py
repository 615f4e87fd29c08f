"""Under `serial`: large effects, irregular times, long memory, and times that repeat."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration import series
from benchmarks.calibration.designs import autoregression
from benchmarks.calibration.simulate import generator
from pdhellinger import hellinger_dependence
from pdhellinger.stats.units import block_test, plan, signs, sums

RISK = 1e-4  # that one check fails although its target is met
ERAS = np.arange(480) // 240


def at_most(marked, rate):
    return marked.sum() <= stats.binom.isf(RISK, len(marked), rate)


@pytest.mark.parametrize(("name", "power"), series.LEAST_POWER.items())
def test_large_steps_reach_small_pvalues_and_useful_intervals(name, power):
    design, step = series.STEPS[name]
    table = series.sampled(design, 200, generator("large step", step), step)
    assert at_most(table.pvalue >= 0.001, 1 - power)
    assert at_most(table.ci_low < 0.3, 0.05)


def test_a_larger_step_gives_a_smaller_pvalue():
    design = series.TUNING["AR 0.9, eras"]
    tables = [series.sampled(design, 60, generator("same noise"), step) for step in (1, 2, 4)]
    assert (np.diff([np.log10(table.pvalue).median() for table in tables]) < -0.5).all()


def test_a_large_change_of_label_is_found_too():
    noise = autoregression(generator("other changes"), (20, 480), [0.9])
    labels = np.array(["low", "middle", "high"])[np.digitize(noise + 6 * ERAS, [2, 4])]
    named = [hellinger_dependence(y, ERAS, serial=True, nominal=True).pvalue for y in labels]
    assert np.median(named) < 0.001


def test_with_two_eras_the_t_test_is_students_on_the_blocks_mean_ranks():
    cells, units = generator("student").permutation(480), np.arange(480) // 40
    sample = plan.Sample(cells[None], 512, ERAS, 2, np.ones(480), None, units)
    made = plan.Plan(plan.margins(sample))
    (terms,), first = sums.terms(sample, made), made.orders[:1]
    matched = signs.cumulants(signs.moments(terms, made.orders), made.orders)
    null = signs.reference(matched, made.orders, np.ones((1, 1), bool), 1.5)
    null = null._replace(orders=first, weights=np.ones((1, 1)))
    t_test = block_test.studentized(sample, made, lambda: [terms], null)
    found = t_test.pvalues(np.square(terms.vectors.sum(1)).sum(-1))
    expected = stats.ttest_ind(*cells.reshape(2, 6, 40).mean(-1)).pvalue
    assert found[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "name",
    ["business days", "30% missing", "close pairs", "months as 202301", "winters of 3 months"],
)
def test_irregular_times_keep_the_level_and_get_no_note(name):
    table = series.sampled(series.TUNING[name], 200, generator("irregular", name))
    assert at_most(table.pvalue <= 0.05, 0.05)
    assert at_most(table.note != "", 0.03)


@pytest.mark.parametrize(
    "times",
    [
        pd.bdate_range("2018", periods=480),
        pd.date_range("1980", periods=480, freq="ME"),
        pd.date_range("1980", periods=480, freq="MS").strftime("%Y%m").astype(int),
        np.arange(480) // 2 * 1440 + np.arange(480) % 2,
    ],
    ids=["business days", "month ends", "months as numbers", "close pairs"],
)
def test_ordinary_spacing_gives_the_result_of_the_rows_order(times):
    (values,) = autoregression(generator("spacing"), (1, 480), [0.9])
    dated, ordered = (hellinger_dependence(values, ERAS, serial=t) for t in (times.copy(), True))
    assert (dated.pvalue, dated.n_eff, dated.note) == (ordered.pvalue, ordered.n_eff, "")


def test_a_level_that_is_read_more_often_gets_the_note_if_the_series_is_autocorrelated():
    times = np.append(np.arange(0, 3000, 10), np.arange(3000, 3080))
    for rho, noted in ((0.95, True), (0, False)):
        for values in autoregression(generator("rates", rho), (5, 3080), [rho]):
            found = hellinger_dependence(values[times], times >= 3000, serial=times)
            assert ("sampling rate" in found.note) == noted


def test_long_memory_is_allowed_for():
    table = series.sampled(series.TUNING_SLOW["H 0.8, eras"], 800, generator("long memory"))
    assert at_most(table.pvalue <= 0.05, 0.085)  # an autoregression alone rejects 17%


def test_an_effect_under_adjust_does_not_pass_for_a_drift():
    rng, eras = generator("adjusted step"), np.arange(4000) // 2000
    covariate = rng.normal(eras)
    values = covariate + eras + rng.normal(size=4000)
    found = hellinger_dependence(values, eras, serial=True, adjust=covariate)
    assert found.note == "" and found.n_eff > 1000


def test_an_hour_repeated_by_daylight_saving_is_named_and_the_advice_works():
    hours = pd.date_range("2021-11-01", periods=480, freq="h", tz="America/New_York")
    frame = pd.DataFrame({"y": generator("hours").normal(size=480), "g": ERAS})
    frame["t"] = hours.tz_localize(None)
    with pytest.raises(ValueError, match=r"2021-11-07 01:00:00\)\. If daylight saving"):
        frame.hdep.measure("y", "g", serial="t")
    frame["t"] = frame.t.dt.tz_localize(hours.tz, ambiguous="infer")
    assert frame.hdep.measure("y", "g", serial="t").note[0] == ""


def test_several_series_are_not_blamed_on_daylight_saving():
    days = pd.date_range("2020", periods=240).repeat(2)
    with pytest.raises(ValueError, match=r"240 of 480 rows, .* 2020-01-01 .* For several series"):
        hellinger_dependence(np.arange(480.0), ERAS, serial=days)


def test_sign_flips_take_under_a_kilobyte_a_row():
    rng, n = generator("flips' memory"), 30_000
    values, labels, weights = rng.normal(size=n), np.arange(n) % 40, rng.uniform(1, 3, n)
    hellinger_dependence(values[:400], labels[:400], weights=weights[:400])  # loads the modules
    tracemalloc.start()
    try:
        hellinger_dependence(values, labels, weights=weights, test="permutation", n_resamples=199)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1000 * n


def test_sign_flips_do_not_depend_on_the_batches(monkeypatch):
    rng = generator("flips' batches")
    values, weights = rng.normal(size=480), rng.uniform(1, 3, 480)
    options = {"weights": weights, "test": "permutation", "n_resamples": 299, "rng": 0}
    whole = hellinger_dependence(values, ERAS, **options).pvalue
    monkeypatch.setattr(sums, "_AT_ONCE", 3000)
    assert hellinger_dependence(values, ERAS, **options).pvalue == whole
