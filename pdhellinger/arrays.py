"""The measure for two arrays, in the style of scipy.stats."""

from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from .api.signatures import takes_options
from .engine.comparisons import of_all_levels
from .engine.joint import measure_jointly
from .engine.loop import measure_request
from .engine.outcome import Outcome
from .inputs.arrays import array_column, array_design, named_arrays
from .inputs.column import Column
from .inputs.request import Grouping, Request
from .inputs.selector import read_named
from .inputs.storage import check_in_memory
from .options import OPTIONS, ArrayOptions, Options

_TAKEN = [name for name in OPTIONS if name in ArrayOptions.__annotations__]


@dataclass(frozen=True)
class DependenceResult:
    """The result of `hellinger_dependence`.

    Attributes
    ----------
    estimate : float
        The measure, from 0 (independent) to 1 (the levels do not overlap). NaN if it could not
        be computed.
    pvalue : float
        The p-value for independence.
    bhattacharyya : float
        The overlap of the levels (their mean Bhattacharyya coefficient), which is 1 − V². By
        chance it can exceed 1, and the estimate is then 0.
    n, n_levels : int
        The rows and levels that were used.
    note : str
        What else there is to know, or "".
    n_eff : float or None
        With `weights`, `cluster`, `serial` or `adjust`, roughly how many independent rows would
        give the same precision.
    kind, lowest, highest, auc, median_lowest, median_highest
        With `explain`, how the levels differ, as described under that option. Otherwise None.
    drivers : str or None
        With `joint` and `explain`, the columns behind the result, the most important first.
    """

    estimate: float
    pvalue: float
    bhattacharyya: float
    n: int
    n_levels: int
    note: str
    _results: Outcome = field(repr=False, compare=False)
    _confidence: float = field(repr=False, compare=False)
    n_eff: float | None = field(default=None, repr=False)
    kind: str | None = field(default=None, repr=False)
    lowest: Any = field(default=None, repr=False)
    highest: Any = field(default=None, repr=False)
    auc: float | None = field(default=None, repr=False)
    median_lowest: Any = field(default=None, repr=False)
    median_highest: Any = field(default=None, repr=False)
    drivers: str | None = field(default=None, repr=False)

    def confidence_interval(self, confidence: float | None = None) -> tuple[float, float]:
        """The interval (low, high) for `estimate`.

        Parameters
        ----------
        confidence : float, optional
            The confidence level. By default, that of the call.
        """
        level = self._confidence if confidence is None else confidence
        low, high = self._results.confidence_interval(level)
        return low.item(), high.item()

    def bhattacharyya_interval(self, confidence: float | None = None) -> tuple[float, float]:
        """The interval (low, high) for `bhattacharyya`.

        Parameters
        ----------
        confidence : float, optional
            The confidence level. By default, that of the call.
        """
        level = self._confidence if confidence is None else confidence
        low, high = self._results.bhattacharyya_interval(level)
        return low.item(), high.item()


@takes_options(_TAKEN)
def hellinger_dependence(
    values: Any, groups: Any, **options: Unpack[ArrayOptions]
) -> DependenceResult:
    """Measure how strongly `values` depend on `groups`.

    Parameters
    ----------
    values : array_like
        Numbers or times or, with `nominal`, labels. With `joint`, a two-dimensional array or a
        frame, with a row for each observation.
    groups : array_like, one-dimensional
        The level of each value, matched by position. Rows where either is missing or masked are
        left out. Options that take a column, such as `weights`, take such an array too, and
        `cluster` and `adjust` may take several, as a list, a two-dimensional array or a frame.

    Returns
    -------
    DependenceResult
        Its ``estimate`` is V, ``confidence_interval()`` gives the interval, and ``pvalue`` tests
        whether the levels differ at all. ``note`` says what else you should know.

    Examples
    --------
    Two groups with the same mean and different spreads; the true value is 0.47.

    >>> import numpy as np
    >>> from pdhellinger import hellinger_dependence
    >>> rng = np.random.default_rng(0)
    >>> groups = np.repeat(["narrow", "wide"], 10_000)
    >>> values = rng.normal(0, np.where(groups == "wide", 3, 1))
    >>> result = hellinger_dependence(values, groups)
    >>> round(result.estimate, 1), result.pvalue < 0.001
    (0.5, True)
    >>> low, high = result.confidence_interval(0.9)
    >>> low < result.estimate < high
    True
    """
    checked = Options.of(options)
    check_in_memory(values, "values")
    if checked.joint and np.ndim(values) == 2:
        if hasattr(values, "toarray"):
            raise TypeError("joint takes no sparse matrix. Pass values.toarray().")
        named = named_arrays(values, "values")
        measured = [Column.of(k, array, i) for i, (k, array) in enumerate(named)]
        if not measured:
            raise ValueError("values has no columns. Pass at least one.")
    else:
        measured = [array_column(values, "values")]
    by = array_column(groups, "groups")
    n, n_labels = len(measured[0].content.array), len(by.content.array)
    if n != n_labels:
        raise ValueError(
            f"values and groups must have the same length, but have {n:,} and "
            f"{n_labels:,}. Pass all values in one array, and a label for each in the other."
        )
    design = array_design(options, n, values)
    request = Request([Grouping([by])], measured, design=design).with_options(checked)
    read_named(request)
    measure = measure_jointly if checked.joint else measure_request
    outcome = measure(request, of_all_levels(request), checked)
    names = ("estimate", "pvalue", "bhattacharyya", "n", "n_levels", "note")
    found = {name: getattr(outcome, name).item() for name in names}
    found |= {name: array.item() for name, array in outcome.extras.items()}
    return DependenceResult(**found, _results=outcome, _confidence=checked.confidence)
