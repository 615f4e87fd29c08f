"""How each covariate is held fixed: by strata, by indicators or by a curve of its rank."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks, row_cells
from ..sorting import sorted_rows
from ..tuning import covariates as tuning
from .plan import Sample

MAX_COLUMNS = 200
MAX_COEFFICIENTS = 2000
FEW_VALUES = 12  # so many whole numbers are read as labels, and a transform must not change that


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


def refusal(covariates: Sequence[np.ndarray | None], n_levels: int = 2) -> str:
    """Why these covariates expand to too many columns, or "". None stands for a number."""
    labels = [each for each in covariates if each is not None]
    columns = tuning.SMOOTH_COLUMNS * (len(covariates) - len(labels))
    columns += sum(int(each.max(initial=0)) for each in _beside_largest(labels))
    if columns <= (most := most_columns(n_levels)):
        return ""
    return (
        f"adjust expands to {columns:,} columns ({tuning.SMOOTH_COLUMNS} for a number, and one for "
        "each label but the first outside the covariate with the most labels), and the limit"
        f"{f' for {n_levels} levels' * (most < MAX_COLUMNS)} is {most}: merge rare labels, or "
        "cross two covariates into one"
    )


def consecutive(codes: np.ndarray) -> np.ndarray:
    """Integer codes renumbered from 0."""
    if not 0 <= codes.min(initial=0) <= codes.max(initial=0) <= 4 * len(codes):
        return np.unique(codes, return_inverse=True)[1]
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def read(sample: Sample, arrays: Sequence[np.ndarray], serial: bool) -> list[Covariate]:
    """Read each covariate. With `serial`, the rows are in time order."""
    clusters = np.cumsum(np.diff(sample.levels, prepend=0) != 0) if serial else sample.units
    rows = independent_rows(sample)
    inflation = 0.0
    if clusters is not None and (len(arrays) > 1 or arrays[0].dtype.kind == "f"):
        sizes = np.bincount(clusters, sample.repeats)
        others = np.square(sizes, dtype=float).sum() / sizes.sum() - 1
        inflation = others * _agreement(sample.levels, clusters, sample.repeats)

    def rows_for(classes: np.ndarray) -> float:
        """Fewer, as far as both the covariate and the level are shared within clusters (C1)."""
        if clusters is None or not inflation:
            return rows
        return rows / (1 + inflation * _agreement(classes, clusters, sample.repeats))

    coded = [_coded(array) for array in arrays]
    numbers, found = sum(order is not None for _, order in coded), []
    for array, (codes, order) in zip(arrays, coded, strict=True):
        if order is None:
            found.append(Covariate(codes, rows_for(codes)))
            continue
        bins, count = np.empty_like(codes), codes[order[-1]] + 1
        repeats = None if sample.repeats is None else sample.repeats[order]
        bins[order] = row_cells(array, order, repeats)[0]
        ranks = centred_ranks(counts := np.bincount(bins, sample.repeats))
        own = rows_for(np.rint(2.4 * ranks + 2).astype(np.intp)[bins])
        columns = min(int(own**0.5 / 3), tuning.SMOOTH_IN_ALL // numbers)
        curves = _curves(ranks, counts, max(columns, tuning.SMOOTH_COLUMNS))
        by_value = count <= min(tuning.MOST_CODES, own / (tuning.ROWS_PER_CODE + sample.n_levels))
        by_value = by_value or (count < 0.7 * own and _is_rough(sample, codes, bins, curves))
        found.append(Covariate(codes, own, Curve(bins, ranks, curves), bool(by_value)))
    return found


def _coded(array: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """A code for each value and, unless they are labels, the order that sorts them."""
    if array.dtype.kind != "f":
        return consecutive(array), None
    order, codes = sorted_rows(array), np.zeros(len(array), np.intp)
    ascending = array[order]
    codes[order[1:]] = np.cumsum(ascending[1:] != ascending[:-1])
    return codes, order if codes[order[-1]] >= FEW_VALUES else None


def independent_rows(sample: Sample) -> float:
    """Kish's effective number of rows, rounded so that no choice turns on its last digits."""
    return round(sample.masses.sum() ** 2 / (sample.masses @ sample.weights), 3)


