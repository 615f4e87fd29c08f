"""What the statistics find out about a pair, beside its numbers. `output.notes` words it."""

from typing import Any

import numpy as np


class Fact:
    """A finding of some `kind`, with the `values` that its sentence needs.

    It may be about the levels `codes`, which have `rows` rows each.
    """

    __slots__ = ("codes", "kind", "rows", "values")

    def __init__(
        self,
        kind: str,
        codes: np.ndarray | None = None,
        rows: np.ndarray | None = None,
        **values: Any,
    ) -> None:
        self.kind, self.codes, self.rows, self.values = kind, codes, rows, values

    def recoded(self, codes: np.ndarray) -> "Fact":
        """The same fact, with the level at each place j under the code ``codes[j]``."""
        if self.codes is None:
            return self
        return Fact(self.kind, codes[self.codes], self.rows, **self.values)


Facts = list[tuple[int, Fact]]  # each with the place of its pair in a batch
