"""Score each feature of X against y, as scikit-learn's selectors ask, and warn of the notes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import sparse

from ..api.signatures import takes_options
from ..engine.comparisons import WHOLE, of_all_levels
from ..engine.correction import correct_family, noted
from ..engine.loop import measure, measure_request
from ..engine.outcome import Outcome
from ..engine.subgroups import Subgroup, Subgroups
from ..engine.table import tidy
from ..inputs.arrays import array_column, array_design, named_arrays
from ..inputs.column import Column
from ..inputs.content import MAX_CODES, Content
from ..inputs.design import read_entries
from ..inputs.floats import EXACT, SparseColumns
from ..inputs.identifiers import is_identifier
from ..inputs.request import Grouping, Request
from ..inputs.roles import read_measured
from ..inputs.storage import check_in_memory, objects
from ..messages.listing import by_subject
from ..messages.note import note
from ..messages.warning import warn
from ..messages.wording import show
from ..options import OPTIONS, ArrayOptions, Options, design_keys

_FOR_TABLES = ("confidence", "correction", "alpha", "joint", "bins", "explain")
_TAKEN = [name for name in OPTIONS if name not in _FOR_TABLES]
_MOST_NOTES = 4  # in one warning
# These notes leave the meaning of a score as it is. Any other is told.
_HARMLESS = frozenset(
    {"wide_interval", "wide_for_units", "fine_structure", "few_rows"}  # on the interval alone
    | {"stored_two_ways", "category_order", "constant", "one_label", "unresolved"}
)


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
    HellingerWarning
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
    checked = Options.of(options)
    return _scores(X, against_classes(X, y, options, checked), checked)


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
    HellingerWarning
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
    checked = Options.of(options)
    return _scores(X, against_target(X, y, options, checked), checked)


def _scores(X: Any, outcome: Outcome, options: Options) -> tuple[np.ndarray, np.ndarray]:
    """The scores and p-values, after the warning that a selector at its defaults would give."""
    fields = {name: array.ravel() for name, array in outcome.fields(options).items()}
    *_, too_high = correct_family(fields["pvalue"], fields["floor"], options)
    warn_of_notes(X, fields["estimate"], noted(fields["note"], too_high, options))
    return fields["estimate"], fields["pvalue"]


def warn_of_notes(X: Any, scores: np.ndarray, cells: np.ndarray) -> None:
    """Tell of the features that have no score, or one that needs a note to be read rightly."""
    names = objects(feature_names(X, len(scores)))
    failed = np.isnan(scores)
    told = []
    for each in by_subject(cells[failed], names[failed], _HARMLESS):
        told.append(replace(each, text=f"No score for features {each.text}"))
    for each in by_subject(cells[~failed], names[~failed], _HARMLESS):
        told.append(replace(each, text=f"Note on features {each.text}"))
    closing = ""
    if len(told) > _MOST_NOTES:
        closing = "See HellingerSelector.results_ or df.hdep.matrix for all of them."
    warn(told, closing, _MOST_NOTES)


def against_classes(X: Any, y: Any, arguments: Mapping[str, Any], options: Options) -> Outcome:
    """An outcome with a column for each feature. `arguments` hold the design's arrays."""
    X = _matrix(X)
    n_samples = X.shape[0]
    target = _target(y, X, "classes")
    classes = target.levels()
    columns: list[Column] = []
    if sparse.issparse(X):
        arrays: Any = SparseColumns(X)
    elif type(X) is np.ndarray and X.dtype.kind in "fiub":
        arrays = X.T
    else:
        columns = list(_columns(X))
        arrays = [read_measured(column, options.nominal).array for column in columns]
    nominal = [column.nominal for column in columns] or [False] * len(arrays)
    entries = read_entries(array_design(arguments, n_samples, X), n_samples)
    subgroup = Subgroup(arrays, [classes], entries)
    outcome = measure(Subgroups(lambda _: subgroup, n_samples, nominal), [WHOLE], options)
    outcome.add_notes(classes.notes)
    thin = (classes.counts() < options.min_group_size).sum() > max(len(classes) / 2, MAX_CODES)
    if thin and target.content.storage in ("number", "time"):
        outcome.add_notes([note("target_not_classes")])
    for j, column in enumerate(columns):
        outcome.add_notes(column.values().notes, (0, j))
        if is_identifier(column):
            outcome.add_notes([note("identifier_feature")], (0, j))
    return outcome


