"""Correction for multiple testing, over the pairs that could be computed."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

_DEFAULT = "fdr_bh"


def check_correction(correction: str | None, alpha: float) -> None:
    """Raise unless `correction` is None or a method of statsmodels, and 0 < `alpha` < 1."""
    if isinstance(alpha, bool) or not isinstance(alpha, Real):
        raise TypeError(f"alpha must be a number between 0 and 1, such as 0.05; got {alpha!r}.")
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, such as 0.05; got {alpha!r}.")
    if correction is None or (isinstance(correction, str) and correction == _DEFAULT):
        return
    from statsmodels.stats.multitest import multitest_alias

    if not isinstance(correction, str) or correction.lower() not in multitest_alias:
        choices = ", ".join(map(repr, ["bonferroni", "holm", *_other_methods(multitest_alias)]))
        error = ValueError if isinstance(correction, str) else TypeError
        raise error(f"Unknown correction {correction!r}. Choose None or one of {choices}.")


def _other_methods(aliases: dict[str, str]) -> list[str]:
    """The longest alias of each method is its readable name."""
    names = {method: alias for alias, method in sorted(aliases.items(), key=lambda a: len(a[0]))}
    spelt = {method if method.startswith("fdr_") else alias for method, alias in names.items()}
    return sorted(spelt - {"bonferroni", "holm"})


def correct(
    pvalues: ArrayLike, correction: str | None, alpha: float
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return adjusted p-values and rejections, in the shape of `pvalues`.

    All entries form one family. A NaN stays NaN, is not rejected and does not count.
    """
    adjusted = np.array(pvalues, dtype=np.float64)
    reject = np.zeros(adjusted.shape, dtype=bool)
    computed = ~np.isnan(adjusted)
    family = adjusted[computed]
    # The default leaves a lone p-value as it is, which spares `measure` a slow import.
    if correction is None or family.size == 0 or (family.size == 1 and correction == _DEFAULT):
        reject[computed] = family <= alpha
        return adjusted, reject
    from statsmodels.stats.multitest import multipletests

    with np.errstate(divide="ignore", invalid="ignore"):  # some methods take log(1 - p) at p = 1
        reject[computed], adjusted[computed] = multipletests(family, float(alpha), correction)[:2]
    return adjusted, reject
