"""The plan for labels under weights, cluster, serial or adjust: a score for each label (N11)."""

import numpy as np

from ..tuning.labels import SCORE_DAMPING
from ..units.plan import Margins, Plan, Sample
from .order import fingerprints

_MOST_TERMS = 512  # scores × (J − 1), whose square is the test's cost for each unit
_LABELS_PER_SCORE = 8  # a label is cheap beside a smooth score, and none can stand for another
_TIED = 1e-9


def recoded(sample: Sample) -> Sample:
    """One column with its commonest label as cell 0, and so on, whatever their codes were.

    Only labels that nothing else tells apart go by their first row.
    """
    (cells,), width = sample.cells, sample.width
    sides, sizes = [cells, sample.levels], [width, sample.n_levels]
    if sample.units is not None:
        sides, sizes = [*sides, sample.units], [*sizes, int(sample.units.max()) + 1]
    first = np.full(width, len(cells))
    np.minimum.at(first, cells, np.arange(len(cells)))
    prints = fingerprints(sides, sizes, sample.masses)[0]
    order = np.lexsort((first, prints, -np.bincount(cells, sample.repeats, width)))
    return sample._replace(cells=np.argsort(order)[sample.cells])


def plan(found: Margins, most_scores: int) -> Plan:
    """For one column. Beyond a limit, the rarest labels share one score."""
    rows, weight, squares = found.totals
    scale = weight / squares
    sizes, table = weight * scale, found.table * scale[:, None]
    chances = table[0].sum(0) / sizes.sum()
    most = max(min(_LABELS_PER_SCORE * most_scores, _MOST_TERMS // (len(sizes) - 1)), 2)
    descending = np.sort(chances[chances > 0])[::-1]
    # Labels of equal weight stay together, since a choice among them would have to go by name.
    own = chances > (descending[most - 1] * (1 + _TIED) if len(descending) > most else 0)
    groups = np.arange(len(chances)) == np.flatnonzero(own)[:, None]
    if len(descending) > most:
        groups = np.vstack([groups, ~own])
    shares = (groups @ chances)[:, None]
    scores = ((groups - shares) / np.sqrt(shares + SCORE_DAMPING * chances @ chances))[None]

    roots = np.sqrt(table / sizes[:, None])
    influences = (roots.sum(1, keepdims=True) - roots) * np.sqrt(sizes[:, None] / (table + 0.5))
    influences -= (roots**2 * influences).sum(-1, keepdims=True)
    means, k = table @ scores.swapaxes(1, 2) / sizes[:, None], np.array([len(groups)])
    return Plan(rows, scale, sizes, table, scores, k, k, means, influences[..., None])
