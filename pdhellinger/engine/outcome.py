"""The result for a grid of pairs: its fields, as arrays and as the tidy table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Self

import numpy as np
import pandas as pd

from ..checks import fraction
from ..inputs.levels import as_index
from ..inputs.request import Request
from ..options import Names, Options
from ..output.correction import correct_family, near_floor, noted
from ..stats import intervals
from ..wording import show
from .comparisons import Comparisons

KEYS = ("categorical", "continuous")
CORRECTED = ("pvalue_adj", "reject")  # they depend on the whole family

#: In the order of a table's columns.
FIELDS = {
    "estimate": np.float64,
    "ci_low": np.float64,
    "ci_high": np.float64,
    "pvalue": np.float64,
    "pvalue_adj": np.float64,
    "reject": np.bool_,
    "n": np.int64,
    "n_levels": np.int64,
    "note": object,
}
MEDIANS = ("median_lowest", "median_highest")
_EXPLAINED: dict[str, type] = {
    **dict.fromkeys(("kind", "lowest", "highest"), object),
    "auc": np.float64,
    **dict.fromkeys(MEDIANS, object),
}
_TEXT = pd.Series([""]).dtype  # object before pandas 3


def extra_fields(options: Options) -> dict[str, type]:
    """The fields that these options add, after `note`."""
    precision: dict[str, type] = {"n_eff": np.float64} if options.by_units else {}
    explained: dict[str, type] = {"drivers": object} if options.joint else _EXPLAINED
    return precision | (explained if options.explain else {})


@dataclass(frozen=True)
class Outcome:
    """Arrays of shape (comparisons, columns). A pair that was not computed holds NaN.

    `fit` has the fields of `intervals.FIT`, from which an interval of any confidence follows.
    `interval` is ``"score"`` for the default estimator, and else the paper's ``"transform"`` or
    ``"delta"``.
    """

    fit: np.ndarray
    pvalue: np.ndarray
    n: np.ndarray
    n_levels: np.ndarray
    note: np.ndarray
    interval: str
    extras: dict[str, np.ndarray]  # the fields that options add

    @classmethod
    def empty(cls, shape: tuple[int, int], options: Options) -> Self:
        """An outcome in which nothing is computed yet."""
        fit = np.zeros(shape, intervals.FIT)
        fit["bhattacharyya"] = np.nan
        n, n_levels = np.zeros((2, *shape), np.int64)
        pvalue, note = np.full(shape, np.nan), np.full(shape, "", object)
        extras: dict[str, np.ndarray]
        extras = {name: np.full(shape, np.nan, t) for name, t in extra_fields(options).items()}
        if options.explain:
            extras["drivers" if options.joint else "kind"][...] = ""
        interval = getattr(options.method, "interval", "score")
        return cls(fit, pvalue, n, n_levels, note, interval, extras)

    def put(self, comparison: int, other: Self, column: int = 0) -> None:
        """Fill a comparison's row with a pair from the first row of the `other`."""
        for name in ("fit", "pvalue", "n", "n_levels", "note"):
            getattr(self, name)[comparison] = getattr(other, name)[0, column]
        for name, array in other.extras.items():
            self.extras[name][comparison] = array[0, column]

    def fields(self, options: Options) -> dict[str, np.ndarray]:
        """The fields that belong to each pair alone, and the floor that its p-value is near."""
        low, high = self.confidence_interval(options.confidence)
        found = {"estimate": self.estimate, "ci_low": low, "ci_high": high, "pvalue": self.pvalue}
        found |= {"n": self.n, "n_levels": self.n_levels, "note": self.note, **self.extras}
        return found | {"floor": near_floor(found, self.fit["least_pvalue"], options)}

    def add_notes(self, notes: object) -> None:
        """Append texts, which are broadcast against the grid."""
        extra = np.asarray(notes, dtype=object)
        if any(extra.flat):
            separator = np.where((self.note != "") & (extra != ""), "; ", "").astype(object)
            self.note[...] += separator + extra

    @property
    def bhattacharyya(self) -> np.ndarray:
        """The mean Bhattacharyya coefficient over pairs of levels, unclipped."""
        return self.fit["bhattacharyya"]

    @property
    def estimate(self) -> np.ndarray:
        """The measure V."""
        return np.sqrt(intervals.distance(self.bhattacharyya))

    def confidence_interval(self, confidence: float) -> intervals.Interval:
        """The interval for V."""
        if self.interval == "delta":
            return intervals.delta(self.fit, fraction("confidence", confidence, 0.95))
        low, high = self.bhattacharyya_interval(confidence)
        return np.sqrt(intervals.distance(high)), np.sqrt(intervals.distance(low))

    def bhattacharyya_interval(self, confidence: float) -> intervals.Interval:
        """The interval for the mean Bhattacharyya coefficient."""
        confidence = fraction("confidence", confidence, 0.95)
        if self.interval == "score":
            return intervals.score(self.fit, self.pvalue, confidence)
        return intervals.wald(self.fit, confidence)