def against_target(X: Any, y: Any, arguments: Mapping[str, Any], options: Options) -> Outcome:
    """An outcome with a row for each feature, whose values are the levels."""
    X = _matrix(X)
    target = _target(y, X, "target")
    read_measured(target, options.nominal)
    groupings = []
    for column in _columns(X):
        levels = column.levels()
        # Only the narrow codes are kept, so that a sparse matrix is never dense as a whole.
        column.content = Content(levels.codes[:0], column.content.name)
        groupings.append(Grouping([column]))
    request = Request(groupings, [target], design=array_design(arguments, X.shape[0], X))
    return measure_request(request, of_all_levels(request), options)


def as_table(X: Any, y: Any, design: Any, outcome: Outcome, options: Options) -> pd.DataFrame:
    """The outcome of `against_classes`, as ``df.hdep.matrix`` would give it."""
    target = getattr(y, "name", None)
    unread = Content(np.zeros(0), "")
    names = ["y" if target is None else target, *feature_names(X, outcome.n.size)]
    by, *features = (Column(name, unread, i) for i, name in enumerate(names))
    table = tidy(Request([Grouping([by])], features), [WHOLE], (), outcome, options)
    table.attrs["hdep"] |= {
        name: str(getattr(data, "name", None) or name) if data is not True else "row order"
        for name, data in design_keys(design).items()
    }
    return table


def feature_names(X: Any, count: int) -> list[Any]:
    """The names of a frame's columns, or else their positions."""
    return list(getattr(X, "column_names", getattr(X, "columns", range(count))))


def as_matrix(X: Any) -> Any:
    """Rows in a list as an array that keeps each cell as it is. Anything else is unchanged."""
    check_in_memory(X, "X")
    if not isinstance(X, list | tuple):
        return X
    array = np.asarray(X)
    # NumPy turns numbers and NaN beside labels into text, and rounds huge integers beside floats.
    rounded = array.dtype.kind == "f" and (np.abs(array) >= EXACT).any()
    return np.array(X, object) if rounded or array.dtype.kind in "US" else array


def _matrix(X: Any) -> Any:
    X = as_matrix(X)
    X = X if hasattr(X, "shape") else np.asarray(X)
    if len(X.shape) != 2:
        raise ValueError(
            f"X must have the shape (n_samples, n_features), not {X.shape}. For one feature, "
            "use X.reshape(-1, 1)."
        )
    if sparse.issparse(X) and X.dtype.kind == "c":
        raise TypeError("X holds complex numbers, which have no order. Take abs(X) or X.real.")
    return X


def _target(y: Any, X: Any, noun: str) -> Column:
    if y is None:
        raise TypeError(f"The score function needs the {noun}: call fit(X, y).")
    check_in_memory(y, "y")
    y = as_matrix(y) if isinstance(y, list) and y and isinstance(y[0], list) else y
    if getattr(y, "shape", ())[1:] == (1,):
        ((_, y),) = named_arrays(y, "y")
    column = array_column(y if hasattr(y, "__len__") else np.asarray(y), "y")
    if (rows := len(column.content.array)) != X.shape[0]:
        raise ValueError(f"X has {X.shape[0]:,} rows and y has {rows:,}. Pass one entry a row.")
    return column


def _columns(X: Any) -> Iterator[Column]:
    if sparse.issparse(X):
        rows = sparse.csr_array(X.T)
        named: Any = ((i, rows[i : i + 1].toarray()[0]) for i in range(X.shape[1]))
    else:
        named = named_arrays(X, "X")
    for i, (name, array) in enumerate(named):
        yield Column(name, Content(array, f"Feature {show(name)}"), i)
