"""The rows of each stratum, and of each level."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from ..inputs.levels import Levels, as_index, cross
from ..inputs.selector import Categorical
from ..output.table import COLUMNS
from ..output.wording import join_notes, show

T = TypeVar("T")


class LazySequence(Sequence[T], Generic[T]):
    """A sequence whose items are made when they are asked for."""

    def __init__(self, length: int, make: Callable[[int], T]) -> None:
        self._indices = range(length)
        self._make = make

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._make(i) for i in self._indices[index]]
        return self._make(self._indices[index])


def rows_by_level(levels: Levels) -> list[np.ndarray]:
    """The positions of each level's rows, in the frame's order."""
    if len(levels) == 0:
        return []
    order = np.argsort(levels.codes, kind="stable")
    counts = levels.counts()
    return np.split(order[len(order) - counts.sum() :], np.cumsum(counts)[:-1])


def restrict(levels: Levels, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The codes of some rows, renumbered, and the old code behind each new one."""
    codes = levels.codes[rows]
    if len(levels) <= 32:
        return codes, np.arange(len(levels))
    used = np.unique(codes[codes >= 0])
    return np.where(codes < 0, -1, np.searchsorted(used, codes)), used


class Strata:
    """The combinations of the `within` columns that occur, in sorted order."""

    def __init__(self, within: Sequence[Categorical], reserved: Sequence[str] = ()) -> None:
        names = [column.name for column in within]
        for name in names:
            if name in (*COLUMNS, *reserved) or names.count(name) > 1:
                raise ValueError(
                    f"within={show(name)} would give the result two columns of that name. Pass "
                    f"it renamed, as in within=df[{show(name)}].rename('stratum')."
                )
        self._within = within
        crossed = cross([column.levels for column in within])
        self.codes = crossed.codes
        self.rows = rows_by_level(crossed)
        self.note = join_notes(*(column.levels.note for column in within))

    def keys(self, positions: np.ndarray) -> dict[Hashable, Any]:
        """The leading columns of a table whose rows belong to the strata at `positions`."""
        first = np.array([rows[0] for rows in self.rows], dtype=np.intp)
        return {
            column.name: as_index(column.levels.labels).take(column.levels.codes[first][positions])
            for column in self._within
        }
