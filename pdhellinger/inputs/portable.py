"""Labels in a few plain types, which mean the same in any frame and in a file."""

import json
import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from .levels import Levels, MissingCode
from .spellings import stored_value
from .storage import objects


@dataclass(frozen=True)
class OtherLabel:
    """A label of any further type, such as a period or an interval, by its type and its text."""

    type: str
    text: str

    def __str__(self) -> str:
        return self.text


def portable(label: Any) -> Any:
    """A label as text, a bool, a number, a time, a tuple of these, or an `OtherLabel`."""
    label = stored_value(label)
    if isinstance(label, timedelta | np.timedelta64):
        return pd.Timedelta(label)
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return tuple(map(portable, label))
    if type(label) in (str, bool, int, pd.Timestamp):
        return label
    if type(label) is float and not math.isnan(label):
        return label
    if isinstance(label, str):
        return str.__str__(label)[:]
    return OtherLabel(type(label).__name__, str(label))


def portable_levels(levels: Levels) -> Levels:
    """The same rows with portable labels. Those that become equal are one level."""
    labels = levels.labels
    if isinstance(labels, pd.MultiIndex) or labels.dtype != object:
        labels = objects(labels.tolist())
    if set(map(type, labels)) <= {str} and "".join(labels).isascii():
        return Levels(levels.codes, labels)
    plain = [None if isinstance(label, MissingCode) else portable(label) for label in labels]
    codes, labels = pd.factorize(objects(plain))
    return Levels(np.append(codes, -1)[levels.codes], labels)


def to_json(label: Any) -> Any:
    """A portable label in the types of JSON."""
    if isinstance(label, tuple):
        return {"tuple": [to_json(part) for part in label]}
    if isinstance(label, pd.Timestamp):
        return {"date": label.isoformat()}
    if isinstance(label, pd.Timedelta):
        return {"duration": label.isoformat()}
    if isinstance(label, OtherLabel):
        return {"other": [label.type, label.text]}
    if isinstance(label, float) and math.isinf(label):
        return {"float": str(label)}
    return label


def from_json(stored: Any) -> Any:
    """The label that `to_json` wrote. Raises a ValueError for anything else."""
    match stored:
        case str() | bool() | int() | float():
            return stored
        case {"tuple": list(parts)}:
            return tuple(map(from_json, parts))
        case {"date": str(text)} if text[:1].isdigit():
            return pd.Timestamp(text)
        case {"duration": str(text)} if text.startswith("P"):
            return pd.Timedelta(text)
        case {"other": [str(kind), str(text)]}:
            return OtherLabel(kind, text)
        case {"float": "inf" | "-inf" as text}:
            return float(text)
    raise ValueError("a label has an unknown type")


def spelling(label: Any) -> bytes:
    """Bytes to hash, which are equal for equal labels, such as 1 and 1.0. Files depend on them."""
    if type(label) is not str:
        label = "\0" + json.dumps(to_json(_canonical(label)))
    return label.encode(errors="surrogatepass")


def _canonical(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_canonical, label))
    if isinstance(label, pd.Timestamp) and label.tz is not None:
        return label.tz_convert("UTC")
    if isinstance(label, bool) or (isinstance(label, float) and label.is_integer()):
        return int(label)
    return label
