"""`joint` takes a scikit-learn classifier as that library documents it, or refuses it clearly."""

import numpy as np
import pytest
import sklearn
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.ensemble import ExtraTreesClassifier, IsolationForest, VotingClassifier
from sklearn.feature_selection import RFE
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.multiclass import OneVsOneClassifier
from sklearn.naive_bayes import GaussianNB, MultinomialNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

from pdhellinger import hellinger_dependence

PAIRWISE = SVC(kernel="linear", decision_function_shape="ovo")


def on_a_circle(n_levels):
    """Levels around a circle, which no single column tells apart well, and their V."""
    angles = 2 * np.pi * np.arange(n_levels) / n_levels
    centres = 1.5 * np.c_[np.cos(angles), np.sin(angles)]
    levels = np.arange(120 * n_levels) % n_levels
    values = np.random.default_rng(0).normal(centres[levels])
    distances = np.square(centres[:, None] - centres).sum(-1)[np.triu_indices(n_levels, 1)]
    return values, levels, np.sqrt(1 - np.exp(-distances / 8).mean())


@pytest.mark.parametrize("n_levels", [3, 4])  # three levels have as many pairs as levels
@pytest.mark.parametrize(
    "classifier",
    [
        PAIRWISE,
        make_pipeline(StandardScaler(), PAIRWISE),
        GridSearchCV(SVC(kernel="linear"), {"decision_function_shape": ["ovo"]}, cv=2),
        RFE(PAIRWISE, n_features_to_select=2),
        OneVsOneClassifier(RidgeClassifier()),
    ],
    ids=lambda classifier: type(classifier).__name__,
)
def test_margins_for_pairs_of_levels_are_read_as_such(classifier, n_levels):
    values, levels, truth = on_a_circle(n_levels)
    low, high = hellinger_dependence(values, levels, joint=classifier).confidence_interval()
    assert truth - 0.15 < low < truth < high


@pytest.mark.parametrize("routing", [False, True])
def test_weights_reach_the_last_step_of_a_pipeline_in_a_search(routing):
    values, levels, _ = on_a_circle(2)
    weights = np.where((values[:, 1] > 0) == levels, 20, 1)  # they turn the best direction

    def estimate(classifier):
        return hellinger_dependence(values, levels, joint=classifier, weights=weights).estimate

    expected = estimate(LogisticRegression())
    with sklearn.config_context(enable_metadata_routing=routing):
        last = LogisticRegression()
        if routing:
            last.set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        pipeline = make_pipeline(FunctionTransformer(), last)
        assert estimate(pipeline) == expected
        assert estimate(GridSearchCV(pipeline, {}, cv=2)) == expected


def test_the_candidates_and_the_splitter_of_a_search_are_seeded():
    values, levels, _ = on_a_circle(2)
    forests = [ExtraTreesClassifier(2, max_depth=depth) for depth in (3, 4)]
    splitter = KFold(2, shuffle=True)
    search = GridSearchCV(Pipeline([("model", GaussianNB())]), {"model": forests}, cv=splitter)
    first, second = (hellinger_dependence(values, levels, joint=search) for _ in range(2))
    assert first.pvalue == second.pvalue
    assert [each.random_state for each in (*forests, splitter)] == [None] * 3


FIRST_COLUMN = make_column_transformer((StandardScaler(), [0]))


@pytest.mark.parametrize(
    ("classifier", "error", "message"),
    [
        (LinearRegression(), TypeError, "classifier with predict_proba"),
        (IsolationForest(), TypeError, "classifier with predict_proba"),
        (GaussianMixture(2), TypeError, "classifier with predict_proba"),
        (VotingClassifier([("a", GaussianNB())]), TypeError, "classifier with predict_proba"),
        (GridSearchCV(GaussianNB(), {}, refit=False), TypeError, "refit=True"),
        (make_pipeline(FIRST_COLUMN, GaussianNB()), ValueError, "'transformers' of Column"),
        (LogisticRegression(class_weight={"a": 9}), ValueError, "numbered from 0"),
        (MultinomialNB(), ValueError, "normal scores.*It said: Negative values"),
        (KNeighborsClassifier(1000), ValueError, "part of the rows.*It said: .*n_neighbors"),
        (GridSearchCV(GaussianNB(), {}, cv=GroupKFold()), ValueError, "no groups"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_cannot_work_is_refused_with_the_reason(classifier, error, message):
    with pytest.raises(error, match=message):
        hellinger_dependence(*on_a_circle(2)[:2], joint=classifier)


def test_a_fitted_model_is_refused():
    values, levels, _ = on_a_circle(2)
    fitted = GaussianNB().fit(values, levels)
    try:
        from sklearn.frozen import FrozenEstimator

        model = FrozenEstimator(fitted)
    except ImportError:  # before scikit-learn 1.6
        model = CalibratedClassifierCV(fitted, cv="prefit")
    with pytest.raises(ValueError, match="unfitted"):
        hellinger_dependence(values, levels, joint=model)


def test_scores_that_are_not_finite_are_refused():
    class Undefined(GaussianNB):
        def predict_proba(self, X):
            return np.full((len(X), 2), np.nan)

    with pytest.raises(ValueError, match="finite score"):
        hellinger_dependence(*on_a_circle(2)[:2], joint=Undefined())
