import math
import tracemalloc

import numpy as np
import paper_oracle as oracle
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from paper_oracle import in_order

from pdhellinger.messages.facts import note_of
from pdhellinger.stats.paper.settings import KFoldKDE, SplitKDE
from pdhellinger.stats.paper.splitting import kde_estimate, stratified_folds

SETTINGS = [
    SplitKDE(),
    SplitKDE(kernel="gaussian", bandwidth="scott"),
    SplitKDE(bandwidth=0.15, transform="rank"),
    KFoldKDE(),
    KFoldKDE(2, bandwidth=0.8),
    KFoldKDE(5, kernel="gaussian"),
    KFoldKDE(3, transform="rank"),
]
SCALE_FREE = [SplitKDE(), KFoldKDE(kernel="gaussian"), KFoldKDE(3, bandwidth="cv")]


def note(result):
    return "; ".join(note_of(fact).text for fact in result.facts)


def estimate(data, settings, seed=0):
    values, levels = data
    return kde_estimate(values, levels, levels.max() + 1, settings, np.random.default_rng(seed))


def shifted(*sizes, shift=1.5):
    rng = np.random.default_rng(1)
    return in_order(*(rng.normal(shift * j, 1, size) for j, size in enumerate(sizes)))


def assert_near(result, truth):
    assert abs(result.bhattacharyya - truth) < 4 * math.sqrt(result.variance)


@pytest.mark.parametrize("settings", SETTINGS, ids=repr)
@pytest.mark.parametrize("sizes", [(121, 80), (90, 47, 60, 33)])
def test_estimate_and_variance_match_the_oracle(settings, sizes):
    data = shifted(*sizes)
    result = estimate(data, settings)
    assert_allclose(
        (result.bhattacharyya, result.variance), oracle.estimate(*data, settings, 0), rtol=1e-8
    )


@pytest.mark.parametrize("settings", [SplitKDE(), KFoldKDE(), KFoldKDE(100, "gaussian")], ids=repr)
def test_tiny_constant_and_tied_levels_match_the_oracle(settings):
    rng = np.random.default_rng(1)
    data = in_order(
        rng.normal(size=2), rng.normal(size=7), np.ones(12), np.r_[np.zeros(20), 1, 2, 1e9]
    )
    expected, _ = oracle.estimate(*data, settings, 0)
    assert estimate(data, settings).bhattacharyya == pytest.approx(expected, rel=1e-8)


def test_folds_are_stratified_and_random():
    _, levels = shifted(53, 4, 20)
    first, second = (stratified_folds(levels, 10, np.random.default_rng(seed)) for seed in (0, 1))
    for level in range(3):
        assert np.ptp(np.bincount(first[levels == level], minlength=10)) <= 1
    assert (first != second).mean() > 0.5


def test_a_coefficient_above_one_is_kept_and_its_variance_is_zero():
    results = [estimate(shifted(100, 100, shift=0), SplitKDE(), seed) for seed in range(20)]
    above = [result for result in results if result.bhattacharyya > 1]
    assert above
    assert all(result.variance == 0 for result in above)


@pytest.mark.parametrize("settings", SCALE_FREE, ids=repr)
def test_separated_levels_give_exactly_zero(settings):
    assert estimate(shifted(60, 50, 40, shift=1e3), settings).bhattacharyya == 0


@pytest.mark.parametrize("settings", SCALE_FREE, ids=repr)
@pytest.mark.parametrize(("offset", "scale"), [(1e18, 128), (0, 5e-324), (0, 2.0**1010)])
def test_units_do_not_matter(settings, offset, scale):
    values, levels = shifted(100, 80)
    values = np.rint(1000 * values)  # so that the change of units is exact
    moved = estimate((offset + scale * values, levels), settings)
    assert moved.bhattacharyya == pytest.approx(estimate((values, levels), settings).bhattacharyya)


