"""Label columns on the measured side, against slow and obvious computations."""

from itertools import combinations, permutations
from math import erf, exp, gamma, log, pi, sqrt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration import labels as benchmark
from benchmarks.calibration.label_designs import MAIN, tables
from pdhellinger import hellinger_dependence
from pdhellinger.stats import tables as counts_module

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue"]
SPARSE = np.array([[9, 3, 1, 0, 2, 0, 1], [4, 0, 5, 2, 0, 1, 0], [11, 1, 0, 3, 0, 0, 0]])


def rows_of(table):
    levels, labels = np.indices(np.shape(table)).reshape(2, -1).repeat(np.ravel(table), 1)
    return np.char.add("label ", labels.astype(str)), levels


def measured(table, **options):
    return hellinger_dependence(*rows_of(table), nominal=True, **options)


def drawn(levels, labels, n, seed=0):
    """Zipf's law, turned a little in each level."""
    rng = np.random.default_rng(seed)
    x = rng.integers(levels, size=n)
    y = (rng.zipf(1.5, n) + x * (rng.random(n) < 0.1)) % labels
    return pd.DataFrame({"x": x, "y": [f"label {code}" for code in y]})


def oracle_overlap(table):
    """N1 to N4, a cell at a time."""

    def g(k):
        return gamma(k + 1) / gamma(k + 0.5)

    sizes, masses, n = table.sum(1), table.sum(0), table.sum()
    excess = pairs = shares = 0
    for (j, c), count in np.ndenumerate(table):
        s, m = sizes[j] / n, masses[c]
        w = exp(-((m * s) ** 2) / 2)
        # Ordered pairs of the label's rows, each adding (1[in j] − s)(1[in j] − s).
        inside = np.array([1 - s] * count + [-s] * (m - count))
        excess += w * (inside.sum() ** 2 - inside @ inside) / (m * s)
        pairs, shares = pairs + w * (1 - s) * (m - 1), shares + w * (1 - s) * (m - 1) * s
    rho = np.clip(excess / pairs, 1e-9, 1)
    alpha, x = shares / pairs * (1 - rho) / rho, np.zeros(table.shape)
    for (j, c), count in np.ndenumerate(table):
        size, p = sizes[j], masses[c] / n
        e = erf(sqrt((0.25 - size) * log(1 - p)))
        e += 2 / (3 * sqrt(pi)) * size * sqrt(p) * (1 - p) ** (size - 1) / g(size)
        direct = g(count) * {0: 0, 1: 4 / 3}.get(count, 1) / g(size) / e
        pooled = stats.gamma(alpha + count, scale=p / (alpha + size * p)).expect(np.sqrt)
        w = exp(-((size * p) ** 2) / 2)
        x[j, c] = w * pooled + (1 - w) * direct
    return np.mean([a @ b for a, b in combinations(x, 2)])


def test_the_estimate_equals_its_equations():
    assert measured(SPARSE).bhattacharyya == pytest.approx(oracle_overlap(SPARSE), rel=2e-3)


def test_a_full_table_gives_the_plain_sum_and_pearsons_test():
    table = np.array([[5000, 3000, 2000], [4000, 3100, 2100], [5100, 3000, 1900]])
    roots = np.sqrt(table / table.sum(1, keepdims=True))
    plain = np.mean([a @ b for a, b in combinations(roots, 2)])
    noise = (3 - 1) / 4 * (1 / table.sum(1)).mean()  # by which the plain sum falls short
    assert measured(table).bhattacharyya == pytest.approx(plain + noise, abs=2e-6)
    weak = np.array([[5000, 3000], [5000, 3160]])
    expected = stats.chi2_contingency(weak, correction=False).pvalue
    assert measured(weak).pvalue == pytest.approx(expected, rel=0.01)


def test_the_pvalue_follows_from_the_cumulants_of_all_shuffles():
    table = np.array([[3, 0, 0, 1], [0, 2, 1, 0]])
    x, y = np.indices(table.shape).reshape(2, -1).repeat(table.ravel(), 1)
    n, sizes, masses = len(x), table.sum(1), table.sum(0)
    apart = ~np.eye(n, dtype=bool)

    def kernel(groups, weights):
        """What least squares on row and column effects leaves, and the typical weight."""
        plain = ((groups[:, None] == groups) * weights[groups])[apart]
        effects = (np.eye(n)[:, None] + np.eye(n))[apart]
        left = np.zeros((n, n))
        left[apart] = plain - effects @ np.linalg.lstsq(effects, plain, rcond=None)[0]
        return left, (plain**3).sum() / (plain**2).sum()

    orders, (a, u), found = np.array(list(permutations(range(n)))), kernel(x, 1 / sizes), []
    for damping in (0, masses @ masses / n):
        b, v = kernel(y, 1 / (masses + damping))
        shuffled = (a * b[orders[:, :, None], orders[:, None]]).sum((1, 2))
        skew = stats.skew(shuffled) + max(stats.skew(shuffled) - sqrt(8 / 3), 0) / 2
        fitted = stats.pearson3(skew, shuffled.mean(), shuffled.std())
        found.append(fitted.sf(shuffled[0] - u * v))
    expected = stats.cauchy.sf(stats.cauchy.isf(found).mean())
    expected += stats.random_table(sizes, masses).pmf(table) / 4
    assert measured(table, min_group_size=2).pvalue == pytest.approx(expected)


