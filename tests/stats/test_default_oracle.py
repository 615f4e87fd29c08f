"""The fast paths against the slow, obvious ones."""

import default_oracle as oracle
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdhellinger import hellinger_dependence
from pdhellinger.stats import cells, sorting, tuning
from pdhellinger.stats import tables as tables
from pdhellinger.stats.loo import roots

SHAPES = {
    "independent": lambda z, x: z,
    "shift": lambda z, x: z + x,
    "far": lambda z, x: z + 3 * x,
    "scale": lambda z, x: z * (1 + x),
    "rounded": lambda z, x: np.round(z + x / 2),
    "some ties": lambda z, x: np.round(z + x / 2, 2),
    "zeros": lambda z, x: np.maximum(z + x / 4 - 0.5, 0),
    "binary": lambda z, x: 1.0 * (z + x / 2 > 0.5),
    "one apart": lambda z, x: z + 100 * (x == 1),
    "all apart": lambda z, x: z + 100 * x,
}


@pytest.fixture(autouse=True)
def windows_alone(monkeypatch):
    """The hand-over for jumps is in test_jumps.py."""
    monkeypatch.setattr(tuning, "JUMPS_SUSPECTED", np.inf)


def draw(shape, sizes):
    levels = np.arange(len(sizes)).repeat(sizes)
    return SHAPES[shape](np.random.default_rng(sizes).normal(size=len(levels)), levels), levels


def assert_as_oracle(values, levels):
    result = hellinger_dependence(values, levels)
    table, pvalue = pd.crosstab(levels, values), oracle.pvalue(values, levels)
    sizes, masses = table.sum(axis=1), table.sum()
    if len(masses) <= 5 and (len(values) - masses.max()) * sizes.min() < 5 * len(values):
        chance = stats.random_table(sizes, masses).pmf(table.to_numpy())
        pvalue = np.clip(pvalue + chance / 4, chance, 1)
    counted = len(values) < 20 and oracle.pvalue(values, levels) <= 0.1
    if not counted and table.shape != (2, 2):  # those are in test_exact_tails.py
        assert result.pvalue == pytest.approx(pvalue, rel=1e-5, abs=3e-308)
    if 1 < table.shape[1] <= 5 and (len(table) >= 10 or (table == 0).any(axis=None)):
        as_labels = hellinger_dependence(pd.Categorical(values), levels, nominal=True)
        assert result.bhattacharyya == pytest.approx(as_labels.bhattacharyya, abs=1e-8)
        return
    assert result.bhattacharyya == pytest.approx(oracle.estimate(values, levels)[0], abs=1e-8)
    grid_step = 1e-5
    expected = oracle.interval(values, levels, 0.9, result.pvalue)
    assert result.confidence_interval(0.9) == pytest.approx(expected, abs=grid_step)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("sizes", [(6, 7), (90, 15), (40, 70, 50, 45)])
def test_small_samples(shape, sizes):
    assert_as_oracle(*draw(shape, sizes))


@pytest.mark.parametrize("shape", ["far", "some ties", "rounded"])
def test_more_rows_than_cells(shape):
    assert_as_oracle(*draw(shape, (700, 500)))


def test_levels_in_sparse_blocks(monkeypatch):
    values, levels = draw("scale", (6, 9, 7, 8, 5, 6, 7))
    monkeypatch.setattr(tables, "DENSE_LEVELS", 3)
    assert not isinstance(tables.count(levels, 7, levels, 8), np.ndarray)
    assert_as_oracle(values, levels)


@pytest.mark.parametrize("n", [1025, 3000, 40_000, 300_000])
@pytest.mark.parametrize("ties", ["none", "light", "heavy", "atom"])
def test_cells(n, ties):
    z = np.random.default_rng(n).normal(size=n)
    values = {"none": z, "light": z.round(3), "heavy": z.round(1), "atom": z.clip(0.3)}[ties]
    order = values.argsort()[::2] if n > 3000 else values.argsort()  # a pair may leave out rows
    found, count, _ = cells.row_cells(values, order)
    distinct, expected = np.unique(oracle.cell_of(values[order]), return_inverse=True)
    assert count == len(distinct)
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    "transform",
    [
        lambda z: z,
        np.sort,
        lambda z: -np.sort(z),
        lambda z: z.round(1),
        lambda z: 1.7e18 + 1e6 * z,
        lambda z: np.where(abs(z) > 2, z * np.inf, z * 1e-310),
        lambda z: np.where(abs(z) < 1, z * 0.0, z),
        lambda z: np.where(z > 1.5, 1 + 1e-14 * z, z),  # a few values share their leading bits
        lambda z: np.where(z > -1, 1 + 1e-14 * z, z),  # most do
    ],
)
def test_packed_sort(transform, monkeypatch):
    monkeypatch.setattr(cells, "CHUNK", 700)
    values = transform(np.random.default_rng(0).normal(size=5000))
    order = sorting.packed_argsort(values)
    np.testing.assert_array_equal(np.sort(order), np.arange(len(values)))
    np.testing.assert_array_equal(values[order], np.sort(values))


def test_roots():
    counts = np.array([0, 1, 2, 255, 256, 32_767, 32_768, 10**6])
    np.testing.assert_allclose(roots.root(counts), [oracle.g(k) for k in counts], rtol=1e-8)


@pytest.mark.parametrize("size", [5, 10, 100])
@pytest.mark.parametrize("share", [0.01, 0.1, 0.3, 0.7])
def test_null_ratio_is_the_binomial_mean(size, share):
    counts = np.arange(size + 1)
    exact = stats.binom.pmf(counts, size, share) @ roots.root(counts) / oracle.g(size) / share**0.5
    assert roots.null_ratio(np.array([size]), np.array([share])) == pytest.approx(exact, rel=2e-3)
