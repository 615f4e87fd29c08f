"""Whether values are missing more often in some levels than in others."""

import numpy as np
import scipy as sp

from .facts import Fact

_GAP = 0.1  # between the share that is missing in a level and in the others
_ODDS_RATIO = 2.5
_RISK = 1e-3  # of a note when values are missing at random


def evenly_missing(sizes: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Whether the levels' shares are too much alike for a note. `sizes` may have several rows."""
    shares = 1 - sizes[..., totals > 0] / totals[totals > 0]
    most = shares.max(-1)
    return (most - shares.min(-1) < _GAP) & (most < 1)


def missing_notes(sizes: np.ndarray, totals: np.ndarray) -> list[Fact]:
    """Notes on levels that have values on `sizes` of their `totals` rows."""
    if evenly_missing(sizes, totals):
        return []
    empty = np.flatnonzero((sizes == 0) & (totals > 0))
    found = [Fact("no_values", empty, totals[empty])] if len(empty) else []
    codes = np.flatnonzero(sizes)
    rows, gone = totals[codes].astype(float), (totals - sizes)[codes].astype(float)
    if len(codes) < 2 or not gone.any():
        return found
    rest = rows.sum() - rows
    own, other, pooled = gone / rows, (gone.sum() - gone) / rest, gone.sum() / rows.sum()
    # Chernoff's bound on the chance of such a split goes by these divergences, for any rows.
    shares = np.array([own, other])
    apart = sp.special.rel_entr(shares, pooled) + sp.special.rel_entr(1 - shares, 1 - pooled)
    far = (own - other >= _GAP) & (own * (1 - other) >= _ODDS_RATIO * other * (1 - own))
    far &= rows * apart[0] + rest * apart[1] > np.log(len(codes) / _RISK)
    if far.any() and not far.all():
        often, else_ = (gone[some].sum() / rows[some].sum() for some in (far, ~far))
        codes = codes[far]
        found.append(Fact("often_missing", codes, totals[codes], share=often, elsewhere=else_))
    return found
