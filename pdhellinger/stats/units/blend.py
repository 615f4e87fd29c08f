"""Where units are rows, the pooled variance has the more say the more even their weights (U14).

Random signs have more power where a few heavy rows decide the result, and less where a small level
has more events than independence implies.
"""

import numpy as np

from ..chi_square import cauchy_combination
from ..smooth.statistic import allowing_for_few_events
from ..tables import Stack
from . import pooled, signs
from .energies import Contrasts
from .plan import Plan
from .setting import Setting


def blended(
    by_signs: np.ndarray,
    plan: Plan,
    setting: Setting,
    stack: Stack,
    contrasts: Contrasts,
    row_weight: np.ndarray,
    used: np.ndarray,
) -> np.ndarray:
    """The p-values, from those by random signs. `row_weight` is φ° of (U13)."""
    if setting.kind != "row" or setting.flips is not None:
        return by_signs
    rows = plan.sizes / row_weight.max(-1)

    def by_pooling(terms: pooled.Pooled, shift_weight: float) -> np.ndarray:
        null = signs.reference(terms.cumulants(plan.orders, rows), plan.orders, used, shift_weight)
        return null.pvalues(contrasts.energies(guard=setting.evidence))

    if setting.pooled is not None:
        return by_pooling(setting.pooled, setting.shift_weight)
    if setting.adjusted:
        return by_signs
    # Here all is as in the plain test.
    pvalues = allowing_for_few_events(stack, by_pooling(pooled.of_tables(plan, row_weight), 1))
    say = min((plan.sizes / plan.rows).min(), 1)
    return cauchy_combination(np.column_stack([pvalues, by_signs]), np.array([say, 1 - say]))
