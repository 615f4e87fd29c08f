"""A user's scikit-learn classifier: what it must be, how it is fitted, and how it is read."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import combinations
from typing import Any

import numpy as np

# Settings that name columns, which do not reach the classifier in the user's order.
_BY_POSITION = ("transformers", "monotonic_cst", "interaction_cst", "categorical_features")
# Where a fitted search or wrapper keeps the estimator whose margins it passes on.
_WRAPPED = ("best_estimator_", "final_estimator_", "estimator_", "base_estimator_")


def check(classifier: Any) -> None:
    """Raise unless a copy of it can be fitted to the features, and scores each level."""
    scores = hasattr(classifier, "predict_proba") or hasattr(classifier, "decision_function")
    if _is_search(classifier) and not classifier.refit:
        raise TypeError("joint needs a search that keeps its best model. Pass it refit=True.")
    if not (_is_estimator(classifier) and scores and _kind(classifier) in ("classifier", None)):
        raise TypeError(
            "joint must be True, False or a scikit-learn classifier with predict_proba or "
            f"decision_function, such as RandomForestClassifier(), not {classifier!r}."
        )
    for part in _parts(classifier):
        if _is_estimator(part):
            _check_settings(part)


def _is_estimator(value: Any) -> bool:
    return hasattr(value, "get_params") and not isinstance(value, type)


def _is_search(classifier: Any) -> bool:
    return hasattr(classifier, "refit") and hasattr(classifier, "estimator")


def _kind(estimator: Any) -> str | None:
    """What scikit-learn takes it for. Tags have replaced the attribute since its version 1.6."""
    try:
        return estimator.__sklearn_tags__().estimator_type
    except AttributeError:
        return getattr(estimator, "_estimator_type", None)


def _check_settings(estimator: Any) -> None:
    name = type(estimator).__name__
    settings = estimator.get_params(deep=False)
    cv = settings.get("cv")
    if name == "FrozenEstimator" or (isinstance(cv, str) and cv == "prefit"):
        raise ValueError(
            f"joint fits the classifier anew on each fold, so it cannot use the fitted model in "
            f"{name}. Pass that model unfitted, or measure its scores as a column."
        )
    for setting in _BY_POSITION:
        value = settings.get(setting)
        if value is not None and not isinstance(value, str):
            raise ValueError(
                f"joint gives the classifier its own features, in its own order, so the "
                f"setting {setting!r} of {name} would apply to the wrong columns. Leave it "
                "out: they are already scaled and encoded, and no value is missing."
            )


def _parts(value: Any) -> Iterator[Any]:
    """An estimator and all that it holds: steps, splitters, and the candidates of a search."""
    yield value
    if _is_estimator(value):
        value = value.get_params(deep=False)
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for each in value:
            yield from _parts(each)


def weight_keyword(classifier: Any) -> str | None:
    """The name under which its `fit` takes the rows' weights, if it does."""
    from sklearn import get_config
    from sklearn.pipeline import Pipeline
    from sklearn.utils.validation import has_fit_parameter

    if has_fit_parameter(classifier, "sample_weight"):
        return "sample_weight"
    if isinstance(classifier, Pipeline):
        step, last = classifier.steps[-1]
        keyword = weight_keyword(last)
        if keyword is None or get_config()["enable_metadata_routing"]:
            return keyword
        return f"{step}__{keyword}"
    if _is_search(classifier):  # which hands its keywords on
        return weight_keyword(classifier.estimator)
    return None


def fitted_copy(
    classifier: Any, matrix: np.ndarray, levels: np.ndarray, weights: np.ndarray | None
) -> Any:
    """Fit a copy, with a seed wherever the user gave none."""
    from sklearn.base import clone

    copy = clone(classifier)
    for part in _parts(copy):
        if _is_estimator(part):
            if part.get_params(deep=False).get("random_state", 0) is None:
                part.set_params(random_state=0)
        elif hasattr(part, "get_n_splits") and getattr(part, "random_state", 0) is None:
            part.random_state = 0
    keywords = {} if weights is None else {str(weight_keyword(classifier)): weights}
    with _explained(classifier):
        copy.fit(matrix, levels, **keywords)
    return copy


def log_scores(fitted: Any, matrix: np.ndarray, n_levels: int) -> np.ndarray:
    """Each row's log probability of each level up to a constant, or else its margins."""
    with _explained(fitted):
        if hasattr(fitted, "predict_proba"):
            scores = np.log(np.maximum(fitted.predict_proba(matrix), 1e-12))
        else:
            scores = _by_level(fitted, np.asarray(fitted.decision_function(matrix)), n_levels)
    if scores.shape != (len(matrix), n_levels) or not np.isfinite(scores).all():
        raise ValueError(
            f"joint needs a finite score for each row and each of the {n_levels} levels, which "
            f"{type(fitted).__name__} did not give. Choose another classifier, or pass joint=True."
        )
    return scores


def _by_level(fitted: Any, margins: np.ndarray, n_levels: int) -> np.ndarray:
    """Margins come for the second of two levels, for each level, or for each pair of levels."""
    if n_levels == 2 and margins.size == len(margins):
        return np.outer(margins, [0, 1])
    if getattr(_innermost(fitted), "decision_function_shape", None) != "ovo":
        return margins
    # A pair's margin favours its first level. These scores fit all margins by least squares.
    unit = np.eye(n_levels)
    signs = np.array([unit[a] - unit[b] for a, b in combinations(range(n_levels), 2)])
    return margins @ signs / n_levels


def _innermost(fitted: Any) -> Any:
    if hasattr(fitted, "steps"):
        return _innermost(fitted.steps[-1][1])
    for name in _WRAPPED:
        if hasattr(fitted, name):
            return _innermost(getattr(fitted, name))
    return fitted


@contextmanager
def _explained(classifier: Any) -> Iterator[None]:
    """The classifier's own message speaks of data that the user has never seen."""
    try:
        yield
    except (ValueError, TypeError, LookupError) as error:
        raise ValueError(
            f"joint could not use {type(classifier).__name__}. It is given part of the rows, as an "
            "unnamed array of normal scores (half of them negative) and indicators, with the "
            "levels numbered from 0 and no groups. Choose a classifier that takes these, or pass "
            f"joint=True. It said: {str(error).strip()}"
        ) from error
