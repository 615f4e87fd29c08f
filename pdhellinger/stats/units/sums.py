"""The second stage: sums over units, which add over any sets of whole units."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy as sp

from ..batches import batches, checkpoint
from ..survey import Spread
from . import cluster_means, signs
from .plan import Plan, Sample, added

_AT_ONCE = 1 << 17  # numbers for each column that one batch of units expands to


class Errors(NamedTuple):
    """How the units' terms vary about their level's mean. The numerators of U2, U3 and U6."""

    cells: np.ndarray  # (B, J, C): of the weight in a cell
    scores: np.ndarray  # (B, J, K): of a level's mean score
    joint: np.ndarray  # (B, K + 3): of the sum over the levels, for scores and influences
    present: np.ndarray  # (B, J, C): the units that have rows in a cell, if they are not rows
    squares: np.ndarray  # (J + 1,): the units' squared weights in each level, and in all
    lost_df: float = 0  # the share of the degrees of freedom that a survey's strata take

    def effective_units(self, plan: Plan) -> np.ndarray:
        """How many units of equal weight each level is worth, and then all of them."""
        return np.append(plan.sizes, plan.sizes.sum()) ** 2 / self.squares


class Sums(NamedTuple):
    """All that the second stage gives."""

    errors: Errors
    moments: signs.Moments
    attendance: np.ndarray | int = 0  # of clusters, as `cluster_means.summed` gives it


class _Batch(NamedTuple):
    """Some of the G units."""

    entries: Any  # sparse, (B·J·G, B·J·C): a unit's weight in each level and cell
    masses: np.ndarray  # (J, G)
    scores: np.ndarray  # (B, J, G, K): their weighted sums
    influences: np.ndarray  # (B, J, G, 3)


def sums(sample: Sample, plan: Plan, clustered: bool = False) -> Sums:
    """The second stage, for rows that hold whole units. These may be `clustered`, or blocks."""
    if sample.units is None:
        return Sums(errors(sample, plan), signs.row_moments(sample, plan))
    both = ((_errors(batch, plan), _terms(batch, plan)) for batch in _batches(sample, plan))
    parts = (Sums(own, signs.moments(terms, plan.orders)) for own, terms in both)
    total = reduce(added, parts)
    total = total._replace(errors=_within_strata(total.errors, sample, plan))
    return total._replace(attendance=cluster_means.summed(sample, plan)) if clustered else total


def errors(sample: Sample, plan: Plan) -> Errors:
    """The estimator's part of `sums`."""
    if sample.units is not None:
        found = reduce(added, (_errors(batch, plan) for batch in _batches(sample, plan)))
        return _within_strata(found, sample, plan)
    amounts = sample.masses * sample.weights
    squares = sample.table(amounts) * plan.scale[:, None] ** 2
    units = np.bincount(sample.levels, amounts, sample.n_levels) * plan.scale**2
    units = np.append(units, units.sum())
    squares /= np.maximum(1 - 1 / plan.sizes[:, None], signs.LEAST_REMAINDER)
    spread = plan.variances(squares)
    cells = squares * (1 - plan.chances)
    return Errors(cells, spread[..., : plan.scores.shape[1]], spread.sum(1), np.zeros(()), units)


def terms(sample: Sample, plan: Plan) -> Iterator[signs.Terms]:
    """The test's term for each unit, in batches."""
    if sample.units is not None:
        yield from (_terms(batch, plan) for batch in _batches(sample, plan))
        return
    weights = sample.weights * plan.scale[sample.levels]
    scores = plan.scores[:, : plan.orders[-1]].swapaxes(1, 2)
    contrasts = signs.contrasts(plan.shares).T
    for some in batches(len(weights), _AT_ONCE, plan.orders[-1] * sample.n_levels):
        values = np.take_along_axis(scores, sample.cells[:, some, None], 1)
        labels = contrasts[sample.levels[some]] * weights[some, None]
        repeats = None if sample.repeats is None else sample.repeats[some]
        leverages = weights[some] / plan.sizes.sum()
        yield signs.Terms(values[..., None] * labels[:, None], leverages, leverages, repeats)


