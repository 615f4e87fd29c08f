"""Labels as narrow integer codes, with one for a value that is stored in two ways."""

import datetime as dt
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataMissingValue

from ..stats.cells import Ties
from ..stats.rows import level_sizes
from ..stats.ties.float_error import merged_cells
from ..wording import join_notes, show, show_some
from .floats import SAS_ZERO, without_sas_zeros
from .storage import Array, objects
from .text.reading import MISSING_MARKERS

MAX_LEVELS = 100_000

_LIKELY_MISSING = frozenset({"n/a", "#n/a", "nan", "nat", "<na>", "null", "?"})
_INVISIBLE = re.compile("[\0\u200b\ufeff]|ï»¿")


@dataclass(frozen=True)
class Levels:
    """Row i has the label ``labels[codes[i]]``, or none if its code is -1. Every label is used."""

    codes: np.ndarray
    labels: Any  # an array, or a MultiIndex for crossed columns
    note: str = ""

    def __len__(self) -> int:
        return len(self.labels)

    def counts(self, repeats: np.ndarray | None = None) -> np.ndarray:
        """The number of rows in each level, where each may stand for `repeats` rows."""
        return level_sizes(self.codes, len(self), repeats)

    def spread(self, per_level: np.ndarray) -> np.ndarray:
        """Give each row the float or time of its level, or NaN or NaT."""
        missing = np.array(["NaT" if per_level.dtype.kind in "mM" else "nan"], per_level.dtype)
        return np.concatenate([per_level, missing])[self.codes]

    def keep(self, kept: np.ndarray) -> "Levels":
        """Keep the levels with these codes, in this order. Other rows become missing."""
        new = np.full(len(self) + 1, -1, dtype=_code_type(len(kept)))
        new[kept] = np.arange(len(kept))
        return Levels(new[self.codes], self.labels[kept], self.note)

    def without(self, gone: np.ndarray) -> "Levels":
        """Make the rows of the levels in this mask missing."""
        return self.keep(np.flatnonzero(~gone)) if gone.any() else self

    def with_missing_level(self) -> "Levels":
        """Give the rows without a level one of their own, which comes last."""
        if self.codes.min(initial=0) >= 0:
            return self
        labels = as_index(self.labels)
        if labels.dtype.kind in "iubO" and not isinstance(labels.dtype, pd.CategoricalDtype):
            labels = objects([*labels, np.nan])
        else:
            labels = labels.insert(len(self), np.nan)
        codes = np.where(self.codes < 0, len(self), self.codes.astype(np.int32))
        return Levels(codes, labels, self.note)

    def in_order(self) -> "Levels":
        """Sort the levels as groupby does; labels of mixed types go by type first."""
        try:
            order = self.labels.argsort()
        except (TypeError, ValueError):
            keys = [(type(label).__name__, str(label)) for label in self.labels]
            order = np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)
        return self if (order[1:] > order[:-1]).all() else self.keep(order)


class MissingCode(str):
    """One of Stata's missing values, such as .a, in a form that can be hashed."""


def factorize(array: Array) -> Levels:
    """Find the distinct values, in any order. Unhashable cells raise a TypeError."""
    if isinstance(array, pd.Categorical):
        every = np.arange(len(array.categories))
        levels = Levels(array.codes, array.from_codes(every, dtype=array.dtype, validate=False))
        return levels.without(levels.counts() == 0)
    if isinstance(array.dtype, pd.SparseDtype):
        array = np.asarray(array)
    if array.dtype.kind == "f" and isinstance(array, np.ndarray) and array.dtype.itemsize > 8:
        array = array.astype(object)  # pandas has no hash table for long doubles
    try:
        codes, labels = pd.factorize(array) if isinstance(array, np.ndarray) else array.factorize()
    except TypeError:
        cells = [MissingCode(c) if isinstance(c, StataMissingValue) else c for c in array]
        codes, labels = pd.factorize(objects(cells))
    if labels.dtype.kind in "mM":
        labels = pd.array(labels) if isinstance(labels, np.ndarray) else labels
    elif labels.dtype.kind == "f" and not isinstance(labels, np.ndarray):
        labels = labels.to_numpy(dtype=np.float64, na_value=np.nan)
    elif labels.dtype.kind == "O" and not isinstance(labels.dtype, pd.PeriodDtype):
        labels = np.asarray(labels, dtype=object)
    levels = Levels(codes.astype(_code_type(len(labels))), labels)
    return levels.without(np.asarray(pd.isna(labels)))  # Decimal("NaN") gets a code of its own


def cross(parts: Sequence[Levels]) -> Levels:
    """The combinations that occur, in sorted order. A row that lacks any part is missing."""
    if len(parts) == 1:
        return parts[0]
    codes = parts[0].codes
    members = [np.arange(len(parts[0]))]  # the code that each combination has in each part
    for part in parts[1:]:
        joint = codes.astype(np.int64) * len(part) + part.codes
        joint[(codes < 0) | (part.codes < 0)] = -1
        seen = factorize(joint)
        order = seen.labels.argsort()
        seen = seen.keep(order[seen.labels[order] >= 0])
        earlier, last = np.divmod(seen.labels, max(len(part), 1))
        codes, members = seen.codes, [*(member[earlier] for member in members), last]
    labels = pd.MultiIndex(
        levels=[as_index(part.labels) for part in parts], codes=members, verify_integrity=False
    )
    return Levels(codes, labels, join_notes(*(part.note for part in parts)))


