"""The outcome of reading a column's distinct values as numbers or times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

#: Text that stands for a missing value among numbers or dates, once stripped and in lower case.
MISSING_MARKERS = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ".", "..", "...", "?", "\\n"}
    | {"n/a", "n.a.", "na", "nan", "-nan", "nat", "<na>", "null", "(null)", "none", "missing"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz_"}  # of Stata and SAS
)


@dataclass(frozen=True)
class Reading:
    """How far a list of distinct values reads as one type."""

    what: str  # "numbers", "dates", ...
    readable: np.ndarray  # for each value, whether it has that form
    values: np.ndarray | None = None  # floats or times, if all are readable and in one way only
    detail: str = ""  # a convention that was applied, for the note
    problem: str = ""  # why values that have the form cannot be trusted, and the fix
    weak: bool = False  # labels have this form too, as with "007" or "5 mg"
    numbers: Sequence[Any] = ()  # what the floats were made from, with every digit
