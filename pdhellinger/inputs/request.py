"""What a call asks for, once its columns have been found."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..messages.note import Note, Notes, distinct
from ..messages.wording import show
from ..options import Options
from .column import Column
from .levels import Levels, check_level_count, cross
from .storage import storage_of


@dataclass
class Grouping:
    """One column, or several crossed, that divides the rows into levels."""

    columns: Sequence[Column]
    limited: bool = True  # whether the limit on levels holds for the crossing
    hints: Notes = ()  # on an option that the call may be lacking

    @property
    def name(self) -> Hashable:
        """Its name in the result."""
        names = [column.name for column in self.columns]
        return names[0] if len(names) == 1 else " × ".join(map(str, names))

    @cached_property
    def levels(self) -> Levels:
        """The levels, with the notes on their columns. Raises if a column cannot have any."""
        return self.crossed([column.levels() for column in self.columns])

    @property
    def follows_time(self) -> bool:
        """Whether its levels are times, such as months, and the rows stand in their order."""
        codes, labels = self.levels.codes, self.levels.labels
        return storage_of(labels.dtype) == "time" and bool((np.diff(codes[codes >= 0]) >= 0).all())

    def crossed(self, parts: Sequence[Levels]) -> Levels:
        """The levels, given those of each column on the same rows."""
        levels = cross(parts)
        if self.limited:
            check_level_count(len(levels), show(self.name))
        own = [each for column in self.columns for each in column.notes]
        return replace(levels, notes=distinct([*own, *levels.notes]))


@dataclass
class Request:
    """The two sides of a table, the columns that stratify it, and what was left out."""

    groupings: list[Grouping]
    continuous: list[Column]
    within: Grouping | None = None
    design: dict[str, list[Column]] = field(default_factory=dict)  # by option; serial may have none
    nominal: bool = False  # whether labels may be measured
    bins: int | None = None  # into how many a grouping of numbers or times is cut
    min_group_size: int = 1  # the fewest rows that such a bin may have
    in_order: bool = False  # the rows are ordered in time, and the call does not allow for that
    left_out: list[Note] = field(default_factory=list)

    def with_options(self, options: Options) -> "Request":
        """The request with the options that say how its columns are to be read."""
        least = options.min_group_size
        return replace(self, nominal=options.nominal, bins=options.bins, min_group_size=least)

    @property
    def n_subgroups(self) -> int:
        """The number of subgroups. Without `within`, all rows are one."""
        return len(self.within.levels) if self.within else 1

    @property
    def labels(self) -> list[Grouping]:
        """All that is read as levels."""
        return [*self.groupings, *filter(None, [self.within])]

    @property
    def named(self) -> set[Hashable]:
        """The origins of all its columns."""
        grouped = (column for grouping in self.labels for column in grouping.columns)
        return {column.origin for column in (*self.continuous, *grouped, *self.design_columns)}

    @property
    def design_columns(self) -> list[Column]:
        """The columns that say how the rows were collected."""
        return [column for columns in self.design.values() for column in columns]

    @property
    def attrs(self) -> dict[str, str]:
        """What was allowed for, for a caption."""
        joint = {"cluster": " × ", "strata": " × "}
        return {
            option: joint.get(option, ", ").join(str(c.name) for c in columns) or "row order"
            for option, columns in self.design.items()
        }

    def pairs(self) -> np.ndarray:
        """For each grouping and continuous column, whether they are two different columns."""
        position = {column.origin: i for i, column in enumerate(self.continuous)}
        wanted = np.ones((len(self.groupings), len(self.continuous)), dtype=bool)
        for row, grouping in zip(wanted, self.groupings, strict=True):
            row[[position[c.origin] for c in grouping.columns if c.origin in position]] = False
        return wanted
