"""The columns as a model reads them, in a form that depends on no order, unit or name."""

from collections.abc import Iterable, Iterator

import numpy as np
import scipy as sp

from ..cells import consecutive
from ..design import Design
from .copies import repeated_records
from .hashing import hashed, renumbered

FOLDS = 5
_INDICATORS = 400  # for all columns of labels together
_MOST_LABELS = 32  # of one column, that get an indicator
_CHUNK = 1 << 20  # entries of the model's matrix that are made at once


class Features:
    """Normal scores of numbers, and indicators of labels and of missing values.

    The rows are shuffled, and the levels and columns renumbered, by their content alone. Row i is
    the caller's `order[i]`, and the caller's level j is `level_codes[j]`.
    """

    def __init__(
        self, columns: Iterable[np.ndarray], nominal: list[bool], levels: np.ndarray, design: Design
    ) -> None:
        n = len(levels)
        self._nominal = nominal
        self._values = np.empty((len(nominal), n), np.float32)
        self._gaps = np.zeros((len(nominal), n), bool)
        key, expected = self._read(columns, levels)
        for k in np.flatnonzero(nominal).tolist():
            codes = self._values[k].astype(np.intp)
            self._values[k] = renumbered(codes, key)[codes]
        bits = self._values.view(np.uint32)
        self._columns = np.argsort([hashed(key + column).sum() for column in bits])
        pattern = np.zeros(n, np.uint64)  # the same for equal rows
        for k in self._columns.tolist():
            pattern = hashed(pattern + bits[k])

        self.design = design
        self.copies = 0
        if design.clusters is None and design.times is None:
            records = repeated_records(pattern, expected, levels)
            if records is not None:
                self.design = design._replace(clusters=records)
                self.copies = n - len(np.unique(records))
        self.level_codes = renumbered(levels, key)
        self.order = _shuffled(pattern + self.level_codes[levels].astype(np.uint64), design)
        self.levels = self.level_codes[levels[self.order]]
        self.sizes = np.bincount(self.levels)  # the rows of each level
        self.weights = np.ones(n) if design.weights is None else design.weights[self.order]

    def _read(
        self, columns: Iterable[np.ndarray], levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Store the columns' scores or codes, and where they are missing.

        Returns a key for each row that no order or name changes, and the number of copies that the
        row would have if the columns were independent.
        """
        n = len(levels)
        key = hashed(np.bincount(levels)[levels])
        expected = np.full(n, float(n))
        for k, values in enumerate(columns):
            distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
            missing = np.isnan(distinct)
            if self._nominal[k]:
                self._values[k] = codes
                key += hashed(counts[codes])
            else:
                ranks = (np.cumsum(counts) - counts / 2) / max(int(counts[~missing].sum()), 1)
                self._values[k] = np.where(missing, np.inf, sp.special.ndtri(ranks))[codes]
                key += hashed(codes + n)
            expected *= counts[codes] / n
            self._gaps[k] = missing[codes]
        return hashed(key), expected

    def choose(self, used: np.ndarray) -> None:
        """Make features of the columns that are marked. `source` gives each feature's column."""
        most = min(_INDICATORS // max(sum(self._nominal), 1), _MOST_LABELS)
        found: list[tuple[int, float]] = []  # the column, and the value to indicate or else NaN
        for k in self._columns[used[self._columns]]:
            if self._nominal[k]:
                found += [(k, code) for code in range(min(int(self._values[k].max()), most))]
            elif self._values[k].min() < self._values[k].max():
                found.append((k, np.nan))
                if self._gaps[k].any():
                    found.append((k, np.inf))
        self.source = np.array([k for k, _ in found], np.intp)
        self._indicated = np.array([value for _, value in found])

    def matrix(self, rows: np.ndarray) -> np.ndarray:
        """The features of some rows. A missing number gets the median."""
        values = self._values[np.ix_(self.source, self.order[rows])].T.astype(float)
        scores = np.where(np.isinf(values), 0, values)
        return np.where(np.isnan(self._indicated), scores, 2.0 * (values == self._indicated))

    def gap_scores(self) -> list[np.ndarray]:
        """Two summaries of each row's missing values, in the caller's order, if there are any.

        One numbers the patterns. Many columns make every pattern rare, so the other weights each
        gap by how the levels differ in it. That is learnt on two folds, whose own rows get NaN.
        """
        gaps = [self._gaps[k] for k in self._columns if self._gaps[k].any()]
        if not gaps:
            return []
        learnt = self.folds() < 2
        rows = self.order[learnt]
        sums = [np.bincount(self.levels[learnt], own[rows], len(self.sizes)) for own in gaps]
        rates = np.array(sums) / np.bincount(self.levels, learnt).clip(1)
        axis = np.linalg.svd(rates - rates.mean(1, keepdims=True))[0][:, 0]
        patterns = np.zeros(len(learnt), np.uint64)
        score = np.zeros(len(learnt))
        for weight, own in zip(np.rint(99 * axis), gaps, strict=True):  # whole, so that ties stay
            patterns = hashed(patterns + own)
            score += weight * own
        score[rows] = np.nan
        return [consecutive(patterns), score]

    def chunks(self) -> Iterator[np.ndarray]:
        """All rows, in parts whose matrices are small."""
        rows = np.arange(len(self.levels))
        yield from np.array_split(rows, 1 + len(rows) * len(self.source) // _CHUNK)

    def units(self) -> np.ndarray:
        """Each row's cluster, or the row itself, numbered by level and then at random."""
        clusters = self.design.clusters
        units = np.arange(len(self.order)) if clusters is None else clusters[self.order]
        _, first, units = np.unique(units, return_index=True, return_inverse=True)
        return np.argsort(np.lexsort((first, self.levels[first])))[units]

    def folds(self) -> np.ndarray:
        """Each row's fold. Units are dealt in turn, and a series is cut into runs in each level."""
        if self.design.times is None:
            return self.units() % FOLDS
        return self.places(self.design.times[self.order]) * FOLDS // self.sizes[self.levels]

    def places(self, *keys: np.ndarray) -> np.ndarray:
        """Each row's place in its level, in the order of `keys` or else at random."""
        starts = np.cumsum(self.sizes) - self.sizes
        return np.argsort(np.lexsort((*keys, self.levels))) - starts[self.levels]


def _shuffled(content: np.ndarray, design: Design) -> np.ndarray:
    """A random order of the rows, which follows from their content and their design."""
    key = hashed(content)
    for array in (design.weights, design.times):
        if array is not None:
            key = hashed(key + consecutive(array).astype(np.uint64))
    if design.clusters is not None:
        codes = consecutive(design.clusters)
        key += hashed(renumbered(codes, key)[codes])
    return np.random.default_rng(0).permutation(np.argsort(key))
