"""Weights, clusters and covariates cost little power, and a note says where they cost much."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pdhellinger
from benchmarks.calibration.series import long_memory
from benchmarks.calibration.simulate import generator
from benchmarks.calibration.units_trials import Trial


def measure(values, levels, **options):
    frame = pd.DataFrame(np.transpose(values))
    return frame.hdep.measure(list(frame), levels, correction=None, **options)


def has(table, code):
    return table.note.str.contains(f"[{code}]", regex=False).to_numpy()


def assert_at_most(marked, rate):
    assert np.sum(marked) <= stats.binom.isf(1e-3, np.size(marked), rate)


def assert_at_least(marked, rate):
    assert np.sum(marked) >= stats.binom.ppf(1e-3, np.size(marked), rate)


@pytest.mark.parametrize("trial", [Trial(44, 7, 0.5), Trial(22, 3, 0.5, size=6)], ids=str)
def test_a_small_trial_has_nearly_the_power_of_ancova_and_keeps_its_level(trial):
    rng, found = generator("small trial", str(trial)), []
    for _ in range(15):
        arms, z, null = trial.draw(rng, confounded=False)
        shifted = null + trial.shifts()[arms].repeat(trial.size)
        adjusted, plain = (trial.measured(arms, each, shifted).pvalue for each in (z, z[:0]))
        found.append([adjusted, plain, trial.measured(*trial.draw(rng, confounded=True)).pvalue])
    adjusted, plain, false = np.swapaxes(found, 0, 1) < 0.05
    assert_at_least(adjusted, 0.63)  # the power with 1/1.5 of the rows that give 0.8
    assert adjusted.mean() > plain.mean()
    assert_at_most(false, 0.06)


def test_a_square_that_tells_the_level_enters_a_small_model():
    rng, pvalues = generator("square"), []
    for _ in range(20):
        z = rng.normal(size=80)
        levels = rng.random(80) < special.expit(1.5 * (z * z - 0.8))
        pvalues.append(measure(rng.normal(z * z, size=(10, 80)), levels, adjust=z).pvalue)
    assert_at_most(np.less(pvalues, 0.05), 0.07)


@pytest.mark.parametrize(("rows", "arms", "count"), [(70, 7, 6), (24, 2, 12)])
def test_randomised_arms_always_overlap(rows, arms, count):
    rng = generator("arms", rows)
    for _ in range(12):
        values, *z = rng.normal(size=(count + 1, rows))
        table = measure([values], np.arange(rows) % arms, adjust=z)
        assert table.pvalue.notna().all() and not has(table, "poor_overlap").any()


def test_arms_that_no_site_has_all_of_still_get_an_adjusted_pvalue():
    rng, rows = generator("incomplete blocks"), np.arange(120)
    site = rows // 4
    arms = np.concatenate([rng.permutation(6)[:4] for _ in range(30)])
    values = [5 * rng.normal(size=30)[site] + rng.normal(2 * (arms % 2))]
    adjusted, plain = measure(values, arms, adjust=pd.Categorical(site)), measure(values, arms)
    assert has(adjusted, "unadjusted_estimate")[0] and adjusted.pvalue[0] < 0.001 < plain.pvalue[0]
    assert adjusted.estimate[0] == pytest.approx(plain.estimate[0], abs=0.01)


@pytest.mark.parametrize("size", [1, 5])
def test_few_degrees_of_freedom_have_a_note(size):
    for count, noted in ((3, False), (17, True)):
        trial = Trial(24, count, 0.3, size=size)
        table = trial.measured(*trial.draw(generator("few df"), confounded=False))
        assert (has(table, "few_residual_df") == noted).all()


def test_codes_with_few_rows_each_do_not_mislead_silently():
    rng, coded, smooth = generator("few rows a code"), [], []
    for _ in range(15):
        site, effect = rng.integers(45, size=110), rng.normal(size=45)
        levels = rng.random(110) < special.expit(effect[site])
        noise = rng.normal(size=(8, 110))
        coded.append(measure(1.5 * effect[site] + noise, levels, adjust=site))
        arms = rng.integers(2, size=110)  # here the number is no code, for the arms or the values
        smooth.append(measure(site / 20 + 0.7 * arms + noise, arms, adjust=site))
    coded = pd.concat(coded)
    assert has(coded, "codes_as_curve").any()
    assert_at_most((coded.pvalue < 0.05) & (coded.note == ""), 0.1)
    assert_at_most(has(pd.concat(smooth), "codes_as_curve"), 0.05)


@pytest.mark.parametrize("j", [2, 3])
def test_as_weights_become_equal_the_pvalue_becomes_the_plain_one(j):
    rng = generator("even weights", j)
    levels = np.minimum(np.arange(900) // 40, j - 1)
    values = rng.normal(size=(12, 900)) * np.where(levels == 0, 1.4, 1)
    values[6:] = np.maximum(values[6:].round(), 1)  # a few rare values
    plain = measure(values, levels).pvalue
    weighted = measure(values, levels, weights=rng.uniform(0.9999, 1.0001, 900)).pvalue
    np.testing.assert_allclose(np.log(weighted), np.log(plain), rtol=0.05, atol=0.03)


@pytest.mark.parametrize("nominal", [False, True])
@pytest.mark.parametrize("option", ["weights", "adjust"])
def test_rare_events_in_a_small_level_survive_an_idle_option(option, nominal):
    rng, levels = generator("rare events"), np.arange(1200) < 60
    options = {option: rng.uniform(0.85, 1.15, 1200), "nominal": nominal}
    events = (rng.random((60, 1200)) < np.where(levels, 0.12, 0.015)) * 1.0
    plain = measure(events, levels).pvalue < 0.001
    assert (measure(events, levels, **options).pvalue < 0.001).mean() > 0.8 * plain.mean() > 0.3
    none = (rng.random((100, 1200)) < 0.015) * 1.0
    assert_at_most(measure(none, levels, **options).pvalue < 0.05, 0.05)


def test_very_uneven_clusters_have_a_note_whose_remedy_is_safe():
    rng = generator("uneven clusters")
    sizes = np.ceil(rng.lognormal(0.3, 1.4, 200)).astype(int)
    cluster = np.arange(200).repeat(sizes)
    levels = cluster % 2
    null = rng.normal(size=(100, 200))[:, cluster] + rng.normal(size=(100, len(cluster)))
    as_rows = measure(null + 0.55 * levels, levels, cluster=cluster)
    assert_at_least(has(as_rows, "uneven_clusters")[as_rows.pvalue > 0.05], 0.9)

    remedy = {"cluster": cluster, "weights": 1 / sizes[cluster]}
    as_clusters = measure(null + 0.55 * levels, levels, **remedy)
    assert stats.wilcoxon(as_clusters.pvalue, as_rows.pvalue, alternative="less").pvalue < 1e-3
    truth = np.sqrt(1 - np.exp(-(0.55**2) / 16))
    assert_at_most((as_clusters.ci_low > truth) | (as_clusters.ci_high < truth), 0.05)
    assert_at_most(measure(null, levels, **remedy).pvalue < 0.05, 0.05)
    assert not has(as_clusters, "uneven_clusters").any()


def test_uneven_clusters_of_independent_rows_have_no_note():
    rng = generator("harmless clusters")
    cluster = np.arange(200).repeat(np.ceil(rng.lognormal(0.3, 1.4, 200)).astype(int))
    table = measure(rng.normal(size=(30, len(cluster))), cluster % 2, cluster=cluster)
    assert not has(table, "uneven_clusters").any()


@pytest.mark.parametrize("nominal", [False, True])
def test_an_absent_value_has_a_note_only_if_the_values_decide_the_weights(nominal):
    rows = np.arange(160)
    values, idle = [(rows < 25) * 1.0], generator("absent").lognormal(0, 0.4, 160)
    for weights, noted in ((1 + values[0], True), (idle, False)):
        table = measure(values, rows // 80, weights=weights, nominal=nominal)
        assert table.pvalue[0] < 0.001 and has(table, "absent_under_weights")[0] == noted


def test_long_memory_has_a_note_only_between_long_periods():
    rows = np.arange(400)
    series = long_memory(generator("slow swings"), (60, 400), 0.85)
    eras, turns = (measure(series + 0.8 * x, x, serial=True) for x in (rows // 200, rows // 5 % 2))
    assert_at_least(has(eras, "long_memory")[eras.pvalue < 0.05], 0.4)
    assert not has(eras, "long_memory")[eras.pvalue > 0.05].any()
    assert "long_memory" not in set(pdhellinger.notes(turns).code)


def few_large_clusters():
    """Seven days against 31, with 300 rows each."""
    days = np.arange(38).repeat(300)
    return days, days >= 31


@pytest.mark.parametrize("labels", [False, True])
@pytest.mark.parametrize("share", [0.2, 0.9])
def test_events_in_every_cluster_of_one_level_and_none_of_the_other_are_found(share, labels):
    days, later = few_large_clusters()
    events = generator("events", share).random(len(days)) < share * later
    values = pd.Categorical(events) if labels else events.astype(float)
    assert (
        pdhellinger.hellinger_dependence(values, later, cluster=days, nominal=labels).pvalue < 0.01
    )


@pytest.mark.parametrize("change", ["spread", "most missing", "all missing"])
def test_a_large_effect_that_is_no_shift_is_found_in_few_clusters(change):
    days, later = few_large_clusters()
    rng = generator("no shift", change)
    values = rng.normal(size=len(days))
    if change == "spread":
        values[later] *= 10
    else:
        values[later & (rng.random(len(days)) < (0.9 if change == "most missing" else 1))] = np.nan
    assert measure([values], later, cluster=days, missing="value").pvalue.item() < 0.01


def test_two_clusters_that_agree_by_chance_show_no_jumps():
    days = np.arange(22).repeat(170)
    values = generator("two days").gamma(2, size=(60, len(days))).round(1)
    found = measure(values, days >= 20, cluster=days)
    assert_at_most(found.pvalue < 0.001, 0.01)
    assert_at_most(found.ci_low > 0.1, 0.01)
