"""Which pairs a first look shows."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from ..inputs.identifiers import names_identifier
from ..inputs.request import Request
from ..messages.tags import read_notes
from .copies import Likeness

_POOL = 200  # the strongest findings, which are checked for copies
_PER_COLUMN = 3  # and so many more of each column's and each grouping's own
_LEAST_RECODING = 0.2  # the V below which a pair is not checked for being one
_MOST_FAILED = 3  # rows for pairs that could not be computed
_FULL = 8  # rows, below which a table simply has the strongest findings
_QUARTER = 4


@dataclass
class Shortlist:
    """Pairs go by their rows in the table of `matrix`. Every list has the strongest first."""

    pairs: np.ndarray  # the subgroup, grouping and column of each row
    sides: np.ndarray  # for each row, numbers for its two columns of the frame
    rank: np.ndarray  # of each row
    findings: np.ndarray  # the significant pairs that may get a row
    others: np.ndarray  # those that fill the rows that remain
    count: int  # of all pairs, but for those of the columns that were left out
    significant: np.ndarray
    failed: np.ndarray
    identifiers: list[Hashable]
    empty: list[Hashable]
    recodings: list[int] = field(default_factory=list)
    copies: dict[int, list[int]] = field(default_factory=dict)  # by the pair that stands for them

    @classmethod
    def of(cls, request: Request, table: pd.DataFrame, inferred: bool, joint: bool) -> Self:
        """Without the pairs of empty columns and, if the columns were `inferred`, identifiers."""
        pairs = _pairs(request, joint)
        identifiers: dict[Hashable, Hashable] = {}
        empty: dict[Hashable, Hashable] = {}
        if not joint:
            identifiers = _identifiers(request) if inferred else {}
            empty = _empty(request, table, pairs)
        by = [grouping.columns[0].origin for grouping in request.groupings]
        origins = [*by, *(column.origin for column in request.continuous)]
        numbers = {origin: number for number, origin in enumerate(origins)}
        numbered = np.array([numbers[origin] for origin in origins], np.intp)
        sides = numbered[pairs[:, 1:] + [0, len(by)]]
        kept = ~np.isin(sides, [numbers[origin] for origin in identifiers | empty]).any(1)

        estimates = table["estimate"].to_numpy()
        order = np.lexsort((-estimates, -table["ci_low"].to_numpy()))
        rank = np.argsort(order)
        order = order[kept[order]]
        significant = table["reject"].to_numpy(bool) & kept
        failed = np.isnan(estimates) & kept
        weak = order[~significant[order] & ~failed[order]]
        return cls(
            pairs=pairs,
            sides=sides,
            rank=rank,
            findings=order[significant[order]],
            others=np.append(weak, order[failed[order]][:_MOST_FAILED]),
            count=len(order),
            significant=significant,
            failed=failed,
            identifiers=list(identifiers.values()),
            empty=[name for origin, name in empty.items() if origin not in identifiers],
        )

    def fold(self, request: Request, estimates: np.ndarray, top: int) -> None:
        """Set recodings apart, and let one finding stand for its near-copies."""
        if len(self.findings) < 2:
            return
        likeness = Likeness(request)
        pool = self._pool(max(_POOL, 4 * top))
        strong = pool[estimates[pool] >= _LEAST_RECODING].tolist()
        recodings = [row for row in strong if likeness.is_recoding(*self.pairs[row, 1:])]
        if len(recodings) < self.count:
            self.recodings = recodings
        pool = pool[~np.isin(pool, self.recodings)]
        if len(pool):
            leaders = pool[likeness.leaders(self.pairs[pool], estimates[pool])]
            for row, leader in zip(pool.tolist(), leaders.tolist(), strict=True):
                if row != leader:
                    self.copies.setdefault(leader, []).append(row)
        folded = [row for rows in self.copies.values() for row in rows]
        self.findings = self.findings[~np.isin(self.findings, [*self.recodings, *folded])]

    def _pool(self, size: int) -> np.ndarray:
        """The findings that could get a row."""
        own_best = np.zeros(len(self.findings), bool)
        for side in self.sides[self.findings].T:
            own_best |= pd.Series(side).groupby(side).cumcount().to_numpy() < _PER_COLUMN
        further = np.flatnonzero(own_best[size:])[:size] + size
        return np.append(self.findings[:size], self.findings[further])

    def choose(self, size: int) -> np.ndarray:
        """So many rows, of which no column takes over a quarter while others have findings."""
        findings = self.findings
        if len(findings) <= size or size < _FULL:
            return self._in_order(np.append(findings, self.others)[:size])
        sides, quota = self.sides[findings], size // _QUARTER
        used = np.zeros(sides.max() + 1, np.intp)
        free = np.ones(len(findings), bool)
        for _ in range(size):
            # A frame has few groupings, so one of those goes over before a measured column does.
            excess = np.maximum(used[sides] + 1 - quota, 0) @ [1, size]
            best = np.where(free, excess, np.inf).argmin()
            free[best] = False
            used[sides[best]] += 1
        return findings[~free]

    def _in_order(self, rows: np.ndarray) -> np.ndarray:
        return rows[np.argsort(self.rank[rows])]


def _pairs(request: Request, joint: bool) -> np.ndarray:
    """With `joint`, a grouping has one row, and its first column stands for all."""
    wanted = request.pairs()
    if joint:
        wanted = wanted & (wanted.cumsum(1) == 1)
    return np.argwhere(np.tile(wanted, (request.n_subgroups, 1, 1)))


def _identifiers(request: Request) -> dict[Hashable, Hashable]:
    """The names, by origin, of row numbers and of labels that are named like an identifier."""
    columns = [*(each.columns[0] for each in request.groupings), *request.continuous]
    found = {
        column.origin: column.name
        for column in columns
        if any(note.code == "row_number" for note in column.notes)
    }
    for grouping in request.groupings:
        if names_identifier(grouping.name) and len(grouping.levels) > 2:
            found[grouping.columns[0].origin] = grouping.name
    return found


def _empty(request: Request, table: pd.DataFrame, pairs: np.ndarray) -> dict[Hashable, Hashable]:
    """The same of the columns that have no value, or only one."""
    idle = np.array([len(grouping.levels) < 2 for grouping in request.groupings], bool)
    found = {
        grouping.columns[0].origin: grouping.name
        for grouping, is_idle in zip(request.groupings, idle, strict=True)
        if is_idle
    }
    cells, notes = pd.factorize(table["note"])
    says_so = [
        any(note.code in ("no_rows", "constant") for note in read_notes(cell)) for cell in notes
    ]
    usable = ~idle[pairs[:, 1]]
    columns, size = pairs[usable, 2], len(request.continuous)
    alive = np.bincount(columns, ~np.array(says_so, bool)[cells][usable], size)
    if request.design and not alive.any():  # the design may have left no rows
        return found
    for at in np.flatnonzero((alive == 0) & (np.bincount(columns, minlength=size) > 0)):
        found[request.continuous[at].origin] = request.continuous[at].name
    return found
