"""With few units a p-value has a floor, and a second test may lower it."""

import numpy as np

from ..facts import Found
from . import tuning
from .block_test import studentized
from .energies import Contrasts
from .flips import flipped_pvalues
from .plan import Plan
from .setting import Setting
from .signs import Reference
from .stratified import stratified
from .sums import Sums


def with_few_units(
    result: Found, plan: Plan, total: Sums, setting: Setting, contrasts: Contrasts, null: Reference
) -> None:
    """Follow the χ² for random signs with actual signs, or for blocks with the t test (S5).

    Under a survey's strata the signs are not random, and an F test takes their place (V2).
    Also find the least p-value: that of levels with no value in common (S7).
    """
    pvalue = result.pvalue
    least = result.fit["least_pvalue"]
    if setting.flips is not None:
        pvalue[:] = flipped_pvalues(setting.terms, null, pvalue, *setting.flips)
        if setting.kind != "row":  # all signs alike, either way
            least[:] = 2.0 ** (1 - sum(len(each.shares) for each in setting.terms()))
        return
    if setting.kind == "row":
        return
    if setting.sample is not None and setting.sample.strata is not None:
        within = stratified(setting.sample.strata, setting.terms, null, setting.adjusted)
        pvalue[:] = within.pvalues(contrasts.energies())
        return

    units = total.errors.effective_units(plan)
    freedom = len(plan.sizes) - 1
    energies = contrasts.energies() / setting.gain[:, None]
    # The F ratio of levels that lie apart, and the most that the signs' ratio can be.
    apart = result.n_eff * (1 / (plan.shares**3).sum() - 1) / freedom
    most = min(freedom / (np.square(1 - plan.shares) / units[:-1]).sum(), units[-1] / freedom)
    most = most * (1 - total.moments.leverage) / setting.gain
    least[:] = null.pvalues(energies, 1 / (1 / apart + 1 / most))
    if setting.kind == "block" and setting.sample is not None:
        t_test = studentized(setting.sample, plan, setting.terms, null)
        pvalue[:] = np.minimum(pvalue, tuning.T_TEST_PENALTY * t_test.pvalues(energies))
        least[:] = np.minimum(least, tuning.T_TEST_PENALTY * t_test.pvalues(energies, apart))
