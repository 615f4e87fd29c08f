"""The columns as a model reads them, in a form that depends on no order, unit or name."""

from collections.abc import Iterable, Iterator

import numpy as np
import scipy as sp

from ..cells import consecutive
from ..design import Design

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
        self._nominal, self._values = nominal, np.empty((len(nominal), n), np.float32)
        key = _hashed(np.bincount(levels)[levels])
        expected = np.full(n, float(n))  # a row's copies, if the columns were independent
        self._gaps = np.zeros((len(nominal), n), bool)
        for k, values in enumerate(columns):
            distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
            missing = np.isnan(distinct)
            ranks = (np.cumsum(counts) - counts / 2) / max(int(counts[~missing].sum()), 1)
            scores = np.where(missing, np.inf, sp.special.ndtri(ranks))
            self._values[k] = codes if nominal[k] else scores[codes]
            key += _hashed(counts[codes] if nominal[k] else codes + n)
            expected *= counts[codes] / n
            self._gaps[k] = missing[codes]
        key = _hashed(key)
        for k in np.flatnonzero(nominal).tolist():
            codes = self._values[k].astype(np.intp)
            self._values[k] = _renumbered(codes, key)[codes]
        self._columns = np.argsort([_hashed(key + v.view(np.uint32)).sum() for v in self._values])
        pattern = np.zeros(n, np.uint64)
        for k in self._columns.tolist():
            pattern = _hashed(pattern + self._values[k].view(np.uint32))

        independent = design.clusters is None and design.times is None
        records = _records(pattern, expected, levels) if independent else None
        self.design = design if records is None else design._replace(clusters=records)
        self.copies = 0 if records is None else n - len(np.unique(records))
        self.level_codes = _renumbered(levels, key)
        key = _hashed(pattern + self.level_codes[levels].astype(np.uint64))
        for array in (design.weights, design.times):
            key = key if array is None else _hashed(key + consecutive(array).astype(np.uint64))
        if (clusters := design.clusters) is not None:
            key += _hashed(_renumbered(codes := consecutive(clusters), key)[codes])
        self.order = np.random.default_rng(0).permutation(np.argsort(key))
        self.levels = self.level_codes[levels[self.order]]
        self.sizes = np.bincount(self.levels)  # the rows of each level
        self.weights = np.ones(n) if design.weights is None else design.weights[self.order]

    def choose(self, used: np.ndarray) -> None:
        """Make features of the columns that are marked. `source` gives each feature's column."""
        most = min(_INDICATORS // max(sum(self._nominal), 1), _MOST_LABELS)
        found: list[tuple[int, float]] = []  # the column, and the value to indicate or else NaN
        for k in self._columns[used[self._columns]]:
            if self._nominal[k]:
                found += [(k, code) for code in range(min(int(self._values[k].max()), most))]
            elif np.ptp(np.minimum(self._values[k], 9)):
                found += [(k, np.nan), (k, np.inf)][: 1 + np.isinf(self._values[k]).any()]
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
        if not (gaps := [self._gaps[k] for k in self._columns if self._gaps[k].any()]):
            return []
        rows = self.order[learnt := self.folds() < 2]
        sums = [np.bincount(self.levels[learnt], own[rows], len(self.sizes)) for own in gaps]
        rates = np.array(sums) / np.bincount(self.levels, learnt).clip(1)
        axis = np.linalg.svd(rates - rates.mean(1, keepdims=True))[0][:, 0]
        patterns, score = np.zeros(len(learnt), np.uint64), np.zeros(len(learnt))
        for weight, own in zip(np.rint(99 * axis), gaps, strict=True):  # whole, so that ties stay
            patterns, score = _hashed(patterns + own), score + weight * own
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


def _records(pattern: np.ndarray, expected: np.ndarray, levels: np.ndarray) -> np.ndarray | None:
    """Clusters of rows that repeat one record, if there are any.

    Equal rows are no fault in discrete data. They are taken as repeats if chance does not explain
    their number, and if such rows mostly share their level too.
    """
    codes, n = consecutive(pattern), len(levels)
    counts = np.bincount(codes)[codes]
    # Related columns make some combinations frequent, so many copies need stronger evidence.
    suspect = (counts > np.where(counts <= 10, 2, 20) * expected) & (counts > 1)
    suspect &= counts <= max(n / 20, 3)
    if not suspect.any():
        return None
    alike = consecutive(codes[suspect] * (levels.max() + 1) + levels[suspect])
    agreement = np.mean((np.bincount(alike)[alike] - 1) / (counts[suspect] - 1))
    chance = np.square(np.bincount(levels) / n).sum()
    if suspect.mean() > 1 / 2:  # then the copies that chance could explain are repeats too
        suspect = counts <= max(n / 20, 3)
    return np.where(suspect, codes, n + np.arange(n)) if 2 * agreement > 1 + chance else None


def _renumbered(codes: np.ndarray, key: np.ndarray) -> np.ndarray:
    """A new code for each code: the most frequent first, and then by the keys of their rows."""
    return np.argsort(np.lexsort((np.bincount(codes, key >> np.uint64(40)), -np.bincount(codes))))


def _hashed(numbers: np.ndarray) -> np.ndarray:
    """Scramble whole numbers, as the SplitMix64 generator does."""
    mixed = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))
