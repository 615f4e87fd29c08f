"""`hellinger_classif` inside scikit-learn."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

pytest.importorskip("sklearn")

from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.feature_selection import SelectFdr, SelectKBest, f_classif
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from pdhellinger.sklearn import hellinger_classif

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