def stratified(
    covariates: list[Covariate], sample: Sample
) -> tuple[np.ndarray, list[np.ndarray], float]:
    """The strata, the codes that enter as indicators, and the rows that the rest is learnt from.

    The covariate with the most values gives the strata, or all labels crossed if there are rows
    enough. Numbers take indicators while there is room, those with the fewest values first.
    """
    ordered = sorted((c for c in covariates if c.by_value), key=lambda each: each.codes.max())
    labels, numbers = (
        [c.codes for c in ordered if bool(c.curve) == kind] for kind in (False, True)
    )
    curves = sum(bool(each.curve) for each in covariates)
    room: float = most_columns(sample.n_levels) - tuning.SMOOTH_COLUMNS * curves
    rows = min(each.rows for each in covariates)
    strata = np.zeros(len(sample.levels), np.intp)
    if (
        numbers
        and numbers[-1].max() > sum(map(np.max, labels[-1:]))
        and sum(map(np.max, labels)) <= room
    ):
        strata = numbers.pop()
        labels = _varying(labels, strata)
    elif labels:
        strata, labels = labels[-1], _beside_largest(labels)
    crossed = strata
    for each in labels:
        crossed = consecutive(crossed * (each.max() + 1) + each)
    if (
        crossed.max() < rows / (tuning.ROWS_PER_COMBINATION * sample.n_levels)
        and crossed.max() < tuning.MOST_CODES
    ):
        strata, labels = crossed, []
    room = min(room, rows / tuning.ROWS_PER_COEFFICIENT) - sum(map(np.max, labels))
    labels += [each for each in numbers if (room := room - each.max()) >= 0]
    free = (c.rows for c in covariates if _varying([c.codes], strata))
    return strata, labels, min(free, default=0)


def _beside_largest(labels: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The labels that the one with the most values does not hold fixed."""
    *others, largest = sorted(labels, key=lambda each: each.max(initial=0)) or [np.zeros(0)]
    return _varying(others, largest)


def _varying(labels: Sequence[np.ndarray], strata: np.ndarray) -> list[np.ndarray]:
    """Those that vary within some stratum."""
    if not labels:
        return []
    member = np.zeros(strata.max(initial=0) + 1, np.intp)
    member[strata] = np.arange(len(strata))
    return [each for each in labels if (each != each[member[strata]]).any()]


def _curves(ranks: np.ndarray, counts: np.ndarray, columns: int) -> np.ndarray:
    """The normal score z, z², u, u² and cosines of the rank u, made orthonormal in that order."""
    from scipy.special import ndtri

    u, roots = (1 + ranks) / 2, np.sqrt(counts / counts.sum())
    z, waves = ndtri(u), np.cos(np.pi * np.outer(np.arange(3, columns - 1), u))
    raw = np.vstack([u**0, z, z * z, ranks, ranks**2, waves])[: len(u)]
    orthonormal, triangle = np.linalg.qr((raw * roots).T)
    return (orthonormal.T / roots)[np.abs(triangle.diagonal()) > 1e-5][1:]


def _agreement(classes: np.ndarray, clusters: np.ndarray, repeats: np.ndarray | None) -> float:
    """The intraclass correlation of a label: how far beyond chance a cluster's rows share it."""
    both = consecutive(clusters * (classes.max() + 1) + classes)
    rows = len(classes) if repeats is None else repeats.sum()
    same, pairs, alike = (
        np.square(np.bincount(each, repeats), dtype=float).sum()
        for each in (both, clusters, classes)
    )
    chance = alike / float(rows) ** 2
    return max(((same - rows) / max(pairs - rows, 1) - chance) / max(1 - chance, 1e-9), 0)


def _is_rough(sample: Sample, codes: np.ndarray, bins: np.ndarray, curves: np.ndarray) -> bool:
    """Whether rows of equal value are more alike in level than the curves explain, or less (C2)."""
    counts, masses = np.bincount(codes, sample.repeats), sample.masses
    if np.count_nonzero(counts == 1) > counts.sum() / 4:  # these would be compared with nothing
        return False
    curves = np.vstack([np.ones(curves.shape[1]), curves])
    gram, products = (curves * np.bincount(bins, masses)) @ curves.T, np.zeros(len(counts))
    for level in range(sample.n_levels):
        own = sample.levels == level
        slopes = np.linalg.lstsq(gram, curves @ np.bincount(bins, own * masses), rcond=1e-10)[0]
        left = own - (slopes @ curves)[bins]
        products += np.bincount(codes, left * masses) ** 2
        products -= np.bincount(codes, left**2 * masses * sample.weights)
    products /= np.bincount(codes, masses * sample.weights)
    pairs = 2 * (1 - 1 / counts).sum() / (sample.n_levels - 1)
    shares = np.bincount(sample.levels, masses) / masses.sum()
    spread = min(np.sqrt(products @ products), (1 - shares @ shares) * np.sqrt(2 * pairs))
    return bool(abs(products.sum()) > tuning.ROUGHNESS * spread + 1e-6)
