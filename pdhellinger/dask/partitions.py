"""One partition, divided into the rows of each comparison as a frame in memory is."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from ..engine.comparisons import Comparison
from ..engine.strata import Stratum, rows_by_level
from ..inputs.design import Entries, design_of
from ..inputs.levels import Levels
from ..stats.rows import Ranking, Rows, level_sizes
from .readers import ClusterReader, LevelReader, ValueReader, WeightReader
from .tree import Summaries

HEAVIEST, DOUBTFUL = ("heaviest",), ("doubtful",)  # their keys in a census


@dataclass(frozen=True)
class Greatest:
    """The greatest of some numbers."""

    value: float

    @classmethod
    def merged(cls, parts: Sequence["Greatest"]) -> "Greatest":
        """That of all of them."""
        return cls(max(part.value for part in parts))


@dataclass(frozen=True)
class PartitionReader:
    """How to read the strata, the levels and the design of any partition."""

    within: LevelReader | None
    groupings: Sequence[LevelReader]
    design: Mapping[str, tuple[str, WeightReader | ClusterReader]]  # by option, with its name

    def census(self, partition: pd.DataFrame) -> Summaries:
        """By stratum: each level's rows, those that the design keeps, and what the others lack."""
        entries, groupings = self._entries(partition), self._levels(partition)
        found: Summaries = {}
        if "cluster" in self.design and isinstance(c := self.design["cluster"][1], ClusterReader):
            found[DOUBTFUL] = c.doubtful(partition)
        for s, rows in self._strata(partition):
            design, kept, lacking = design_of(entries, rows)
            found[s] = {name: np.array([count]) for name, count in lacking.items()}
            if design.weights is not None:
                found[s][HEAVIEST] = Greatest(float(design.weights.max(initial=0)))
            for i, levels in enumerate(groupings):
                every, used = (levels.codes if r is None else levels.codes[r] for r in (rows, kept))
                sizes = (
                    level_sizes(every, len(levels)),
                    level_sizes(used, len(levels), design.repeats),
                )
                found[s][i] = np.array(sizes)
        return found

    def rows(
        self,
        partition: pd.DataFrame,
        readers: Sequence[ValueReader],
        comparisons: Sequence[Comparison],
        wanted: Mapping[int, Collection[int]],
        ascending: bool = True,
    ) -> Iterator[tuple[int, int, Rows]]:
        """Yield j, i and the rows with a value, for the comparisons i `wanted` of each column j."""
        entries, groupings = self._entries(partition), self._levels(partition)
        strata = {s: Stratum((), groupings, entries, rows) for s, rows in self._strata(partition)}
        for j, numbers in wanted.items():
            values, present = readers[j].read(partition)
            for s, group in groupby(sorted(numbers), lambda i: comparisons[i].stratum):
                if (stratum := strata.get(s)) is None:
                    continue
                some = slice(None) if stratum.rows is None else stratum.rows
                own, order = values[some], np.flatnonzero(present[some])
                order = order[own[order].argsort()] if ascending else order
                chosen = list(group)
                ranking = Ranking(own, order, stratum.design)
                divided = stratum.divided(ranking, [comparisons[i] for i in chosen])
                yield from ((j, i, rows) for i, rows in zip(chosen, divided, strict=True))

    def _strata(self, partition: pd.DataFrame) -> list[tuple[int, np.ndarray | None]]:
        if self.within is None:
            return [(0, None)]
        strata = rows_by_level(self.within.read(partition), self.within.n_levels)
        return [(s, rows) for s, rows in enumerate(strata) if len(rows)]

    def _levels(self, partition: pd.DataFrame) -> list[Levels]:
        return [Levels(reader.read(partition), range(reader.n_levels)) for reader in self.groupings]

    def _entries(self, partition: pd.DataFrame) -> list[Entries]:
        return [
            Entries(k, name, reader.read(partition)) for k, (name, reader) in self.design.items()
        ]
