"""The selector. Unlike scikit-learn's own, it takes NaN, labels and how the rows were drawn."""

from numbers import Integral, Real
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import validation
from sklearn.utils._set_output import _get_output_config

from ..engine.correction import correct
from ..inputs.arrays import array_column
from ..inputs.content import NotScalarError
from ..inputs.design import read_weights
from ..inputs.storage import as_array, library_of
from ..messages.note import note
from ..messages.warning import warn
from ..options import Correction, MethodName, Missing, Options, TestName, Ties
from ..stats.paper.settings import KFoldKDE, SplitKDE
from ..support.docstrings import documented
from .scores import against_classes, as_matrix, as_table, feature_names, warn_of_notes

_VALIDATE = getattr(validation, "validate_data", None)  # a private method before version 1.6


@documented()
class HellingerSelector(SelectorMixin, BaseEstimator):
    """Keep the features whose distribution differs between the classes.

    A feature must pass each of `alpha` and `min_estimate` that is given, and of those that do the
    best `k` are kept. With none of the three, ``alpha=0.05`` applies. A feature that has no score
    is never kept. What belongs to the rows, such as `weights` or `cluster`, is given to `fit`.

    Parameters
    ----------
    k : int, "all" or None, default None
        The most features to keep. Equal scores go by p-value, and then by position.
    alpha : float, optional
        The level at which a feature must be significant, after `correction` over all features.
    min_estimate : float, optional
        The least score, from 0 to 1.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features,)
        Each feature's V, from 0 to 1, or NaN if it could not be computed.
    pvalues_ : ndarray of shape (n_features,)
        The p-values for independence, before the correction.
    results_ : DataFrame
        A row for each feature, as from ``df.hdep.matrix``: intervals, corrected p-values, the rows
        used and notes. `report` and `forest` take it.
    n_features_in_ : int
        The number of features that `fit` saw.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` was a frame whose column names are all text.

    Examples
    --------
    >>> import numpy as np
    >>> from pdhellinger.sklearn import HellingerSelector
    >>> y = np.repeat(["healthy", "ill"], 200)
    >>> X = np.random.default_rng(0).normal(size=(400, 5))
    >>> X[y == "ill", 3] *= 3
    >>> X[::10] = np.nan
    >>> HellingerSelector(k=1).fit(X, y).get_feature_names_out()
    array(['x3'], dtype=object)
    """

    missing: Missing = "omit"  # for a selector that an earlier release pickled

    def __init__(
        self,
        k: int | Literal["all"] | None = None,
        alpha: float | None = None,
        min_estimate: float | None = None,
        *,
        method: MethodName | SplitKDE | KFoldKDE = "loo",
        test: TestName = "smooth",
        n_resamples: int = 9999,
        confidence: float = 0.95,
        correction: Correction | None = "fdr_bh",
        min_group_size: int = 5,
        ties: Ties = "auto",
        missing: Missing = "omit",
        nominal: bool = False,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.k, self.alpha, self.min_estimate = k, alpha, min_estimate
        self.method, self.test, self.n_resamples = method, test, n_resamples
        self.confidence, self.correction = confidence, correction
        self.min_group_size, self.ties, self.nominal = min_group_size, ties, nominal
        self.missing = missing
        self.rng, self.n_jobs, self.progress = rng, n_jobs, progress

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        weights: Any = None,
        freq_weights: Any = None,
        cluster: Any = None,
        strata: Any = None,
        serial: Any = None,
        adjust: Any = None,
    ) -> Self:
        """Score the features.

        Parameters
        ----------
        X : array_like, sparse matrix or DataFrame of shape (n_samples, n_features)
            NaN is left out feature by feature. The implicit entries of a sparse matrix are zeros.
        y : array_like of shape (n_samples,)
            The class of each sample, of any type, matched by position.
        sample_weight : array_like of shape (n_samples,), optional
            Whole numbers are `freq_weights`, as scikit-learn requires: a row counts that many
            times. Since survey weights can be whole too, a warning says so. Any other numbers are
            sampling `weights`, whose scale does not matter.
        weights : array_like of shape (n_samples,), optional
            Sampling weights, as in a survey.
        freq_weights : array_like of shape (n_samples,), optional
            Counts: each row stands for that many independent rows.
        cluster : array_like of shape (n_samples,), or a list or frame of them, optional
            Identifies rows that belong together, such as the visits of one patient.
        strata : array_like of shape (n_samples,), or a list or frame of them, optional
            The sampling strata of a survey, within which the clusters are numbered.
        serial : True or array_like of shape (n_samples,), optional
            The time of each row in a time series, or True if the rows are in time order.
        adjust : array_like of shape (n_samples,), or a list or frame of them, optional
            Covariates to hold fixed, which may be labels or numbers.

        Returns
        -------
        HellingerSelector
            The selector itself, fitted.
        """
        design = {
            "weights": weights,
            "freq_weights": freq_weights,
            "cluster": cluster,
            "strata": strata,
            "serial": serial,
            "adjust": adjust,
        }
        self._check_limits()
        if y is None:
            raise ValueError("HellingerSelector requires y to be passed, but the target y is None.")
        if sample_weight is not None:
            design |= _as_design(sample_weight, design)
        options = Options.of(self.get_params() | design | {"alpha": self._alpha})
        X = self._checked(X, reset=True)
        try:
            outcome = against_classes(X, y, design, options)
        except NotScalarError as error:  # scikit-learn's own checks look for these words
            advice = "A cell of an argument must be a string or a number."
            raise TypeError(f"{error} {advice}") from None
        self.scores_, self.pvalues_ = outcome.estimate[0], outcome.pvalue[0]
        self.results_ = as_table(X, y, design, outcome, options)
        warn_of_notes(X, self.scores_, self.results_["note"].to_numpy(object))
        return self

    def transform(self, X: Any) -> Any:
        """Reduce `X` to the selected features.

        Parameters
        ----------
        X : array_like, sparse matrix or DataFrame of shape (n_samples, n_features)
            The same features as in `fit`.

        Returns
        -------
        ndarray, sparse matrix or DataFrame of shape (n_samples, n_selected)
            A frame that `set_output` asks for keeps the columns' types.
        """
        validation.check_is_fitted(self)
        X = as_matrix(X)
        output = _get_output_config("transform", self)["dense"]
        if output == "default" and np.ma.isMaskedArray(X):
            return self._checked(X, reset=False)[:, self.get_support()]
        if output == "default" or library_of(X) not in ("polars", "pyarrow"):
            return super().transform(X)
        names = feature_names(self._checked(X, reset=False), 0)
        kept = {names[i]: X[names[i]] for i in self.get_support(indices=True)}
        if not kept:  # scikit-learn warns, and keeps the rows
            return super().transform(X)
        if output == "polars":
            import polars as pl

            return pl.DataFrame(kept)
        return pd.DataFrame({name: as_array(column, name) for name, column in kept.items()})

    def _get_support_mask(self) -> np.ndarray:
        validation.check_is_fitted(self)
        self._check_limits()
        passed = self.scores_ >= (self.min_estimate or 0)  # which NaN is not
        if self.alpha is not None or (self.k is None and self.min_estimate is None):
            passed &= correct(self.pvalues_, self.correction, self._alpha)[1]
        if isinstance(self.k, Integral):
            passed[np.lexsort((self.pvalues_, -self.scores_, ~passed))[int(self.k) :]] = False
        return passed

    @property
    def _alpha(self) -> float:
        return Options.alpha if self.alpha is None else self.alpha

    def _check_limits(self) -> None:
        Options.of({"correction": self.correction, "alpha": self._alpha})
        k, least = self.k, self.min_estimate
        whole = isinstance(k, Integral) and not isinstance(k, bool) and int(k) >= 0
        if not (whole or k is None or (isinstance(k, str) and k == "all")):
            raise ValueError(f"k must be a number of features, 'all' or None, not {k!r}.")
        number = isinstance(least, Real) and not isinstance(least, bool) and 0 <= float(least) <= 1
        if not (number or least is None):
            raise ValueError(f"min_estimate must lie between 0 and 1, or be None, not {least!r}.")

    def _checked(self, X: Any, reset: bool) -> Any:
        """Record or check the features' number and names. Frames and masks are left as they are."""
        X = as_matrix(X)
        keep = hasattr(X, "columns") or np.ma.isMaskedArray(X)
        shared = {"reset": reset, "dtype": None, "accept_sparse": ("csr", "csc", "coo")}
        if _VALIDATE:
            return _VALIDATE(self, X, skip_check_array=keep, ensure_all_finite=False, **shared)
        return self._validate_data(X, cast_to_ndarray=not keep, force_all_finite=False, **shared)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _more_tags(self) -> dict[str, Any]:
        """The tags before version 1.6."""
        return {"allow_nan": True, "requires_y": True, "preserves_dtype": [np.float64, np.float32]}


def _as_design(sample_weight: Any, design: dict[str, Any]) -> dict[str, np.ndarray]:
    """The option that `sample_weight` stands for."""
    if design["weights"] is not None or design["freq_weights"] is not None:
        raise ValueError("Pass sample_weight, or weights and freq_weights, but not both kinds.")
    column = array_column(sample_weight, "sample_weight")
    weights = read_weights("sample_weight", column.content)
    if not (weights > 0).any():
        raise ValueError("Every sample_weight is zero or missing, which leaves no row to score.")
    if (weights > np.floor(weights)).any():
        return {"weights": weights}
    if (weights > 1).any():
        warn([note("counts_as_weights")])
    return {"freq_weights": weights}
