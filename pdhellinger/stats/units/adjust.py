"""Covariates: the columns that they expand to, and the overlap weights (U15)."""

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import NamedTuple

import numpy as np

from ..cells import centred_ranks, row_cells
from ..facts import Fact
from ..sorting import sorted_rows
from ..stopping import checkpoint
from . import logit
from .plan import Sample

MAX_COLUMNS = 200
MAX_COEFFICIENTS = 2000
SMOOTH_COLUMNS = 6  # for a number, at least

_SMOOTH_IN_ALL = 30  # the columns that many units may raise those of the numbers to
_MOST_CROSSED, _CROSSED_ROWS = 36, 10  # combinations of labels, and units for each in a level
_LEAST_OVERLAP = 2  # rows of the smallest level
_POOR_OVERLAP = 0.25
_AT_ONCE = 1 << 17  # numbers, so that they stay in the cache

Columns = tuple[np.ndarray, np.ndarray]  # each row's class, and the columns' values by class


def refusal(covariates: Sequence[np.ndarray], n_levels: int = 2) -> str:
    """Why these covariates expand to too many columns, or "". A code of −1 is no label."""
    columns = sum(
        SMOOTH_COLUMNS
        if each.dtype.kind == "f"
        else np.count_nonzero(_tally(each[each >= 0])[1]) - 1
        for each in covariates
    )
    most = min(MAX_COLUMNS, MAX_COEFFICIENTS // (n_levels - 1))
    if columns <= most:
        return ""
    return (
        f"adjust expands to {columns:,} columns ({SMOOTH_COLUMNS} for a number, one for each label "
        f"but the first), and the limit{f' for {n_levels} levels' * (most < MAX_COLUMNS)} is "
        f"{most}: merge rare labels, or pass an identifier as cluster"
    )


def _tally(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The codes made small, and the rows of each."""
    if len(codes) and not 0 <= int(codes.min()) <= int(codes.max()) <= 4 * len(codes):
        codes = np.unique(codes, return_inverse=True)[1]
    return codes, np.bincount(codes)


def consecutive(codes: np.ndarray) -> np.ndarray:
    """Integer codes renumbered from 0."""
    codes, counts = _tally(codes.astype(np.intp, copy=False))
    return (np.cumsum(counts > 0) - 1)[codes]


class Adjustment(NamedTuple):
    """The model of the levels given the covariates."""

    basis: np.ndarray  # (p, n): orthonormal under weights that add up to 1, the constant included
    chances: np.ndarray  # (J, n)
    overlap: np.ndarray  # (n,): each row's overlap weight; 1 if the covariates tell nothing


def adjustment(sample: Sample, covariates: Sequence[np.ndarray]) -> Adjustment:
    """Fit the multinomial logit."""
    masses = sample.masses
    basis = _basis(_expanded(covariates, sample), masses)
    effective = masses.sum() ** 2 / (masses @ sample.weights)
    shares = np.bincount(sample.levels, masses) / masses.sum()
    chances = logit.fitted(basis, sample.levels, masses / masses.sum(), shares, effective)
    own = np.take_along_axis(chances, sample.levels[None], 0)[0]
    overlap = (shares[sample.levels] / own) * ((1 / shares).sum() / (1 / chances).sum(0))
    return Adjustment(basis, chances, overlap)


def on_overlap(share: float, smallest: float) -> tuple[bool, list[Fact]]:
    """Whether the pair can be computed, and the facts, for this mean overlap weight."""
    if share * smallest < _LEAST_OVERLAP:
        return False, [Fact("no_overlap")]
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return True, [Fact("poor_overlap", amount=amount)] * int(share < _POOR_OVERLAP)


def _expanded(covariates: Sequence[np.ndarray], sample: Sample) -> list[Columns]:
    """The more units there are, the less bias the test forgives, and the more columns they bear."""
    units = len(sample.levels) if sample.repeats is None else sample.repeats.sum()
    units = units if sample.units is None else sample.units.max() + 1
    numbers = [each for each in covariates if each.dtype.kind == "f"]
    labels = [consecutive(each) for each in covariates if each.dtype.kind != "f"]
    shape = [int(each.max()) + 1 for each in labels]
    if labels and prod(shape) <= min(_MOST_CROSSED, units / (_CROSSED_ROWS * sample.n_levels)):
        labels = [consecutive(reduce(lambda a, b: a * (b.max() + 1) + b, labels))]
    smooth = max(SMOOTH_COLUMNS, min(int(units**0.5 / 3), _SMOOTH_IN_ALL // max(len(numbers), 1)))
    indicators = [(each, np.eye(each.max() + 1)[1:]) for each in labels]
    return indicators + [_of_rank(each, sample.repeats, smooth) for each in numbers]


def _of_rank(covariate: np.ndarray, repeats: np.ndarray | None, columns: int) -> Columns:
    """Smooth functions of a number's rank, or indicators if it has that few values."""
    from scipy.special import ndtri

    order, cells = sorted_rows(covariate), np.empty(len(covariate), np.intp)
    repeated = None if repeats is None else repeats[order]
    cells[order], count = row_cells(covariate, order, repeated)[:2]
    if count <= columns + 1:
        return cells, np.eye(count)[1:]
    u = (1 + centred_ranks(np.bincount(cells, repeats))) / 2
    z, waves = ndtri(u), np.cos(np.pi * np.outer(np.arange(3, columns - 1), u))
    return cells, np.vstack([z, z * z, 2 * u - 1, (2 * u - 1) ** 2, waves])


def _basis(covariates: Sequence[Columns], masses: np.ndarray) -> np.ndarray:
    """The constant and the covariates' columns, made orthonormal; those that repeat are dropped."""
    starts = np.cumsum([1, *(len(values) for _, values in covariates)])
    columns = np.empty((starts[-1], len(masses)))
    columns[0] = 1
    for (classes, values), start in zip(covariates, starts, strict=False):
        values.take(classes, 1, out=columns[start : start + len(values)], mode="clip")
    step, roots = _AT_ONCE // len(columns), np.sqrt(masses / masses.sum())
    parts = [np.s_[..., start : start + step] for start in range(0, len(masses), step)]
    gram = np.zeros((len(columns), len(columns)))
    for some in parts:
        checkpoint()
        rooted = columns[some] * roots[some]
        gram += rooted @ rooted.T
    sizes, vectors = np.linalg.eigh(gram)
    kept = sizes > 1e-10 * sizes[-1]
    turn = (vectors[:, kept] / np.sqrt(sizes[kept])).T
    for some in parts:
        columns[: len(turn)][some] = turn @ columns[some]
    return columns[: len(turn)]
