"""A score function for scikit-learn's feature selection."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from .engine.comparisons import Comparison
from .engine.loop import measure
from .engine.strata import Stratum
from .inputs.arrays import array_design, named_arrays
from .inputs.content import Content
from .inputs.design import read_entries
from .inputs.levels import Levels
from .inputs.roles import holds_labels
from .inputs.source import Column
from .inputs.storage import as_array
from .options import Options
from .output.wording import show, show_some
from .stats.paper.settings import KFoldKDE, SplitKDE

__all__ = ["hellinger_classif"]


def hellinger_classif(
    X: Any,
    y: Any,
    *,
    method: str | SplitKDE | KFoldKDE = "loo",
    test: str = "smooth",
    n_resamples: int = 9999,
    min_group_size: int = 5,
    ties: str = "auto",
    weights: Any = None,
    freq_weights: Any = None,
    cluster: Any = None,
    serial: Any = None,
    adjust: Any = None,
    nominal: bool = False,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Score each feature by its Hellinger dependence on the class.

    Unlike the F-test, it finds features whose classes differ in spread or shape alone.

    Parameters
    ----------
    X : array_like, sparse matrix or DataFrame of shape (n_samples, n_features)
        The features. The implicit entries of a sparse matrix are zeros. NaN is left out feature
        by feature, but ``SelectKBest`` and the other selectors reject NaN before they call this
        function: impute first, or call it directly.
    y : array_like of shape (n_samples,)
        The class of each sample, of any type, matched by position.
    **options
        The keyword-only ones are as in `hellinger_dependence`. Set them with ``functools.partial``.

    Returns
    -------
    scores, pvalues : ndarray of shape (n_features,)
        The estimates and their uncorrected p-values. Both are NaN for a feature that cannot be
        computed, which the selectors rank last.

    Warns
    -----
    UserWarning
        If a feature cannot be computed, or a class is too small to be used.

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
    options = Options.of(locals())
    classes = _classes(y)
    columns, as_labels, n_samples = _features(X, options)
    if n_samples != len(classes.codes):
        raise ValueError(
            f"X has {n_samples:,} rows and y has {len(classes.codes):,}. Pass one class a row."
        )
    stratum = Stratum(
        columns, [classes], read_entries(array_design(locals(), n_samples), n_samples)
    )
    outcome = measure(lambda _: stratum, [Comparison(0, 0)], as_labels, n_samples, options)
    scores = outcome.estimate[0]
    failed = np.flatnonzero(np.isnan(scores))
    small = np.flatnonzero(stratum.totals[0] < options.min_group_size)
    if len(failed):
        cause = outcome.note[0, failed[0]]
        message = f"No score for features {show_some(failed)}. For the first: {cause}."
        warnings.warn(message, UserWarning, stacklevel=2)
    elif len(small):
        message = (
            f"Classes with fewer than min_group_size={options.min_group_size} samples were left "
            f"out of the scores: {show_some(classes.labels[small])}."
        )
        warnings.warn(message, UserWarning, stacklevel=2)
    return scores, outcome.pvalue[0]


class _SparseColumns:
    """The columns of a sparse matrix, made dense a few at a time."""

    def __init__(self, matrix: Any) -> None:
        self._features = sparse.csr_array(matrix.T)

    def __len__(self) -> int:
        return self._features.shape[0]

    def __getitem__(self, columns: slice) -> np.ndarray:
        return self._features[columns].toarray()


def _classes(y: Any) -> Levels:
    if y is None:
        raise TypeError("hellinger_classif needs the classes: call fit(X, y).")
    if getattr(y, "shape", ())[1:] == (1,):
        ((_, y),) = named_arrays(y, "y")
    return Content(as_array(y, "y"), "y").levels()


def _features(X: Any, options: Options) -> tuple[Any, list[bool], int]:
    """The columns of X, which of them are labels, and its number of rows."""
    X = X if hasattr(X, "shape") else np.asarray(X)
    if len(X.shape) != 2:
        raise ValueError(
            f"X must have the shape (n_samples, n_features), not {X.shape}. For one feature, "
            "use X.reshape(-1, 1)."
        )
    if sparse.issparse(X):
        if X.dtype.kind == "c":
            raise TypeError("X holds complex numbers, which have no order. Take abs(X) or X.real.")
        return _SparseColumns(X), [False] * X.shape[1], X.shape[0]
    if type(X) is np.ndarray and X.dtype.kind in "fiub":
        return X.T, [False] * X.shape[1], len(X)
    contents = (Content(array, f"Feature {show(name)}") for name, array in named_arrays(X, "X"))
    columns = [
        Column(c.name, c, c.name, nominal=options.nominal and holds_labels(c)) for c in contents
    ]
    return [c.values().array for c in columns], [c.nominal for c in columns], len(X)
