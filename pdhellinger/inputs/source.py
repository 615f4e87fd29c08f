"""What a back end must offer for its columns to be selected."""

from collections.abc import Hashable, Iterator, KeysView, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from .content import Content, Values
from .levels import Levels, with_missing_level

if TYPE_CHECKING:
    from ..engine.request import Request

COLLECTIONS = (list, range, np.ndarray, pd.Index, ExtensionArray)
ROLES = frozenset({"categorical", "continuous"})


@dataclass(eq=False, slots=True)
class Column:
    """One value for each row of a source."""

    name: Hashable
    content: Content  # empty until the survey, where looking at a column is costly
    origin: Hashable  # which of the source's columns is behind it, or another identity
    note: str = ""
    derived: bool = False  # made from its origin, as months are from dates
    missing_is_level: bool = False
    roles: frozenset[str] = ROLES  # those that it may be given without being named
    handle: Any = None  # whatever else the source needs to read it
    _levels: Levels | None = field(default=None, init=False)
    _values: Values | None = field(default=None, init=False)

    def levels(self) -> Levels:
        """The column as a categorical one. Raises if it cannot be that."""
        if self._levels is None:
            levels = self.content.levels()
            self._levels = with_missing_level(levels) if self.missing_is_level else levels
        return self._levels

    def values(self) -> Values:
        """The column as a continuous one. Raises if it cannot be that."""
        if self._values is None:
            self._values = self.content.values()
        return self._values


class Source(Protocol):
    """Finds columns and summarises them."""

    frame: pd.DataFrame  # all rows or the first few, in which to look for signs of a misread file

    def split(self, keys: Any) -> list[Any]:
        """One key or several, as a list."""

    def find(self, key: Any, *, grouping: bool) -> Column:
        """The column behind one key, to group by or to measure."""

    def survey(self, request: "Request", roles: Set[str]) -> list[Column]:
        """Complete the content of the named columns, and return the others that may get `roles`."""


def as_keys(keys: Any) -> list[Any]:
    """One key or a collection of them, as a list."""
    if isinstance(keys, (KeysView, Iterator, *COLLECTIONS)):
        return list(keys)
    if isinstance(keys, Set) and not isinstance(keys, Hashable):
        return sorted(keys, key=str)
    return [keys]
