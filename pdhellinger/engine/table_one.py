"""The figures of a Table 1: each level as observed, and the usual comparisons of the levels.

Arrays have an entry for each level that is shown, and a last one for all others together.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..inputs.design import Entries, design_of, read_entries
from ..inputs.request import Request
from ..stats import classic, standardised
from ..stats.design import Design
from ..stats.levels import level_sizes, rows_by_level
from .described import Described
from .variables import Variable

_SKEWED = 1  # the skewness, and
_HEAVY_TAILED = 10  # the kurtosis, beyond which a mean and an SD describe a column badly
_MOST_REPEATED = 20_000_000  # rows that a classic test may write out


class Sample:
    """The rows of one subgroup of `within`, or of the whole frame."""

    def __init__(
        self, codes: np.ndarray, places: np.ndarray, entries: Sequence[Entries], rows: Any = None
    ) -> None:
        """`codes` has each row's level, and `places` each level's place in the arrays."""
        self._codes, self._entries, self._rows = codes, entries, rows
        self._places = np.append(places, -1)
        self.n_levels = len(places)
        self.size = int(places.max(initial=-1)) + 1

        # Only a count of 0 takes a row from what was observed.
        design, self.rows = self.design("freq_weights")
        arrays = {each.option: self._own(each.array, self.rows) for each in entries}
        weights = np.nan_to_num(arrays["weights"]) if "weights" in arrays else None
        self.observed = design._replace(weights=weights, clusters=arrays.get("cluster"))
        self.places = self.places_of(self.rows)
        self.sizes = level_sizes(self.places, self.size, design.repeats)

    @staticmethod
    def _own(array: np.ndarray, rows: np.ndarray | None) -> np.ndarray:
        return array if rows is None else array[rows]

    @property
    def needs_whole_design(self) -> bool:
        """Whether a difference must allow for more than weights."""
        return any(each.option in ("cluster", "adjust") for each in self._entries)

    def design(self, *options: str) -> tuple[Design, np.ndarray | None]:
        """The design of some options, or of all, and the rows that have what those need."""
        entries = [each for each in self._entries if not options or each.option in options]
        return design_of(entries, self._rows)[:2]

    def codes_of(self, rows: np.ndarray | None) -> np.ndarray:
        """The level of each of these rows, or −1."""
        return self._own(self._codes, rows)

    def places_of(self, rows: np.ndarray | None) -> np.ndarray:
        """The place of each one's level, or −1."""
        return self._places[self.codes_of(rows)]

    def count(self, chosen: np.ndarray) -> int:
        """The rows that have a level and are in this mask."""
        codes = np.where(chosen & (self.places >= 0), 0, -1)
        return int(level_sizes(codes, 1, self.observed.repeats)[0])

    def clusters(self) -> tuple[list[int], int]:
        """How many each level has, and how many there are. One may span several levels."""
        clusters = self.observed.clusters
        assert clusters is not None
        places = np.where(clusters < 0, -1, self.places)
        own = [len(np.unique(clusters[rows])) for rows in rows_by_level(places, self.size)]
        return own, len(np.unique(clusters[places >= 0]))


class Study:
    """A request's rows, by the levels of its one grouping."""

    def __init__(self, request: Request, most_levels: int | None) -> None:
        levels = request.groupings[0].levels
        # Times change V and its test, and none of these figures.
        design = {k: v for k, v in request.design.items() if k != "serial"}
        entries = read_entries(design, len(levels.codes))
        counts = [each.array for each in entries if each.option == "freq_weights"]
        repeats = np.nan_to_num(counts[0]).astype(np.int64) if counts else None
        sizes = levels.counts(repeats)
        n_rows = len(levels.codes) if repeats is None else repeats.sum()
        self.without_level = int(n_rows - sizes.sum())
        self.n_levels = int(np.count_nonzero(sizes))

        largest = np.argsort(-sizes, kind="stable")[: self.n_levels][:most_levels]
        self.shown = np.sort(largest)
        places = np.full(len(levels), len(self.shown))
        places[self.shown] = range(len(self.shown))
        places = np.append(places, len(self.shown))  # so that the last place always exists

        self.whole = Sample(levels.codes, places, entries)
        self.samples = [self.whole]
        if request.within:
            subgroups = rows_by_level(request.within.levels.codes, request.n_subgroups)
            self.samples = [Sample(levels.codes, places, entries, rows) for rows in subgroups]
        self.without_subgroup = int(sizes.sum() - sum(each.sizes.sum() for each in self.samples))


