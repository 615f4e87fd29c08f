"""A warning for those who did not ask for `serial`, where the rows are in time order."""

from collections.abc import Sequence

import numpy as np

from ..stats.rows import Ranking
from ..stats.units.serial import labels_persist, matters


def misleading_series(rankings: Sequence[Ranking], codes: np.ndarray) -> np.ndarray:
    """For each column, whether it and the labels `codes` are both correlated along the rows."""
    found, labelled = np.zeros(len(rankings), bool), codes >= 0
    if labels_persist(codes[labelled]) is None:
        return found
    cells = np.full((len(rankings), len(codes)), -1, np.int16)
    for row, ranking in zip(cells, rankings, strict=True):
        if len(ranking.order):
            row[ranking.order] = ranking.cells().of_rows
    used = (cells >= 0) & labelled
    alike: dict[bytes, list[int]] = {}
    for i, mask in enumerate(used):
        alike.setdefault(mask.tobytes(), []).append(i)
    for some in alike.values():
        found[some] = matters(cells[some][:, used[some[0]]], codes[used[some[0]]])
    return found
