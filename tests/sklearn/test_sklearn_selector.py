"""`HellingerSelector` inside scikit-learn."""

import inspect

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

pytest.importorskip("sklearn")

import sklearn
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import estimator_checks

import pdhellinger
from pdhellinger.options import DEFAULTS
from pdhellinger.sklearn import HellingerSelector, hellinger_classif


@pytest.fixture(scope="module")
def data():
    """Three features differ, from "strong" to "weak"."""
    rng, y = np.random.default_rng(0), np.repeat([0, 1], 300)
    X = pd.DataFrame(
        rng.normal(size=(600, 5)), columns=["noise", "weak", "strong", "spread", "more"]
    )
    X = X.assign(weak=X.weak + 0.5 * y, strong=X.strong + 3 * y, spread=X.spread * (1 + 2 * y))
    return X.mask(rng.random(X.shape) < 0.05), pd.Series(y, name="ill")


def kept(X, y, **settings):
    return list(HellingerSelector(**settings).fit(X, y).get_feature_names_out())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("settings", [{}, {"k": 2, "nominal": True}], ids=str)
def test_scikit_learns_own_checks(settings):
    selector = HellingerSelector(**settings)
    estimator_checks.check_estimator(selector)
    for name in ("dataframe_column_names_consistency", "transformer_get_feature_names_out_pandas"):
        getattr(estimator_checks, f"check_{name}")("HellingerSelector", selector)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["", "_pandas", "_polars"])
def test_scikit_learns_checks_of_set_output(name):
    check = getattr(estimator_checks, f"check_set_output_transform{name}")
    check("HellingerSelector", HellingerSelector(k=2))


def test_every_option_is_spelt_out_with_its_default():
    functions = HellingerSelector.__init__, HellingerSelector.fit
    parameters = [p for each in functions for p in inspect.signature(each).parameters.values()]
    found = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    absent = ("alpha", "explain", "joint", "bins")
    assert found == {name: value for name, value in DEFAULTS.items() if name not in absent}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, ["weak", "strong", "spread"]),
        ({"k": 2}, ["strong", "spread"]),
        ({"k": 0}, []),
        ({"k": 4, "alpha": 0.05}, ["weak", "strong", "spread"]),
        ({"alpha": 1e-12}, ["strong", "spread"]),
        ({"min_estimate": 0.6}, ["strong"]),
        ({"k": 2, "min_estimate": 0.6, "alpha": 0.05}, ["strong"]),
    ],
)
def test_the_limits_combine(data, settings, expected):
    assert kept(*data, **settings) == expected


@pytest.mark.parametrize("settings", [{"k": 99}, {"k": "all"}, {"min_estimate": 0}], ids=str)
def test_a_feature_without_a_score_is_never_kept(data, settings):
    X, y = data
    with pytest.warns(UserWarning, match="No score for features 'empty'"):
        assert kept(X.assign(empty=np.nan), y, **settings) == list(X)


def test_the_results_are_those_of_the_matrix(data):
    X, y = data
    site = pd.Series(np.arange(600) % 50, name="site")
    selector = HellingerSelector(correction="holm", confidence=0.9).fit(X, y, cluster=site)
    expected = X.hdep.measure(list(X), y, cluster=site, correction="holm", confidence=0.9)
    pd.testing.assert_frame_equal(selector.results_, expected)
    assert selector.results_.attrs == expected.attrs
    np.testing.assert_array_equal(
        [selector.scores_, selector.pvalues_], expected[["estimate", "pvalue"]].T
    )
    assert "strong" in str(pdhellinger.report(selector.results_))


def test_a_warning_and_the_results_say_when_the_test_could_not_have_rejected(data):
    X, y = data
    options = {"test": "permutation", "n_resamples": 9, "rng": 0}
    with pytest.warns(UserWarning, match="'strong': the test could not have rejected"):
        notes = HellingerSelector(**options).fit(X, y).results_["note"]
    assert notes.equals(X.hdep.measure(list(X), y, **options)["note"])
    assert "raise n_resamples" in notes[2]


