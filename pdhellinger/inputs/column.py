"""One column of a source, which remembers how it was read in each role."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..messages.note import Notes, distinct
from ..messages.wording import show
from ..stats.cells import MAX_CELLS
from .content import Content, Values
from .levels import Levels
from .storage import Array

ROLES = frozenset({"categorical", "continuous"})


@dataclass(eq=False, slots=True)
class Column:
    """One value for each row of a source."""

    name: Hashable
    content: Content  # empty until the survey, where looking at a column is costly
    origin: Hashable  # which of the source's columns is behind it, or another identity
    notes: Notes = ()
    derived: bool = False  # made from its origin, as months are from dates
    missing_is_level: bool = False
    nominal: bool = False  # it is measured as labels, whose order plays no part
    roles: frozenset[str] = ROLES  # those that it may be given without being named
    handle: Any = None  # whatever else the source needs to read it
    _levels: Levels | None = field(default=None, init=False)
    _values: Values | None = field(default=None, init=False)

    @classmethod
    def of(cls, name: Hashable, array: Array, origin: Hashable, **fields: Any) -> "Column":
        """A column that messages call by its own name."""
        return cls(name, Content(array, show(name)), origin, **fields)

    @property
    def identity(self) -> Hashable:
        """What is equal for two keys that name the same column."""
        return self if self.derived else self.origin

    def levels(self, limited: bool = True) -> Levels:
        """The column as a categorical one. Raises if it cannot be that."""
        if self._levels is None:
            levels = self.content.levels(limited)
            self._levels = levels.with_missing_level() if self.missing_is_level else levels
        return self._levels

    @property
    def reading_notes(self) -> Notes:
        """What there is to know about the readings that were made of it."""
        notes = self.notes
        for reading in (self._levels, self._values):
            if reading is not None:
                notes += reading.notes
        return distinct(notes)

    def values(self) -> Values:
        """The column as a measured one. Raises if it cannot be that."""
        if self._values is None and self.nominal:
            if self.too_many_labels:
                raise ValueError(f"{self.content.name} cannot be measured: {self.too_many_labels}.")
            levels = self.levels()
            self._values = Values(levels.spread(np.arange(len(levels), dtype=float)), levels.notes)
        elif self._values is None:
            self._values = self.content.values(exact=True)
        return self._values

    @property
    def too_many_labels(self) -> str:
        """Why it cannot stand on the measured side as labels, and the fix, or else ""."""
        count = len(self.levels())
        limit = f"the limit for nominal=True is {MAX_CELLS:,}. Merge rare ones"
        return f"it has {count:,} labels, and {limit}" if count > MAX_CELLS else ""
