"""Correction for multiple testing, over the pairs that could be computed."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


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
    if correction is None or family.size == 0 or (family.size == 1 and correction == "fdr_bh"):
        reject[computed] = family <= alpha
        return adjusted, reject
    from statsmodels.stats.multitest import multipletests

    with np.errstate(divide="ignore", invalid="ignore"):  # some methods take log(1 - p) at p = 1
        reject[computed], adjusted[computed] = multipletests(family, float(alpha), correction)[:2]
    return adjusted, reject
