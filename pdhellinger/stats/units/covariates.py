"""How covariates are held fixed: by strata, indicators and curves, and by products of these."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy as sp

from .. import tuning
from ..cells import centred_ranks, consecutive, lengths_from, pooled_ends
from .fits import Regression, parts, stratum_sums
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


def refusal(covariates: Sequence[np.ndarray], n_levels: int = 2) -> str:
    """Why these covariates expand to too many columns, or "". Floats are numbers, −1 no label."""
    labels = [each for each in covariates if each.dtype.kind != "f"]
    labelled = np.all([each >= 0 for each in labels], 0)
    labels = [consecutive(each[labelled]) for each in labels]
    labels.sort(key=lambda codes: codes.max(initial=0))
    columns = tuning.SMOOTH_COLUMNS * (len(covariates) - len(labels))
    columns += sum(int(each.max()) for each in labels[:-1] if _varies(each, labels[-1]))
    if columns <= (most := most_columns(n_levels)):
        return ""
    return (
        f"adjust expands to {columns:,} columns ({tuning.SMOOTH_COLUMNS} for a number, and one for "
        "each label but the first outside the covariate with the most labels), and the limit"
        f"{f' for {n_levels} levels' * (most < MAX_COLUMNS)} is {most}: merge rare labels, or "
        "cross two covariates into one"
    )


def read(sample: Sample, arrays: Sequence[np.ndarray], serial: bool) -> list[Covariate]:
    """Read each covariate. With `serial`, the rows are in time order."""
    clusters = np.cumsum(np.diff(sample.levels, prepend=0) != 0) if serial else sample.units
    rows, repeats, found = independent_rows(sample), sample.repeats, []

    def rows_for(classes: np.ndarray) -> float:
        """Fewer, as far as both the covariate and the level are shared within clusters (C1)."""
        if clusters is None:
            return rows
        sizes = np.bincount(clusters, repeats) * 1.0
        both = np.prod([_agreement(each, clusters, repeats) for each in (classes, sample.levels)])
        return float(rows / (1 + (sizes @ sizes / sizes.sum() - 1) * both))

    for array in arrays:
        codes = consecutive(array)
        if array.dtype.kind != "f" or (count := codes.max() + 1) <= FEW_VALUES:
            found.append(Covariate(codes, rows_for(codes) if len(arrays) > 1 else rows))
            continue
        ends = pooled_ends(np.bincount(codes, repeats))
        bins = np.arange(len(ends)).repeat(lengths_from(ends))[codes]
        ranks = centred_ranks(counts := np.bincount(bins, repeats))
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


def stratified(read: list[Covariate], n_levels: int) -> tuple[np.ndarray, list[np.ndarray], float]:
    """The strata, the codes that enter as indicators, and the rows that the rest is learnt from.

    The covariate with the most values gives the strata, unless a label needs them to keep within
    the limit. Other numbers take indicators while there is room, those with the fewest first.
    """
    held = sorted((each for each in read if each.by_value), key=lambda each: each.codes.max())
    labels = [each.codes for each in held if not each.curve]
    room: float = most_columns(n_levels) - tuning.SMOOTH_COLUMNS * (len(read) - len(labels))
    candidates = labels if sum(map(np.max, labels)) > room else [each.codes for each in held]
    strata = candidates[-1] if candidates else np.zeros_like(read[0].codes)
    rows = min((each.rows for each in read if _varies(each.codes, strata)), default=0)
    labels = [each for each in labels if _varies(each, strata)]
    room = min(room, rows / tuning.ROWS_PER_COEFFICIENT) - sum(map(np.max, labels))
    numbers = [each.codes for each in held if each.curve and _varies(each.codes, strata)]
    return strata, labels + [each for each in numbers if (room := room - each.max()) >= 0], rows


def _varies(codes: np.ndarray, strata: np.ndarray) -> bool:
    """Whether the codes differ within some stratum."""
    one = np.zeros(strata.max(initial=0) + 1, np.intp)
    one[strata] = codes
    return bool((one[strata] != codes).any())


def _curves(ranks: np.ndarray, counts: np.ndarray, columns: int) -> np.ndarray:
    """The normal score z, z², u, u² and cosines of the rank u, made orthonormal in that order."""
    u, roots = (1 + ranks) / 2, np.sqrt(counts / counts.sum())
    z, waves = sp.special.ndtri(u), np.cos(np.pi * np.outer(np.arange(3, columns - 1), u))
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
    counts, masses = np.bincount(codes, sample.repeats), sample.masses
    if np.count_nonzero(counts == 1) > counts.sum() / 4:  # these would be compared with nothing
        return False
    left = (sample.levels == np.arange(sample.n_levels)[:, None]) * 1.0
    Regression.on(curve.columns[:, curve.bins], 0 * codes, masses / masses.sum()).remove(left)
    squares = np.square(left).sum(0) * masses
    products = np.square(stratum_sums(left * masses, codes)).sum(0)
    products -= np.bincount(codes, squares * sample.weights)
    products /= np.bincount(codes, masses * sample.weights)
    # A few values that stand out raise the variance that is seen, so it has a ceiling.
    expected = (squares.sum() / masses.sum()) ** 2 * 2 * (1 - 1 / counts).sum() / (len(left) - 1)
    errors = products.sum() / np.sqrt(min(products @ products, 2 * expected) + 1e-12)
    strict, lenient = tuning.ROUGHNESS
    return bool(abs(errors) > strict or (errors > lenient and counts.mean() >= 2 * len(left)))


class Expansion:
    """A column is the product of two factors, the first of which is the constant."""

    def __init__(
        self, read: Sequence[Covariate], indicators: list[np.ndarray], sample: Sample, rows: float
    ) -> None:
        self.rows, self._count = rows, len(read)
        self.masses = sample.masses / sample.masses.sum()
        self._indicators = [(codes, k) for codes in indicators for k in range(1, codes.max() + 1)]
        self.room = most_columns(sample.n_levels) - len(self._indicators)  # for terms of the logit
        factors = [(sample.levels, np.ones(sample.n_levels), -1, 0, True)]
        for i, each in enumerate(read):
            if each.curve:
                bins, _, curves = each.curve
                factors += [(bins, c, i, k + 1, True) for k, c in enumerate(curves)]
            elif 0 < each.codes.max() < FEW_VALUES:
                shares = np.bincount(each.codes, self.masses)[:, None]
                values = (np.eye(len(shares)) - shares) / np.sqrt(shares * (1 - shares) + 1e-9)
                factors += [(each.codes, v, i, 1, False) for v in values[int(len(shares) == 2) :]]
        classes, values, *facts = zip(*factors, strict=True)
        self._owners, self._degrees, self._smooth = map(np.array, facts)
        self._factors = np.empty((len(values), len(self.masses)))
        for factor, own, value in zip(self._factors, classes, values, strict=True):
            value.take(own, out=factor, mode="clip")

    def columns(self, terms: np.ndarray, more: Sequence[np.ndarray] = ()) -> np.ndarray:
        """The columns of these terms, the indicators, and `more`."""
        found = np.empty((len(terms) + len(self._indicators) + len(more), len(self.masses)))
        for column, (a, b) in zip(found, terms, strict=False):
            np.multiply(self._factors[a], self._factors[b], out=column)
        for column, (codes, k) in zip(found[len(terms) :], self._indicators, strict=False):
            np.equal(codes, k, out=column)
        for column, values in zip(found[::-1], more, strict=False):
            column[:] = values
        return found

    def screened(self, strata: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, ...]:
        """Choose the terms by a score test (C3). The level indicators `labels` are overwritten.

        The logit takes the smoothest terms and those that pass. The regression takes products that
        do not pass too, since many weak ones can add up to a bias. Returns the terms of each,
        as pairs of factors, and how much each covariate tells of the level.
        """
        owners, degrees, j = self._owners, self._degrees, len(labels)
        labels /= np.sqrt(labels @ self.masses)[:, None]
        told = np.square((labels * self.masses) @ self._factors.T).sum(0)
        told *= degrees <= tuning.FACTORS
        relevance = np.bincount(owners[1:], told[1:], self._count) + j / self.rows

        curves = np.flatnonzero(self._smooth)[1:]
        afforded = min(self.rows / (tuning.ROWS_PER_COEFFICIENT * (j - 1)), self.room)
        most = np.clip(afforded // max(len(set(owners[curves])), 1), 2, tuning.SMOOTH_COLUMNS)
        own = np.column_stack([0 * curves, curves])
        start, further = own[degrees[curves] <= most], own[degrees[curves] > most]
        Regression.on(self.columns(start), strata, self.masses).remove(labels)

        highest = max(tuning.FACTORS, tuning.FACTORS_IN_ALL // self._count)
        low = np.flatnonzero(degrees <= highest)[1:]
        a, b = np.nonzero(owners[low, None] < owners[low])
        products = np.column_stack([low[a], low[b]])
        of_curves = self._scores(labels, [0], further[:, 1])
        scores = np.append(of_curves, self._scores(labels, low, low)[a, b])
        by_chance = sp.special.chdtri(j - 1, tuning.CHANCE_TERMS / max(len(scores), 50))
        proven = scores * (scores > by_chance)
        limit = min(self.rows / tuning.ROWS_PER_PRODUCT, tuning.MOST_PRODUCTS)
        passed = np.vstack([further, products])[_best(proven, min(self.room - len(start), limit))]

        scores, proven = scores[len(further) :], proven[len(further) :]
        prior = relevance[owners[products]].prod(1) ** 0.5 / 4.0 ** degrees[products].sum(1)
        odds = prior * np.exp(np.minimum(scores / tuning.SCORE_PER_LOG_ODDS, 500))
        kept = products[_best(odds, min(limit, int(np.sum(proven > 0)) + tuning.UNPROVEN_PRODUCTS))]
        for side in products.T:
            relevance += np.bincount(owners[side], proven, self._count) / self.rows
        return np.vstack([start, passed]), np.vstack([own, kept]), relevance

    def _scores(self, left: np.ndarray, first: Any, second: Any) -> np.ndarray:
        """For each product of these factors, a χ² for its slopes on the levels' residuals."""
        totals = np.zeros((len(left), len(first), len(second)))
        variances, squares = np.zeros(totals.shape[1:]), np.square(left).sum(0) * self.masses
        for some in parts(4 * len(second), len(squares)):
            a, b = self._factors[some][first], self._factors[some][second]
            for total, each in zip(totals, left[some] * self.masses[some], strict=True):
                total += (a * each) @ b.T
            variances += (a * a * squares[some]) @ (b * b).T
        return np.square(totals).sum(0) * (len(left) - 1) * self.rows / (variances + 1e-12)


def _best(priority: np.ndarray, count: float) -> np.ndarray:
    """At most `count` of the highest above 0. Ties stay together, so that no name decides."""
    cut = np.sort(priority)[::-1][int(count)] if count < len(priority) else 0
    return priority > cut * (1 + 1e-6)
