"""Labels that are one value stored in two ways, or that only look as if they were."""

import datetime as dt
import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..messages.note import Notes, note
from ..messages.wording import show, show_some, show_stored
from ..stats.cells import Ties
from ..stats.ties.float_error import merged_cells
from .floats import SAS_ZERO, without_sas_zeros
from .levels import Levels, factorize
from .storage import objects
from .text.reading import MISSING_MARKERS

_LIKELY_MISSING = frozenset({"n/a", "#n/a", "nan", "nat", "<na>", "null", "?"})
_INVISIBLE = re.compile("[\0\u200b\ufeff]|ï»¿")


def unified(levels: Levels, name: str, repeats: np.ndarray | None = None) -> Levels:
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
    pairs = sorted(
        f"{show_stored(labels[i])} as {show_stored(labels[kept[value.codes[i]]])}" for i in others
    )
    merged = note("stored_two_ways", column=name, labels=_first(pairs, 3))
    codes = np.append(value.codes, np.int8(-1))[levels.codes]
    return Levels(codes, levels.labels[kept], (merged,))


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


def label_doubts(labels: Any, name: str, numeric: bool = False) -> Notes:
    """Name the labels that are probably one level spelt in two ways, or no level at all.

    Among `numeric` labels, more texts are likely to mean "missing", such as "-".
    """
    if labels.dtype.kind != "O":
        return ()
    spellings = defaultdict(list)
    for label in np.asarray(labels, dtype=object).tolist():
        if isinstance(label, str | bytes | int | float | np.number | Decimal | dt.date):
            spellings[folded(label)].append(label)
    blank = spellings.pop("", [])
    groups = [group for group in spellings.values() if len(group) > 1]
    alike = [f"({show_some(group, 4, show_stored)})" for group in groups]
    likely = MISSING_MARKERS if numeric else _LIKELY_MISSING
    markers = [label for key in sorted(likely) for label in spellings.get(key, ())]
    # Reading with errors="replace" leaves this character in place of each accented letter.
    broken = [group[0] for text, group in spellings.items() if "\ufffd" in text]
    named = {
        "labels_alike": _first(alike, 5),
        "blank_level": show_some(blank),
        "marker_as_level": ", ".join(map(show, markers)),
        "lost_letters": show_some(broken),
    }
    return tuple(note(code, column=name, labels=some) for code, some in named.items() if some)


def _first(items: list[str], shown: int) -> str:
    """The first few items, and how many more there are."""
    listed = ", ".join(items[:shown])
    return f"{listed} and {len(items) - shown:,} more" if len(items) > shown else listed
