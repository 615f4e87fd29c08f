"""What depends on the whole family of tests: the correction, and whether a test could reject.

With few clusters, blocks or shuffles, a p-value has a floor: the least that the test can give.
A pair's own step, `near_floor`, is followed by that of all, `correct_family`.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..messages.note import Note, note
from ..messages.tags import joined, tagged
from ..options import Options

_LARGE_ESTIMATE, _CLEAR_LOWER_LIMIT = 0.5, 0.1  # either makes an estimate large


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


def has_floor(options: Options) -> bool:
    """Whether these options can keep a p-value from falling."""
    return options.uses("cluster", "serial") or options.test == "permutation"


def near_floor(fields: Mapping[str, np.ndarray], least: np.ndarray, options: Options) -> np.ndarray:
    """The floor of each pair with a large estimate and a p-value near that floor, and else NaN.

    `least` is the floor that the units set. Near it is at least halfway there on a log scale, or
    with under three shuffles as extreme as the data.
    """
    if not has_floor(options):
        return np.full(least.shape, np.nan)
    shuffle = 1 / (options.n_resamples + 1) if options.test == "permutation" else 0
    floors = least + shuffle
    large = (fields["estimate"] >= _LARGE_ESTIMATE) | (fields["ci_low"] >= _CLEAR_LOWER_LIMIT)
    near = fields["pvalue"] < np.sqrt(least) + 3.5 * shuffle
    return np.where(large & near, np.minimum(floors, fields["pvalue"]), np.nan)


def correct_family(pvalues: NDArray, floors: NDArray, options: Options) -> tuple[NDArray, ...]:
    """As `correct`, and the `floors` that would not be rejected in place of their p-values."""
    if not np.isnan(floors).all():
        reject = correct(np.fmin(pvalues, floors), options.correction, options.alpha)[1]
        floors = np.where(reject, np.nan, floors)
    return *correct(pvalues, options.correction, options.alpha), floors


def noted(notes: np.ndarray, floors: np.ndarray, options: Options) -> np.ndarray:
    """The cells of notes, with one added for each floor that is too high."""
    notes = np.array(notes, object)
    for i in np.flatnonzero(~np.isnan(floors)):
        added = tagged([_could_not_reject(floors.flat[i], options)])
        notes.flat[i] = joined(notes.flat[i], added)
    return notes


def _could_not_reject(least: float, options: Options) -> Note:
    if options.test == "permutation" and least < 2 / (options.n_resamples + 1):
        few, remedy = "shuffles", "raise n_resamples"
    elif options.uses("serial"):
        few, remedy = "blocks", "a longer series would help"
    else:
        few, remedy = "clusters", "more clusters would help, but not more rows in each"
    needs = f"alpha={options.alpha:g}"
    if least <= options.alpha:
        needs += " after the correction"
    return note("could_not_reject", few=few, least=least, needs=needs, remedy=remedy)
