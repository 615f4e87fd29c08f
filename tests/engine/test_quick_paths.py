"""Blocks, sparse columns and the guess at r₂₃ against the plain way."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from pdhellinger.engine import subgroups
from pdhellinger.inputs import floats as columns
from pdhellinger.sklearn import hellinger_classif
from pdhellinger.stats import cells, sorting
from pdhellinger.stats import tables as counts
from pdhellinger.stats.smooth import statistic as smooth
from pdhellinger.stats.smooth.scores import Scores

KINDS = [
    lambda z, x, u: z,
    lambda z, x, u: z.round(2),
    lambda z, x, u: (z + x).round(1),
    lambda z, x, u: np.exp(z).round(),
    lambda z, x, u: np.maximum(z, 1),
    lambda z, x, u: z + 100 * (x == 1),
    lambda z, x, u: np.where(x == 0, np.maximum(z, 0), np.minimum(z, 0)),  # the ranges just meet
    lambda z, x, u: np.where(x == 0, (8 * z).round(), (8 * z / 5).round() * 5),
    lambda z, x, u: np.where(x == 0, z.round(1).astype(np.float32), z.round(1)),
    lambda z, x, u: np.where(u < 0.05, np.nan, z),
    lambda z, x, u: np.where(u < 0.7 * (x == 2), np.nan, z.round(1)),
    lambda z, x, u: np.where(x == 2, np.nan, z),
    lambda z, x, u: np.where(u < 0.1, np.nan, np.where(abs(z) > 1, z * np.inf, z)),
    lambda z, x, u: z * np.nan,
    lambda z, x, u: z * 0,
]


def varied(n):
    """Three columns of each kind, and labels that are complete, missing or too rare."""
    rng = np.random.default_rng(n)
    x = rng.integers(3, size=n)
    frame = pd.DataFrame(np.array([k(rng.normal(size=n), x, rng.random(n)) for k in KINDS * 3]).T)
    labels = {
        "x": x,
        "gaps": np.where(rng.random(n) < 0.1, np.nan, x),
        "rare": np.where(np.arange(n) < 3, 7, rng.integers(6, size=n)),
    }
    return frame, pd.DataFrame(labels).astype("category")


@pytest.mark.parametrize("n", [40, 400, 1024])
def test_a_block_gives_what_each_column_gives_alone(n, monkeypatch):
    frame, labels = varied(n)
    call = frame.join(labels).hdep.matrix
    with monkeypatch.context() as patch:
        patch.setattr("pdhellinger.engine.pairing._FEW_COLUMNS", np.inf)
        patch.setattr("pdhellinger.engine.evaluator._stacking", lambda *shape: (shape, 1))
        alone = call(list(labels), list(frame))
    pd.testing.assert_frame_equal(call(list(labels), list(frame)), alone, check_exact=True)


CALLS = {
    "matrix": lambda f, ys: f.hdep.matrix(["x", "gaps", "rare"], ys),
    "rest": lambda f, ys: f.hdep.one_vs_rest(ys, by="rare"),
    "pairwise": lambda f, ys: f.hdep.pairwise(ys, by="gaps"),
    "within": lambda f, ys: f.hdep.matrix("x", ys, within=np.arange(len(f)) % 2),
    "repeats": lambda f, ys: f.hdep.matrix("x", ys, freq_weights=np.arange(len(f)) % 3),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(("fill", "share"), [(0, 0.1), (0.5, 0.7), (np.nan, 0.5)])
def test_a_sparse_column_gives_the_dense_result_without_being_dense(call, fill, share, monkeypatch):
    frame, labels = varied(2500)
    frame = frame.iloc[:, : len(KINDS)]
    frame = frame.where(np.random.default_rng(0).random(frame.shape) < share, fill)
    dense = CALLS[call](frame.join(labels), list(frame))
    stored = frame.astype(pd.SparseDtype(float, fill)).join(labels)
    monkeypatch.delattr(columns.FloatColumns, "__getitem__")
    pd.testing.assert_frame_equal(CALLS[call](stored, list(frame)), dense, check_exact=True)


@pytest.mark.parametrize("n", [300, 3000])
@pytest.mark.parametrize("step", [1, -1, 2**55])
def test_a_matrix_with_repeated_entries_and_stored_zeros(n, step):
    rng = np.random.default_rng(0)
    data, rows = step * rng.integers(4, size=5 * n), rng.integers(n, size=5 * n)
    X = sparse.csc_array((data.copy(), rows.copy(), n * np.arange(6)), shape=(n, 5))
    y = rng.integers(3, size=n)
    np.testing.assert_array_equal(hellinger_classif(X, y), hellinger_classif(X.toarray(), y))
    np.testing.assert_array_equal((X.data, X.indices), (data, rows))


def tied_stack(sizes, width=128):
    """Tables from no dependence to the far tail, in fine structure that only high orders see."""
    rng, x, tables = np.random.default_rng(sizes), np.arange(len(sizes)).repeat(sizes), []
    for share in np.linspace(0, 0.9, 90):
        z = np.where((x == 0) & (rng.random(len(x)) < share), 0.3, rng.normal(size=len(x)))
        z = (z.clip(rng.uniform(-4, 0)) * rng.uniform(4, 14)).round()
        table = counts.count(x, len(sizes), np.unique(z, return_inverse=True)[1], width)
        tables.append(counts.CountTable(table, len(x), np.arange(len(sizes)), None))
    return counts.Stack.of(tables)


@pytest.mark.parametrize("sizes", [(150, 160, 170), (64, 2000), (16, 300), (70,) * 10])
def test_a_guess_moves_no_pvalue_beyond_its_leeway(sizes, monkeypatch):
    stack, leeway = tied_stack(sizes), smooth._LEEWAY
    quick = smooth.smooth_test(stack)
    monkeypatch.setattr(smooth, "_LEEWAY", -1)
    exact = smooth.smooth_test(stack)
    assert exact.min() < 1e-8 and (quick != exact).any()
    np.testing.assert_allclose(quick, exact, rtol=leeway)


def test_r23_lies_between_its_limits():
    masses = tied_stack((150, 160)).masses
    exact = Scores.of(masses, 32, exact=True).r23[:, 0]
    _, least, most = Scores.of(masses, 32, exact=False).r23.swapaxes(0, 1)
    assert (least <= exact + 1e-6).all() and (exact <= most * (1 + 1e-6)).all()


@pytest.mark.parametrize("n", [30, 1024, 1025, 5000, 100_001])
def test_untied_columns_are_known_by_their_masses(n):
    values, found = np.arange(n, dtype=float), []
    for column in (values, values.clip(n // 10)):
        of_rows, number, _ = cells.row_cells(column, np.arange(n))
        found += cells.untied(np.bincount(of_rows, minlength=counts.padded(number))[None]).tolist()
    assert found == [True, False]


@pytest.mark.parametrize("odd", [0, -0.0, 0.5, -(2**15), 2**15, 1e300, -np.inf, np.nan])
def test_counts_are_sorted_whatever_follows_their_first_rows(odd):
    values = np.append(np.random.default_rng(0).poisson(3, 2000) - 2, [odd, 1])
    found = values[sorting.sorted_rows(values.astype(float))]
    np.testing.assert_array_equal(found, np.sort(values[~np.isnan(values)]))


def test_the_warning_on_series_sorts_no_long_column_again(monkeypatch):
    sorts, sort, n = [], subgroups.sorted_rows, 2000
    monkeypatch.setattr(subgroups, "sorted_rows", lambda values: sorts.append(1) or sort(values))
    walks = np.random.default_rng(0).normal(size=(n, 3)).cumsum(0)
    frame = pd.DataFrame(walks, pd.date_range("2000", periods=n)).assign(era=np.arange(n) // 1000)
    assert frame.hdep.matrix("era")["note"].str.contains("serial").all()
    assert len(sorts) == 3
