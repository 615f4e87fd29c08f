"""When labels are too rare to bear the result. A note comes with its table's place."""

import numpy as np

from ..facts import Fact, Facts, Found
from ..loo import small_levels
from ..tables import Stack
from ..units.plan import Plan

_HOPELESS = 0.9  # the share of rows whose label occurs once
_SPARSE = 0.25  # the mean, over levels, of the share of rows whose label occurs once in the level


def refuse_unique(found: Found, units: np.ndarray, masses: np.ndarray, kind: str) -> bool:
    """Whether nearly all of some table's mass is in labels that have one unit each.

    Its fit is then set to NaN, and its notes replaced. `kind` is "row", "cluster" or "block".
    """
    refused = (masses * (units == 1)).sum(-1) >= _HOPELESS * masses.sum(-1)
    reason = Fact("unique_labels", where="once" if kind == "row" else f"in one {kind} each")
    found.fit["bhattacharyya"][refused] = np.nan
    others = [(i, note) for i, note in found.notes if not refused[i]]
    found.notes[:] = others + [(i, reason) for i in np.flatnonzero(refused).tolist()]
    return bool(refused.any())


def on_pooling(plan: Plan) -> list[Fact]:
    """Say if the test over units has fewer scores than there are labels."""
    labels = np.count_nonzero(plan.table.sum(1))
    own = plan.orders[-1] - 1
    if labels == own + 1:
        return []
    return [Fact("pooled_labels" if own else "untestable_labels", rare=labels - own, count=labels)]


def on_sparseness(shares: np.ndarray, kind: str = "row") -> Facts:
    """For tables in whose levels these (B, J) shares of the units are alone with their label."""
    means = shares.mean(-1)
    sparse = np.flatnonzero(means >= _SPARSE).tolist()
    return [(i, Fact("sparse_table", share=means[i], unit=kind)) for i in sparse]


def warnings(stack: Stack, fit: np.ndarray, pvalues: np.ndarray) -> Facts:
    """Notes on the fragile results of independent rows."""
    singles = np.hstack([(counts == 1).sum(-1) for _, counts in stack.blocks()])
    found = on_sparseness(singles / stack.sizes)
    found += small_levels.warnings(stack, fit, pvalues)
    return [(i, note) for i, note in found if note.kind != "fine_structure"]
