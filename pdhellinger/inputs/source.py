"""What a back end must offer, and the forms that its keys take."""

from collections.abc import Hashable, Iterator, KeysView, Set
from typing import Any, Protocol, TypeGuard

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from .column import Column
from .request import Request
from .storage import storage_of

COLLECTIONS = (list, range, np.ndarray, pd.Index, ExtensionArray)


class Source(Protocol):
    """Finds columns and summarises them."""

    frame: pd.DataFrame  # all rows or the first few, in which to look for signs of a misread file

    def split(self, keys: Any) -> list[Any]:
        """One key or several, as a list."""

    def find(self, key: Any, *, grouping: bool) -> Column:
        """The column behind one key, to group by or to measure."""

    def survey(self, request: Request, roles: Set[str]) -> list[Column]:
        """Complete the content of the named columns, and return the others that may get `roles`."""

    def clock(self) -> Column | None:
        """The times of the rows, if their index gives them in ascending order."""

    def identifiers(self) -> list[Column]:
        """The columns in memory whose names say that they identify a unit, such as a patient."""


def holds_times(index: Any) -> TypeGuard[pd.Index]:
    """Whether an index gives the times of its rows, in ascending order."""
    if not isinstance(index, pd.Index):
        return False
    of_model = type(index).__name__ == "CFTimeIndex"  # xarray's, for a climate model's calendar
    return (of_model or storage_of(index.dtype) == "time") and index.is_monotonic_increasing


def as_keys(keys: Any) -> list[Any]:
    """One key or a collection of them, as a list."""
    if isinstance(keys, (KeysView, Iterator, *COLLECTIONS)):
        return list(keys)
    if isinstance(keys, Set) and not isinstance(keys, Hashable):
        return sorted(keys, key=str)
    return [keys]
