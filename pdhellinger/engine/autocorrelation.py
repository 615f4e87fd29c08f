"""Whether rows in time order need `serial`."""

import numpy as np

from ..stats.units.time_order import labels_persist, matters
from .subgroups import Rank, Subgroup


def misleading_series(subgroup: Subgroup, columns: range, rank: Rank) -> np.ndarray:
    """For each grouping and column, whether both are so correlated in time as to need `serial`."""
    found, cells = np.zeros((len(subgroup.groupings), len(columns)), bool), None
    for row, codes in zip(found, (levels.codes for levels in subgroup.groupings), strict=True):
        if labels_persist(codes[codes >= 0]) is None:
            continue
        if cells is None:  # each row's cell in each column, or −1
            cells = np.full((len(columns), subgroup.n_rows), -1, np.int16)
            for own, ranking in zip(cells, map(rank, columns), strict=True):
                if len(ranking.order):
                    own[ranking.order] = ranking.cells().of_rows
        used = (cells >= 0) & (codes >= 0)
        alike: dict[bytes, list[int]] = {}
        for i, mask in enumerate(used):
            alike.setdefault(mask.tobytes(), []).append(i)
        for some in alike.values():
            row[some] = matters(cells[some][:, used[some[0]]], codes[used[some[0]]])
    return found
