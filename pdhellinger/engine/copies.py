"""The pairs of a first look that repeat another pair, or whose two sides are one thing."""

from functools import cache

import numpy as np
import pandas as pd

from ..inputs.number_line import NumberLine
from ..inputs.request import Request
from ..stats import resemblance

_SAMPLE = 1000  # rows that tell whether two columns are alike
_ALIKE = 0.9  # their rank correlation, or the share of information in common
_SAME_STRENGTH = 0.1  # the most by which the V of two copies may differ


class Likeness:
    """Compares the columns and groupings of a request in memory."""

    def __init__(self, request: Request) -> None:
        self._request = request
        n_rows = len(request.groupings[0].levels.codes)
        self._rows = np.arange(n_rows)
        if n_rows > _SAMPLE:  # even steps could keep time with the rows' own pattern
            self._rows = np.sort(np.random.default_rng(0).choice(n_rows, _SAMPLE, replace=False))
        self._values = cache(self._sampled_values)
        self._ranks = cache(self._sampled_ranks)
        self._groupings_alike = cache(self._are_groupings_alike)
        self._labels_alike = cache(self._are_labels_alike)

    def _sampled_values(self, column: int) -> np.ndarray:
        return NumberLine.of(self._request.continuous[column].values().array[self._rows]).numbers

    def _sampled_ranks(self, column: int) -> np.ndarray:
        return pd.Series(self._values(column)).rank().to_numpy()

    def _codes(self, grouping: int) -> np.ndarray:
        return self._request.groupings[grouping].levels.codes

    def _are_groupings_alike(self, first: int, second: int) -> bool:
        codes = (self._codes(grouping)[self._rows] for grouping in (first, second))
        return first == second or resemblance.shared_information(*codes) >= _ALIKE

    def _are_labels_alike(self, first: int, second: int) -> bool:
        codes = (np.nan_to_num(self._values(column), nan=-1) for column in (first, second))
        return resemblance.shared_information(*codes) >= _ALIKE

    def is_recoding(self, grouping: int, column: int) -> bool:
        """Whether the grouping was cut from the column, or one of the two fixes the other."""
        measured, codes = self._request.continuous[column], self._codes(grouping)

        def holds(codes: np.ndarray, values: np.ndarray) -> bool:
            if resemblance.fixes(codes, values):
                return True
            if not measured.nominal:
                return resemblance.is_cut_from(codes, values)
            labels = np.nan_to_num(values, nan=-1)
            return resemblance.fixes(labels, np.where(codes < 0, np.nan, codes))

        if not holds(codes[self._rows], self._values(column)):
            return False
        return holds(codes, NumberLine.of(measured.values().array).numbers)

    def leaders(self, pairs: np.ndarray, estimates: np.ndarray) -> np.ndarray:
        """For each pair, the place of the first one that it is a near-copy of, or its own.

        `pairs` has the subgroup, grouping and column of each.
        """
        subgroups, groupings, columns = pairs.T
        alike = self._columns_alike(np.unique(columns).tolist())
        places = np.unique(columns, return_inverse=True)[1]
        mirrored = self._mirrored(pairs)
        leaders = np.full(len(pairs), -1)
        for at in range(len(pairs)):
            if leaders[at] >= 0:
                continue
            leaders[at] = at
            close = (subgroups == subgroups[at]) & (
                np.abs(estimates - estimates[at]) <= _SAME_STRENGTH
            )
            for other in np.flatnonzero(close & alike[places[at], places] & (leaders < 0)):
                if self._groupings_alike(groupings[at], groupings[other]):
                    leaders[other] = at
            if mirrored[at] > at and leaders[mirrored[at]] < 0:
                leaders[mirrored[at]] = at
        return leaders

    def _columns_alike(self, columns: list[int]) -> np.ndarray:
        nominal = np.array([self._request.continuous[column].nominal for column in columns])
        ranks = np.array([self._ranks(column) for column in columns])
        alike = np.abs(resemblance.rank_correlations(ranks)) >= _ALIKE
        alike[nominal] = alike[:, nominal] = False
        for first in np.flatnonzero(nominal):
            for second in np.flatnonzero(nominal[:first]):
                same = self._labels_alike(columns[first], columns[second])
                alike[first, second] = alike[second, first] = same
        np.fill_diagonal(alike, True)
        return alike

    def _mirrored(self, pairs: np.ndarray) -> list[int]:
        """The place of the pair that has each one's two sides swapped, or −1."""
        groupings, columns = self._request.groupings, self._request.continuous
        keys = [
            (s, groupings[g].columns[0].origin, columns[c].origin) for s, g, c in pairs.tolist()
        ]
        places = {key: at for at, key in enumerate(keys)}
        return [places.get((subgroup, column, by), -1) for subgroup, by, column in keys]
