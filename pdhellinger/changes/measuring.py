"""The numbers of each column, with a second look at those that the first leaves open."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..engine.correction import correct_family, noted
from ..messages.note import note
from ..messages.tags import joined, tagged
from ..options import Options
from .pairs import ColumnPair
from .sides import Key

Fields = dict[str, np.ndarray]  # as `Outcome.fields` gives them
#: Measures some columns, under the study design or without it.
Measure = Callable[[Sequence[ColumnPair], bool], Fields]

_NUMBERS = ("estimate", "ci_low", "ci_high", "pvalue", "floor")


def measured(
    keys: Sequence[Key],
    pairs: Iterable[ColumnPair],
    measure: Measure,
    options: Options,
    threshold: float,
) -> Fields:
    """The numbers and the engine's notes for each of the `keys`, corrected as one family."""
    row_of = {key: i for i, key in enumerate(keys)}
    pairs = [pair for pair in pairs if not pair.retyped]
    fields = _fields(row_of, pairs, measure, options)

    # Many rare labels, or values that swing from cluster to cluster, widen an interval until it
    # hides a plain change, such as 9% missing. V of a coarser view is never more than V itself.
    settled = (fields["ci_low"] > threshold) | (fields["ci_high"] <= threshold)
    views = (pair.coarsened() for pair in pairs if not settled[row_of[pair.key]])
    second = _fields(row_of, list(filter(None, views)), measure, options)
    for i in np.flatnonzero(second["ci_low"] > threshold):
        if np.isnan(fields["pvalue"][i]):
            fields["pvalue"][i] = second["pvalue"][i]
            fields["ci_high"][i] = 1
            fields["note"][i] = second["note"][i]
        for name in ("estimate", "ci_low", "ci_high"):
            fields[name][i] = np.fmax(fields[name][i], second[name][i])
        fields["note"][i] = joined(fields["note"][i], tagged([note("coarser_view")]))

    adjusted, reject, too_high = correct_family(fields["pvalue"], fields["floor"], options)
    notes = noted(fields["note"], too_high, options)
    return fields | {"pvalue_adj": adjusted, "reject": reject, "note": notes}


def _fields(
    row_of: dict[Key, int], pairs: Sequence[ColumnPair], measure: Measure, options: Options
) -> Fields:
    fields = {name: np.full(len(row_of), np.nan) for name in _NUMBERS}
    fields["note"] = np.full(len(row_of), "", object)
    if options.missing == "omit":
        pairs = [pair for pair in pairs if not pair.by_presence]
    for designed in (True, False):
        some = [pair for pair in pairs if pair.in_design != designed]
        if not some:
            continue
        found = measure(some, designed)
        for name, cells in fields.items():
            cells[[row_of[pair.key] for pair in some]] = found[name][0]
    return fields
