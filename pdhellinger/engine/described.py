"""The counts, shares, means and quantiles of one column, for any levels and any design."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.column import Column
from ..inputs.levels import as_index
from ..inputs.number_line import NumberLine
from ..stats.adjusted_difference import adjusted_difference
from ..stats.descriptive import FIGURES, difference, figures, masses_of, quantile_places, too_skewed
from ..stats.design import Design
from ..stats.levels import level_sizes, rows_by_level
from ..stats.means import interval_of_mean

_AS_OBSERVED = Design()


class Described:
    """One column, by the J `levels` that have rows.

    `codes`, `values` and `design` are of the rows that have both a level and a value. The values
    are places among the `labels`, or else the numbers of the column's `line`. **Those of times,
    large integers and long Decimals count from an origin**, so a figure that is to be shown must
    be `restored`, or come from `exact_figures`. A difference or an SD needs neither.
    """

    def __init__(
        self,
        column: Column,
        codes: np.ndarray,
        levels: Sequence[Any],
        design: Design = _AS_OBSERVED,
        rows: np.ndarray | None = None,
    ) -> None:
        """`codes` are places among the `levels`, or −1. They and the `design` have an entry for
        each of the column's `rows`, which are all by default.
        """
        self._column, self._rows = column, rows
        self._all_codes, self._whole_design = codes, design
        totals = level_sizes(codes, len(levels), design.repeats)
        present = np.flatnonzero(totals)
        self.name = column.name
        self.sizes = totals[present]
        self.levels = [levels[code] for code in present.tolist()]
        n_rows = len(codes) if design.repeats is None else design.repeats.sum()
        self.unassigned = n_rows - totals.sum()

        array = column.values().array
        self.labels = _labels_of(column)
        line = NumberLine.of(array if rows is None else array[rows])
        kept = np.flatnonzero((codes >= 0) & ~line.missing)
        self.line = line.take(kept)
        self.values = self.line.numbers
        self.codes = present.searchsorted(codes[kept])
        self.design = design.take(kept)
        self.n = level_sizes(self.codes, len(present), self.design.repeats)

    def overall(self, name: Any = "Overall") -> "Described":
        """The same rows as one level. Those without a level stay out."""
        codes = np.where(self._all_codes < 0, -1, 0)
        return Described(self._column, codes, [name], self._whole_design, self._rows)

    @property
    def start(self) -> pd.Timestamp | pd.Timedelta | pd.Period | None:
        """The time from which the `values` count in seconds, or None if they are not times."""
        return None if self.line.kind == "number" else self.line.restored(0.0)

    @property
    def is_yes_or_no(self) -> bool:
        """Whether its numbers are all 0 or 1, so that their mean is a rate."""
        return self.line.is_plain and bool(np.isin(self.values, (0, 1)).all())

    def restored(self, value: float, is_spread: bool = False) -> Any:
        """A figure of the `values` in the column's own type."""
        return self.line.span(value) if is_spread else self.line.restored(value)

    def figures(self) -> np.ndarray:
        """The `FIGURES` of each level's `values`."""
        rows = rows_by_level(self.codes, len(self.levels))
        return np.array([figures(self.values[own], self.design.take(own)) for own in rows])

    def exact_figures(self) -> list[list[Any]]:
        """The `FIGURES` of each level, in the column's own type."""
        if self.line.is_plain:
            return self.figures().tolist()
        rows = rows_by_level(self.codes, len(self.levels))
        return [self._exact_figures(own) for own in rows]

    def _exact_figures(self, rows: np.ndarray) -> list[Any]:
        if not len(rows):
            return [self.line.span(np.nan)] * len(FIGURES)
        rows = rows[np.argsort(self.line.ticks[rows])]
        line, design = self.line.take(rows), self.design.take(rows)
        sd = figures(line.centred, design)[FIGURES.index("sd")]
        places = zip(*quantile_places(len(rows), design), strict=True)
        quantiles = [line.between(*place) for place in places]
        return [line.mean(masses_of(design, len(rows))), line.span(sd), *quantiles]

    def counts(self, places: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The (J, `size`) rows, and shares of each level's weight, by the rows' `places`."""
        keys = self.codes * size + places.astype(np.intp)
        shape = (len(self.levels), size)
        counts = level_sizes(keys, shape[0] * size, self.design.repeats).reshape(shape)
        masses = np.bincount(keys, masses_of(self.design, len(keys)), counts.size).reshape(shape)
        return counts, masses / np.where(self.n, masses.sum(1), np.nan)[:, None]

    def difference(self, values: np.ndarray, confidence: float) -> np.ndarray:
        """Of two levels, the second's mean or rate of `values` less the first's, and its limits."""
        compare = adjusted_difference if self.design.covariates else difference
        return compare(values, self.codes == 1, self.design, confidence)

    def intervals(self, values: np.ndarray, confidence: float) -> np.ndarray:
        """The (J, 2) limits of each level's mean or share of `values`."""
        rows = rows_by_level(self.codes, len(self.levels))
        found = [interval_of_mean(values[own], self.design.take(own), confidence) for own in rows]
        return np.reshape(found, (-1, 2))

    def too_skewed(self, values: np.ndarray) -> bool:
        """Whether the interval of that difference may miss, since a few large values carry it."""
        return too_skewed(values, self.codes == 1, self.design)


def _labels_of(column: Column) -> list[Any] | None:
    """The labels among which a column's values are places, if they are."""
    array = column.values().array
    if isinstance(array, pd.Categorical):
        return array.categories.tolist()
    return as_index(column.levels().labels).tolist() if column.nominal else None
