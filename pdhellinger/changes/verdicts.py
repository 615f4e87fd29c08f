"""The table of a comparison: each column's status, numbers, change and notes."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..engine.dtypes import typed
from ..inputs.storage import objects
from ..messages.note import Notes, note
from ..messages.tags import read_notes, tagged
from ..options import Options
from .pairs import ColumnPair
from .phrases import change_of, kind_of
from .sides import Key
from .summaries import Summary

STATUSES = ("removed", "added", "retyped", "drifted", "unclear", "stable")
ALERTS = STATUSES[:4]
_NUMBERS = ("estimate", "ci_low", "ci_high", "pvalue", "pvalue_adj")


def verdicts(
    names: Mapping[Key, Hashable],
    sides: Sequence[Mapping[Key, Summary]],
    pairs: Mapping[Key, ColumnPair],
    fields: Mapping[str, np.ndarray],
    options: Options,
    threshold: float,
) -> pd.DataFrame:
    """A row for each of the `names`. `sides` are the reference and the new one."""
    rows = []
    for i, key in enumerate(names):
        reference, new = (side.get(key) for side in sides)
        own = {name: cells[i] for name, cells in fields.items()}
        if key in pairs:
            status = "retyped" if pairs[key].retyped else _status(own, threshold)
            change = change_of(pairs[key], own["estimate"] if own["reject"] else 0)
            notes = _notes(pairs[key], status, own, options, threshold)
        else:
            (only,) = filter(None, (reference, new))
            status = "added" if new else "removed"
            kind = kind_of(only.reader)
            change = f"absent → {kind}" if new else f"{kind} → absent"
            notes = ()
        if key[1]:
            notes += (note("repeated_name", count=key[1] + 1),)
        missing = [side.missing if side else np.nan for side in (reference, new)]
        rows.append((status, *missing, change, tagged(notes)))

    words = pd.DataFrame(rows, columns=["status", "missing_reference", "missing", "change", "note"])
    return pd.DataFrame(
        {
            "column": typed(objects(list(names.values()))),
            "status": words["status"].astype(str),
            "alert": words["status"].isin(ALERTS),
            **{name: fields[name] for name in _NUMBERS},
            **words[["missing_reference", "missing"]].astype(float),
            **words[["change", "note"]].astype(str),
        }
    )


def _status(row: Mapping[str, Any], threshold: float) -> str:
    if row["reject"] and row["ci_low"] > threshold:
        return "drifted"
    if any(each.code == "hidden_in_cell" for each in read_notes(row["note"])):
        return "unclear"  # the upper limit does not hold
    return "stable" if row["ci_high"] <= threshold else "unclear"


def _notes(
    pair: ColumnPair, status: str, row: Mapping[str, Any], options: Options, threshold: float
) -> Notes:
    notes = read_notes(row["note"])
    if pair.missing_only:  # its one label is "present"
        notes = tuple(each for each in notes if each.code != "one_label")
    notes += pair.notes
    if status != "unclear":
        return notes
    if pair.missing_only and options.missing == "omit":
        return (*notes, note("only_missing_omitted"))
    # A narrow interval around the threshold needs no note: V is about that large.
    narrow = row["ci_high"] - row["ci_low"] <= threshold / 2
    if not narrow and not np.isnan(row["estimate"]):
        clustered = options.uses("cluster") and not pair.in_design
        notes += (note("too_few_to_tell", units="clusters" if clustered else "rows"),)
    return notes