def as_index(labels: Any) -> pd.Index:
    """Labels as a flat Index, with their types unchanged."""
    if isinstance(labels, pd.MultiIndex):
        return labels.to_flat_index()
    if labels.dtype == np.float16:
        labels = labels.astype(np.float32)
    mixed = labels.dtype == object and pd.api.types.infer_dtype(labels) != "string"
    return pd.Index(labels, dtype=object if mixed else None, tupleize_cols=False)


def check_level_count(count: int, name: str) -> None:
    """Refuse more levels than can be handled."""
    if count > MAX_LEVELS:
        raise ValueError(
            f"{name} has {count:,} levels, and the limit is {MAX_LEVELS:,}. Merge or filter the "
            "levels, or bin numbers with pd.qcut. If it is an identifier, leave it out."
        )


def _code_type(n_levels: int) -> np.dtype:
    return np.min_scalar_type(-n_levels - 1)


def unified(levels: Levels, repeats: np.ndarray | None = None) -> Levels:
    """Make one level of labels that differ only in how they are stored. The note names them."""
    if levels.labels.dtype.kind not in "fO" or isinstance(levels.labels.dtype, pd.PeriodDtype):
        return levels
    labels = np.asarray(levels.labels)
    if labels.dtype.kind == "f" and isinstance(levels.labels, np.ndarray):
        levels = replace(levels, labels=without_sas_zeros(labels))
    if labels.dtype.kind == "f":
        keys = without_float_error(labels, levels.counts(repeats) > 1)
    elif labels.dtype == object and not all(type(x) is str and x.isascii() for x in labels):
        keys = objects([stored_value(label) for label in labels.tolist()])
        if (floats := np.array([isinstance(key, float) for key in keys], bool)).any():
            repeated = levels.counts(repeats)[floats] > 1
            keys[floats] = without_float_error(keys[floats].astype(float), repeated)
    else:
        return levels
    if keys is labels or len(value := factorize(keys)) == len(levels):
        return levels
    # Of a value's spellings, the shortest is the one without an error or an encoding.
    order = sorted(range(len(labels)), key=lambda i: (len(text := ascii(labels[i])), text))
    kept = np.take(order, np.unique(value.codes[order], return_index=True)[1])
    others = np.setdiff1d(order, kept)
    pairs = sorted(f"{show(labels[i])} as {show(labels[kept[value.codes[i]]])}" for i in others)
    note = f"labels stored in two ways count as one: {', '.join(pairs[:3])}{_more(pairs, 3)}"
    return Levels(np.append(value.codes, np.int8(-1))[levels.codes], levels.labels[kept], note)


def stored_value(label: Any) -> Any:
    """What a label stands for, whatever its encoding, its Unicode form or its type of date."""
    if isinstance(label, bytes):
        label = label.decode("latin-1")
    if isinstance(label, str):
        if label.isascii():
            return label
        for wrong in ("latin-1", "cp1252"):  # in which UTF-8 may have been read
            with suppress(UnicodeError):
                label = label.encode(wrong).decode()
        return unicodedata.normalize("NFC", label)
    if isinstance(label, dt.date | np.datetime64):
        with suppress(ValueError):
            return pd.Timestamp(label)
    if isinstance(label, Decimal) and Decimal(repr(float(label))) == label:
        return float(label)
    if isinstance(label, np.float32 | float):
        return 0.0 if float(label) == SAS_ZERO else float(label)
    return label


def without_float_error(floats: np.ndarray, repeated: np.ndarray) -> np.ndarray:
    """Give floats that differ only by rounding error one value, by the rule for measured values."""
    floats = without_sas_zeros(floats)
    order = floats.argsort()
    cell = merged_cells(Ties(floats[order], repeated[order]))
    return floats if cell is None else floats[order][cell.searchsorted(cell)][order.argsort()]


def folded(label: Any) -> str:
    """A label as text, without the case, padding and invisible characters that hide a match."""
    text = label if type(label) is str and label.isascii() else str(stored_value(label))
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))
    # Printing adds these to a whole number and to a date.
    return " ".join(text.removesuffix(".0").removesuffix(" 00:00:00").casefold().split())


def label_doubts(labels: Any, numeric: bool = False) -> str:
    """Name the labels that are probably one level spelt in two ways, or no level at all.

    Among `numeric` labels, more texts are likely to mean "missing", such as "-".
    """
    if labels.dtype.kind != "O":
        return ""
    spellings = defaultdict(list)
    for label in np.asarray(labels, dtype=object).tolist():
        if isinstance(label, str | bytes | int | float | np.number | Decimal | dt.date):
            spellings[folded(label)].append(label)
    blank = spellings.pop("", [])
    alike = [show_some(group, 4) for group in spellings.values() if len(group) > 1]
    likely = MISSING_MARKERS if numeric else _LIKELY_MISSING
    markers = [label for key in sorted(likely) for label in spellings.get(key, ())]
    # Reading with errors="replace" leaves this character in place of each accented letter.
    broken = [group[0] for text, group in spellings.items() if "\ufffd" in text]
    return join_notes(
        f"labels that look alike kept apart: ({'), ('.join(alike[:5])}){_more(alike, 5)}"
        * bool(alike),
        f"blank label kept as a level: {show_some(blank)}" * bool(blank),
        f"{', '.join(map(show, markers))} kept as a level, not as missing" * bool(markers),
        f"labels lost letters to the wrong encoding ({show_some(broken)}), which can split or "
        "merge levels: read the file with encoding='cp1252'" * bool(broken),
    )


def _more(items: list[str], shown: int) -> str:
    return f" and {len(items) - shown:,} more" if len(items) > shown else ""