def check_names(request: Request, keys: Names, options: Options) -> None:
    """Raise if a column of `within` would share its name with another of the table."""
    names = [column.name for column in request.within.columns] if request.within else []
    for name in names:
        if name in (*KEYS, *keys, *FIELDS, *extra_fields(options)) or names.count(name) > 1:
            raise ValueError(
                f"within={show(name)} would give the result two columns of that name. Pass "
                f"it renamed, as in within=df[{show(name)}].rename('stratum')."
            )


def tidy(
    request: Request, comparisons: Comparisons, keys: Names, outcome: Outcome, options: Options
) -> pd.DataFrame:
    """One table, corrected as one family, nested by stratum, grouping, column and levels.

    `keys` name the columns for the levels that each comparison chose.
    """
    numbers = np.array([(c.stratum, c.grouping, *c.levels) for c in comparisons], np.intp)
    numbers = numbers.reshape(len(comparisons), 2 + len(keys))
    pairs, measured = request.pairs(), [each.name for each in request.continuous]
    wanted = pairs.sum(1, keepdims=True) if options.joint else pairs
    row, column = np.nonzero(wanted[numbers[:, 1]])
    if keys:
        order = np.lexsort((column, numbers[row, 0]))
        row, column = row[order], column[order]
    stratum, grouping, *levels = numbers[row].T

    data = stratum_keys(request, stratum)
    data[KEYS[0]] = _names([each.name for each in request.groupings], grouping)
    if options.joint:
        together = (list(compress(measured, wanted)) for wanted in pairs)
        measured = [some[0] if len(some) == 1 else " + ".join(map(str, some)) for some in together]
    data[KEYS[1]] = _names(measured, grouping if options.joint else column)
    for key, codes in zip(keys, levels, strict=True):
        data[key] = as_index(request.groupings[0].levels.labels).take(codes)

    fields = {name: array[row, column] for name, array in outcome.fields(options).items()}
    *corrected, too_high = correct_family(fields["pvalue"], fields["floor"], options)
    fields |= zip(CORRECTED, corrected, strict=True)
    fields["note"] = _text(noted(fields["note"], too_high, options))
    for name in (name for name, array in outcome.extras.items() if array.dtype == object):
        fields[name] = typed(fields[name])
    data |= {name: fields[name] for name in (*FIELDS, *outcome.extras)}
    table = pd.DataFrame(data, copy=False)
    table.attrs["hdep"] = options.attrs | request.attrs
    return table


def stratum_keys(request: Request, strata: np.ndarray) -> dict[Hashable, Any]:
    """The columns of `within`, with the labels of these strata."""
    if not request.within:
        return {}
    labels, names = request.within.levels.labels, (each.name for each in request.within.columns)
    if not isinstance(labels, pd.MultiIndex):
        return {next(names): as_index(labels).take(strata)}
    return {name: labels.levels[k].take(labels.codes[k][strata]) for k, name in enumerate(names)}


def _names(names: Sequence[Hashable], positions: np.ndarray) -> Any:
    """The names at `positions`, each with the type it had."""
    array = np.fromiter(names, dtype=object, count=len(names))
    if set(map(type, names)) <= {str}:
        return _text(array[positions]) if len(positions) < 100 else _text(array)[positions]
    return typed(array)[positions]


def typed(cells: np.ndarray) -> Any:
    """Objects in the type that they share, if any. Whole numbers are not made floats by a NaN."""
    whole = pd.api.types.infer_dtype(cells[pd.notna(cells)]) == "integer"
    if whole and pd.isna(cells).any():
        return pd.array(cells)
    return pd.Index(cells, dtype=object, tupleize_cols=False).infer_objects().array


def _text(strings: np.ndarray) -> Any:
    return strings if isinstance(_TEXT, np.dtype) else pd.array(strings, dtype=_TEXT)
