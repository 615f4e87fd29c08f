"""The score functions inside scikit-learn."""

import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

pytest.importorskip("sklearn")

from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.feature_selection import SelectFdr, SelectKBest, f_classif
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from pdhellinger import KFoldKDE
from pdhellinger.engine import subgroups
from pdhellinger.sklearn import hellinger_classif, hellinger_regression

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def data():
    """Feature 1 differs between the classes in mean, and feature 4 in spread alone."""
    y = np.repeat(["healthy", "ill"], 200)
    X = np.random.default_rng(0).normal(size=(400, 8))
    X[200:, 1] += 1
    X[200:, 4] = 4 * (X[200:, 4] - X[200:, 4].mean())
    X[:200, 4] -= X[:200, 4].mean()
    return X, y


@pytest.mark.parametrize(
    "store",
    [
        np.array,
        np.ndarray.tolist,
        pd.DataFrame,
        sparse.csr_matrix,
        sparse.csc_array,
        sparse.coo_array,
    ],
)
def test_scores_equal_the_matrix_for_any_storage(data, store):
    X, y = data
    X[X < 0] = 0
    X[::9, 2] = np.nan
    table = pd.DataFrame(X).assign(y=y).hdep.matrix("y")
    scores = hellinger_classif(store(X), y, n_jobs=2)
    np.testing.assert_allclose(scores, table[["estimate", "pvalue"]].T, rtol=1e-8)


@pytest.mark.parametrize("store", [np.array, pd.DataFrame, sparse.csr_matrix])
def test_selectors_find_the_feature_that_the_f_test_misses(data, store):
    X, y = store(data[0]), data[1]
    assert list(SelectKBest(hellinger_classif, k=2).fit(X, y).get_support(indices=True)) == [1, 4]
    assert list(SelectFdr(hellinger_classif, alpha=1e-4).fit(X, y).get_support(True)) == [1, 4]
    assert not SelectKBest(f_classif, k=2).fit(X, y).get_support()[4]


def test_a_pipeline_under_cross_validation(data):
    X, y = pd.DataFrame(data[0], columns=list("abcdefgh")), pd.Series(data[1])
    score = partial(hellinger_classif, method="kfold", rng=0)
    pipeline = make_pipeline(SelectKBest(score, k=2), QuadraticDiscriminantAnalysis())
    assert cross_val_score(pipeline, X, y, cv=3, error_score="raise").mean() > 0.7
    assert list(pipeline.fit(X, y)[0].get_feature_names_out()) == ["b", "e"]


def test_a_column_of_classes_will_do(data):
    X, y = data
    np.testing.assert_array_equal(hellinger_classif(X, y[:, None]), hellinger_classif(X, y))


def test_what_is_left_out_is_announced(data):
    X, y = data
    with pytest.warns(UserWarning, match="left out.*'rare'"):
        hellinger_classif(X, np.r_[["rare"], y[1:]])
    with pytest.warns(UserWarning, match="No score.*min_group_size"):
        assert np.isnan(hellinger_classif(X, X[:, 0])).all()


def test_bad_input_names_the_cause(data):
    X, y = data
    with pytest.raises(ValueError, match="400 rows and y has 399"):
        hellinger_classif(X, y[1:])
    with pytest.raises(ValueError, match="reshape"):
        hellinger_classif(X[:, 0], y)
    with pytest.raises(TypeError, match=r"Feature 'kind'.*'healthy'"):
        hellinger_classif(pd.DataFrame({"kind": y}), y)
    with pytest.raises(TypeError, match="needs the classes"):
        hellinger_classif(X, None)


def test_a_note_that_changes_the_meaning_is_announced(data):
    heights = np.random.default_rng(0).normal(170, 10, 3000)
    heights[1500:] = (heights[1500:] / 2.54).round() * 2.54
    heights[:1500] = heights[:1500].round()
    with pytest.warns(UserWarning, match="features 'height': .*coarse_scale") as caught:
        hellinger_classif(pd.DataFrame({"height": heights}), np.arange(3000) < 1500)
    assert [each.filename for each in caught] == [__file__]
    X, y = data
    X[:190, 0] = np.nan
    with pytest.warns(UserWarning, match="features 0: 95% missing"):
        hellinger_classif(X, y)


def test_a_harmless_note_is_not(data):
    size = pd.Categorical.from_codes(np.arange(400) % 3, list("SML"), ordered=True)
    assert hellinger_classif(pd.DataFrame({"flat": 1, "size": size}), data[1])[0][0] == 0


def test_a_partial_that_the_last_release_pickled(data):
    score = pickle.loads(
        (Path(__file__).parents[1] / "contract/stored/f8e084c-score.pickle").read_bytes()
    )
    np.testing.assert_array_equal(score(*data), hellinger_classif(*data, method=KFoldKDE(5), rng=0))


@pytest.mark.parametrize("store", [np.array, pd.DataFrame, sparse.csr_matrix])
@pytest.mark.parametrize(
    "options", [{}, {"cluster": np.arange(600) % 60}], ids=["rows", "clusters"]
)
def test_regression_equals_the_matrix_and_sorts_once(store, options, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.integers(3, size=(600, 4)).astype(float)
    y = rng.normal(0, 1 + X[:, 2])
    X[::9, 1] = np.nan
    table = pd.DataFrame(X).assign(y=y).hdep.matrix([0, 1, 2, 3], "y", **options)
    sorts, sort = [], subgroups.sorted_rows
    monkeypatch.setattr(subgroups, "sorted_rows", lambda *given: sorts.append(1) or sort(*given))
    scores = hellinger_regression(store(X), y, **options)
    np.testing.assert_array_equal(scores, table[["estimate", "pvalue"]].T)
    assert scores[0].argmax() == 2 and len(sorts) == 1


def test_regression_takes_labels_and_says_what_it_cannot_score(data):
    X, y = data
    with pytest.warns(UserWarning, match="No score for features 'number'.*min_group_size"):
        scores, _ = hellinger_regression(pd.DataFrame({"kind": y, "number": X[:, 0]}), X[:, 1])
    assert scores[0] == hellinger_classif(X, y)[0][1] and np.isnan(scores[1])
    with pytest.raises(TypeError, match="y cannot be continuous"):
        hellinger_regression(X > 0, y)