def test_sparse_stays_sparse_and_masks_are_missing(data):
    X, y = data[0].clip(lower=0).to_numpy(), data[1]
    expected = HellingerSelector(k=2).fit(X, y)
    found = HellingerSelector(k=2).fit_transform(sparse.csc_array(X), y)
    np.testing.assert_array_equal(found.toarray(), expected.transform(X))
    masked = np.ma.array(np.nan_to_num(X, nan=99), mask=np.isnan(X))
    np.testing.assert_array_equal(HellingerSelector().fit(masked, y).scores_, expected.scores_)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_labels_are_scored_and_keep_their_type(data, library):
    X, y = data
    X = X.assign(town=np.where(np.arange(600) < 320, "Ayr", "Rye"), day=list("mtw") * 200)
    X = X if library == "pandas" else pl.from_pandas(X)
    with pytest.raises(TypeError, match=r"'town'.*nominal=True"):
        HellingerSelector().fit(X, y)
    found = HellingerSelector(k=2, nominal=True).set_output(transform=library).fit_transform(X, y)
    assert found.equals(X[["strong", "town"]])


def test_sample_weight_is_counts_if_whole_and_else_sampling_weights(data):
    X, y = data
    counts = np.arange(600) % 3

    def scores(**design):
        return HellingerSelector(ties="exact").fit(X, y, **design).results_[["estimate", "pvalue"]]

    with pytest.warns(UserWarning, match="whole numbers.*weights="):
        whole = scores(sample_weight=counts)
    repeated = hellinger_classif(X.loc[X.index.repeat(counts)], y.repeat(counts), ties="exact")
    np.testing.assert_allclose(whole.T, repeated)
    np.testing.assert_allclose(scores(sample_weight=counts / 7), scores(weights=counts))
    np.testing.assert_allclose(scores(sample_weight=np.ones(600)), scores())
    with pytest.raises(ValueError, match="not both"):
        scores(sample_weight=counts, weights=counts)
    with pytest.raises(ValueError, match="sample_weight cannot be negative"):
        scores(sample_weight=counts - 1)


@pytest.mark.parametrize("routing", [False, True])
def test_a_search_splits_the_clusters_with_the_rows(data, routing):
    X, y = data
    with sklearn.config_context(enable_metadata_routing=routing):
        selector = HellingerSelector()
        selector = selector.set_fit_request(cluster=True) if routing else selector
        steps = Pipeline(
            [("select", selector), ("model", DecisionTreeClassifier(max_depth=3, random_state=0))]
        )
        search = GridSearchCV(steps, {"select__k": [1, 2]}, cv=2, error_score="raise")
        search.fit(X, y, **{"cluster" if routing else "select__cluster": np.arange(600) % 50})
    assert search.best_score_ > 0.85
    assert "n_eff" in search.best_estimator_[0].results_


@pytest.mark.parametrize(
    "settings", [{"k": -1}, {"k": 0.5}, {"k": True}, {"alpha": 5}, {"min_estimate": 20}], ids=str
)
def test_a_bad_limit_is_named(data, settings):
    with pytest.raises(ValueError, match=f"^{next(iter(settings))} must"):
        kept(*data, **settings)


def test_a_measurement_as_target_and_an_identifier_as_feature_are_told(data):
    X, y = data
    with pytest.warns(UserWarning, match="y looks like a measurement"):
        HellingerSelector(k=1).fit(X, (50 * X["noise"]).round())
    assert HellingerSelector(k=1).fit(X, pd.qcut(X["noise"], 4)).results_["note"].eq("").all()
    with pytest.warns(UserWarning, match="'rownames'.*named like an identifier"):
        HellingerSelector(k=1).fit(X.assign(rownames=np.arange(len(X))), y)
