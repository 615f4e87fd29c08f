"""One partition, divided into the rows of each comparison as a frame in memory is."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from ..engine.comparisons import Comparison
from ..engine.strata import Stratum, rows_by_level
from ..inputs.design import Entries
from ..inputs.levels import Levels
from ..stats.rows import Ranking, Rows
from .readers import ValueReader, missing_markers
from .tree import Summaries

HEAVIEST, MARKERS = ("heaviest",), ("markers",)  # their keys in a census


@dataclass(frozen=True)
class PartitionReader:
    """How to read the strata, the levels, the design and the values of any partition."""

    readers: Mapping[str, Callable[[pd.DataFrame], np.ndarray]]  # see `DaskSource.reader`
    values: Sequence[ValueReader]
    n_strata: int
    n_levels: Sequence[int]  # of each grouping
    design: Mapping[str, str]  # each option's name in a note
    is_read: bool = False  # the partitions are what `as_numbers` made of them

    def census(self, unlisted: Sequence[Hashable], partition: pd.DataFrame) -> Summaries:
        """By stratum: each level's rows, those that the design keeps, and what the others lack.

        Also the labels that may mean "missing", in the `unlisted` columns.
        """
        found: Summaries = {MARKERS: {name: missing_markers(name, partition) for name in unlisted}}
        for s, stratum in self._strata(partition).items():
            found[s] = {name: np.array([count]) for name, count in stratum.lacking.items()}
            sizes = zip(stratum.unfiltered_totals, stratum.totals, strict=True)
            found[s] |= enumerate(map(np.array, sizes))
            if stratum.design.weights is not None:
                found[s][HEAVIEST] = float(stratum.design.weights.max(initial=0))
        return found

    def rows(
        self,
        partition: pd.DataFrame,
        comparisons: Sequence[Comparison],
        wanted: Mapping[int, Collection[int]],
        ascending: bool = True,
    ) -> Iterator[tuple[int, int, Rows]]:
        """Yield j, i and the rows with a value, for the comparisons i `wanted` of each column j."""
        strata = self._strata(partition)
        for j, numbers in wanted.items():
            if self.is_read:
                values, present = (partition[f"{key} {j}"].to_numpy() for key in ("value", "has"))
            else:
                values, present = self.values[j].read(partition)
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

    def as_numbers(self, columns: Collection[int], partition: pd.DataFrame) -> pd.DataFrame:
        """The rows that have a cluster, as plain numbers, which a shuffle cannot convert."""
        arrays = {key: read(partition) for key, read in self.readers.items()}
        for j in columns:
            arrays[f"value {j}"], arrays[f"has {j}"] = self.values[j].read(partition)
        return pd.DataFrame(arrays)[arrays["cluster"] >= 0]

    def _strata(self, partition: pd.DataFrame) -> dict[int, Stratum]:
        arrays = {
            key: partition[key].to_numpy() if self.is_read else read(partition)
            for key, read in self.readers.items()
        }
        entries = [Entries(option, name, arrays[option]) for option, name in self.design.items()]
        groupings = [Levels(arrays[f"level {i}"], range(n)) for i, n in enumerate(self.n_levels)]
        if "stratum" not in arrays:
            return {0: Stratum((), groupings, entries)}
        strata = enumerate(rows_by_level(arrays["stratum"], self.n_strata))
        return {s: Stratum((), groupings, entries, rows) for s, rows in strata if len(rows)}