def _batches(sample: Sample, plan: Plan) -> Iterator[_Batch]:
    assert sample.units is not None
    (tables, j, width) = plan.table.shape
    k = plan.scores.shape[1]
    scores = plan.scores.swapaxes(1, 2).reshape(-1, k)
    influences = plan.influences.reshape(plan.table.size, -1)
    # The row of `scores` for each column of the entries.
    pooled = np.arange(len(scores), dtype=np.int32).reshape(-1, width).repeat(j, 0).ravel()
    pooled = np.resize(pooled, plan.table.size)
    levels = sample.levels.astype(np.intp)
    count = int(sample.units.max(initial=0)) + 1
    amounts = sample.masses * plan.scale[levels]
    step = max(1, _AT_ONCE // (j * k))
    members: list[Any] = [slice(None)]
    if count > step:
        batch = (sample.units // step).astype(np.min_scalar_type(count // step))
        members = np.split(np.argsort(batch, kind="stable"), np.cumsum(np.bincount(batch))[:-1])
    for number, some in enumerate(members):
        checkpoint()
        size = min(step, count - number * step)
        units = sample.units[some] - number * step
        layers = np.arange(tables)[:, None] * j
        layers = layers + levels[some]
        places = (layers * size + units).ravel(), (layers * width + sample.cells[:, some]).ravel()
        shape = (tables * j * size, tables * j * width)
        entries = sp.sparse.csr_array((np.tile(amounts[some], tables), places), shape=shape)
        masses = np.bincount(levels[some] * size + units, amounts[some], j * size)
        by_cell = entries.data, pooled.take(entries.indices), entries.indptr
        totals = sp.sparse.csr_array(by_cell, shape=(shape[0], len(scores))) @ scores
        shaped = (each.reshape(tables, j, size, -1) for each in (totals, entries @ influences))
        yield _Batch(entries, masses.reshape(j, size), *shaped)


def _errors(batch: _Batch, plan: Plan) -> Errors:
    entries = batch.entries
    masses = batch.masses
    restored = _restored(batch, plan)

    def by_entry(by_unit: np.ndarray) -> np.ndarray:
        return np.tile(by_unit.ravel(), len(plan.table)).repeat(np.diff(entries.indptr))

    def by_cell(amounts: np.ndarray | None) -> np.ndarray:
        return np.bincount(entries.indices, amounts, plan.table.size).reshape(plan.table.shape)

    expected = by_entry(masses) * plan.chances.take(entries.indices)
    cells = by_cell(by_entry(restored) * entries.data * (entries.data - 2 * expected))
    cells = cells + plan.chances**2 * (restored * masses**2).sum(-1, keepdims=True)

    means, joint = _deviations(batch, plan)
    scores = np.einsum("bjgk,bjgk->bjk", means, means)
    units = np.square(np.vstack([masses, masses.sum(0)])).sum(-1)
    return Errors(cells, scores, np.einsum("bgk,bgk->bk", joint, joint), by_cell(None), units)


def _restored(batch: _Batch, plan: Plan) -> np.ndarray:
    """A unit draws its level's mean towards itself, and so hides part of its own error."""
    return 1 / np.maximum(1 - batch.masses / plan.sizes[:, None], signs.LEAST_REMAINDER)


def _deviations(batch: _Batch, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's part in the error of each level's mean scores, and of the sums over levels."""
    scale = (np.sqrt(_restored(batch, plan)) / plan.sizes[:, None])[..., None]
    means = batch.scores - batch.masses[..., None] * plan.means[:, :, None]
    means *= scale
    return means, np.concatenate([means.sum(1), (batch.influences * scale).sum(1)], -1)


def _within_strata(found: Errors, sample: Sample, plan: Plan) -> Errors:
    """Under a survey's strata, only what varies within each is an error (V1)."""
    if sample.strata is None:
        return found
    scores, joint = Spread(sample.strata), Spread(sample.strata)
    for batch in _batches(sample, plan):
        for spread, terms in zip((scores, joint), _deviations(batch, plan), strict=True):
            spread.add(np.moveaxis(terms, -2, 0)[..., None])
    return found._replace(
        scores=scores.covariance()[..., 0, 0],
        joint=joint.covariance()[..., 0, 0],
        lost_df=1 - sample.strata.df / max(len(sample.strata.of_units) - 1, 1),
    )


def _terms(batch: _Batch, plan: Plan) -> signs.Terms:
    """U8, and each unit's leverage on it (U9)."""
    masses = batch.masses
    k = plan.orders[-1]
    contrasts = signs.contrasts(plan.shares)
    totals = batch.scores[..., :k]
    vectors = contrasts @ totals.reshape(*totals.shape[:2], -1)
    vectors = vectors.reshape(len(totals), len(contrasts), -1, k).transpose(0, 2, 3, 1)
    apart = np.square(contrasts).sum(0) @ masses * plan.sizes.sum()
    leverages = np.square(contrasts @ masses).sum(0) / np.maximum(apart, np.finfo(float).tiny)
    return signs.Terms(vectors, leverages, masses.sum(0) / plan.sizes.sum(), None)
