"""What the statistics find out about pairs: numbers, and facts that become notes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import intervals


class Fact:
    """A finding whose `kind` is a code of `messages.catalogue`, with the `values` that it names.

    It may be about the levels with an array of `codes`, which have `rows` rows each.
    """

    __slots__ = ("codes", "kind", "rows", "values")

    def __init__(self, kind: str, codes: Any = None, rows: Any = None, **values: Any) -> None:
        self.kind = kind
        self.codes = codes
        self.rows = rows
        self.values = values


Facts = list[tuple[int, Fact]]  # each with the place of its pair in a batch


class Found(NamedTuple):
    """For B columns. A note comes with its column, and names levels by their place 0 to J − 1."""

    fit: np.ndarray
    pvalue: np.ndarray
    n_eff: np.ndarray
    notes: Facts

    @classmethod
    def nothing(cls, columns: int, notes: Sequence[Fact] = ()) -> "Found":
        """NaN for every column, with these notes on each."""
        fit = np.zeros(columns, intervals.FIT)
        fit["bhattacharyya"] = np.nan
        pvalue, n_eff = np.full((2, columns), np.nan)
        return cls(fit, pvalue, n_eff, [(i, note) for i in range(columns) for note in notes])

    def put(self, places: Any, part: "Found", codes: np.ndarray | None = None) -> None:
        """Write in the results for some columns. `codes` then replace the places of levels."""
        self.fit[places], self.pvalue[places], self.n_eff[places] = part[:3]
        for at, fact in part.notes:
            if codes is not None and fact.codes is not None:
                fact = Fact(fact.kind, codes[places[at], fact.codes], fact.rows, **fact.values)
            self.notes.append((int(places[at]), fact))