def test_no_pvalue_is_less_than_the_chance_of_the_table():
    table = np.array([[5, 0], [0, 15]])
    chance = stats.random_table(table.sum(1), table.sum(0)).pmf(table)
    assert measured(table).pvalue == pytest.approx(chance)


def test_the_permutation_test_agrees_with_fishers_on_even_margins():
    table = [[9, 3], [3, 9]]
    exact = stats.fisher_exact(table).pvalue
    found = measured(table, test="permutation", rng=0).pvalue
    assert abs(found - exact) < 4 * sqrt(exact / 9999)


@pytest.mark.parametrize("levels", [3, 70])
@pytest.mark.parametrize("options", [{}, {"test": "permutation", "n_resamples": 49, "rng": 1}])
def test_names_and_row_order_change_no_bit(levels, options):
    frame, rng = drawn(levels, 30, 15 * levels + 100), np.random.default_rng(1)
    expected = frame.hdep.measure("y", "x", nominal=True, **options)[NUMBERS]
    for _ in range(3):
        other = frame.sample(frac=1, random_state=rng)
        for name, column in other.items():
            other[name] = column.map(
                dict(zip(column.unique(), rng.permutation(column.unique()), strict=True))
            )
        found = other.hdep.measure("y", "x", nominal=True, **options)[NUMBERS]
        np.testing.assert_array_equal(found, expected)


def test_a_pair_has_the_same_bits_in_any_company():
    frame = pd.DataFrame({f"y{i}": drawn(4, 3 + 2 * i, 200, i).y for i in range(12)})
    frame = frame.assign(
        x=drawn(4, 3, 200).x, number=np.arange(200.0), own=frame.index.map("r{:x}z".format)
    )
    names = [name for name in frame if name != "x"]
    alone = pd.concat([frame.hdep.measure(name, "x", nominal=True) for name in names])
    together = frame.hdep.measure(names, "x", nominal=True)
    np.testing.assert_array_equal(together[NUMBERS], alone[NUMBERS])
    assert list(together.note) == list(alone.note)


def test_sparse_storage_gives_what_dense_storage_does(monkeypatch):
    frame = drawn(150, 40, 2000)
    sparse = frame.hdep.measure("y", "x", nominal=True)
    monkeypatch.setattr(counts_module, "DENSE_LEVELS", 200)
    np.testing.assert_allclose(frame.hdep.measure("y", "x", nominal=True)[NUMBERS], sparse[NUMBERS])


@pytest.mark.parametrize("table", [[[60, 40], [35, 65]], [[180, 20], [500, 20], [90, 30]]])
def test_two_labels_give_about_what_zeros_and_ones_give(table):
    labels, levels = rows_of(table)
    found, default = measured(table), hellinger_dependence(labels == "label 1", levels)
    assert found.estimate == pytest.approx(default.estimate, abs=0.005)
    assert found.confidence_interval() == pytest.approx(default.confidence_interval(), abs=0.02)
    assert log(found.pvalue) == pytest.approx(log(default.pvalue), rel=0.15)


def test_levels_that_share_no_label_score_one_in_any_order():
    found = measured([[30, 0, 20, 0], [0, 25, 0, 25]])
    assert found.estimate == found.confidence_interval()[1] == 1
    assert found.pvalue < 1e-15


def test_one_label_leaves_room_for_those_not_seen():
    few, many = measured([[12], [12]]), measured([[12_000], [12_000]])
    assert (few.estimate, few.pvalue) == (0, 1) and "constant" in few.note
    unseen = 1 - 0.05 ** (1 / 12)  # a label this common in one level is missed 5% of the time
    assert few.confidence_interval()[1] > sqrt(1 - sqrt(1 - unseen))
    assert many.confidence_interval()[1] < 0.02


def test_rare_labels_get_a_note():
    unique = measured(np.eye(40, dtype=int).reshape(2, 20, 40).sum(1))
    assert np.isnan([unique.estimate, unique.pvalue]).all()
    assert unique.note.startswith("not computed: nearly all labels occur once")
    rough = measured([[1] * 10 + [5, 5], [1] * 10 + [4, 6]])
    assert "sparse" in rough.note and "50% of the rows" in rough.note
    assert measured([[50, 30, 1], [20, 60, 0]]).note == ""


def test_the_benchmark_takes_a_short_cut_to_the_same_numbers():
    unique = np.eye(21, dtype=int).reshape(3, 7, 21).sum(1)
    for table in (SPARSE, SPARSE * [[40], [30], [1]], np.array([[9, 0], [7, 0]]), unique):
        found = measured(table)
        expected = found.estimate, *found.confidence_interval(), found.pvalue
        np.testing.assert_allclose(benchmark.measured(table[None])[0], expected)


@pytest.mark.parametrize("family", ["independent", "30% structural zeros", "own labels, 3% leak"])
def test_intervals_and_pvalues_hold_in_a_sparse_table(family):
    name, reps = "5 × 20, Zipf, 12 each", 2000
    (design,) = (t for t in tables(MAIN) if (t.family, t.name) == (family, name))
    _, low, high, pvalue = benchmark.measured(design.draw(reps, np.random.default_rng(0))).T
    most = 0.05 + 3 * sqrt(0.05 * 0.95 / reps)
    assert ((low > design.truth) | (high < design.truth)).mean() < most
    assert (high - low).mean() < 0.7
    assert ((pvalue < 0.05).mean() > most) == (family != "independent")
