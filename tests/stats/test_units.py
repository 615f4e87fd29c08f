"""What must hold under weights, cluster, serial and adjust, whatever the data."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.designs import autoregression, regimes
from benchmarks.calibration.scenarios import HELD_OUT, MAIN
from benchmarks.calibration.simulate import generator
from pdhellinger import hellinger_dependence
from pdhellinger.stats.units import plan, sums
from pdhellinger.stats.units.scoring import Scoring
from pdhellinger.stats.units.setting import Setting
from pdhellinger.stats.units.spectrum import Grid, label_power

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue", "n_eff"]
SHAPES = {name: MAIN[name] for name in ("shift 1", "adjacent", "comb", "J4 uneven", "zeros")} | {
    name: HELD_OUT[name] for name in ("Poisson", "five-point scale", "binary", "null Poisson J3")
}
OPTIONS = {
    "weights": {"weights": "w"},
    "cluster": {"cluster": "g"},
    "serial": {"serial": "t"},
    "adjust": {"adjust": ["z", "k"]},
    "weights, cluster, adjust": {"weights": "w", "cluster": "g", "adjust": ["z", "k"]},
    "weights, serial, adjust": {"weights": "w", "serial": "t", "adjust": ["z", "k"]},
}
each_option = pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)


@pytest.fixture(scope="module")
def frame():
    rng, n = generator("units"), 360
    g, z, x = rng.integers(60, size=n), rng.normal(size=n), regimes(rng, 3, n, 0.7)
    y = 0.7 * x + z / 2 + rng.normal(size=60)[g] / 2 + autoregression(rng, (1, n), [0.6])[0]
    columns = {"y": y, "x": x, "g": g, "z": z + x / 2, "k": rng.choice(list("abc"), n)}
    return pd.DataFrame(columns).assign(
        w=rng.lognormal(0, 0.6, n), t=np.arange(n), r=rng.integers(1, 4, n)
    )


def numbers(frame, **options):
    return frame.hdep.measure("y", by="x", **options)[NUMBERS].to_numpy(float)[0]


def summary(values, labels, **options):
    found = hellinger_dependence(values, labels, **options)
    return np.array([found.estimate, *found.confidence_interval()]), np.log10(found.pvalue), found


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("way", ["equal weights", "weights by level", "one row each", "copies"])
def test_designs_that_change_nothing_give_the_plain_result(name, way):
    labels, (values,) = SHAPES[name].draw(400, 1, generator("plain", name))
    rows = np.arange(400).repeat(5 if way == "copies" else 1)
    weights = {"equal weights": np.full(400, 0.3), "weights by level": 7.0**labels}
    options = {"weights": weights[way]} if way in weights else {"cluster": rows}
    plain, plain_order, _ = summary(values, labels)
    found, order, result = summary(values[rows], labels[rows], **options)
    np.testing.assert_allclose(found, plain, atol=0.002)
    assert result.n_eff == pytest.approx(400, rel=1e-3)
    # The tests differ, but agree on the order of a p-value until it is far beyond any doubt.
    assert max(order, plain_order) < -5 or order == pytest.approx(plain_order, rel=0.3, abs=0.15)


def test_counts_are_never_expanded(frame):
    found = frame.assign(r=10**10).hdep.measure("y", by="x", freq_weights="r", cluster="g")
    np.testing.assert_allclose(found.estimate, numbers(frame, cluster="g")[0], atol=0.002)


@each_option
def test_a_pair_has_the_same_numbers_among_others(frame, options):
    others = {"a": frame.y.round(1), "b": frame.y.cumsum(), "c": frame.y.mask(frame.r == 1)}
    wide = frame.assign(**others, d=frame.z + 9 * frame.x, e=frame.w)
    table = wide.hdep.matrix("x", ["y", *"abcde"], **options).set_index("continuous")
    for name, row in table.iterrows():
        alone = wide.hdep.measure(name, by="x", **options).iloc[0]
        np.testing.assert_allclose(row[NUMBERS].astype(float), alone[NUMBERS].astype(float), 1e-12)
        assert row.note == alone.note


@each_option
def test_sign_flips_agree_with_their_approximation(frame, options):
    weak = frame.assign(y=frame.y - 0.5 * frame.x)
    flipped = numbers(weak, test="permutation", n_resamples=3999, rng=0, **options)
    smooth = numbers(weak, **options)
    np.testing.assert_array_equal(flipped[[0, 2, 4]], smooth[[0, 2, 4]])
    assert flipped[3] * 4000 == pytest.approx(round(flipped[3] * 4000))
    assert np.sqrt(flipped[3]) == pytest.approx(np.sqrt(smooth[3]), abs=0.06)


@pytest.mark.parametrize(("units", "levels", "noise"), [(2000, 2, 0.01), (200, 10, 0.03)])
def test_close_pairs_do_not_pass_for_fine_structure(units, levels, noise):
    rng, rows = generator("close", units), np.arange(units * levels)
    for _ in range(5):
        values = rng.normal(size=units)[rows // levels] + rng.normal(0, noise, len(rows))
        found = hellinger_dependence(values, rows % levels, cluster=rows // levels)
        # One row of each unit would allow more than this.
        assert found.confidence_interval()[1] < 2 / np.sqrt(units)


def test_weights_undo_a_selection():
    rng = generator("selection")
    values, labels = rng.normal(size=20_000), rng.integers(2, size=20_000)
    chance = np.where((values > 0) == (labels == 1), 0.9, 0.2)
    drawn = rng.random(20_000) < chance
    plain = hellinger_dependence(values[drawn], labels[drawn])
    weighted = hellinger_dependence(values[drawn], labels[drawn], weights=1 / chance[drawn])
    assert plain.estimate > 0.4 and weighted.confidence_interval()[1] < 0.07


def test_few_labels_are_held_fixed_in_combination():
    rng = generator("crossed")
    first, second = rng.random((2, 2000)) < 0.5
    labels = rng.random(2000) < 0.2 + 0.6 * (first ^ second)
    values = rng.normal(2.0 * (first ^ second))
    assert hellinger_dependence(values, labels, adjust=first).pvalue < 1e-10
    assert hellinger_dependence(values, labels, adjust=[first, second]).pvalue > 1e-3


def test_effective_rows_follow_the_design_effect():
    rng, cluster = generator("effective"), np.arange(10_000) // 10
    values = rng.normal(size=1000)[cluster] + rng.normal(size=10_000)
    icc = 6 / np.pi * np.arcsin(0.25)  # of the ranks
    between = hellinger_dependence(values, cluster % 2, cluster=cluster)
    inside = hellinger_dependence(values, np.arange(10_000) % 2, cluster=cluster)
    assert between.n_eff == pytest.approx(10_000 / (1 + 9 * icc), rel=0.15)
    assert inside.n_eff == pytest.approx(10_000 / (1 - icc), rel=0.15)


def test_rows_across_a_gap_are_not_neighbours():
    rows = np.arange(400)
    grid = Grid(rows // 50 * 10**9 + rows % 50)  # sessions, far apart
    lagged = grid.lagged(label_power(grid, rows // 50 % 2, np.ones(400)))
    assert len(lagged) <= 2 * 400
    np.testing.assert_allclose(lagged[:51] / lagged[0], 1 - np.arange(51) / 50, atol=1e-9)


def test_units_may_be_summed_in_any_parts(frame):
    cells = frame.y.rank().to_numpy(int)[None] - 1

    def sample(rows):
        part = frame[rows]
        units = np.unique(part.g, return_inverse=True)[1]
        return plan.Sample(
            cells[:, rows], 384, part.x.to_numpy(), 3, part.w.to_numpy(), None, units
        )

    parts = [sample(rows.to_numpy()) for rows in (frame.g < 25, frame.g >= 25, frame.g < 0)]
    made = Scoring(
        plan.added(*(plan.added(*map(plan.margins, two)) for two in (parts[::2], parts[1:])))
    )
    first, second, empty = (sums.sums(part, made) for part in parts)
    setting = Setting({}, rippled=False, kind="cluster")
    found = made.finish(plan.added(plan.added(first, second), empty), setting)
    whole = hellinger_dependence(frame.y, frame.x, weights=frame.w, cluster=frame.g)
    np.testing.assert_allclose(
        [found.fit["bhattacharyya"][0], found.pvalue[0], found.n_eff[0]],
        [whole.bhattacharyya, whole.pvalue, whole.n_eff],
    )


@pytest.mark.parametrize("way", ["weights", "cluster", "few clusters", "serial", "adjust"])
def test_different_rounding_does_not_pass_for_dependence(way):
    rng, labels = generator("rounding"), np.arange(3000) // 10 % 2
    heights, steps = rng.normal(170, 9, 3000), np.where(labels, 2.54, 1)
    options = {
        "weights": {"weights": rng.lognormal(0, 0.5, 3000)},
        "cluster": {"cluster": np.arange(3000) // 10},
        "few clusters": {"cluster": np.arange(3000) // 200},
        "serial": {"serial": True},
        "adjust": {"adjust": rng.normal(size=3000)},
    }[way]
    rounded = np.rint(heights / steps) * steps
    found = hellinger_dependence(rounded, labels, **options)
    assert found.estimate < 0.06 and found.pvalue > 1e-3 and "[coarse_scale]" in found.note
    assert hellinger_dependence(rounded, labels, ties="exact", **options).estimate > 0.5


def test_a_value_repeated_on_the_rows_of_its_cluster_is_one_value():
    rng = generator("repeated")
    sizes, values, labels = rng.integers(1, 30, 300), rng.normal(size=300), np.arange(300) % 2
    rows = np.arange(300).repeat(sizes)
    repeated, _, found = summary((values + labels)[rows], labels[rows], cluster=rows)
    np.testing.assert_allclose(repeated, summary(values + labels, labels, weights=sizes)[0], 0.03)
    assert found.note == ""
