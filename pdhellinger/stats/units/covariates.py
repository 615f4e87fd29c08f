"""How covariates are held fixed: by subclasses, indicators and curves, and by products of these."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy as sp

from ..cells import centred_ranks, consecutive, lengths_from, pooled_ends
from . import tuning
from .plan import Sample
from .regression import Regression, sums_by

MAX_COLUMNS = 200
MAX_COEFFICIENTS = 2000
FEW_VALUES = 12  # so many whole numbers are read as labels, and a transform must not change that
SCALE_VALUES = 7  # from so many, a number may be a rating scale


class Curve(NamedTuple):
    """Smooth functions of a number's rank."""

    bins: np.ndarray  # of each row
    ranks: np.ndarray  # (bins,): from −1 to 1
    columns: np.ndarray  # (columns, bins): orthonormal, the smoothest first


class Covariate(NamedTuple):
    """A label, or a number that may be held fixed value by value as well."""

    codes: np.ndarray  # of each row's value
    rows: float  # the independent rows from which its effect on the level is learnt
    curve: Curve | None = None  # if it is a number
    by_value: bool = True


def most_columns(n_levels: int) -> int:
    """The most columns in the model of so many levels."""
    return min(MAX_COLUMNS, MAX_COEFFICIENTS // (n_levels - 1))


def refusal(covariates: Sequence[np.ndarray], n_levels: int = 2) -> str:
    """Why these covariates expand to too many columns, or "". Floats are numbers, −1 no label."""
    labels = [each for each in covariates if each.dtype.kind != "f"]
    labelled = np.all([each >= 0 for each in labels], 0)
    labels = [consecutive(each[labelled]) for each in labels]
    labels.sort(key=lambda codes: codes.max(initial=0))
    columns = tuning.SMOOTH_COLUMNS * (len(covariates) - len(labels))
    columns += sum(int(each.max()) for each in labels[:-1] if _varies(each, labels[-1]))
    most = most_columns(n_levels)
    if columns <= most:
        return ""
    whose = f" for {n_levels} levels" if most < MAX_COLUMNS else ""
    return (
        f"adjust expands to {columns:,} columns ({tuning.SMOOTH_COLUMNS} for a number, and one for "
        "each label but the first outside the covariate with the most labels), and the limit"
        f"{whose} is {most}: merge rare labels, or "
        "cross two covariates into one"
    )


def read(
    sample: Sample, arrays: Sequence[np.ndarray], serial: bool, larger: bool = False
) -> list[Covariate]:
    """Read each covariate. With `serial`, the rows are in time order.

    A number with few values is a label. But in a small sample a rating scale would cost too much
    that way, and so it gets a curve, except in the `larger` model.
    """
    clusters = sample.units
    if serial:  # each run of one level counts as a cluster
        clusters = np.cumsum(np.diff(sample.levels, prepend=0) != 0)
    rows = independent_rows(sample)
    repeats = sample.repeats
    found = []

    def rows_for(classes: np.ndarray) -> float:
        """Fewer, as far as both the covariate and the level are shared within clusters (C1)."""
        if clusters is None:
            return rows
        sizes = np.bincount(clusters, repeats).astype(float)
        both = np.prod([_agreement(each, clusters, repeats) for each in (classes, sample.levels)])
        return float(rows / (1 + (sizes @ sizes / sizes.sum() - 1) * both))

    for array in arrays:
        codes = consecutive(array)
        count = codes.max() + 1
        sparse = count * (tuning.ROWS_PER_CODE + sample.n_levels) > rows
        as_scale = count >= SCALE_VALUES and sparse and not larger
        if array.dtype.kind != "f" or (count <= FEW_VALUES and not as_scale):
            found.append(Covariate(codes, rows_for(codes) if len(arrays) > 1 else rows))
            continue
        ends = pooled_ends(np.bincount(codes, repeats))
        bins = np.arange(len(ends)).repeat(lengths_from(ends))[codes]
        counts = np.bincount(bins, repeats)
        ranks = centred_ranks(counts)
        own = rows_for(np.rint(2.4 * ranks + 2).astype(np.intp)[bins])  # by fifths
        columns = min(int(own**0.5 / 3), tuning.SMOOTH_IN_ALL // len(arrays))
        curve = Curve(bins, ranks, _curves(ranks, counts, max(columns, tuning.SMOOTH_COLUMNS)))
        few = count <= min(tuning.MOST_CODES, own / (tuning.ROWS_PER_CODE + sample.n_levels))
        by_value = few or (count < tuning.REPEATING * own and _is_rough(sample, codes, curve))
        found.append(Covariate(codes, own, curve, bool(by_value)))
    return found


def independent_rows(sample: Sample) -> float:
    """Kish's effective number of rows, rounded so that no choice turns on its last digits."""
    return round(sample.masses.sum() ** 2 / (sample.masses @ sample.weights), 3)


def subclassified(
    read: list[Covariate], n_levels: int
) -> tuple[np.ndarray, list[np.ndarray], float]:
    """The subclasses, the codes that enter as indicators, and the rows behind the other terms.

    The covariate with the most values gives the subclasses, unless a label needs them to keep
    within the limit. Other numbers take indicators while there is room, the smallest first.
    """
    held = sorted((each for each in read if each.by_value), key=lambda each: each.codes.max())
    labels = [each.codes for each in held if not each.curve]
    room: float = most_columns(n_levels) - tuning.SMOOTH_COLUMNS * (len(read) - len(labels))
    candidates = labels if sum(map(np.max, labels)) > room else [each.codes for each in held]
    subclasses = candidates[-1] if candidates else np.zeros_like(read[0].codes)
    rows = min((each.rows for each in read if _varies(each.codes, subclasses)), default=0)
    indicators = [each for each in labels if _varies(each, subclasses)]
    room = min(room, rows / tuning.ROWS_PER_COEFFICIENT) - sum(map(np.max, indicators))
    for each in held:
        if each.curve and _varies(each.codes, subclasses):
            room -= each.codes.max()
            if room >= 0:
                indicators.append(each.codes)
    return subclasses, indicators, rows


def scale_indicators(read: list[Covariate]) -> list[np.ndarray]:
    """A column for each value of the rating scales, which may after all be codes."""
    scales = [each.codes for each in read if each.curve and each.codes.max() < FEW_VALUES]
    return [codes == value for codes in scales for value in range(1, codes.max() + 1)]


def repeating(
    read: list[Covariate], subclasses: np.ndarray, indicators: list[np.ndarray]
) -> list[np.ndarray]:
    """The values of the numbers that repeat, as codes would, but are not held fixed one by one."""
    found = []
    for each in read:
        repeats = each.curve and each.codes.max() < tuning.REPEATING * each.rows
        held = any(each.codes is codes for codes in indicators)
        if repeats and not held and _varies(each.codes, subclasses):
            found.append(each.codes)
    return found


def _varies(codes: np.ndarray, subclasses: np.ndarray) -> bool:
    """Whether the codes differ within some subclass."""
    one = np.zeros(subclasses.max(initial=0) + 1, np.intp)
    one[subclasses] = codes
    return bool((one[subclasses] != codes).any())


def _curves(ranks: np.ndarray, counts: np.ndarray, columns: int) -> np.ndarray:
    """The normal score z, z², u, u² and cosines of the rank u, made orthonormal in that order."""
    u = (1 + ranks) / 2
    roots = np.sqrt(counts / counts.sum())
    z = sp.special.ndtri(u)
    waves = np.cos(np.pi * np.outer(np.arange(3, columns - 1), u))
    raw = np.vstack([u**0, z, z * z, ranks, ranks**2, waves])[: len(u)]
    orthonormal, triangle = np.linalg.qr((raw * roots).T)
    return (orthonormal.T / roots)[np.abs(triangle.diagonal()) > 1e-5][1:]


def _agreement(classes: np.ndarray, clusters: np.ndarray, repeats: np.ndarray | None) -> float:
    """The intraclass correlation of a label: how far beyond chance a cluster's rows share it."""
    both = consecutive(clusters * (classes.max() + 1) + classes)
    rows = len(classes) if repeats is None else repeats.sum()
    sizes = (np.bincount(each, repeats) for each in (both, clusters, classes))
    same, pairs, alike = (np.square(each, dtype=float).sum() for each in sizes)
    chance = alike / float(rows) ** 2
    return max(((same - rows) / max(pairs - rows, 1) - chance) / max(1 - chance, 1e-9), 0)


def _is_rough(sample: Sample, codes: np.ndarray, curve: Curve) -> bool:
    """Whether rows of equal value are more alike in level than the curve explains, or less (C2)."""
    counts = np.bincount(codes, sample.repeats)
    masses = sample.masses
    if np.count_nonzero(counts == 1) > counts.sum() / 4:  # these would be compared with nothing
        return False
    left = sample.indicators()
    Regression.on(curve.columns[:, curve.bins], 0 * codes, masses / masses.sum()).remove(left)
    squares = np.square(left).sum(0) * masses
    products = np.square(sums_by(left * masses, codes)).sum(0)
    products -= np.bincount(codes, squares * sample.weights)
    products /= np.bincount(codes, masses * sample.weights)
    # A few values that stand out raise the variance that is seen, so it has a ceiling.
    expected = (squares.sum() / masses.sum()) ** 2 * 2 * (1 - 1 / counts).sum() / (len(left) - 1)
    errors = products.sum() / np.sqrt(min(products @ products, 2 * expected) + 1e-12)
    strict, lenient = tuning.ROUGHNESS
    return bool(abs(errors) > strict or (errors > lenient and counts.mean() >= 2 * len(left)))