class Breakdown:
    """One variable in one sample."""

    def __init__(self, variable: Variable, sample: Sample) -> None:
        self.variable, self._sample = variable, sample
        self.observed = self._described(sample.observed, sample.rows)
        self._places = np.array(self.observed.levels, np.intp)[self.observed.codes]
        self.n = level_sizes(self._places, sample.size, self.observed.design.repeats)
        self.missing = sample.sizes - self.n

    def _described(self, design: Design, rows: np.ndarray | None) -> Described:
        places = self._sample.places_of(rows)
        return Described(self.variable.column, places, range(self._sample.size), design, rows)

    @cached_property
    def weighted(self) -> Described:
        """The rows that have a weight, which are all if there are no weights."""
        if self._sample.observed.weights is None:
            return self.observed
        return self._described(*self._sample.design("weights", "freq_weights"))

    @cached_property
    def counts(self) -> np.ndarray:
        """The rows of each level and label."""
        return self._tallied(self.observed.design.repeats).astype(np.int64)

    @cached_property
    def masses(self) -> np.ndarray:
        """The weight of each level and label."""
        weights, repeats = self.observed.design.weights, self.observed.design.repeats
        if weights is None:
            return self.counts
        return self._tallied(weights if repeats is None else weights * repeats)

    def _tallied(self, amounts: np.ndarray | None) -> np.ndarray:
        shape = self._sample.size, len(self.variable.labels or ())
        keys = self._places * shape[1] + self.observed.values.astype(np.intp)
        return np.bincount(keys, amounts, shape[0] * shape[1]).reshape(shape)

    @np.errstate(all="ignore")
    def is_lopsided(self) -> bool:
        """Whether the numbers are skewed or have outliers, around their own level's mean."""
        values, repeats = self.observed.values, self.observed.design.repeats
        amounts = np.ones(len(values)) if repeats is None else repeats
        if not len(values):
            return False
        means = np.bincount(self._places, amounts * values) / np.bincount(self._places, amounts)
        residuals = values - means[self._places]
        if not residuals.any():
            return False
        residuals /= np.abs(residuals).max()
        second, third, fourth = (np.average(residuals**k, weights=amounts) for k in (2, 3, 4))
        return not (abs(third) / second**1.5 <= _SKEWED and fourth / second**2 <= _HEAVY_TAILED)

    @cached_property
    def _designed(self) -> Described:
        if not self._sample.needs_whole_design:
            return self.weighted
        return self._described(*self._sample.design())

    def difference(self, confidence: float, labels: Any = None) -> np.ndarray | None:
        """Of two levels, the second's mean less the first's, and the limits of its interval.

        With the places of some `labels`, it is the difference in their share. Every difference
        in a Table 1 comes from here.
        """
        each = self._designed
        if len(each.n) != 2 or not each.n.all():
            return None
        values = each.values if labels is None else np.isin(each.values, labels)
        found = each.difference(values, confidence)
        return None if np.isnan(found[0]) else found

    def too_skewed(self) -> bool:
        """Whether so few large values carry a mean that the interval of `difference` may miss."""
        return self._designed.too_skewed(self._designed.values)

    @np.errstate(all="ignore")  # a level may have no values
    def smd(self) -> float:
        """Of the levels that are shown."""
        size, labels = self._sample.size, self.variable.labels
        if labels is None:
            shown = np.flatnonzero(self._places < size - 1)
            values, design = self.observed.values[shown], self.observed.design.take(shown)
            return standardised.smd_of_numbers(values, self._places[shown], size - 1, design)
        shares, unweighted = (
            table[:-1] / table[:-1].sum(1, keepdims=True) for table in (self.masses, self.counts)
        )
        if len(labels) == 2:
            return standardised.smd_of_rates(shares[:, 1], unweighted[:, 1])
        return standardised.multinomial_smd(shares, unweighted)

    def tested(self, statistic: str) -> classic.Tested:
        """The usual test of all levels for a "mean", for "counts", or else for ranks."""
        sample = self._sample
        codes, levels = sample.codes_of(sample.rows), range(sample.n_levels)
        each = Described(self.variable.column, codes, levels, sample.observed, sample.rows)
        if statistic == "counts":
            counts, _ = each.counts(each.values, len(self.variable.labels or ()))
            return classic.of_counts(counts)
        values, codes, repeats = each.values, each.codes, each.design.repeats
        if repeats is not None:
            if repeats.sum() > _MOST_REPEATED:
                raise ValueError(
                    f"The classic tests of numbers take at most {_MOST_REPEATED:,} rows, and "
                    f"freq_weights stands for {repeats.sum():,}. Show 'pvalue' instead."
                )
            values, codes = values.repeat(repeats), codes.repeat(repeats)
        samples = [values[rows] for rows in rows_by_level(codes, len(each.levels)) if len(rows)]
        return classic.of_means(samples) if statistic == "mean" else classic.of_ranks(samples)
