"""Score functions for scikit-learn's own selectors."""

from typing import Any, Unpack

import numpy as np

from ..options import OPTIONS, ArrayOptions, Options, spread, takes_options
from .features import against_classes, against_target, warn_of_notes

_FOR_TABLES = ("confidence", "correction", "alpha", "joint", "bins", "explain")
_TAKEN = [name for name in OPTIONS if name not in _FOR_TABLES]


@takes_options(_TAKEN)
def hellinger_classif(
    X: Any, y: Any, **options: Unpack[ArrayOptions]
) -> tuple[np.ndarray, np.ndarray]:
    """Score each feature by its Hellinger dependence on the class.

    Unlike the F-test, it finds features whose classes differ in spread or shape alone. To set
    an option inside ``SelectKBest``, wrap this function in ``functools.partial``. The options that
    describe the rows, such as `weights`, take arrays here.

    Parameters
    ----------
    X : array_like, sparse matrix or DataFrame of shape (n_samples, n_features)
        The features. The implicit entries of a sparse matrix are zeros. NaN is left out feature
        by feature, but ``SelectKBest`` and its like reject NaN and labels before they call this
        function: use `HellingerSelector`, or call it directly.
    y : array_like of shape (n_samples,)
        The class of each sample, of any type, matched by position.

    Returns
    -------
    scores : ndarray of shape (n_features,)
        Each feature's V, from 0 (the same distribution in every class) to 1 (no overlap). It is
        NaN if it cannot be computed, and the selectors rank such a feature last.
    pvalues : ndarray of shape (n_features,)
        The p-values for independence, not corrected for multiple testing.

    Warns
    -----
    UserWarning
        If a feature cannot be computed, or has a note that changes what its score means.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> from pdhellinger.sklearn import hellinger_classif
    >>> y = np.repeat(["healthy", "ill"], 200)
    >>> X = np.random.default_rng(0).normal(size=(400, 5))
    >>> X[y == "ill", 3] *= 3
    >>> SelectKBest(hellinger_classif, k=1).fit(X, y).get_support(indices=True)
    array([3])
    """
    arguments = spread("hellinger_classif", locals(), _TAKEN)
    outcome = against_classes(X, y, arguments, Options.of(arguments))
    warn_of_notes(X, outcome)
    return outcome.estimate.ravel(), outcome.pvalue.ravel()


@takes_options(_TAKEN)
def hellinger_regression(
    X: Any, y: Any, **options: Unpack[ArrayOptions]
) -> tuple[np.ndarray, np.ndarray]:
    """Score each categorical feature by the Hellinger dependence of a numeric target on it.

    To set an option inside ``SelectKBest``, wrap this function in ``functools.partial``. The
    options that describe the rows, such as `weights`, take arrays here.

    Parameters
    ----------
    X : array_like, sparse matrix or DataFrame of shape (n_samples, n_features)
        The features. Each distinct value is a level, so bin continuous ones first. Missing
        entries are left out feature by feature.
    y : array_like of shape (n_samples,)
        Numbers or times, matched by position.

    Returns
    -------
    scores : ndarray of shape (n_features,)
        Each feature's V, from 0 (`y` has the same distribution in every level) to 1 (no overlap).
        It is NaN if it cannot be computed, and the selectors rank such a feature last.
    pvalues : ndarray of shape (n_features,)
        The p-values for independence, not corrected for multiple testing.

    Warns
    -----
    UserWarning
        If a feature cannot be computed, or has a note that changes what its score means.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> from pdhellinger.sklearn import hellinger_regression
    >>> rng = np.random.default_rng(0)
    >>> X = rng.integers(3, size=(600, 5))
    >>> y = rng.normal(0, 1 + X[:, 2])
    >>> SelectKBest(hellinger_regression, k=1).fit(X, y).get_support(indices=True)
    array([2])
    """
    arguments = spread("hellinger_regression", locals(), _TAKEN)
    outcome = against_target(X, y, arguments, Options.of(arguments))
    warn_of_notes(X, outcome)
    return outcome.estimate.ravel(), outcome.pvalue.ravel()
