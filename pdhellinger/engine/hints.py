"""A warning for those who did not ask for `serial`, where the rows are in time order."""

import numpy as np

from ..stats.units.serial import labels_persist, matters
from .strata import Rank, Stratum


def misleading_series(stratum: Stratum, columns: range, rank: Rank) -> np.ndarray:
    """For each grouping and each of these columns, whether both are correlated along the rows."""
    found, cells = np.zeros((len(stratum.groupings), len(columns)), bool), None
    for row, codes in zip(found, (levels.codes for levels in stratum.groupings), strict=True):
        if labels_persist(codes[codes >= 0]) is None:
            continue
        cells = _cells(stratum, columns, rank) if cells is None else cells
        used = (cells >= 0) & (codes >= 0)
        alike: dict[bytes, list[int]] = {}
        for i, mask in enumerate(used):
            alike.setdefault(mask.tobytes(), []).append(i)
        for some in alike.values():
            row[some] = matters(cells[some][:, used[some[0]]], codes[used[some[0]]])
    return found


def _cells(stratum: Stratum, columns: range, rank: Rank) -> np.ndarray:
    """Each row's cell in each column, or −1."""
    cells = np.full((len(columns), stratum.n_rows), -1, np.int16)
    for row, ranking in zip(cells, map(rank, columns), strict=True):
        if len(ranking.order):
            row[ranking.order] = ranking.cells().of_rows
    return cells
