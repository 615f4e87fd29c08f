"""When labels are too rare to bear the result. A note comes with its table's place."""

import numpy as np

from ...output import notes
from ...output.notes import Note
from ..counts import Stack
from ..loo import small_levels

_HOPELESS = 0.9  # the share of rows whose label occurs once
_SPARSE = 0.25  # the mean, over levels, of the share of rows whose label occurs once in the level

UNIQUE = Note(
    "not computed: nearly all labels occur once, so they say nothing about the levels (merge rare "
    "labels, or leave out an identifier)"
)


def refuse_unique(masses: np.ndarray, fit: np.ndarray) -> list[tuple[int, Note]]:
    """Set `fit` to NaN where nearly every row has a label of its own."""
    unique = (masses == 1).sum(-1) >= _HOPELESS * masses.sum(-1)
    fit["bhattacharyya"][unique] = np.nan
    return [(i, UNIQUE) for i in np.flatnonzero(unique).tolist()]


def on_sparseness(shares: np.ndarray, kind: str = "row") -> list[tuple[int, Note]]:
    """For tables in whose levels these (B, J) shares of the units are alone with their label."""
    text = (
        f"the table is sparse, so the estimate is rough: in a typical level, {{:.0%}} of the rows "
        f"have a label that no other {kind} of it has (merge rare labels)"
    )
    means = shares.mean(-1)
    return [(i, Note(text.format(means[i]))) for i in np.flatnonzero(means >= _SPARSE).tolist()]


def warnings(stack: Stack, fit: np.ndarray, pvalues: np.ndarray) -> list[tuple[int, Note]]:
    """Notes on the fragile results of independent rows."""
    singles = np.hstack([(counts == 1).sum(-1) for _, counts in stack.blocks()])
    found = on_sparseness(singles / stack.sizes)
    found += small_levels.warnings(stack, fit, pvalues)
    computed = ~np.isnan(fit["bhattacharyya"])
    return [(i, note) for i, note in found if computed[i] and note is not notes.FINE_STRUCTURE]
