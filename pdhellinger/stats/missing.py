"""Whether values are missing more often in some levels than in others, when V leaves them out."""

import numpy as np
import scipy as sp

from .facts import Fact

_MATTERS = 0.05  # the V of being missing, as with 0% against 0.5%, or 43% against 50%
_RISK = 0.02  # a loose bound on the chance of a note; of two levels, it asks for p < 0.005


def evenly_missing(sizes: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Whether `missing_notes` has nothing to say. `sizes` may have several rows."""
    sizes, totals = sizes[..., totals > 0], totals[totals > 0]
    return (sizes > 0).all(-1) & ~_standing_out(sizes, totals).any(-1)


def missing_notes(sizes: np.ndarray, totals: np.ndarray) -> list[Fact]:
    """Notes on levels that have values on `sizes` of their `totals` rows."""
    found = []
    empty = np.flatnonzero((sizes == 0) & (totals > 0))
    if len(empty):
        found.append(Fact("no_values", empty, totals[empty]))
    codes = np.flatnonzero(sizes)
    sizes, totals = sizes[codes], totals[codes]
    apart = _standing_out(sizes, totals)
    if not apart.any():
        return found
    # Those with more missing values are named, unless only levels with fewer stand out.
    more = apart & (sizes / totals < sizes.sum() / totals.sum())
    named = more if more.any() else apart
    share, elsewhere = (1 - sizes[some].sum() / totals[some].sum() for some in (named, ~named))
    found.append(
        Fact("often_missing", codes[named], totals[named], share=share, elsewhere=elsewhere)
    )
    return found


def _standing_out(sizes: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The levels whose share of missing values differs from the rest's, surely and by enough."""
    gone = (totals - sizes).astype(float)
    if len(totals) < 2 or not gone.any():
        return np.zeros(sizes.shape, bool)
    all_gone = gone.sum(-1, keepdims=True)
    rest = totals.sum() - totals
    own, other, pooled = gone / totals, (all_gone - gone) / rest, all_gone / totals.sum()
    overlap = np.sqrt(own * other) + np.sqrt((1 - own) * (1 - other))
    # Chernoff's bound on the chance of such a split goes by these divergences, for any rows.
    evidence = totals * _divergence(own, pooled) + rest * _divergence(other, pooled)
    return (1 - overlap >= _MATTERS**2) & (evidence > np.log((len(totals) - 1) / _RISK))


def _divergence(share: np.ndarray, pooled: np.ndarray) -> np.ndarray:
    return sp.special.rel_entr(share, pooled) + sp.special.rel_entr(1 - share, 1 - pooled)