def test_infinite_values_need_ranks():
    values, levels = shifted(50, 50)
    infinite = np.r_[-np.inf, values[1:-1], np.inf]
    refused = estimate((infinite, levels), KFoldKDE())
    assert np.isnan([refused.bhattacharyya, refused.variance]).all()
    assert 'transform="rank"' in note(refused)
    ranked = KFoldKDE(transform="rank")
    assert estimate((infinite, levels), ranked) == estimate((values, levels), ranked)


def test_heavy_ties_get_a_note_and_ranks_mend_them():
    data = in_order(np.repeat([0, 1], [4000, 1000]), np.repeat([0, 1], [1500, 3500]))
    assert 'transform="rank"' in note(estimate(data, KFoldKDE()))
    ranked = estimate(data, KFoldKDE(transform="rank", bandwidth=0.01))
    assert note(ranked) == ""
    assert_near(ranked, math.sqrt(0.8 * 0.3) + math.sqrt(0.2 * 0.7))


def test_light_ties_get_no_note():
    values, levels = shifted(300, 300)
    assert note(estimate((values.round(1), levels), KFoldKDE())) == ""


def test_a_bandwidth_that_covers_nothing_gets_a_note():
    result = estimate(shifted(50, 50, shift=0), KFoldKDE(bandwidth=1e-9))
    assert note(result).startswith("100% ")
    assert "wider bandwidth" in note(result)


@pytest.mark.parametrize(("n_levels", "folds"), [(50_000, 10), (2, 100_000)])
def test_quadratic_work_is_refused(n_levels, folds):
    rows = np.arange(250_000)
    result = estimate((rows.astype(float), rows % n_levels), KFoldKDE(folds))
    assert math.isnan(result.bhattacharyya)
    assert 'method="loo"' in note(result)


def test_many_levels_need_no_array_of_pairs():
    rows, n_levels = np.arange(4000), 1000
    tracemalloc.start()
    try:
        result = estimate((rows.astype(float), rows // 4), SplitKDE(bandwidth=4))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0 < result.bhattacharyya < 2 / n_levels  # only neighbours overlap
    assert peak < 2 * n_levels**2


def test_a_million_rows():
    assert_near(estimate(shifted(600_000, 400_000, shift=1), KFoldKDE()), math.exp(-1 / 8))


@pytest.mark.parametrize("settings", [SplitKDE(), KFoldKDE(2)], ids=repr)
def test_the_variance_is_that_of_repeated_samples(settings):
    rng, replications = np.random.default_rng(0), 300
    results = [
        estimate(in_order(*(rng.normal(2 * j, 1, 500 * (j + 1)) for j in range(3))), settings, seed)
        for seed in range(replications)
    ]
    observed = np.var([result.bhattacharyya for result in results], ddof=1)
    stated = np.mean([result.variance for result in results])
    assert abs(math.log(observed / stated)) < 4 * math.sqrt(2 / replications)


finite = st.floats(allow_nan=False, allow_infinity=False)


@example(samples=[[0.0, 0.0], [1.0, 6e-124, -3e305]], settings=SplitKDE())
@given(
    samples=st.lists(st.lists(finite, min_size=2, max_size=12), min_size=2, max_size=4),
    settings=st.sampled_from(
        [*SETTINGS, *SCALE_FREE, SplitKDE(bandwidth=1e308), SplitKDE("gaussian", 5e-324)]
    ),
)
def test_any_finite_input_gives_finite_numbers(samples, settings):
    values, levels = in_order(*samples)
    assume(values[0] < values[-1])
    values.flags.writeable = levels.flags.writeable = False
    result = estimate((values, levels), settings)
    assert 0 <= result.bhattacharyya < math.inf
    assert 0 <= result.variance < math.inf


def test_heavy_tails_get_a_note_and_ranks_mend_them():
    data = in_order(*np.random.default_rng(0).standard_cauchy((4, 100)))
    assert "inflates the estimate" in note(estimate(data, KFoldKDE()))
    assert note(estimate(data, KFoldKDE(transform="rank"))) == ""
